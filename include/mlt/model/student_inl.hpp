/// \file
/// The definitions for `student.hpp`.
#pragma once

#include <mlt/core/special.hpp>
#include <mlt/model/student.hpp>

#include <boost/math/distributions/students_t.hpp>

namespace mlt::detail {

template <class Real>
const StudentFunctions* student_functions() {
  using Student = boost::math::students_t_distribution<Real, Policy>;
  static const StudentFunctions functions{
      [](double t, double degrees) { return boost::math::cdf(Student(degrees), -t); },
      [](double q, double degrees) { return -boost::math::quantile(Student(degrees), q); },
      [](double f, double numerator, double degrees) {
        return boost::math::ibeta(Real(degrees / 2), Real(numerator / 2), Real(degrees / (degrees + numerator * f)),
                                  Policy());
      }};
  return &functions;
}

} // namespace mlt::detail
