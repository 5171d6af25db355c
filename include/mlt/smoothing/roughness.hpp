/// \file
/// What the automatic penalties of a design measure.
#pragma once

#include <mlt/design/layout.hpp>
#include <mlt/design/monotonicity.hpp>
#include <mlt/design/strata.hpp>
#include <mlt/fit/summary.hpp>

namespace mlt::detail {

/// The changes of slope at the K knots of a cycle sum to 0, so one of them is redundant. These K − 1 independent rows
/// have the same sum of squares as all K.
inline std::vector<SparseRow> cyclic_bends(const Spline& spline) {
  const Index count = spline.size();
  const double factor = spline.shape().stiffness[0] * static_cast<double>(count);
  const double share = (std::sqrt(static_cast<double>(count)) - 1) / static_cast<double>(count - 1);
  const auto add_bend = [&](SparseRow& row, Index k, double weight) {
    for (const auto& [step, value] : {std::pair{0, 1.0}, std::pair{1, -2.0}, std::pair{2, 1.0}})
      add_multiple(row, weight * factor, {{(k + step) % count, value}});
  };
  std::vector<SparseRow> rows(count - 1);
  for (Index k = 0; k + 1 < count; ++k) {
    add_bend(rows[k], k, 1);
    add_bend(rows[k], count - 1, -share);
  }
  return rows;
}

/// The changes of slope at the knots of an automatic spline, times their stiffness. A line has none.
inline std::vector<SparseRow> bends_of(const AnyBasis& basis) {
  const Recipe recipe = recipe_of(basis);
  const Spline& spline = *recipe.spline;
  std::vector<SparseRow> rows = recipe.is_cyclic() ? cyclic_bends(spline) : std::vector<SparseRow>();
  for (Index k = 0; k + 2 < spline.size() && !recipe.is_cyclic(); ++k) {
    const double before = spline.shape().stiffness[k] / (spline.abscissa(k + 1) - spline.abscissa(k));
    const double after = spline.shape().stiffness[k] / (spline.abscissa(k + 2) - spline.abscissa(k + 1));
    rows.push_back({{k, before}, {k + 1, -before - after}, {k + 2, after}});
  }
  if (recipe.without_intercept) std::ranges::for_each(rows, drop_first_column);
  return rows;
}

/// The straight part of an automatic spline: the covariance of its coefficients with their standardised abscissae. For
/// a line, that is about the standard deviation of the effect.
inline SparseRow trend_of(const AnyBasis& basis) {
  const Recipe recipe = recipe_of(basis);
  Vector places(recipe.spline->size());
  for (Index j = 0; j < places.size(); ++j) places[j] = recipe.spline->abscissa(j);
  places.array() -= places.mean();
  places /= places.norm() * std::sqrt(static_cast<double>(places.size()));
  SparseRow row = sparse(places.data(), places.size());
  if (recipe.without_intercept) drop_first_column(row);
  return row;
}

/// The coefficients of one product of a term. If its a(y) is a line, whose two functions have different units, they are
/// those of one of them.
struct Surface {
  Index term;
  Index product;
  Span functions;     ///< Its functions among those of the term's b.
  Index along_y;      ///< The function of a, or `none` for all.
  Index level = none; ///< The level of the product's factor whose curve this is, if each level is a surface.

  friend bool operator==(const Surface& a, const Surface& b) {
    return a.term == b.term && a.product == b.product && a.along_y == b.along_y && a.level == b.level;
  }
};

/// Σ (row · φ − target)², which has a weight of its own. It sums the bends along one automatic basis of a surface, with
/// all other indices fixed. Or it is the prior on the levels of such a basis. Or a component added it.
struct Roughness {
  Surface surface;
  const AnyBasis* basis;
  std::vector<SparseRow> rows{};
  std::vector<double> targets{};  ///< Only levels have them.
  Index levels_of = none;         ///< The roughness whose levels these are.
  std::optional<double> weight{}; ///< If it is given.
  double least = 0;               ///< The lower bound of a smoothing parameter that is estimated.
  std::string_view name{};        ///< By which a component finds the smoothing parameter of a penalty that it added.

  bool is_trend = false; ///< Whether it has the straight part of a curve that may vanish, in place of its bends.
  double caution = 1;    ///< The factor by which the evidence for it must exceed what the marginal likelihood asks.
  /// Where the search starts if it may vanish. That is stiff, but a hundred rows can still show that it should be less
  /// so.
  double released_weight = 1000;

