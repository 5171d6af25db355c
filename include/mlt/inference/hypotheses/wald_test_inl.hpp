/// \file
/// The definitions for `wald_test.hpp`.
#pragma once

#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/inference/hypotheses/wald_statistic.hpp>
#include <mlt/inference/wald_test.hpp>

namespace mlt {

namespace detail {

/// An F test is exact only for effects in the units of the summary. A hypothesis that some effects are 0 holds in any
/// units, so it can be multiplied by theirs. This is the gradient of the logarithm of that factor, or 0.
inline Vector unit_gradient(const Parameters& parameters, const Restriction& hypothesis, NameIndex& names) {
  const Design& design = *parameters.design;
  const DesignTerm* const shift = design.find(Role::shift);
  const auto is_effect = [&](const SparseEntry& entry) {
    return shift != nullptr && shift->coefficients().holds(entry.index);
  };
  if (hypothesis.bound != 0 || !std::ranges::all_of(names(hypothesis.contrast), is_effect)) return filled(design.size);
  const EffectUnit unit = effect_unit(design, reported_form(design, parameters.theta), parameters.theta);
  return dense(standardised_row(design, unit.log_gradient), design.size);
}

} // namespace detail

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
    if (detail::chooses_reference(*parameters.design, state_of(fit)))
      contrasts.back() += deviation[std::ssize(contrasts) - 1] * detail::unit_gradient(parameters, hypothesis, names);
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
