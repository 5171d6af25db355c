/// \file
/// The groups and the functions z(x) of random effects, on columns of data.
#pragma once

#include <mlt/design/dataset.hpp>
#include <mlt/mixed/component.hpp>

namespace mlt::detail {

class RandomReader {
public:
  RandomReader() = default;

  /// The reader reads only what the predictions for a target need, or everything if the target is null. The levels of
  /// the design must be known.
  RandomReader(const Design& design, const PredictionTarget* target, const Covariates& x, Index rows) {
    for (const RandomTerm& term : random_terms(design)) {
      const GroupTarget choice = target != nullptr ? group_target(*target, std::ssize(terms_)) : GroupTarget::known;
      Sources& own = terms_.emplace_back();
      if (choice == GroupTarget::known)
        for (const Atom& key : term.keys) own.keys.push_back(source_of(key, x, rows));
      own.has_functions = choice == GroupTarget::known || choice == GroupTarget::new_group;
      for (const Product& product : term.products)
        for (const Atom& atom : product)
          if (own.has_functions) own.atoms.push_back(source_of(atom, x, rows));
    }
  }

  bool has_functions(Index t) const { return terms_[t].has_functions; }

  void check_functions(const RandomTerm& term, Index t, Index row) const {
    const Source* source = terms_[t].atoms.data();
    for (const Product& product : term.products)
      for (const Atom& atom : product) (source++)->check(atom, row);
  }

  /// The combination of a row's levels, as in `RandomTerm::codes`.
  double code(const RandomTerm& term, Index t, Index row) const {
    double code = 0;
    for (Index k = std::ssize(term.keys) - 1; k >= 0; --k) {
      const Source& source = terms_[t].keys[k];
      const Index level = source.coder(source.column[row]);
      if (level == LevelCoder::unknown) refuse_group(term, t, row);
      code = code * static_cast<double>(term.keys[k].levels.size()) + static_cast<double>(level);
    }
    return code;
  }

  Index group(const RandomTerm& term, Index t, Index row) const {
    const double own = code(term, t, row);
    if (term.keys.size() == 1) return static_cast<Index>(own);
    const Index place = count_up_to(term.codes.data(), term.groups(), own) - 1;
    if (place < 0 || term.codes[place] != own) refuse_group(term, t, row);
    return place;
  }

  /// Writes the standardised functions of term t, times `sign`, for rows that were checked, as lanes from `out` on.
  void evaluate(const RandomTerm& term, Index t, const RowList& rows, double sign, double* out, Panel& scratch) const {
    const Source* source = terms_[t].atoms.data();
    Index a = 0;
    for (const Product& product : term.products) {
      const Index end = a + evaluate_product(product, source, false, rows, out + a * lane_stride, scratch);
      for (; a < end; ++a)
        standardise_lane(rows.padded, out + a * lane_stride, term.z.centre[a], sign * term.z.factor[a]);
      source += product.size();
    }
  }

private:
  struct Sources {
    std::vector<Source> keys;
    std::vector<Source> atoms;
    bool has_functions = false;
  };

  MLT_THROWS void refuse_group(const RandomTerm& term, Index t, Index row) const {
    std::string label;
    for (const Source& source : terms_[t].keys) {
      const double value = source.column[row];
      const std::vector<std::string>& labels = source.column.labels();
      if (!std::isfinite(value))
        refuse({"covariates, row ", row, ": its group in '", term.name(), "' is missing (", value,
                "). Give it one, or leave the row out, with mlt::complete_cases or with weight 0"});
      const bool is_coded = value >= 0 && value < static_cast<double>(labels.size());
      label += text({label.empty() ? "" : ":", is_coded ? labels[static_cast<Index>(value)] : to_text(value)});
    }
    refuse({"covariates, row ", row, ": the group '", label, "' of '", term.name(),
            "' is unknown, since the fit had no row of it. For its distribution, use mlt::for_new_unit"});
  }

  std::vector<Sources> terms_;
};

/// What the likelihood needs to know about the random effects of a data set.
struct GroupedRows {
  static constexpr std::string_view key = "grouped rows";

  RandomReader z;
  std::vector<std::vector<std::uint32_t>> groups; ///< For each term, the group of each row that counts.
};

inline const GroupedRows& grouped_rows(const Dataset& data) { return *data.attachments.find<GroupedRows>(); }

} // namespace mlt::detail
