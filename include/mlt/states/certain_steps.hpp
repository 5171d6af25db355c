/// \file
/// Times at which everyone at risk makes a transition, although others come to be at risk later.
///
/// That is common in a state that subjects enter one by one. The nonparametric hazard there is 1, so the survivor
/// function falls to 0 and could not hold the later hazards. Such a step says nothing about any other coefficient. So
/// its events count as censored in the fit, and predictions put the step back.
#pragma once

#include <mlt/design/spec_strata.hpp>
#include <mlt/report/spells.hpp>

#include <set>

namespace mlt::detail {

struct CertainStep {
  std::string stratum; ///< As `SpecStrata` labels it.
  double time;

  friend bool operator==(const CertainStep&, const CertainStep&) = default;
  friend bool operator<(const CertainStep& a, const CertainStep& b) {
    return a.stratum != b.stratum ? a.stratum < b.stratum : a.time < b.time;
  }
};

using CertainSteps = std::set<CertainStep>;

/// Pooled strata borrow from each other, so only an empty risk set of them all matters.
inline SpecStrata own_baselines(const Design& design, const Covariates& x, Index rows) {
  return design.shrinks_strata() ? SpecStrata(rows) : SpecStrata(design, x, rows);
}

/// The times at which the spells leave nobody at risk, although others enter then or later.
inline std::vector<double> empty_times(std::vector<Spell>& spells, double range) {
  std::ranges::sort(spells, {}, &Spell::entry);
  std::vector<double> times;
  for (double reach = spells[0].exit; const Spell& spell : spells) {
    if (spell.entry > reach || (are_near(spell.entry, reach, range) && spell.exit > reach)) times.push_back(reach);
    reach = max(reach, spell.exit);
  }
  return times;
}

/// The times of the events that leave nobody at risk, unless somebody is censored at the same time.
inline std::vector<double> certain_times(std::vector<Spell> spells) {
  Interval exits = empty_interval;
  for (const Spell& spell : spells) widen(exits, spell.exit);
  const double range = exits.upper - exits.lower;
  const std::vector<double> empty = spells.empty() ? std::vector<double>() : empty_times(spells, range);
  std::vector<std::vector<double>> events(empty.size());
  std::vector<bool> has_survivor(empty.size());
  for (const Spell& spell : spells) {
    const Index k = std::ranges::lower_bound(empty, spell.exit) - empty.begin();
    if (k == std::ssize(empty) || !are_near(spell.exit, empty[k], range)) continue;
    if (spell.has_event()) events[k].push_back(spell.exit);
    else has_survivor[k] = true;
  }
  std::vector<double> times;
  for (std::size_t k = 0; k < empty.size(); ++k)
    if (!has_survivor[k]) std::ranges::copy(events[k], std::back_inserter(times));
  return times;
}

/// `y` is the response of one transition. The design need not be resolved.
inline CertainSteps find_certain_steps(const Design& design, const Response& y, const Covariates& x) {
  CertainSteps steps;
  if (!is_unit_vector(design.terms[0]) || !columns_of(y).below.column) return steps;
  const Spells spells(y, "a nonparametric hazard");
  const SpecStrata strata = own_baselines(design, x, y.size());
  std::vector<std::vector<Spell>> parts(strata.labels.size());
  for (const Spell& spell : spells.all()) parts[strata.of_row[spell.row]].push_back(spell);
  for (std::size_t s = 0; s < parts.size(); ++s)
    for (const double time : certain_times(std::move(parts[s]))) steps.insert({strata.labels[s], time});
  return steps;
}

/// The response in which the events of those steps are censored.
inline Response without_steps(const CertainSteps& steps, const Design& design, const Response& y, const Covariates& x) {
  if (steps.empty()) return y;
  ResponseColumns columns = columns_of(y);
  const SpecStrata strata = own_baselines(design, x, y.size());
  std::vector<double> events(columns.observed->data(), columns.observed->data() + y.size());
  for (Index row = 0; row < y.size(); ++row)
    if (events[row] == 1 && steps.contains({strata.labels[strata.of_row[row]], columns.lower[row]})) events[row] = 0;
  columns.observed = std::move(events);
  return Response(std::move(columns));
}

/// The increasing times of the steps of one stratum.
inline std::vector<double> times_in(const CertainSteps& steps, const std::string& stratum) {
  std::vector<double> times;
  for (auto step = steps.lower_bound({stratum, -infinity}); step != steps.end() && step->stratum == stratum; ++step)
    times.push_back(step->time);
  return times;
}

} // namespace mlt::detail
