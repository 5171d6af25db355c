/// \file
/// Cuts a design into blocks, and gives each coefficient its slot.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/design/design.hpp>

namespace mlt::detail {

/// How many levels the factors of a product have together, reference levels included. Open levels count as one.
inline double count_levels(const Product& product) {
  double count = 1;
  for (const Atom& atom : product)
    count *= is_factor(atom) ? static_cast<double>(std::max<Index>(atom.levels.size(), 1)) : 1;
  return count;
}

/// How many functions a product has at each level.
inline double count_level_functions(const Product& product) {
  double count = 1;
  for (const Atom& atom : product) count *= is_factor(atom) ? 1 : static_cast<double>(atom.size());
  return count;
}

inline bool have_same_levels(const Product& a, const Product& b) {
  auto other = b.begin();
  for (const Atom& atom : a) {
    if (!is_factor(atom)) continue;
    other = std::find_if(other, b.end(), is_factor);
    if (other == b.end() || other->column != atom.column || other->levels.labels() != atom.levels.labels())
      return false;
    ++other;
  }
  return std::none_of(other, b.end(), is_factor);
}

/// The spline of a product whose other factors are all sets of levels, or of the response beside such a product.
inline const AnyBasis* lone_spline(const DesignTerm& term, const Product& product, bool with_response) {
  const auto other = std::ranges::find_if_not(product, is_factor);
  if (std::ssize(product) - std::ranges::count_if(product, is_factor) != (with_response ? 0 : 1)) return nullptr;
  const std::optional<AnyBasis>& basis = with_response ? term.basis : other->basis;
  if (basis && recipe_of(*basis).is_cyclic()) return nullptr; // Its four functions need not be neighbours.
  return basis && recipe_of(*basis).spline && !(with_response && recipe_of(*basis).without_intercept) ? &*basis
                                                                                                      : nullptr;
}

/// The block of one product, whose functions are still to be given. Beyond a few levels, scattering each row is cheaper
/// than a lane for each level, and likewise beyond some knots.
inline Block block_of(const Design& design, Index t, Index p, bool reads_response) {
  const DesignTerm& term = design.terms[t];
  const Product& product = term.products[p];
  Block block{
      .term = t, .products = {p, p + 1}, .response_size = reads_response && term.basis ? term.basis->size() : 0};
  const bool steps = reads_response && is_unit_vector(term);
  const double levels = count_levels(product);
  const auto height = static_cast<double>(block.height());
  block.by_level = steps ? levels * height > (product.size() == 1 && !is_factor(product[0]) ? 24 : 8) &&
                               count_level_functions(product) == 1
                         : levels * min(height * count_level_functions(product), 3) > 8;
  block.one_hot = steps && block.by_level;
  const AnyBasis* const spline = lone_spline(term, product, block.reads_response());
  // The penalty of a smooth that may vanish links all its coefficients, so they do not fit in a narrow band.
  const bool has_dense_penalty = has_automatic(product) && design.has_vanishing_smooths(term);
  block.local = spline != nullptr && !has_dense_penalty && spline->size() > (block.by_level ? 8 : 24);
  block.by_level = block.by_level || block.local;
  return block;
}

/// Among blocks by level, one of those that share the band: the factors with the most coefficients take it.
inline const Block* leading_block(const Design& design, const std::vector<Block>& blocks) {
  const Block* leader = nullptr;
  double most = 0;
  for (const Block& block : blocks) {
    if (!block.by_level) continue;
    const double size = abs(count_functions(design.product(block))) * static_cast<double>(block.height());
    if (size > most) leader = &block, most = size;
  }
  return leader;
}

/// Refuses blocks past the limits, before anything of their size is allocated.
inline void check_size(const Design& design, const std::vector<Block>& blocks) {
  const Block* const leader = leading_block(design, blocks);
  double dense = 0;
  double banded = 0;
  for (const Block& block : blocks) {
    for (Index p = block.products.begin; p < block.products.end; ++p) {
      const Product& product = design.terms[block.term].products[p];
      const auto height = static_cast<double>(block.height());
      const bool leads = block.by_level && leader != nullptr && have_same_levels(product, design.product(*leader));
      (leads ? banded : dense) += abs(count_functions(product)) * height;
      if (leads && !block.one_hot) dense += count_level_functions(product) * height;
    }
  }
  if (!(dense <= static_cast<double>(max_coefficients)))
    refuse({"the model has ", dense, " coefficients",
            banded > 0 ? " in addition to those of its strata, its largest factor or the levels of its response" : "",
            ", and the limit is ", max_coefficients, ": lower an order, or use fewer levels or terms"});
  if (!(banded <= static_cast<double>(max_levels)))
    refuse({"the strata or levels of the model have ", banded, " coefficients, and the limit is ", max_levels,
            ": use a smooth basis, or fewer levels"});
}

/// Fills in the functions of each level.
inline void list_levels(const Product& product, Block& block) {
  block.level_functions = {block.functions.begin};
  block.function_offsets = {0};
  Index stride = 1;
  for (const Atom& atom : product) {
    std::vector<Index>& list = is_factor(atom) ? block.level_functions : block.function_offsets;
    const std::vector<Index> faster = std::exchange(list, {});
    for (Index i = atom.drops_first_level ? -1 : 0; i < atom.size(); ++i)
      for (const Index k : faster) list.push_back(i < 0 || k == none ? none : k + i * stride);
    stride *= atom.size();
  }
}

/// A lane serves all levels only if they are standardised alike. A saved design may have them otherwise.
inline bool is_uniform(const DesignTerm& term, const Block& block) {
  const Index last = block.level_functions.back();
  for (const Index k : block.level_functions)
    for (const Index offset : block.function_offsets)
      if (k != none && (term.b.centre[k + offset] != 0 || term.b.factor[k + offset] != term.b.factor[last + offset]))
        return false;
  return !block.has_two_ends() ||
         std::all_of(term.a.factor.begin(), term.a.factor.end(), [](double factor) { return factor == 1; });
}

/// Appends the blocks of the products of term t for whose functions `wanted` holds.
inline void add_blocks(const Design& design, Index t, Predictor predictor, bool reads_response,
                       FunctionRef<bool(Span)> wanted, std::vector<Block>& blocks) {
  const DesignTerm& term = design.terms[t];
  for (Index p = 0, k = 0; p < std::ssize(term.products); k += size_of(term.products[p++])) {
    Block block = block_of(design, t, p, reads_response);
    block.predictor = predictor;
    block.functions = {k, k + size_of(term.products[p])};
    if (wanted && !wanted(block.functions)) continue;
    if (block.by_level) list_levels(term.products[p], block);
    if (block.by_level && !is_uniform(term, block)) block.by_level = block.one_hot = block.local = false;
    Block* const last = blocks.empty() ? nullptr : &blocks.back();
    if (block.by_level || last == nullptr || last->by_level || last->term != t || last->products.end != p) {
      blocks.push_back(std::move(block));
    } else {
      last->products.end = block.products.end;
      last->functions.end = block.functions.end;
    }
  }
}

/// Gives the next slots to one level of a block.
inline void place_level(Block& block, Index level, std::vector<Index>& order) {
  const Index k = block.level_functions[level];
  block.slots.push_back(k == none ? none : std::ssize(order));
  for (const Index offset : block.function_offsets)
    for (Index j = 0; k != none && j < block.height(); ++j) order.push_back(block.coefficient(j, k + offset));
}

/// Sets the predictors of a layout to those that its blocks enter.
inline void list_predictors(const std::vector<Block>& blocks, Layout& layout) {
  for (const Block& block : blocks) {
    if (block.predictor == Predictor::nonlinear)
      layout.predictors.assign(predictors_of_h.begin(), predictors_of_h.end());
    layout.outside = std::max(layout.outside, number_of(block.predictor) - number_of(Predictor::outside) + 1);
  }
  for (Index k = 0; k < layout.outside; ++k) layout.predictors.push_back(outside_predictor(k));
  layout.spans.reserve(layout.count_predictors());
}

/// The coefficients are numbered through the blocks as they come, and then follow so many `extra` ones.
inline Layout arrange(const Design& design, std::vector<Block> blocks, Index extra = 0) {
  check_size(design, blocks);
  Layout layout;
  layout.joins_slope = design.has(&Traits::joins_slope);
  for (Block& block : blocks) block.first = std::exchange(layout.size, layout.size + block.size());
  std::vector<Index>& order = layout.order;
  order.reserve(layout.size);

  // Steps and splines come first in a level, since only the first block can have a narrow band.
  std::vector<Block*> banded;
  const Block* const leader = leading_block(design, blocks);
  for (const bool narrow : {true, false})
    for (Block& block : blocks)
      if (block.by_level && (block.reach() != none) == narrow &&
          have_same_levels(design.product(block), design.product(*leader)))
        banded.push_back(&block);
  // A penalty joins all coefficients of a shrunk level to each other, and to the common ones, which go in the border.
  const bool is_shrunk = leader != nullptr && design.shrinks(design.product(*leader));
  for (Index level = 0; leader != nullptr && level + (is_shrunk ? 1 : 0) < std::ssize(leader->level_functions);
       ++level) {
    const Index start = layout.banded();
    for (Block* const block : banded) {
      const bool narrow = block->reach() != none && layout.banded() == start && !is_shrunk;
      place_level(*block, level, order);
      for (Index slot = layout.banded(); slot < std::ssize(order); ++slot)
        layout.first.push_back(narrow ? std::max(slot - block->reach(), start) : start);
    }
  }

  list_predictors(blocks, layout);
  for (const Predictor predictor : layout.predictors) {
    layout.spans[predictor].begin = layout.lanes;
    for (const bool sloped : {true, false}) {
      for (const Block& block : blocks) {
        if (block.by_level || block.predictor != predictor || block.reads_response() != sloped) continue;
        layout.dense.push_back(block);
        layout.dense.back().lanes = {layout.lanes, layout.lanes + block.size()};
        for (Index i = 0; i < block.size(); ++i) order.push_back(block.first + i);
        layout.lanes += block.size();
        if (sloped) layout.sloped = layout.lanes;
      }
    }
    layout.spans[predictor].end = layout.lanes;
  }

  for (Index m = 0; m < extra; ++m) order.push_back(layout.size++);
  for (Block& block : blocks) {
    if (!block.by_level) continue;
    for (Index level = std::ssize(block.slots); level < std::ssize(block.level_functions); ++level)
      place_level(block, level, order);
    layout.by_level.push_back(std::move(block));
  }
  if (std::is_sorted(order.begin(), order.end())) order = std::vector<Index>();
  return layout;
}

/// The blocks of a design whose terms have their sizes.
inline Layout arrange(const Design& design) {
  std::vector<Block> blocks;
  for (Index t = 0; t < std::ssize(design.terms); ++t) add_blocks(design, t, design.predictor_of(t), true, {}, blocks);
  for (Index j = design.shared.begin; j < design.shared.end; ++j) blocks.push_back({design.predictor_of_shared(j)});
  Layout layout = arrange(design, design.size > 0 ? std::move(blocks) : std::vector<Block>(), design.extra.size());
  for (const auto& component : design.components)
    if (const Nonlinearity* const own = component->nonlinearity()) layout.nonlinearity = own;
  return layout;
}

/// Refuses a design past the size limits, even if it still leaves levels open.
inline void check_size(const Design& design) {
  if (design.terms.size() > 100)
    refuse({"the model has ", design.terms.size(),
            " response terms, and the limit is 100: join the covariates that share a basis"});
  std::vector<Block> blocks;
  for (Index t = 0; t < std::ssize(design.terms); ++t) {
    if (is_unit_vector(design.terms[t]) && design.terms[t].basis->size() == 0) continue;
    for (Index p = 0; p < std::ssize(design.terms[t].products); ++p) blocks.push_back(block_of(design, t, p, true));
  }
  check_size(design, blocks);
}

} // namespace mlt::detail
