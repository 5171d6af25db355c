/// \file
/// The log-rank test.
#pragma once

#include <mlt/data/response_rows.hpp>
#include <mlt/inference/test_result.hpp>
#include <mlt/report/log_rank_result.hpp> // IWYU pragma: export
#include <mlt/survey/component.hpp>       // IWYU pragma: export

#include <ostream>

namespace mlt {

/// Tests whether `groups`, a column of labels or numbers, all have the same hazard, within each of the `strata` if
/// there are any. The rows are exact or right-censored, and may have delayed entry and frequency weights.
LogRankTest log_rank_test(const Response& y, const Column& groups, const Column& strata = {});

/// The test as text, the same under every locale.
std::string to_string(const LogRankTest& test);

/// Writes `to_string(test)`.
inline std::ostream& operator<<(std::ostream& stream, const LogRankTest& test) { return stream << to_string(test); }

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/report/log_rank_inl.hpp>
#endif
