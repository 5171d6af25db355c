/// \file
/// What a summary asks its reader to keep in mind.
#pragma once

#include <mlt/design/names.hpp>
#include <mlt/design/origin.hpp>
#include <mlt/fit/state.hpp>
#include <mlt/fit/warning.hpp>

namespace mlt::detail {

/// Counts and names the strata without a maximum, by cause.
inline void add_strata_notes(const Design& design, Notes& notes) {
  const bool steps = is_unit_vector(design.terms[0]);
  // With a step at each observed time, every stratum's curve starts and ends at times of its own.
  const bool are_gaps_normal = steps && design.space.labels.size() == 0;
  const std::array headings{"Strata without rows", "Strata without an event, whose survival is 1",
                            steps ? "Strata that lack the first or last levels, which have probability 0 there"
                                  : "Strata whose censored rows do not determine their whole distribution",
                            "Strata that were left out, since their likelihood is unbounded",
                            "Strata whose baseline coefficients diverge"};
  for (std::size_t cause = 0; cause < headings.size(); ++cause) {
    if (are_gaps_normal && static_cast<StratumLimit::Cause>(cause) == StratumLimit::Cause::gaps) continue;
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
/// the events. Steps are compared with the rows instead, and k of them act like 1 + log k coefficients, since only the
/// last few rest on small risk sets.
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
  if (count < 2 || design.shrinks_strata() || (steps && design.find(Role::shift) == nullptr)) return;
  const auto size = static_cast<double>(design.terms[0].a.size);
  const double estimated = max(1, state.degrees_of_freedom / count);
  double each = steps ? min(size, estimated) : is_automatic(design.terms[0].basis) ? 2 : size;
  for (const LinearConstraint& active : state.active)
    if (!steps && each > 2 && (active.equality || strata.owner(active.row.front().index) != none)) each -= 1 / count;
  if (!steps && !design.settings.restrictions.empty()) each = min(each, estimated);
  if ((steps ? 1 + log(each) : each) * (count - 1) < max(8, 0.15 * events)) return;
  notes.warn(WarningCode::small_strata,
             text({"The strata are too small: each has about ", to_text(each, 2), " baseline coefficients for ",
                   to_text(events / count, 3), steps ? " rows" : " events",
                   ", which exaggerates the effects. Use mlt::pooled_strata or mlt::random_effects, merge strata",
                   each > 2 ? ", give them a simpler baseline such as mlt::Automatic()," : "",
                   " or leave them out and use mlt::clustered"}));
}

inline std::string unobserved_start_message(const Design& design, double first_entry) {
  const char* const advice =
      design.space.starts_at_entry
          ? "The fit may be a spurious local maximum. Centre the covariates of mlt::scale, or use a parametric baseline"
      : design.error.quantile(0) > -infinity
          ? "Cumulative hazards and predictions depend on it. Subtract the first entry time from all times"
      : has_hazard_ratios(design)
          ? "Constant hazard ratios do not depend on it, but predictions do. Predict with given_survival_to, or if "
            "every "
            "row enters late, use from_first_entry() or mlt::Automatic()"
          : "Effects and predictions depend on it. Use mlt::cox, a parametric baseline, or from_first_entry() for "
            "effects among those who survive past that time";
  return text({"The data hardly determine the probability before ", to_text(first_entry, 6),
               ", since nearly nobody was observed that early. ", advice});
}

inline void add_misfit_notes(const Design& design, const Misfit& misfit, Notes& notes) {
  const auto percent = [](double share) { return text({std::round(100 * share), "%"}); };
  if (misfit.distance > 0)
    notes.warn(WarningCode::poor_fit,
               text({"The model does not fit: the fitted and the observed distribution function differ by up to ",
                     percent(misfit.distance), ". ",
                     is_automatic(design.terms[0].basis) ? "Try another error distribution, or mlt::varying"
                                                         : "Use mlt::Automatic() as the basis of the response",
                     design.has(&Traits::links_rows) ? "" : ", and look at mlt::calibration"}));
  if (misfit.tied_share > 0)
    notes.warn(WarningCode::heavy_ties,
               text({"The response has heavy ties: ", percent(misfit.tied_share), " of its exact values are ",
                     misfit.tied_value, ". If they were rounded, give them as intervals with Response::rounded ",
                     "or grouped. If they lie at a detection limit, give them as censored"}));
  if (misfit.mass_unobserved > 0)
    notes.warn(WarningCode::unobserved_start, unobserved_start_message(design, misfit.first_entry));
  else if (misfit.mass_below > 0)
    notes.warn(WarningCode::flat_tail,
               text({"The baseline is flat at its lower end, which puts ", percent(misfit.mass_below),
                     " of the probability at ", design.space.start,
                     ". Use mlt::Automatic() as the basis, or predict only within the range of the data"}));
  if (misfit.mass_above > 0)
    notes.warn(
        WarningCode::flat_tail,
        text({"The baseline is flat at its upper end, which puts ", percent(misfit.mass_above),
              " of the probability at infinity. Use mlt::Automatic() as the basis, or predict only within the range "
              "of the data"}));
}

/// Adds the notes that belong to no component.
inline void add_general_notes(const Design& design, const FitState& state, Notes& notes) {
  if (state.kind == CovarianceKind::none)
    notes.remark("The fit is penalised, so it has no standard errors, and it reports effective degrees of freedom");
  if (state.kind == CovarianceKind::sandwich) notes.remark("The standard errors are sandwich estimates (HC0)");
  if (state.kind == CovarianceKind::clustered) notes.remark("The standard errors are cluster-robust");

  if (design.size == 0)
    notes.remark(design.space.values[0] == infinity ? "There is no event, so the curve has no step"
                                                    : text({"The curve has one step, at ", design.space.label(0),
                                                            ", since every row is compatible with that value"}));
  if (state.covariance && state.covariance->holds_active() &&
      !design.has(&Traits::estimates_penalty)) // Its floors are no news.
    notes.remark("The observed information is not positive definite, so the standard errors treat the active "
                 "constraints as equalities");
  if (design.space.starts_at_entry) notes.remark(origin_note(design.space.start));
  add_strata_notes(design, notes);
  add_small_strata_note(design, state, notes);
  add_misfit_notes(design, state.misfit, notes);
}

} // namespace mlt::detail
