/// \file
/// The stratum of each row, before a model has been resolved.
#pragma once

#include <mlt/data/level_coder.hpp>
#include <mlt/design/design.hpp>

#include <map>

namespace mlt::detail {

/// Divides rows by the factors of the baseline's first product. Unlike `Strata`, it needs no levels and checks no row.
struct SpecStrata {
  std::vector<Index> of_row;
  std::vector<std::string> labels{""}; ///< The same for the same values, in any data.

  /// All in one.
  explicit SpecStrata(Index rows) : of_row(rows) {}

  SpecStrata(const ModelSpec& spec, const Covariates& x, Index rows) : of_row(rows) {
    for (const Atom& atom : spec.terms[0].products[0])
      if (is_factor(atom)) divide_by(with_exact_labels(column_of(atom, x, rows)));
  }

private:
  void divide_by(const Column& column) {
    const std::vector<std::string> outer = std::exchange(labels, {});
    std::map<std::pair<Index, double>, Index> places;
    for (Index row = 0; row < column.size(); ++row) {
      const double value = std::isnan(column[row]) ? infinity : column[row];
      const auto [place, is_new] = places.try_emplace({of_row[row], value}, std::ssize(labels));
      if (is_new) {
        const std::string* const label = label_at(column, row);
        const double number = label != nullptr ? to_number(*label).value_or(infinity) : value;
        const bool is_word = label != nullptr && !(abs(number) < least_wide);
        labels.push_back(text({outer[of_row[row]], ":", is_word ? *label : to_text(number)}));
      }
      of_row[row] = place->second;
    }
  }
};

} // namespace mlt::detail
