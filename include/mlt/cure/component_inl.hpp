/// \file
/// The definitions for `component.hpp`.
#pragma once

#include <mlt/cure/cured_error.hpp>
#include <mlt/cure/follow_up.hpp>
#include <mlt/cure/identification.hpp>
#include <mlt/cure/row_likelihood.hpp>
#include <mlt/fit/estimation/estimator.hpp>
#include <mlt/fit/summaries/summarise.hpp>

namespace mlt::detail {

/// The start value for the logit of the cured share: half the proportion of right-censored rows.
inline double start_logit(const RowCounts& rows) {
  const auto censored = static_cast<double>(rows.right_censored);
  return log((censored + 0.5) / (2 * static_cast<double>(rows.informative()) - censored));
}

MLT_INLINE void Cure::lay_out(Design& design) {
  if (is_unit_vector(design.terms[0]))
    refuse({"a nonparametric baseline can itself leave probability beyond the last event, so the data cannot identify "
            "a cured share: use a smooth basis, such as mlt::Automatic()"});
}

MLT_INLINE void Cure::prepare(Design& design, const Dataset& data) {
  check_cure_can_be_seen(data);
  if (has_open_tail_ && recipe_of(*design.terms[0].basis).is_convex())
    DyingTail(design, data).add_to(design.conditions);
}

MLT_INLINE std::shared_ptr<const RowLikelihood> Cure::wrap_rows(const Design& design,
                                                                std::shared_ptr<const RowLikelihood> rows) const {
  return std::make_shared<CureLikelihood>(std::move(rows), cure_predictor(design));
}

MLT_INLINE void Cure::set_start(const Design& design, const Dataset& data, Vector& phi) const {
  phi[cure_term(design).first] = start_logit(data.census.rows);
}

/// Once a cured share has vanished, no gradient leads back, so the search restarts from a positive share. In a small
/// sample, the model without cure may instead lie higher than a maximum with a positive share.
MLT_INLINE std::optional<Restart> Cure::restart(Engine& rows, const Constraints& /*constraints*/,
                                                const Vector& phi) const {
  const RowCounts& counts = rows.data().census.rows;
  const bool has_vanished = weigh_cure(rows, phi)[1] > 0;
  if (!has_vanished && !is_small_sample(counts)) return std::nullopt;
  const Span own = cure_term(rows.design()).coefficients();
  Vector start = phi;
  std::fill_n(start.data() + own.begin, own.size(), 0.0);
  start[own.begin] = has_vanished ? start_logit(counts) : 3 * vanished_logit;
  return Restart{std::move(start), has_vanished ? Span{} : own};
}

/// The limit is valid if the direction only lowers the logits of shares that have all but vanished.
MLT_INLINE bool Cure::has_valid_limit(Engine& rows, const Vector& phi, const Vector& direction) const {
  const Span own = cure_term(rows.design()).coefficients();
  const Predictor logit = cure_predictor(rows.design());
  const double noise = 1e-5 * largest_magnitude(direction);
  double others = 0;
  for (Index j = 0; j < direction.size(); ++j) others += abs(direction[j]) > noise && !own.holds(j) ? 1 : 0;
  visit_along(rows, phi, direction, [&](const Predictors& at, const Predictors& change) {
    for (Index i = 0; i < at.tile().rows.count; ++i)
      if (const double way = change[logit][i]; way > noise || (way < -noise && at[logit][i] > vanished_logit)) ++others;
  });
  return rows.data().workers.communicator->total(others) == 0;
}

MLT_INLINE std::string Cure::explain_divergence(const Design& design, const Vector& direction) const {
  if (!takes_part(cure_term(design).coefficients(), direction)) return {};
  return "Either the cured share tends to 1 in a group without events, or the data cannot distinguish cure from long "
         "survival of the uncured. Give mlt::cure fewer covariates, or use a simpler baseline";
}

MLT_INLINE void Cure::finish(Engine& engine, const Optimum& optimum, const Design& fitted, Estimates& /*estimates*/,
                             FitRecord& record) const {
  record.findings.set(find_follow_up(engine.by_rows(), optimum.phi, *fitted.error_at(optimum.phi)));
}

/// Rows of data include the cured.
MLT_INLINE void Cure::retarget(const Design& /*design*/, Purpose purpose, PredictionTarget& target) const {
  if (purpose != Purpose::sampling) target.choices.set(CureTarget{false});
}

MLT_INLINE void Cure::wrap_error(const Parameters& parameters, const Case& x,
                                 std::unique_ptr<const CaseError>& error) const {
  if (!predicts_uncured(parameters.target))
    error = std::make_unique<PopulationError>(std::move(error), cure_row(*parameters.design, x), parameters.phi);
}

MLT_INLINE void Cure::check_test(NestedTest test, const Design& restricted, const Design& full) const {
  if (test == NestedTest::score)
    refuse({"a score test is not available for a model with a cured share: use mlt::likelihood_ratio_test"});
  if (full.components.find<Cure>() == nullptr)
    refuse({"the 'restricted' model is not nested in the 'full' one, which lacks its cured share. Compare their AIC"});
  if (is_on_boundary(restricted, full) && cure_term(full).size() > 1)
    refuse({"the covariates of mlt::cure are not identified when the cured share is 0, so the test statistic has no "
            "known distribution: test mlt::cure() without covariates"});
}

MLT_INLINE bool Cure::is_on_boundary(const Design& restricted, const Design& /*full*/) const {
  return restricted.components.find<Cure>() == nullptr;
}

MLT_INLINE void Cure::summarise(const Summariser& fit, Summary& /*summary*/, Notes& notes) const {
  if (const auto* const seen = fit.state().findings.find<FollowUp>()) add_cure_notes(*seen, fit.state().rows, notes);
}

} // namespace mlt::detail
