/// \file
/// The rows of several responses, checked, and grouped by what each has.
#pragma once

#include <mlt/design/read_data.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/joint/correlation.hpp>
#include <mlt/model/complete_cases.hpp>
#include <mlt/model/part_model.hpp>
#include <mlt/survey/design_based.hpp>

#include <map>

namespace mlt::detail {

/// A copy of a response in which a row that lacks it has weight 0.
inline Response without_missing(const Response& y) {
  const ResponseColumns& own = columns_of(y);
  Observations::check_shape(own);
  std::vector<double> marks;
  for (Index row = 0; row < y.size(); ++row)
    marks.push_back(std::isnan(own.lower[row]) && std::isnan(own.upper[row]) ? own.lower[row] : 0);
  ResponseColumns bare{ResponseColumns::Form::interval, std::move(marks), {}, "y", "y"};
  bare.upper = bare.lower, bare.incomplete = own.incomplete;
  ResponseColumns result = own;
  result.incomplete = columns_of(complete_cases({}, Response(bare), {})).incomplete;
  return result.incomplete ? Response(result).weighted(own.weights.value_or(std::vector<double>(y.size(), 1))) : y;
}

/// The coefficients of all responses follow each other, and the correlations come last.
struct Margin {
  std::string name;
  std::shared_ptr<const Design> design;
  SmoothingParameters smoothing; ///< As the separate fit estimated them.
  Dataset data;
  Index first;

  Span coefficients() const { return {first, first + design->size}; }
};

/// How rows have one response. An interval so narrow that differences across it would cancel counts as a point.
struct Presence {
  RowKind kind;
  bool is_point;
  Index margin;

  friend auto operator<=>(const Presence&, const Presence&) = default;
};

/// Rows that have the same responses in the same way, or their truncation intervals.
struct AlikeRows {
  bool of_truncation;
  std::vector<Presence> present;
  Segment rows;
};

class JointRows {
public:
  std::vector<Margin> margins;
  std::vector<AlikeRows> groups;
  Index size = 0;      ///< The number of coefficients.
  RowCounts counts;    ///< A row is exact if all that it has is, and otherwise interval-censored.
  Vector pair_weights; ///< For each pair of responses, the weight of the rows that have both.

  JointRows(const std::vector<std::string>& names, const std::vector<Fit>& fits, const std::vector<Response>& y,
            const Covariates& x, int threads) {
    for (std::size_t m = 0; m < names.size(); ++m) {
      const std::shared_ptr<const Design>& design = parameters_of(fits[m]).design;
      margins.push_back({names[m], design, parameters_of(fits[m]).smoothing,
                         on_part("response", names[m], [&] { return read_data(*design, y[m], x, {threads}); }), size});
      size += design->size;
    }
    pair_weights = filled(count() * (count() - 1) / 2);
    size += pair_weights.size();
    counts.total = y[0].size();
    if (counts.total > std::numeric_limits<std::uint32_t>::max())
      refuse({"several responses are limited to four billion rows"});
    std::array<std::map<std::vector<Presence>, Segment>, 2> sorted; // Rows, and truncation intervals.
    std::vector<Presence> present;
    std::vector<Presence> truncations;
    for (Index row = 0; row < counts.total; ++row) {
      find_present(row, present, truncations);
      if (!present.empty()) sorted[0][present].offsets.push_back(static_cast<std::uint32_t>(row));
      if (!truncations.empty()) sorted[1][truncations].offsets.push_back(static_cast<std::uint32_t>(row));
      count_row(row, present, !truncations.empty());
    }
    for (const bool of_truncation : {false, true})
      for (auto& [kinds, rows] : sorted[of_truncation ? 1 : 0])
        groups.push_back({of_truncation, kinds, std::move(rows)});
  }

  Index count() const { return std::ssize(margins); }
  Index first_correlation() const { return size - pair_weights.size(); }

  /// One that the row has, or null.
  const Observations* response_of(Index row) const {
    for (const Margin& margin : margins)
      if (margin.data.y.counts(row)) return &margin.data.y;
    return nullptr;
  }

private:
  void find_present(Index row, std::vector<Presence>& present, std::vector<Presence>& truncations) const {
    present.clear(), truncations.clear();
    for (Index m = 0; m < count(); ++m) {
      const Observations& y = margins[m].data.y;
      if (!(y.weight(row) > 0)) continue;
      const Interval points = y.points(row, false);
      const Interval truncation = y.is_truncated() ? y.points(row, true) : whole_line;
      if (points == truncation) continue;
      constexpr double narrow = 1e-6; // As a share of the range. The midpoint rule then has twelve digits.
      const bool is_point =
          !y.space().is_discrete() && points.upper - points.lower <= narrow * margins[m].design->response_unit();
      present.push_back({kind_of(points), is_point, m});
      if (truncation != whole_line) truncations.push_back({kind_of(truncation), false, m});
      if (count() > 2 && (!is_point || truncation != whole_line))
        refuse({"the response '", margins[m].name, "' is ", !is_point ? "censored or discrete" : "truncated",
                " in row ", row, ", and there are ", count(),
                " responses. Any number may be exact, or two of any kind"});
    }
  }

  void count_row(Index row, const std::vector<Presence>& present, bool is_truncated) {
    if (present.empty()) {
      ++counts.zero_weight;
      return;
    }
    const Margin& first = margins[present[0].margin];
    const double weight = first.data.y.weight(row);
    for (const Presence& own : present) {
      const Observations& y = margins[own.margin].data.y;
      if (y.weight(row) != weight || y.frequency(row) != first.data.y.frequency(row) ||
          !has_weights_of(*margins[0].design, y))
        refuse({"the responses '", first.name, "' and '", margins[own.margin].name, "' differ in their weights in row ",
                row, ": give all the same, or 0 where a row lacks one"});
      for (const Presence* other = present.data(); other != &own; ++other)
        pair_weights[pair_place(count(), other->margin, own.margin)] += weight;
    }
    ++(std::ranges::all_of(present, &Presence::is_point) ? counts.exact : counts.interval_censored);
    counts.truncated += is_truncated ? 1 : 0;
    counts.weight += weight;
  }
};

/// Checks the number and the lengths of some responses, and marks the rows that lack each.
inline std::vector<Response> checked_responses(const std::vector<std::string>& names, const std::vector<Response>& y) {
  if (y.size() != names.size())
    refuse({"there are ", y.size(), " responses for the ", names.size(), " models ", quoted_list(names)});
  std::vector<Response> result;
  for (std::size_t m = 0; m < y.size(); ++m) {
    if (y[m].size() != y[0].size())
      refuse({"the responses are of unequal length: '", names[m], "' has ", y[m].size(), " rows, but '", names[0],
              "' has ", y[0].size()});
    result.push_back(on_part("response", names[m], [&] { return without_missing(y[m]); }));
  }
  return result;
}

} // namespace mlt::detail
