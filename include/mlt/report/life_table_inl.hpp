/// \file
/// The definitions for `life_table.hpp`.
#pragma once

#include <mlt/design/row_strata.hpp>
#include <mlt/distribution/stratum_cases.hpp>
#include <mlt/inference/intervals/curve_from_h.hpp>
#include <mlt/inference/training_data.hpp>
#include <mlt/report/life_table.hpp>
#include <mlt/report/spells.hpp>

namespace mlt {

namespace detail {

/// The counts of one group at each time.
inline std::vector<LifeTableRow> count_spells(const std::vector<Spell>& spells, const Column& times) {
  for (Index k = 0; k < times.size(); ++k)
    if (!std::isfinite(times[k]) || (k > 0 && times[k] <= times[k - 1]))
      refuse({"the 'times' must be finite and increase, but entry ", k, " is ", times[k]});
  std::vector<LifeTableRow> rows(times.size() + 1); // The last one collects what happens after all times.
  const double* const begin = times.data();
  const auto first_from = [&](double time) { return std::lower_bound(begin, begin + times.size(), time) - begin; };
  const auto first_after = [&](double time) { return count_up_to(begin, times.size(), time); };
  double start = infinity; // Those who enter first are at risk from that time on, as all are at time 0.
  for (const Spell& spell : spells) start = min(start, spell.entry);
  double last = -infinity;
  for (const Spell& spell : spells) {
    for (Index k = spell.entry == start ? first_from(start) : first_after(spell.entry); k < first_after(spell.exit);
         ++k)
      rows[k].at_risk += spell.weight;
    const double seen_until = spell.end < infinity ? spell.end : spell.exit;
    LifeTableRow& row = rows[first_from(seen_until)];
    (spell.end < infinity ? row.events : row.censored) += spell.weight;
    last = max(last, seen_until);
  }
  rows.pop_back();
  for (Index k = 0; k < times.size(); ++k) {
    rows[k].time = times[k];
    rows[k].is_beyond_follow_up = times[k] > last;
  }
  return rows;
}

} // namespace detail

MLT_INLINE LifeTable life_table(const Fit& fit, const Column& times, const Response& y, const Covariates& x,
                                double level) {
  using namespace detail;
  const Design& design = *parameters_of(fit).design;
  design.require_observed_predictions();
  if (!has_only_strata(design))
    refuse({"a life table needs a fit whose only covariates are strata, such as "
            "mlt::nonparametric(mlt::strata(\"sex\"))"});
  const ModelData given = data_for(design, y, x);
  const Dataset data = read_training_data(fit, given.y, given.x);
  const Spells spells(given.y, "a life table", design.space.labels);
  const std::vector<std::vector<Spell>> groups = split(spells.all(), strata_of_rows(design, data));
  const Strata strata(design);
  LifeTable table{{}, level};
  for_each_stratum_case(parameters_of(fit), [&](Index stratum, const Case& one) {
    if (groups[stratum].empty()) return;
    const Distribution distribution = distribution_at(fit, one, -1, Extrapolation::refuse);
    std::vector<LifeTableRow> rows = count_spells(groups[stratum], times);
    const Curve curve = curve_from_h(fit, Quantity::survival, times, Gradients(fit, one), level, false);
    for (Index k = 0; LifeTableRow & row : rows) {
      row.group = strata.count() > 0 ? strata.name(stratum) : "";
      row.survival = {"survival", distribution.survival(times[k])};
      if (curve.determined[k]) {
        row.survival.standard_error = curve.standard_error[k];
        row.survival.interval = {curve.lower[k], curve.upper[k]};
      } else if (row.survival.value ==
                 1) { // Greenwood's sum is empty before the first event, but that is no certainty.
        row.survival.standard_error = 0;
      }
      table.rows.push_back(std::move(row));
      ++k;
    }
  });
  return table;
}

MLT_INLINE Vector numbers_at_risk(const Response& y, const Column& times) {
  const std::vector<LifeTableRow> rows = detail::count_spells(detail::Spells(y, "a number at risk").all(), times);
  Vector counts(times.size());
  std::ranges::transform(rows, counts.data(), &LifeTableRow::at_risk);
  return counts;
}

MLT_INLINE Interval observed_range(const Response& y) {
  using namespace detail;
  const ResponseColumns& columns = columns_of(y);
  Observations::check_shape(columns);
  Interval range = empty_interval;
  for (const Column* const ends : {&columns.lower, &columns.upper})
    for (Index row = 0; row < y.size(); ++row)
      if (!columns.is_left_out(row) && std::isfinite((*ends)[row])) widen(range, (*ends)[row]);
  if (columns.lower.is_categorical() || range.lower > range.upper)
    refuse({"response: it has no finite number, and so no range"});
  return range;
}

MLT_INLINE std::string to_string(const LifeTable& table) {
  using namespace detail;
  const std::string percent = to_text(100 * table.level, 4);
  std::vector<std::vector<std::string>> lines{{"", "time", "at risk", "events", "censored", "survival", "std. error",
                                               text({"lower ", percent, "%"}), text({"upper ", percent, "%"})}};
  for (const LifeTableRow& row : table.rows) {
    const Estimate& survival = row.survival;
    lines.push_back({row.group, to_text(row.time, 8) + (row.is_beyond_follow_up ? "*" : ""), to_text(row.at_risk, 8),
                     to_text(row.events, 8), to_text(row.censored, 8), to_text(survival.value, 4)});
    if (survival.standard_error) lines.back().push_back(to_text(*survival.standard_error, 3));
    if (survival.interval)
      lines.back().insert(lines.back().end(),
                          {to_text(survival.interval->lower, 4), to_text(survival.interval->upper, 4)});
  }
  const bool has_marks = std::ranges::any_of(table.rows, &LifeTableRow::is_beyond_follow_up);
  return text({aligned(lines), has_marks ? "* beyond follow-up: no row of the group was observed this long\n" : ""});
}

} // namespace mlt
