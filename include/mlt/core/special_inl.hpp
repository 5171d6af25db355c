/// \file
/// The definitions for `special.hpp`.
#pragma once

#include <mlt/core/special.hpp>

#include <boost/math/special_functions/erf.hpp>

namespace mlt::detail {

MLT_INLINE double normal_quantile(double p) {
  namespace policies = boost::math::policies;
  // Spelt as Boost passes it on, since each other spelling is converted first, which is slow to compile.
  using Checked =
      policies::policy<policies::domain_error<policies::ignore_error>, policies::overflow_error<policies::ignore_error>,
                       policies::promote_float<false>, policies::promote_double<false>>;
  check_probability("p", p);
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * p, Checked());
}

} // namespace mlt::detail
