/// \file
/// The table of the units' own effects.
#pragma once

#include <mlt/core/types.hpp>

#include <string>
#include <vector>

namespace mlt {

/// The random effects of one grouping, on the scale of the summary. The matrices have a row for each unit and a column
/// for each function. Print it with `<<`.
struct UnitEffects {
  std::vector<std::string> units;     ///< The labels of the units, in the order of the levels.
  std::vector<std::string> functions; ///< "(intercept)", and the names of the slopes.
  Matrix estimates;          ///< The conditional modes. For a gamma frailty, the logarithm of its conditional mean.
  Matrix conditional_errors; ///< The errors that the estimates would have if the coefficients were known.
  Matrix standard_errors;    ///< Errors that allow for the estimated coefficients too, or ∞ where those have none.
};

} // namespace mlt
