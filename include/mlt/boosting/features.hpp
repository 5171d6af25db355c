/// \file
/// Covariates as trees read them: numbers or the indices of labels, either of which may be missing.
#pragma once

#include <mlt/design/covariate_reader.hpp>

namespace mlt::detail {

/// A row for each row of the data, and a column for each feature. A missing value is NaN.
using FeatureValues = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// Each feature is a numeric atom or a factor. A label that is not among the factor's levels is missing. An infinite
/// number becomes the largest finite one, so that it falls on the same side of every split.
inline FeatureValues read_features(const std::vector<Atom>& features, const Covariates& x, Index rows) {
  constexpr double largest = std::numeric_limits<double>::max();
  FeatureValues values(rows, std::ssize(features));
  for (Index f = 0; f < std::ssize(features); ++f) {
    const auto [column, coder] = source_of(features[f], x, rows);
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
