/// \file
/// The definitions for `wald_test.hpp`.
#pragma once

#include <mlt/distribution/parameters.hpp>
#include <mlt/inference/hypotheses/wald_statistic.hpp>
#include <mlt/inference/wald_test.hpp>

namespace mlt {

MLT_INLINE TestResult wald_test(const Fit& fit, const std::vector<Restriction>& hypotheses) {
  detail::check_hypotheses(hypotheses);
  const detail::Parameters& parameters = parameters_of(fit);
  detail::NameIndex names(*parameters.design);
  std::vector<Vector> contrasts;
  Vector deviation(std::ssize(hypotheses));
  for (const Restriction& hypothesis : hypotheses) {
    for (const SparseEntry& entry : names(hypothesis.contrast))
      detail::check_estimated(*parameters.design, entry.index);
    const LinearConstraint standardised = detail::standardised_constraint(*parameters.design, hypothesis, names);
    deviation[std::ssize(contrasts)] = detail::slack(standardised, parameters.phi);
    contrasts.push_back(detail::dense(standardised.row, parameters.design->size));
  }
  const Matrix covariance =
      state_of(fit).joint_covariance(contrasts, [](Index i) { return detail::text({"hypothesis ", i}); });
  detail::check_testable(covariance);
  const auto [statistic, rank] = detail::wald_statistic(state_of(fit), contrasts, covariance, deviation);
  return detail::test_of_form(
      statistic, static_cast<double>(rank),
      detail::reference_for(*parameters.design, state_of(fit), detail::sparse_rows(contrasts), covariance));
}

MLT_INLINE TestResult Fit::wald_test(const std::vector<Restriction>& hypotheses) const {
  return mlt::wald_test(*this, hypotheses);
}

} // namespace mlt
