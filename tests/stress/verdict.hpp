// Fits one drawn problem, and holds the outcome against the oracle.
#pragma once

#include "oracle.hpp"

#include <mlt/distribution/parameters.hpp>

namespace stress {

struct Verdict {
  bool sound;
  std::string outcome;
  std::string details{};
};

// Those that cannot gain for ever by their own coefficients.
inline std::vector<bool> steady_strata(const Problem& problem, const Oracle& oracle) {
  std::vector<bool> steady;
  for (int s = 0; s < problem.strata; ++s) steady.push_back(problem.strata == 1 || !oracle.recedes_alone(s));
  return steady;
}

inline Verdict judge_refusal(const Problem& problem, const Oracle& oracle, const std::string& message) {
  const auto says = [&](const char* words) { return message.find(words) != std::string::npos; };
  if (says("no row is informative")) return {oracle.is_empty(), "refused: no informative row"};
  if (says("response: it is constant")) return {oracle.has_constant_response(), "refused: constant response"};
  if (says("is constant over") || says("linear combination"))
    return {oracle.on(steady_strata(problem, oracle)).has_collinear_covariates(),
            "refused: collinear or constant covariates"};
  return {false, "refused for another reason", message};
}

// `rest` has the strata that were fitted without a limit.
inline Verdict judge_maximum(const Oracle& oracle, const Oracle& rest, const mlt::Fit& fit) {
  using mlt::detail::text;
  if (oracle.rounding(fit.coefficients()) > 1e-8L || oracle.least_window(fit.coefficients()) == 0)
    return {true, "converged, at coefficients too large for the oracle to confirm"};
  const Real value = oracle.evaluate(fit.coefficients()).log_likelihood;
  if (!(std::abs(value - fit.log_likelihood()) < 1e-5L * (1 + std::abs(value))))
    return {false, "converged, with another log-likelihood", text({fit.log_likelihood(), " against ", value})};
  if (const Real error = oracle.kkt_error(fit.coefficients()); !(error < 1e-5L))
    return {false, "converged, but not to a KKT point", text({error})};
  if (const Real gain =
          oracle.is_truncated() || rest.is_empty() ? 0 : std::min(rest.recession(false), rest.recession(true));
      gain > 1e-6L)
    return {false, "converged, although no maximum exists", text({gain})};
  if (to_string(fit.summary()).find("nan") != std::string::npos) return {false, "converged, with NaN in the summary"};
  return {true, "converged to a KKT point"};
}

// A stratum at a limit must be able to recede. Its stand-ins give the likelihood of the limit, unless it was set aside
// or is open in part.
inline Verdict judge_fit(const Problem& problem, const Oracle& oracle, const mlt::Fit& fit) {
  using Cause = mlt::detail::StratumLimit::Cause;
  const mlt::detail::Limits& limits = parameters_of(fit).design->limits;
  std::vector<bool> kept(static_cast<std::size_t>(problem.strata), true);
  std::vector<bool> regular = kept;
  bool confirmable = limits.tied.empty() || !oracle.is_truncated();
  bool informs = false;
  for (const mlt::detail::StratumLimit& limit : limits.strata) {
    if (limit.cause != Cause::no_rows && !oracle.is_truncated() &&
        !oracle.recedes_alone(static_cast<int>(limit.stratum)) && limit.finite.lower != limit.finite.upper &&
        problem.family != Family::levels)
      return {false, "a stratum is at a limit, although it has a maximum"};
    regular[static_cast<std::size_t>(limit.stratum)] = false;
    kept[static_cast<std::size_t>(limit.stratum)] = limit.has_rows_left();
    informs = informs || limit.has_rows_left();
    confirmable = confirmable &&
                  (!limit.has_rows_left() || (problem.family == Family::levels && limit.cause != Cause::diverging));
  }
  if (!confirmable) return {true, "converged, with strata at limits that the oracle cannot confirm"};
  if (informs) regular.assign(regular.size(), false);
  Verdict verdict = judge_maximum(oracle.on(kept), oracle.on(regular), fit);
  if (!limits.strata.empty()) verdict.outcome += ", with strata at their limits";
  return verdict;
}

// With truncation there is no finite test. There a window must have lost its probability, or the last iterations
// must have gone far without losing likelihood.
inline Verdict judge_runaway(const Problem& problem, const Oracle& oracle, const mlt::FitAttempt& attempt) {
  const Oracle rest = oracle.on(steady_strata(problem, oracle));
  if (rest.is_empty() || rest.recession(false) > 1e-13L || (problem.strata > 1 && rest.has_collinear_covariates()))
    return {true, "no finite maximum: a direction of recession exists"};
  if (!oracle.is_truncated()) return {false, "no finite maximum, although one exists"};
  if (oracle.least_window(attempt.coefficients) < 1e-5L)
    return {true, "no finite maximum: a truncation window's probability vanishes"};
  const int earlier = std::max(attempt.convergence.iterations - 25, attempt.convergence.iterations / 2);
  const mlt::Vector before =
      problem.model().try_fit(problem.response(), problem.covariates(), {.max_iterations = earlier}).coefficients;
  const Real gain = oracle.evaluate(attempt.coefficients).log_likelihood - oracle.evaluate(before).log_likelihood;
  const Real movement = oracle.movement(before, attempt.coefficients);
  return {!(gain < -1e-4L) && movement > 0.01L, "no finite maximum: truncated, and still moving",
          mlt::detail::text({gain, " ", movement})};
}

inline Verdict judge(std::uint64_t seed) {
  const Problem problem = draw_problem(seed);
  const Oracle oracle(problem);
  try {
    const mlt::FitAttempt attempt = problem.model().try_fit(problem.response(), problem.covariates());
    if (attempt.coefficients.hasNaN() || std::isnan(attempt.log_likelihood)) return {false, "NaN"};
    if (attempt.fit) return judge_fit(problem, oracle, *attempt.fit);
    if (attempt.convergence.status != mlt::Status::no_finite_maximum)
      return {false, "not converged", attempt.convergence.message};
    return attempt.convergence.runaways.empty() ? Verdict{false, "no finite maximum, with no coefficient named"}
                                                : judge_runaway(problem, oracle, attempt);
  } catch (const mlt::BadInput& error) {
    return judge_refusal(problem, oracle, error.what());
  }
}

} // namespace stress
