/// \file
/// What a fit of competing risks keeps.
#pragma once

#include <mlt/fit/covariance/meat.hpp>
#include <mlt/fit/fit.hpp>

namespace mlt::detail {

struct CompetingRecord {
  std::vector<std::string> causes;
  std::vector<Fit> fits;
  /// The variance of the scores of all causes together, if their errors are robust or their steps share times.
  /// Otherwise they are independent.
  Meat meat{};
  double entry = -infinity; ///< Predictions are given survival to this time.
};

} // namespace mlt::detail
