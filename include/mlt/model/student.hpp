/// \file
/// Student's t, for the summary of a least squares fit.
#pragma once

#include <mlt/core/special.hpp>
#include <mlt/design/settings.hpp>

#include <boost/math/distributions/students_t.hpp>

namespace mlt::detail {

/// A template, so that it is compiled only where it is used.
template <class... Unused>
const StudentFunctions* student_functions() {
  using Real = std::conditional_t<(sizeof...(Unused) >= 0), double, void>;
  using Student = boost::math::students_t_distribution<Real, Policy>;
  static const StudentFunctions functions{
      [](double t, double degrees) { return boost::math::cdf(Student(degrees), -t); },
      [](double q, double degrees) { return -boost::math::quantile(Student(degrees), q); }};
  return &functions;
}

} // namespace mlt::detail
