/// \file
/// The numbers at risk, the events and the survival at chosen times.
#pragma once

#include <mlt/fit/fit.hpp>

namespace mlt {

/// One group at one time. The counts are sums of weights.
struct LifeTableRow {
  std::string group;   ///< As in "sex=female". It is empty if the fit has no strata.
  double time = 0;     ///< The time that was asked for.
  double at_risk = 0;  ///< The rows that entered before this time, and are known to have had no event before it.
  double events = 0;   ///< The events since the time before. An interval counts at its end.
  double censored = 0; ///< The rows that were right-censored since the time before.
  Estimate survival{}; ///< P(Y > time), with its standard error and interval where the data determine those.
  /// Whether the time lies after the group's last observation. The survival there is not supported by any data.
  bool is_beyond_follow_up = false;
};

/// What `life_table` returns. Print it with `<<`.
struct LifeTable {
  std::vector<LifeTableRow> rows; ///< By group, and within a group by time.
  double level = 0;               ///< The level of the intervals.
};

/// The life table of a fit whose only covariates are strata, such as `nonparametric(strata("sex"))`. The `times` must
/// increase, and `y` and `x` are the training data. The errors of a Kaplan-Meier estimate are Greenwood's.
LifeTable life_table(const Fit& fit, const Column& times, const Response& y, const Covariates& x = {},
                     double level = 0.95);

/// The numbers at risk at increasing `times`, as a life table counts them, without a fit.
Vector numbers_at_risk(const Response& y, const Column& times);

/// The least and the greatest finite value or limit in the rows that count, such as for the axis of a figure.
Interval observed_range(const Response& y);

/// The table as text, the same under every locale.
std::string to_string(const LifeTable& table);

/// Writes `to_string(table)`.
inline std::ostream& operator<<(std::ostream& stream, const LifeTable& table) { return stream << to_string(table); }

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/report/life_table_inl.hpp>
#endif
