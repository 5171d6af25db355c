/// \file
/// Adaptive quadrature that knows its error.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/core/special.hpp>
#include <mlt/core/types.hpp>

#include <boost/math/quadrature/gauss_kronrod.hpp>

namespace mlt::detail {

struct Integral {
  double value = 0;
  double error = 0;
};

/// Halves the part with the largest error until the errors sum to at most `relative` · value + `absolute`, or the parts
/// are too many. Boost's own adaptive rule halves all parts to one depth, and does not scale their errors.
inline Integral integrate(FunctionRef<double(double)> f, Interval range, double relative, double absolute) {
  struct Part {
    Interval ends;
    Integral integral;
  };
  const auto measured = [&](Interval ends) {
    const double radius = ends.upper / 2 - ends.lower / 2;
    double error = 0;
    const double value = boost::math::quadrature::gauss_kronrod<double, 15, Policy>::integrate(
        [&](double t) { return f(ends.lower + (1 + t) * radius); }, -1.0, 1.0, 0, 0.0, &error);
    return Part{ends, {radius * value, radius * error}};
  };
  for (std::vector<Part> parts{measured(range)};;) {
    Integral total;
    Part* worst = parts.data();
    for (Part& part : parts) {
      total = {total.value + part.integral.value, total.error + part.integral.error};
      if (part.integral.error > worst->integral.error) worst = &part;
    }
    if (total.error <= relative * std::abs(total.value) + absolute || parts.size() == 1000) return total;
    const Interval ends = worst->ends;
    *worst = measured({ends.lower, ends.lower / 2 + ends.upper / 2});
    parts.push_back(measured({worst->ends.upper, ends.upper}));
  }
}

} // namespace mlt::detail
