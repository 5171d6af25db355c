/// \file
/// A response as the spells in which its rows are at risk, whatever the model.
#pragma once

#include <mlt/data/groups.hpp>

namespace mlt::detail {

/// A row that is at risk after its entry and up to its exit, both in the response's units.
struct Spell {
  double entry;
  double exit; ///< For an interval of several values, the last one that it is known to have outlasted.
  double end;  ///< The time by which it has ended: its exit if it has an event there, and ∞ if it is right-censored.
  double weight;
  Index row;

  bool has_event() const { return end == exit; }
};

/// A count or a level is an event at its value, and a rounded value one at the end of its period.
class Spells {
public:
  /// `method` names the caller in messages. An ordinal response takes the `labels` of a model, if there are any.
  Spells(const Response& response, const char* method, const Levels& labels = {})
      : space_(space_of(response, labels)), y_(response, space_), method_(method) {
    spells_.reserve(y_.size());
    for (Index row = 0; row < y_.size(); ++row)
      if (y_.checked_weight(row) > 0) add(row, y_.checked(row));
    if (spells_.empty())
      refuse({"response: no row is informative: each has weight 0 or is the interval from -inf to inf"});
  }

  Spells(const Spells&) = delete; // The observations point to the space.
  Spells& operator=(const Spells&) = delete;

  const Observations& y() const { return y_; }
  const std::vector<Spell>& all() const { return spells_; }

  void require_events_or_censoring() const {
    for (const Spell& spell : spells_)
      if (!spell.has_event() && spell.end < infinity)
        refuse({"response, row ", spell.row, ": it is left- or interval-censored, and ", method_,
                " needs exact or right-censored rows"});
  }

  /// Without a column, all rows are in one group.
  Groups groups(const Column& column, const char* argument) const {
    return column.size() == 0 ? Groups(y_) : Groups(y_, column, argument);
  }

private:
  static SampleSpace space_of(const Response& response, const Levels& labels) {
    const ResponseColumns& y = columns_of(response);
    SampleSpace space;
    if (y.form == ResponseColumns::Form::count) space.kind = SampleSpace::Kind::counts;
    if (y.form != ResponseColumns::Form::ordinal) return space;
    space.labels = labels.size() > 0 ? labels : y.levels.size() > 0 ? y.levels : find_ordinal_levels(y, solo());
    space.number_levels(space.labels.size());
    return space;
  }

  void add(Index row, Interval given) {
    const ResponseColumns& columns = y_.columns();
    if (!y_.counts(row)) return;
    const Interval truncation = y_.truncation(row);
    if (space_.point(truncation.upper) < infinity)
      refuse({"response, row ", row, ": it is truncated above, which ", method_, " cannot allow for"});
    const Interval ends = y_.cut(row, given);
    const bool is_rounded = columns.rounding && columns.lower[row] == columns.upper[row] && ends.upper < infinity &&
                            (!columns.observed || (*columns.observed)[row] == 1);
    if (given.lower == given.upper || is_rounded)
      spells_.push_back({truncation.lower, ends.upper, ends.upper, y_.weight(row), row});
    else
      spells_.push_back({truncation.lower, ends.lower, space_.point(ends.upper) < infinity ? ends.upper : infinity,
                         y_.weight(row), row});
  }

  SampleSpace space_;
  Observations y_;
  const char* method_;
  std::vector<Spell> spells_;
};

/// The spells of each group.
inline std::vector<std::vector<Spell>> split(const std::vector<Spell>& spells, const Groups& groups) {
  if (groups.count == 1) return {spells};
  std::vector<std::vector<Spell>> parts(groups.count);
  for (const Spell& spell : spells)
    if (const Index group = groups.of_row[spell.row]; group != none) parts[group].push_back(spell);
  return parts;
}

/// A number, and the place in some list to which it belongs.
struct Keyed {
  double key;
  Index place;
};

/// Equal keys may come in any order.
inline void sort_by_key(std::vector<Keyed>& items) { std::ranges::sort(items, {}, &Keyed::key); }

/// The times at which spells have ended, and where each spell stands among them. Times that differ only by rounding
/// error count as one.
struct EventTimes {
  std::vector<double> times;
  std::vector<Span> at_risk; ///< For each spell, the times from after its entry up to and with its exit.
  std::vector<Index> ends;   ///< For each spell, the time of its end, or none.
  double range = 0;          ///< The range of all finite limits.

  explicit EventTimes(const std::vector<Spell>& spells) : at_risk(spells.size()), ends(spells.size(), none) {
    std::vector<Keyed> limits; // Ends have the places from 0, then come exits and entries.
    const Index count = std::ssize(spells);
    for (Index i = 0; i < count; ++i) {
      if (spells[i].end < infinity) limits.push_back({spells[i].end, i});
      if (!spells[i].has_event()) limits.push_back({spells[i].exit, count + i});
      if (spells[i].entry > -infinity) limits.push_back({spells[i].entry, 2 * count + i});
    }
    sort_by_key(limits);
    const auto is_finite = [](const Keyed& limit) { return std::isfinite(limit.key); };
    const auto least = std::ranges::find_if(limits, is_finite);
    range = least == limits.end() ? 0 : limits.back().key - least->key;
    for (auto first = limits.begin(), last = first; first != limits.end(); first = last) {
      last = std::find_if(first, limits.end(),
                          [&](const Keyed& limit) { return !are_near(limit.key, first->key, range); });
      if (std::any_of(first, last, [&](const Keyed& limit) { return limit.place < count; }))
        times.push_back(first->key);
      for (auto limit = first; limit != last; ++limit) {
        const Index i = limit->place % count;
        if (limit->place < count) ends[i] = std::ssize(times) - 1;
        if (limit->place >= 2 * count) at_risk[i].begin = std::ssize(times);
        else if (limit->place >= count || spells[i].has_event()) at_risk[i].end = std::ssize(times);
      }
    }
    for (Index i = 0; i < count; ++i) // An event that is near its own entry was at risk all the same.
      if (spells[i].has_event()) at_risk[i].begin = std::min(at_risk[i].begin, ends[i]);
  }
};

/// The weight of the events and of the spells at risk, at each time.
struct RiskTable {
  std::vector<double> events;
  std::vector<double> at_risk;

  RiskTable(const std::vector<Spell>& spells, const EventTimes& order)
      : events(order.times.size()), at_risk(order.times.size()) {
    for (Index i = 0; i < std::ssize(spells); ++i) {
      if (order.ends[i] != none) events[order.ends[i]] += spells[i].weight;
      if (const Span span = order.at_risk[i]; span.size() > 0) {
        at_risk[span.end - 1] += spells[i].weight;
        if (span.begin > 0) at_risk[span.begin - 1] -= spells[i].weight;
      }
    }
    for (Index t = std::ssize(at_risk) - 2; t >= 0; --t) at_risk[t] += at_risk[t + 1];
    for (Index t = 0; t < std::ssize(at_risk); ++t) // Rounding must not leave a trace of a risk set that is spent.
      if (at_risk[t] < events[t] * (1 + 1e-11)) at_risk[t] = events[t];
  }
};

} // namespace mlt::detail
