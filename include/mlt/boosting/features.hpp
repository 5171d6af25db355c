/// \file
/// Covariates as trees read them: numbers or the indices of labels, either of which may be missing.
#pragma once

#include <mlt/design/covariate_reader.hpp>

namespace mlt::detail {

/// A row for each row of the data, and a column for each feature. A missing value is NaN.
using FeatureValues = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// Numbers for a factor whose labels are all words would count as unknown labels, but are most likely their codes.
inline void check_holds_labels(const Atom& factor, const Column& column) {
  const std::vector<std::string>& labels = factor.levels.labels();
  const auto is_number = [](const std::string& label) { return to_number(label).has_value(); };
  if (column.is_categorical() || std::ranges::any_of(labels, is_number)) return;
  for (Index row = 0; row < column.size(); ++row)
    if (!std::isnan(column[row]))
      refuse({"covariates: column '", factor.column, "', row ", row, ": ", column[row],
              " is a number, but the model needs labels such as '", labels[0], "'"});
}

/// Each feature is a numeric atom or a factor. A label that is not among the factor's levels is missing. An infinite
/// number becomes the largest finite one, so that it falls on the same side of every split.
inline FeatureValues read_features(const std::vector<Atom>& features, const Covariates& x, Index rows) {
  constexpr double largest = std::numeric_limits<double>::max();
  FeatureValues values(rows, std::ssize(features));
  for (Index f = 0; f < std::ssize(features); ++f) {
    const auto [column, coder] = source_of(features[f], x, rows);
    if (is_factor(features[f])) check_holds_labels(features[f], column);
    for (Index row = 0; row < rows; ++row) {
      if (!is_factor(features[f])) values(row, f) = std::clamp(column[row], -largest, largest);
      else if (const Index level = coder(column[row]); level != LevelCoder::unknown)
        values(row, f) = static_cast<double>(level);
      else values(row, f) = std::numeric_limits<double>::quiet_NaN();
    }
  }
  return values;
}

} // namespace mlt::detail
