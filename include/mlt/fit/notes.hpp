/// \file
/// What a summary asks its reader to keep in mind.
#pragma once

#include <mlt/design/names.hpp>
#include <mlt/design/origin.hpp>
#include <mlt/fit/state.hpp>
#include <mlt/fit/variances.hpp>
#include <mlt/fit/warning.hpp>

namespace mlt::detail {

/// Counts and names the strata without a maximum, by cause.
inline void add_strata_notes(const Design& design, Notes& notes) {
  const bool steps = is_unit_vector(design.terms[0]);
  const std::array headings{"Strata without rows", "Strata without an event, whose survival is 1",
                            steps ? "Strata that lack the first or last levels, which have probability 0 there"
                                  : "Strata whose rows leave part of their distribution open",
                            "Strata that are set aside, since their density has no bound",
                            "Strata whose own coefficients run away"};
  for (std::size_t cause = 0; cause < headings.size(); ++cause) {
    Names names;
    Index rows = 0;
    for (const StratumLimit& limit : design.limits.strata) {
      if (limit.cause != static_cast<StratumLimit::Cause>(cause)) continue;
      names.push_back(Strata(design).name(limit.stratum));
      rows += limit.rows;
    }
    if (names.empty()) continue;
    const std::string held = rows == 0 ? "" : text({", with ", rows, rows == 1 ? " row" : " rows"});
    notes.warn(WarningCode::strata_without_maximum, text({headings[cause], " (", names.size(), " of ",
                                                          Strata(design).count(), held, "): ", quoted_list(names)}));
  }
}

/// Coefficients that grow in number with the rows bias the others (Neyman and Scott 1948), by about half their ratio to
/// the events. Of a stratum's steps only the level does so.
inline void add_small_strata_note(const Design& design, const FitState& state, Notes& notes) {
  const Strata strata(design);
  const bool steps = is_unit_vector(design.terms[0]);
  auto count = static_cast<double>(strata.count());
  const double rows =
      state.sampling ? state.sampling->size : max(state.rows.weight, static_cast<double>(state.rows.informative()));
  double events =
      static_cast<double>(steps ? state.rows.informative() : state.rows.informative() - state.rows.right_censored);
  for (const StratumLimit& limit : design.limits.strata) {
    if (limit.has_rows_left()) continue;
    count -= 1;
    if (steps || limit.cause != StratumLimit::Cause::no_events) events -= static_cast<double>(limit.rows);
  }
  events *= rows / static_cast<double>(state.rows.informative());
  if (count < 2 || design.pooled || (steps && design.find(Role::shift) == nullptr)) return;
  const auto size = static_cast<double>(design.terms[0].a.size);
  double each = steps ? 1 : is_automatic(design.terms[0].basis) ? 2 : size;
  for (const LinearConstraint& active : state.active)
    if (each > 2 && (active.equality || strata.owner(active.row.front().index) != none)) each -= 1 / count;
  if (!steps && !design.settings.restrictions.empty()) each = min(each, max(1, state.degrees_of_freedom / count));
  if (each * (count - 1) < max(8, 0.15 * events)) return;
  notes.warn(WarningCode::small_strata,
             text({"The strata are too small for their coefficients: each has about ", to_text(each, 2), " for ",
                   to_text(events / count, 3), steps ? " rows" : " events",
                   ", which exaggerates the effects. Use mlt::pooled_strata or mlt::random_effects, merge strata",
                   each > 2 ? ", give them a simpler baseline such as mlt::Automatic()," : "",
                   " or leave them out and use mlt::clustered"}));
}

inline std::string unobserved_start_message(const Design& design, double first_entry) {
  const char* const advice =
      design.space.starts_at_entry
          ? "The fit may be a false maximum. Centre the covariates of mlt::scale, or use a parametric baseline"
      : has_hazard_ratios(design)
          ? "Constant hazard ratios do not depend on it, but predictions do. Use from_first_entry() or mlt::Automatic()"
          : "Effects and predictions depend on it. Use mlt::cox, a parametric baseline, or from_first_entry() for "
            "effects among those who outlast that time";
  return text({"The data hardly determine the probability before ", to_text(first_entry, 6),
               ", since nearly nobody was observed that early. ", advice});
}

inline void add_misfit_notes(const Design& design, const Misfit& misfit, Notes& notes) {
  const auto percent = [](double share) { return text({std::round(100 * share), "%"}); };
  if (misfit.distance > 0)
    notes.warn(WarningCode::poor_fit,
               text({"The model does not fit: its distribution misplaces about ", percent(misfit.distance),
                     " of the observed values. ",
                     is_automatic(design.terms[0].basis) ? "Try another error distribution, or mlt::varying"
                                                         : "Use mlt::Automatic() as the basis of the response",
                     ", and look at mlt::calibration"}));
  if (misfit.tied_share > 0)
    notes.warn(WarningCode::heavy_ties,
               text({"The response has heavy ties: ", percent(misfit.tied_share), " of its exact values are ",
                     misfit.tied_value,
                     ". Give them as intervals, with Response::rounded or grouped, or as censored at a limit"}));
  if (misfit.mass_unobserved > 0)
    notes.warn(WarningCode::unobserved_start, unobserved_start_message(design, misfit.first_entry));
  else if (misfit.mass_below > 0)
    notes.warn(WarningCode::flat_tail,
               text({"The baseline is flat at its lower end, which puts ", percent(misfit.mass_below),
                     " of the probability at ", design.space.start,
                     ". Use mlt::Automatic() as the basis, or ask only within the range of the data"}));
  if (misfit.mass_above > 0)
    notes.warn(WarningCode::flat_tail,
               text({"The baseline is flat at its upper end, which puts ", percent(misfit.mass_above),
                     " of the probability at inf. Use mlt::Automatic() as the basis, or ask only within the range of "
                     "the data"}));
}

/// Without late events, nothing shows that the curve has levelled off (Maller and Zhou 1994).
inline void add_cure_notes(const FollowUp& seen, const RowCounts& rows, Notes& notes) {
  const auto percent = [](double share) { return text({to_text(100 * share, share > 0.995 ? 3 : 2), "%"}); };
  if (seen.vanished > 0)
    notes.warn(
        WarningCode::boundary_estimate,
        text({"The cured share is 0", seen.cured > 0 ? text({" in ", percent(seen.vanished), " of the rows"}) : "",
              ", so the coefficients of 'cure' that take it there stand for infinite ones"}));
  if (seen.cured > 0) notes.remark(text({"On average over the rows, ", percent(seen.cured), " are cured"}));
  const std::string start = "Follow-up is too short to tell cure from a long tail: ";
  const bool has_long_plateau = 2 * seen.late_events > static_cast<double>(rows.informative() - rows.right_censored);
  if (seen.uncured_left > 0.05 && has_long_plateau)
    notes.warn(WarningCode::flat_tail,
               text({"The curve has a long plateau, but the baseline leaves ", percent(seen.uncured_left),
                     " of the uncured on it, so the cured share may be too low. Use mlt::Automatic(), or leave the "
                     "support of the basis to the data"}));
  else if (seen.uncured_left > 0.05)
    notes.warn(WarningCode::short_follow_up,
               text({start, percent(seen.uncured_left), " of the uncured would have had no event by its end at ",
                     to_text(seen.end, 6), ". The cured share rests on the form of the model"}));
  else if (seen.late_events < 3 && seen.cured > 0.01)
    notes.warn(WarningCode::short_follow_up, text({start, "events go on until near its end at ", to_text(seen.end, 6),
                                                   ". The cured share may be too high"}));
}

inline void add_random_notes(const Design& design, const Integration& integration,
                             const std::vector<Estimate>& components, Notes& notes) {
  std::string units;
  for (const RandomTerm& term : design.random)
    if (const std::string own = text({term.units(), " units of '", term.name(), "'"});
        units.find(own) == std::string::npos)
      units += text({units.empty() ? "" : " and ", own});
  const std::string method = integration.method == IntegrationMethod::laplace ? "Laplace's approximation"
                             : integration.error == 0.0
                                 ? "quadrature"
                                 : text({"adaptive quadrature with up to ", integration.nodes, " nodes"});
  notes.remark(text({"The effects of ", units, " are integrated out by ", method,
                     !integration.error ? ", which is poor where units have few rows of little information"
                     : *integration.error == 0
                         ? ", which is exact here"
                         : text({", to about ", to_text(*integration.error, 1), " in the log-likelihood"})}));
  Names bounded;
  for (const Estimate& component : components)
    if (!component.standard_error && component.value == std::round(component.value)) bounded.push_back(component.name);
  if (!bounded.empty())
    notes.warn(WarningCode::boundary_estimate,
               text({"The maximum has ", quoted_list(bounded),
                     " on a boundary. For intervals there, use mlt::profile_variance_components"}));
}

/// Where a unit has no more distinct rows than effects, the likelihood is level along some mixtures of the variances.
inline void add_ridge_note(const Design& design, const Vector& phi, const FitState& state, Notes& notes) {
  Names open;
  for (const RandomTerm& term : design.random) {
    for (Index a = 0; a < term.z.size; ++a) {
      SparseRow gradient;
      const double variance = covariance_of(term, phi, a, a, 1, &gradient);
      if (variance > 0 && state.standard_error(dense(gradient, design.size)).value_or(infinity) > 100 * (1 + variance))
        open.push_back(effect_names(term)[a]);
    }
  }
  if (!open.empty())
    notes.warn(WarningCode::undetermined_variances,
               text({"The data do not determine the variances of ", quoted_list(open),
                     ": others fit as well. The units have too few distinct rows for their effects, so drop a slope"}));
}

inline Notes summary_notes(const Design& design, const Vector& phi, const FitState& state,
                           const std::vector<Estimate>& components) {
  Notes notes;
  if (state.integration) add_random_notes(design, *state.integration, components, notes);
  if (state.covariance) add_ridge_note(design, phi, state, notes);
  if (design.pooled)
    notes.remark(text(
        {"The baselines of ", Strata(design).count() - 1, " strata are pooled, with the weight ",
         to_text(design.smoothness.rbegin()[1], 3), " on their levels",
         design.terms[0].a.size > 1 ? text({" and ", to_text(design.smoothness.back(), 3), " on their shapes"}) : ""}));
  // The dispersion is the mean weight times the design effect. Below an effect of 1.1 the weights are nearly equal.
  if (design.pooled && state.sampling && design.dispersion * state.sampling->size > 1.1 * state.rows.weight)
    notes.warn(WarningCode::weighted_pooling,
               "Unequal sampling weights blur the differences between pooled strata, which draws the effects towards "
               "0. Use mlt::strata if the strata are large, or mlt::clustered");
  if (state.kind == CovarianceKind::none)
    notes.remark("The fit is penalised, so it has no standard errors, and its degrees of freedom are effective ones");
  if (state.kind == CovarianceKind::sandwich) notes.remark("The standard errors are sandwich estimates (HC0)");
  if (state.kind == CovarianceKind::clustered) notes.remark("The standard errors are cluster-robust");
  if (state.kind == CovarianceKind::design_based) notes.remark("The standard errors are design-based");
  if (state.sampling)
    notes.remark("The weights are sampling weights. AIC and BIC allow for that, and the log-likelihood does not");
  if (design.size == 0)
    notes.remark(design.space.values[0] == infinity ? "There is no event, so the curve has no step"
                                                    : text({"The curve has one step, at ", design.space.label(0),
                                                            ", and every row allows that value"}));
  if (state.covariance && state.covariance->holds_active() && design.tuner() == nullptr) // Its floors are no news.
    notes.remark("The information is indefinite, so the standard errors take the active constraints as known");
  if (design.space.starts_at_entry) notes.remark(origin_note(design.space.start));
  if (state.follow_up) add_cure_notes(*state.follow_up, state.rows, notes);
  add_strata_notes(design, notes);
  add_small_strata_note(design, state, notes);
  add_misfit_notes(design, state.misfit, notes);
  return notes;
}

} // namespace mlt::detail