  bool may_vanish() const { return caution > 1; }
  /// Whether a component added it. It then belongs to no basis.
  bool is_added() const { return basis == nullptr; }
};

/// The size of a surface's other functions, with which its roughness is in units of h.
inline double unit_of(const Design& design, const Surface& surface) {
  const DesignTerm& term = design.terms[surface.term];
  double unit = 1;
  for (const Atom& atom : term.products[surface.product])
    if (atom.kind == Atom::Kind::numeric && atom.range.upper > atom.range.lower)
      unit *= atom.range.upper - atom.range.lower;
  if (surface.along_y == 1 && design.range.upper > design.range.lower)
    unit *= distance_along(recipe_of(*term.basis).axis, design.range.lower, design.range.upper);
  return unit;
}

/// The one curve of a product whose other atom, if it has one, is a factor. Otherwise null.
inline const Atom* lone_curve(const DesignTerm& term, const Product& product) {
  if (term.basis || product.size() > 2 || std::ranges::count_if(product, is_factor) + 1 != std::ssize(product))
    return nullptr;
  const Atom& curve = *std::ranges::find_if_not(product, is_factor);
  return is_automatic(curve.basis) ? &curve : nullptr;
}

/// The number of levels of a product that have a smoothing parameter each, or 0 if they share one.
inline Index count_separate_curves(const Design& design, const DesignTerm& term, const Product& product) {
  constexpr Index most_curves = 50; // More levels are usually too small to estimate a smoothing parameter each.
  const Atom* const curve = lone_curve(term, product);
  if (curve == nullptr || product.size() == 1 || design.has_shared_smoothing) return 0;
  const Index levels = size_of(product) / curve->size();
  return levels <= most_curves ? levels : 0;
}

/// Applies the rows `bends` to each run of coefficients along a basis. `stride` is the distance between coefficients
/// that are neighbours along the basis. Strata at a limit have no shape, and shrunk ones have theirs from the common
/// baseline.
inline Roughness roughness_along(const Design& design, const Surface& surface, const AnyBasis& basis, Index stride,
                                 const std::vector<SparseRow>& bends) {
  const DesignTerm& term = design.terms[surface.term];
  const Strata strata(design);
  const double unit = unit_of(design, surface);
  const Index first = term.index(0, surface.functions.begin);
  const bool are_shrunk = design.shrinks_strata();
  Roughness result{surface, &basis};
  for (Index start = 0; start < term.a.size * surface.functions.size(); ++start) {
    const Index stratum = strata.owner(first + start);
    const StratumLimit* const limit = design.limits.find(stratum);
    if (are_shrunk && stratum != none && stratum + 1 < strata.count()) continue;
    if (start / stride % basis.size() != 0 || (surface.along_y != none && start % term.a.size != surface.along_y) ||
        (limit != nullptr && limit->cause != StratumLimit::Cause::diverging))
      continue;
    if (surface.level != none && (stride == 1 ? start / basis.size() : start) != surface.level) continue;
    for (SparseRow row : bends) {
      for (auto& [index, value] : row) {
        index = first + start + index * stride;
        value *=
            unit * term.a.factor[(index - first) % term.a.size] * term.b.factor[(index - term.first) / term.a.size];
      }
      result.rows.push_back(std::move(row));
    }
  }
  return result;
}

/// A flexible h fits truncated rows about as well at any level, and may have no best one. So each baseline's middle
/// coefficient is drawn towards `level`, and that of a varying effect more weakly towards 0.
inline Roughness levels_of(const Design& design, const std::vector<Roughness>& all, Index j, double level) {
  const Surface& surface = all[j].surface;
  const AnyBasis* const basis = all[j].basis;
  const DesignTerm& term = design.terms[surface.term];
  const double precision = 1 / (design.error.quantile(0.75) - design.error.quantile(0.25));
  const Interval offsets = offset_range(design);
  Roughness result{.surface = surface, .basis = basis, .levels_of = j};
  for (Index r = 0; r < std::ssize(all[j].rows); r += recipe_of(*basis).spline->size() - 2) {
    const Index k = (all[j].rows[r].front().index - term.first) / term.a.size;
    const double share = surface.term == 0 && term.b.constant.size() > 0 ? term.b.constant[k] : 0;
    const double factor = share != 0 ? precision : precision * unit_of(design, surface) * term.b.factor[k] / 2;
    result.rows.push_back({{term.index(basis->size() / 2, k), factor}});
    result.targets.push_back(factor * share * (level - offsets.lower / 2 - offsets.upper / 2));
  }
  return result;
}

/// The marginal likelihood keeps an effect if its squared z statistic exceeds 1, as a third of all useless ones do. A
/// false effect on the spread costs much in prediction, so a vanishing smooth must reach this higher threshold. It
/// grows with the number m of such smooths as the largest of m chance effects does, by 2 log m.
inline double caution_for(const DesignTerm& term) {
  return 2 + 2 * log(static_cast<double>(std::ranges::count_if(term.products, has_automatic)));
}

/// Adds the penalties along the covariates of one surface.
inline void add_covariate_roughness(const Design& design, const Surface& surface, std::vector<Roughness>& all) {
  // The spread could fall towards 0 at rows that the shift fits exactly, so the smoothing parameters of a vanishing
  // smooth have lower bounds. These predicted best on public tables.
  constexpr double least_for_bends = 1.5;
  constexpr double least_for_trend = 10;
  const DesignTerm& term = design.terms[surface.term];
  const Product& product = term.products[surface.product];
  const bool may_vanish = design.has_vanishing_smooths(term);
  for (Index stride = term.a.size; const Atom& atom : product) {
    const auto add = [&](const std::vector<SparseRow>& rows, double least) -> Roughness& {
      Roughness& own = all.emplace_back(roughness_along(design, surface, *atom.basis, stride, rows));
      if (may_vanish) own.caution = caution_for(term), own.least = least * own.caution;
      return own;
    };
    if (is_automatic(atom.basis)) add(bends_of(*atom.basis), least_for_bends);
    if (may_vanish && lone_curve(term, product) == &atom && !recipe_of(*atom.basis).is_cyclic())
      add({trend_of(*atom.basis)}, least_for_trend).is_trend = true;
    stride *= atom.size();
  }
}

/// The penalties of one surface follow each other. Then come all levels, and last the penalties of other components.
inline std::vector<Roughness> roughness_of(const Design& design) {
  std::vector<Roughness> all;
  for (Index t = 0; t < std::ssize(design.terms); ++t) {
    const DesignTerm& term = design.terms[t];
    const bool is_line = term.basis && recipe_of(*term.basis).family == Recipe::Family::line && term.a.size == 2;
    for (Index p = 0, k = 0; p < std::ssize(term.products); k += size_of(term.products[p++])) {
      const Index curves = count_separate_curves(design, term, term.products[p]);
      for (Index j = 0; j < std::max<Index>(curves, is_line ? 2 : 1); ++j) {
        const Surface surface{t, p, {k, k + size_of(term.products[p])}, is_line ? j : none, curves > 0 ? j : none};
        if (is_automatic(term.basis))
          all.push_back(roughness_along(design, surface, *term.basis, 1, bends_of(*term.basis)));
        add_covariate_roughness(design, surface, all);
      }
    }
  }
  for (Index j = 0, count = std::ssize(all); j < count && design.layout.nonlinearity == nullptr; ++j)
    if (const std::optional<double> level = recipe_of(*all[j].basis).spline->shape().level;
        level && design.terms[all[j].surface.term].basis)
      all.push_back(levels_of(design, all, j, *level));
  for (const auto& component : design.components) component->add_roughness(design, all);
  return all;
}

/// Smoothing parameters with a value for each of the penalties `all`.
inline SmoothingParameters named_parameters(const std::vector<Roughness>& all, std::vector<double> values,
                                            double dispersion) {
  SmoothingParameters result{std::move(values), {}, dispersion};
  for (const Roughness& roughness : all) result.names.push_back(roughness.name);
  return result;
}

/// As in "s(y)", "s(age, size)", "s(y):therapy" and "s(age):sex=female".
inline std::string name_of(const Design& design, const Surface& surface) {
  const DesignTerm& term = design.terms[surface.term];
  std::string smooth = is_automatic(term.basis) ? "y" : "";
  std::string others;
  for (const Atom& atom : term.products[surface.product]) {
    if (is_automatic(atom.basis)) smooth += text({smooth.empty() ? "" : ", ", atom.column});
    else others += text({":", atom.column});
    if (is_factor(atom) && surface.level != none)
      others += "=" + atom.levels.labels()[surface.level + (atom.drops_first_level ? 1 : 0)];
  }
  const bool with_y = term.role == Role::response && !is_automatic(term.basis) && surface.along_y != 0;
  const std::string prefix = term.role > Role::shift ? text({prefix_of(term), ":"}) : with_y ? "y:" : "";
  return text({prefix, "s(", smooth, ")", others});
}

/// Whether a line of the summary is that of the surface with this name, or of one of its levels.
inline bool belongs_to(const SmoothTerm& smooth, const std::string& name) {
  return smooth.name == name || smooth.name.starts_with(name + "=");
}

} // namespace mlt::detail
