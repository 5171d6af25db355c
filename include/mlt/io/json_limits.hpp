/// \file
/// The strata without a maximum in a saved fit.
#pragma once

#include <mlt/design/strata.hpp>
#include <mlt/io/json_fields.hpp>

namespace mlt::detail {

inline constexpr Spelling<StratumLimit::Cause, 5> cause_words{{"no_rows", "no_events", "gaps", "unbounded", "adrift"}};

inline Json limits_to_json(const Limits& limits) {
  const auto stratum = [](const StratumLimit& limit) {
    return Json{{"stratum", limit.stratum},
                {"cause", cause_words(limit.cause)},
                {"rows", limit.rows},
                {"finite", reals_to_json(std::array{limit.finite.lower, limit.finite.upper})},
                {"below", real_to_json(limit.below)},
                {"above", real_to_json(limit.above)},
                {"outlasts", limit.outlasts}};
  };
  return {{"strata", list_to_json(limits.strata, stratum)}, {"tied", limits.tied}};
}

inline StratumLimit read_limit(const Field& field, const Design& design, Span allowed) {
  const StratumLimit limit{field["stratum"].whole(allowed.begin, allowed.end - 1),
                           field["cause"].as(cause_words),
                           field["rows"].whole(0, Index{1} << 40),
                           field["finite"].interval(),
                           field["below"].real(),
                           field["above"].real(),
                           field["outlasts"].flag()};
  const auto top = static_cast<double>(design.space.values.size()) - 1;
  if (is_unit_vector(design.terms[0]) && !limit.is_void())
    field.require(limit.below >= -1 && limit.below < limit.above && limit.above <= top &&
                      limit.below == std::floor(limit.below) && limit.above == std::floor(limit.above) &&
                      limit.finite == Interval{limit.below + 1, limit.above - 1} &&
                      (!limit.outlasts || limit.above == top),
                  "does not suit the levels");
  else field.require(limit.is_void() || !limit.outlasts, "does not suit a smooth basis");
  return limit;
}

inline Limits read_limits(const Field& field, const Design& design) {
  const Strata strata(design);
  Limits limits{{}, field["tied"].wholes(-1, design.size)};
  for (const Field& item : field["strata"].items())
    limits.strata.push_back(
        read_limit(item, design, {limits.strata.empty() ? 0 : limits.strata.back().stratum + 1, strata.count()}));
  Index previous = none;
  for (const Index j : limits.tied)
    field["tied"].require(std::exchange(previous, j) < j && is_unit_vector(design.terms[0]) &&
                              strata.owner(j) != none && strata.owner(j) == strata.owner(j - 1),
                          "must be rising steps of strata");
  return limits;
}

} // namespace mlt::detail
