/// \file
/// The functions b(x) of a design, evaluated on columns of data.
#pragma once

#include <mlt/data/covariates.hpp>
#include <mlt/data/level_coder.hpp>
#include <mlt/design/arrange.hpp>
#include <mlt/design/design.hpp>
#include <mlt/design/lanes.hpp>

namespace mlt::detail {

/// One atom's column.
struct Source {
  Column column;
  LevelCoder coder{};

  /// Refuses a value for which the atom's functions are not defined.
  void check(const Atom& atom, Index row) const {
    const double value = column[row];
    if (atom.kind == Atom::Kind::factor) {
      if (coder(value) == LevelCoder::unknown)
        refuse_level(text({"covariates: column '", atom.column, "'"}), column, row, atom.levels);
    } else if (!std::isfinite(value) && atom.derivation) {
      refuse({"covariates: '", atom.column, "', row ", row, ": the result is ", value, ". Look at ",
              quoted_list(inputs_of(atom)),
              " in that row: a value is missing, or the expression is not defined for it"});
    } else if (!std::isfinite(value)) {
      refuse({"covariates: column '", atom.column, "', row ", row, ": ", value,
              " is not finite. Impute it, or leave the row out, with mlt::complete_cases, with ",
              "omit_incomplete in a formula, or with weight 0"});
    } else if (atom.basis && value <= atom.basis->domain_start()) {
      refuse({"covariates: column '", atom.column, "', row ", row, ": ", value,
              " is outside its basis, which is defined above ", atom.basis->domain_start()});
    }
  }
};

inline Column checked_column(const Covariates& x, const Atom& atom, Index rows) {
  Column column = column_of(atom, x, rows);
  if (column.is_categorical() && atom.kind != Atom::Kind::factor)
    refuse({"covariates: the column '", atom.column, "' holds labels", example_label(column),
            ", but the model needs numbers. Use mlt::factor for labels"});
  return column;
}

/// The levels of a factor must be known.
inline Source source_of(const Atom& atom, const Covariates& x, Index rows) {
  Source source{checked_column(x, atom, rows)};
  if (atom.kind == Atom::Kind::factor) {
    source.column = with_exact_labels(source.column, atom.levels);
    source.coder = LevelCoder(source.column, atom.levels, text({"the factor '", atom.column, "'"}));
  }
  return source;
}

inline void evaluate_atom(const Atom& atom, const Source& source, const RowList& rows, double* out) {
  if (atom.kind == Atom::Kind::numeric) {
    rows.gather(source.column.data(), out);
  } else if (atom.basis) {
    Lane x;
    rows.gather(source.column.data(), x.data());
    atom.basis->values(points_of(x.data(), rows.padded), table_at(out, rows.padded, atom.size(), lane_stride));
  } else {
    for (Index k = 0; k < atom.size(); ++k) std::fill_n(out + k * lane_stride, rows.padded, 0.0);
    const Index dropped = atom.drops_first_level ? 1 : 0;
    for (Index i = 0; i < rows.padded && atom.size() > 0; ++i) {
      const Index k = source.coder(source.column[rows[i]]) - dropped;
      out[std::max<Index>(k, 0) * lane_stride + i] = static_cast<double>(k >= 0);
    }
  }
}

/// Writes the functions of a product as lanes from `out` on, and returns how many they are. Its atoms have the sources
/// from `source` on.
inline Index evaluate_product(const Product& product, const Source* source, bool without_factors, const RowList& rows,
                              double* out, Panel& scratch) {
  Index width = 0;
  for (const Atom& atom : product) {
    const Source& own = *source++;
    if (without_factors && atom.kind == Atom::Kind::factor) continue;
    if (width > 0) scratch.reserve(atom.size());
    evaluate_atom(atom, own, rows, width > 0 ? scratch[0] : out);
    if (width > 0) multiply_lanes(rows.padded, out, width, scratch[0], atom.size(), out);
    width = std::max<Index>(width, 1) * atom.size();
  }
  if (width == 0) std::fill_n(out, rows.padded, 1.0);
  return std::max<Index>(width, 1);
}

class CovariateReader {
public:
  CovariateReader() = default;

