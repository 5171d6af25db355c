/// \file
/// A test for each term of a model.
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/inference/test_result.hpp>

namespace mlt {

/// The test that one term has no effect.
struct TermTest {
  std::string name;                 ///< "age", "s(age)", "age:sex", "y:therapy", "scale:age" and so on.
  std::optional<TestResult> test{}; ///< Empty if there is none.
  std::string note{};               ///< Why there is none, or "any effect" beside the test of a varying effect.
};

/// What `term_tests` returns. Print it with `<<`.
struct TermTests {
  std::vector<TermTest> terms; ///< In the order of the coefficients.
  /// Where the model is least squares, the statistics are F, with these in the denominator. Otherwise they are
  /// chi-squared.
  std::optional<double> residual_degrees_of_freedom{};
  std::string caption{}; ///< A line that says how to read the table, if it needs one.
};

/// Wald tests of all levels of a factor, all functions of a spline and so on, each with all other terms in the model.
/// They use the fit's covariance and the coefficients of its summary. The baseline and the strata are not tested.
///
/// The row "y:sex" of a varying effect tests for any effect of sex. To test that an effect is constant, use
/// `proportionality_tests` on the fit without `varying`.
TermTests term_tests(const Fit& fit);

/// The table as text, the same under every locale.
std::string to_string(const TermTests& tests);

/// Writes `to_string(tests)`.
inline std::ostream& operator<<(std::ostream& stream, const TermTests& tests) { return stream << to_string(tests); }

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/report/term_tests_inl.hpp>
#endif
