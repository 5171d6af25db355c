/// \file
/// The definitions for `nested_tests.hpp`.
#pragma once

#include <mlt/design/model_data.hpp>
#include <mlt/error/logistic.hpp>
#include <mlt/fit/covariance/gradients.hpp>
#include <mlt/fit/fit_design.hpp>
#include <mlt/inference/hypotheses/nesting.hpp>
#include <mlt/inference/nested_tests.hpp>
#include <mlt/inference/training_data.hpp>

#include <map>

namespace mlt {

namespace detail {

/// Two maxima of one likelihood agree to this, for each unit of weight.
inline constexpr double likelihood_tolerance = 1e-8;
/// Coefficients that were matched by least squares give the restricted fit's likelihood to this, for each unit of
/// weight.
inline constexpr double matching_tolerance = 1e-6;

inline double extra_degrees(double restricted, double full) {
  if (!(full > restricted))
    refuse({"the 'full' model has ", full, " degrees of freedom and the 'restricted' one ", restricted,
            ": the full one needs more"});
  return full - restricted;
}

/// Refuses two models whose likelihoods for the same rows could not be compared, or whose rows differ in range.
inline void check_comparable(NestedTest test, const Design& restricted, const Design& full, const RowCounts& rows) {
  for (const Design* const design : {&restricted, &full})
    for (const auto& component : design->components) component->check_test(test, restricted, full);
  if (restricted.space.is_discrete() != full.space.is_discrete() && rows.exact > 0)
    refuse({"the '", full.space.is_discrete() ? "restricted" : "full", "' model gives an exact row a density, and the ",
            "other gives it a probability, so their likelihoods cannot be compared. Give such rows as the intervals ",
            "to which they were rounded"});
  if (restricted.space.starts_at_entry != full.space.starts_at_entry)
    refuse({"only the '", full.space.starts_at_entry ? "full" : "restricted",
            "' model starts at the first entry time, so ",
            "neither is nested in the other. Give both a flexible baseline, and call from_first_entry() on both"});
  const auto rows_aside = [](const Design& design) {
    Index count = 0;
    for (const StratumLimit& limit : design.limits.strata)
      count += limit.cause == StratumLimit::Cause::unbounded ? limit.rows : 0;
    return count;
  };
  if (rows_aside(restricted) != rows_aside(full))
    refuse({"the 'restricted' model leaves out ", rows_aside(restricted),
            " rows of strata with an unbounded likelihood, and the 'full' one ", rows_aside(full),
            ", so their likelihoods cannot be compared. Give those rows weight 0 in both"});
  const bool same_points = restricted.space.kind == full.space.kind && restricted.space.start == full.space.start &&
                           full.space.kind != SampleSpace::Kind::levels;
  if (same_points && restricted.range != full.range)
    refuse({"the two fits are not to the same data: the response of 'restricted' runs from ", restricted.range.lower,
            " to ", restricted.range.upper, ", and that of 'full' from ", full.range.lower, " to ", full.range.upper});
}

/// The standardised coefficients of `full` whose h is nearest to that of `restricted`, by least squares at the data. It
/// starts from the coefficients of the same names, which settles the scale, ρ, and what few rows leave open.
inline Vector matching_coefficients(const Fit& restricted, const Problem& full, const Covariates& x) {
  const Design& design = *full.design;
  const Parameters& nested = parameters_of(restricted);
  if (design.size > max_coefficients)
    refuse({"a score test is limited to ", max_coefficients, " coefficients, and the model has ", design.size});
  const Index linear = design.linear_size();
  const std::vector<std::string> names = coefficient_names(design);
  std::map<std::string, double> known;
  for (Index i = 0; std::string & name : restricted.names()) known.emplace(std::move(name), nested.theta[i++]);
  Vector theta = filled(design.size);
  if (const Index j = shape_coefficient(design); j != none) theta[j] = equivalent_shape(*nested.error);
  for (Index i = 0; i < design.size; ++i)
    if (const auto match = known.find(names[i]); match != known.end()) theta[i] = match->second;
  Vector phi = standardised_coefficients(design, theta);

  const ConditionalDistribution frame(Parameters(full.design, {phi}));
  const auto counts = [&](Index row) { return full.data.y.counts(row); };
  std::vector<Case> cases(full.data.y.size(), Case{});
  for_each_case(nested, x, std::ssize(cases), 1, counts, [&](Index row, const Case& one) { cases[row] = one; });
  Arrowhead normal(design.size);
  Vector right = filled(design.size);
  for_each_case(parameters_of(frame), x, std::ssize(cases), 1, counts, [&](Index row, const Case& one) {
    if (one.limit != nullptr && one.limit->is_void()) return;
    const Transformation target(nested.design, nested, cases[row]);
    const Gradients gradients(frame, one);
    const Interval ends = full.data.y.cut(row, full.data.y.given(row));
    const Interval truncation = full.data.y.truncation(row);
    // A second point near an exact value ties down the slope there too.
    const double beside =
        ends.lower == ends.upper && one.limit == nullptr ? ends.upper + design.response_unit() / 64 : ends.upper;
    for (const double y : {ends.lower, beside, truncation.lower, truncation.upper}) {
      if (y <= design.space.start || !std::isfinite(target(y).value)) continue;
      const Differentiated at = gradients.transformation(y);
      if (at.gradient.size() == 0) continue;
      add_multiple(right.data(), target(y).value - at.value, at.gradient.data(), linear);
      for (Index j = 0; j < linear; ++j) add_multiple(normal.border(j), at.gradient[j], at.gradient.data(), j + 1);
    }
  });
  std::vector<LinearConstraint> ties;
  for (const Index j : design.limits.tied) ties.push_back(tie_at(j));
  const Covariance inverse(normal, ties, {});
  Vector solution = filled(design.size);
  for (int round = 0; round < 4; ++round) solution += inverse.solve_anyway(right - normal.times(solution));
  phi = phi + solution;
  move_towards_limits(design, phi);
  return phi;
}

MLT_INLINE TestResult score_test(const Fit& restricted, ModelSpec spec, const Response& y, const Covariates& x) {
  const ModelData given = data_for(*parameters_of(restricted).design, y, x);
  state_of(restricted).require_likelihood("a score test");
  state_of(restricted).inverse();
  read_training_data(restricted, given.y, given.x);
  const Problem full = pose(std::move(spec), given.y, given.x, {});
  const Design& design = *full.design;
  check_comparable(NestedTest::score, *parameters_of(restricted).design, design, restricted.rows());
  if (!given_penalty(design, full.data).is_empty())
    refuse({"the 'full' model is penalised, so a score test does not apply"});
  const std::shared_ptr<const Pattern> pattern = hessian_pattern(design, full.data, full.data.segments);
  const double degrees =
      extra_degrees(restricted.degrees_of_freedom(),
                    static_cast<double>(face_of(*pattern, equalities_of(design)).dimension() - count_unused(design)));

  if (!design.limits.is_empty() && Strata(design).count() != Strata(*parameters_of(restricted).design).count())
    refuse({"the 'full' model has strata without a maximum that the 'restricted' one lacks, so a score test does not "
            "apply"});
  const Vector phi = matching_coefficients(restricted, full, given.x);
  Evaluation at;
  Engine(design, full.data).evaluate(phi, Derivatives::hessian, -1, at);
  if (!(abs(at.value + restricted.log_likelihood()) < matching_tolerance * full.data.census.rows.weight))
    refuse({"the 'restricted' model is not nested in the 'full' one: check their error distributions, supports and "
            "terms"});
  const QuadraticProgram::Solution step =
      QuadraticProgram(pattern, all_constraints(design)).solve(at.hessian, at.gradient, phi);
  if (step.damping > QuadraticProgram::indefinite_damping || !step.optimal)
    refuse<Undetermined>(
        {"the full model's information is indefinite at the restricted fit: use the likelihood-ratio test"});
  return chi_squared_test(2 * max(step.gain, 0), degrees);
}

} // namespace detail

MLT_INLINE TestResult likelihood_ratio_test(const Fit& restricted, const Fit& full) {
  for (const Fit* fit : {&restricted, &full}) {
    state_of(*fit).require_likelihood("a likelihood-ratio test");
    state_of(*fit).inverse();
  }
  const RowCounts& a = restricted.rows();
  const RowCounts& b = full.rows();
  if (a.exact != b.exact || a.informative() != b.informative() || std::abs(a.weight - b.weight) > 1e-9 * a.weight)
    detail::refuse({"the two fits are not to the same data: 'restricted' has ", detail::describe_rows(a),
                    ", and 'full' has ", detail::describe_rows(b)});
  detail::check_comparable(detail::NestedTest::likelihood_ratio, *parameters_of(restricted).design,
                           *parameters_of(full).design, a);
  if (const auto &one = state_of(restricted).integration, &other = state_of(full).integration;
      one && other && detail::is_approximate(*one) != detail::is_approximate(*other))
    detail::refuse({"only one of the two likelihoods is Laplace's approximation, whose error could be mistaken for a "
                    "difference between the models: use mlt::variance_tests or mlt::wald_test"});
  const detail::Design& larger = *parameters_of(full).design;
  const detail::Parameters& smaller = parameters_of(restricted);
  const bool is_bounded = std::ranges::any_of(
      larger.components, [&](const auto& component) { return component->is_on_boundary(*smaller.design, larger); });
  const double degrees = detail::extra_degrees(restricted.degrees_of_freedom(), full.degrees_of_freedom());
  const double statistic = 2 * (full.log_likelihood() - restricted.log_likelihood());
  const double of_integrals = detail::quadrature_error(state_of(restricted)) + detail::quadrature_error(state_of(full));
  // A component may bring constraints that cost likelihood. A negative statistic is then simply no evidence for it.
  if (statistic < -detail::likelihood_tolerance * a.weight - of_integrals &&
      !(is_bounded && larger.conditions.size() > smaller.design->conditions.size()))
    detail::refuse({"the 'restricted' fit has the higher likelihood, so it is not nested in the 'full' one"});
  detail::check_nested_shape(smaller, larger);
  detail::check_nested_restrictions(smaller, larger);
  detail::check_nested_covariates(restricted, full);
  return is_bounded ? detail::boundary_test(statistic, degrees)
                    : detail::chi_squared_test(std::max(statistic, 0.0), degrees);
}

} // namespace mlt
