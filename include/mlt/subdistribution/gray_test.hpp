/// \file
/// The test of Gray (1988) for equal cumulative incidences.
#pragma once

#include <mlt/events/competing_events.hpp>
#include <mlt/report/log_rank.hpp>

namespace mlt {

/// What `gray_test` returns. The expected events are those under one cumulative incidence. Print it with `<<`.
struct GrayTest : LogRankTest {};

/// Tests whether `groups`, a column of labels or numbers, all have the same cumulative incidence of a cause, within
/// each of the `strata` if there are any. The rows may have delayed entry and frequency weights.
GrayTest gray_test(const CompetingEvents& y, const Cause& cause, const Column& groups, const Column& strata = {});

/// The test as text, the same under every locale.
std::string to_string(const GrayTest& test);

/// Writes `to_string(test)`.
inline std::ostream& operator<<(std::ostream& stream, const GrayTest& test) { return stream << to_string(test); }

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/subdistribution/gray_test_inl.hpp>
#endif