  /// The levels of the design must be known.
  CovariateReader(const Design& design, const Covariates& x, Index rows) {
    Design::for_each_atom(design, [&](const Atom& atom) { sources_.push_back(source_of(atom, x, rows)); });
    Index count = 0;
    for (const DesignTerm& term : design.terms) {
      first_source_.emplace_back();
      for (const Product& product : term.products)
        first_source_.back().push_back(std::exchange(count, count + std::ssize(product)));
    }
    first_offset_ = count;
  }

  /// In the order of `Design::for_each_atom`.
  const std::vector<Source>& sources() const { return sources_; }

  void check(const Design& design, Index row) const {
    const Source* source = sources_.data();
    Design::for_each_atom(design, [&](const Atom& atom) { (source++)->check(atom, row); });
  }

  /// Writes the standardised functions b of a block, for rows that were checked, as lanes from `out` on. In a block by
  /// level they are those of each row's own level.
  void evaluate(const Design& design, const Block& block, const RowList& rows, double* out, Panel& scratch) const {
    const DesignTerm& term = design.terms[block.term];
    Index k = block.functions.begin;
    for (Index p = block.products.begin; p < block.products.end; ++p) {
      const Product& product = term.products[p];
      const Source* source = sources_.data() + first_source_[block.term][p];
      if (product.size() == 1 && product[0].kind == Atom::Kind::numeric) { // The usual case, in one pass.
        rows.gather(source->column.data(), out, term.b.centre[k], term.b.factor[k]);
        ++k, out += lane_stride;
        continue;
      }
      const Index width = evaluate_product(product, source, block.by_level, rows, out, scratch);
      for (Index m = 0; m < width; ++m, ++k, out += lane_stride) {
        const Index function = block.by_level ? block.level_functions.back() + block.function_offsets[m] : k;
        standardise_lane(rows.padded, out, term.b.centre[function], term.b.factor[function]);
      }
    }
  }

  /// Each row's level of the factors of product p of term t, the first factor running fastest.
  void find_levels(const Design& design, Index t, Index p, const RowList& rows, Index* out) const {
    std::fill_n(out, rows.padded, 0);
    const Source* source = sources_.data() + first_source_[t][p];
    Index stride = 1;
    for (const Atom& atom : design.terms[t].products[p]) {
      const Source& own = *source++;
      if (atom.kind != Atom::Kind::factor) continue;
      Lane codes;
      rows.gather(own.column.data(), codes.data());
      own.coder(codes.data(), rows.padded, codes.data());
      for (Index i = 0; i < rows.padded; ++i) out[i] += stride * static_cast<Index>(codes[i]);
      stride *= atom.levels.size();
    }
  }

  /// The column of the one atom of product p of term t that is no factor.
  void gather_numbers(const Design& design, Index t, Index p, const RowList& rows, double* out) const {
    const Product& product = design.terms[t].products[p];
    rows.gather(
        sources_[first_source_[t][p] + (std::ranges::find_if_not(product, is_factor) - product.begin())].column.data(),
        out);
  }

  /// What the offsets of both kinds add to h.
  void evaluate_offset(const Design& design, const RowList& rows, double* out) const {
    std::fill_n(out, rows.padded, 0.0);
    add_columns(first_offset_, std::ssize(design.offsets), 1, rows, out);
    add_columns(first_effect_offset(design), std::ssize(design.effect_offsets), design.effect_sign(), rows, out);
  }

  /// What the effect offsets subtract from g(y).
  void evaluate_location(const Design& design, const RowList& rows, double* out) const {
    std::fill_n(out, rows.padded, 0.0);
    if (design.moves_response())
      add_columns(first_effect_offset(design), std::ssize(design.effect_offsets), 1, rows, out);
  }

private:
  Index first_effect_offset(const Design& design) const { return first_offset_ + std::ssize(design.offsets); }

  void add_columns(Index first, Index count, double factor, const RowList& rows, double* out) const {
    for (Index s = first; s < first + count; ++s)
      for (Index i = 0; i < rows.padded; ++i) out[i] += factor * sources_[s].column[rows[i]];
  }

  std::vector<Source> sources_;
  std::vector<std::vector<Index>> first_source_; // By term and product.
  Index first_offset_ = 0;
};

} // namespace mlt::detail
