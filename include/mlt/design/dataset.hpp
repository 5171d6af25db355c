/// \file
/// Data that were checked against a design.
#pragma once

#include <mlt/core/attachments.hpp>
#include <mlt/data/variable.hpp>
#include <mlt/design/covariate_reader.hpp>

namespace mlt::detail {

/// A data set views the caller's columns and the design's sample space, and adds four bytes a row. Under a
/// nonparametric baseline it also has the rows' levels.
struct Dataset {
  Observations y;
  CovariateReader x;
  Segments segments;
  Census census;
  Workers workers;
  std::vector<Index> ruled_out; ///< Rows to which the limit of their stratum gives no probability. No batch has them.
  bool lacks_maximum = false;   ///< Whether every stratum does, so that none was taken to its limit.
  Attachments attachments;      ///< What the components have read.
  std::optional<Column> known;  ///< A number for each row, which one component may give to its row likelihood.
};

inline Variable response_variable(const Dataset& data) {
  static const std::string name = "y";
  return {data.y, data.segments, data.census, *data.workers.communicator, nullptr, name, data.census.range()};
}

/// The range of one column over the rows of a segment that count, which it checks.
inline Interval survey_column(const Atom& atom, const Source& source, const Segment& segment, bool complete) {
  Interval range = empty_interval;
  if (atom.kind != Atom::Kind::factor && complete) {
    const double* const values = source.column.data() + segment.first_row;
    const Index last = source.column.size() - 1 - segment.first_row;
    const auto [hull, is_finite] = in_registers([=, count = segment.informative]<class P>() {
      PackRange<P> seen;
      P zero = 0.0; // NaN once a value is not finite.
      for (Index i = 0; i < count; i += P::size) {
        prefetch(values + std::min(i + batch_rows, last));
        const P value = load_up_to<P>(values + i, count - i);
        seen.widen(value);
        zero = zero + value * 0.0;
      }
      return std::pair{seen.hull(), sum(zero) == 0};
    });
    if (is_finite && (!atom.basis || hull.lower > atom.basis->domain_start())) return hull;
  }
  for (Index entry = 0; entry < segment.informative; ++entry) {
    const Index row = complete ? segment.first_row + entry : segment.row(entry);
    source.check(atom, row);
    widen(range, source.column[row]);
  }
  return range;
}

/// Binds and checks the covariates. Returns the range of each atom over all processes.
inline std::vector<Interval> read_covariates(const Design& design, const Covariates& x, Dataset& data) {
  data.x = CovariateReader(design, x, data.y.size());
  std::vector<std::vector<Interval>> ranges(data.workers.threads,
                                            std::vector<Interval>(data.x.sources().size(), empty_interval));
  parallel_for(std::ssize(data.segments), data.workers.threads, [&](Index s, Index worker) {
    const Segment& segment = data.segments[s];
    const bool complete = segment.informative == std::min(segment_rows, data.y.size() - segment.first_row);
    Index i = 0;
    Design::for_each_atom(design, [&](const Atom& atom) {
      widen(ranges[worker][i], survey_column(atom, data.x.sources()[i], segment, complete));
      ++i;
    });
  });
  std::vector<Interval> result = ranges.front();
  for (Index i = 0; i < std::ssize(result); ++i) {
    for (const std::vector<Interval>& part : ranges) widen(result[i], part[i]);
    result[i] = data.workers.communicator->hull(result[i]);
  }
  return result;
}

inline Dataset read_response(const Design& design, const Response& y, Workers workers) {
  Dataset data{};
  data.workers = workers;
  data.y = Observations(y, design.space);
  data.y.keep_points();
  data.census = take_census(data.y, workers, data.segments);
  return data;
}

/// Calls `use(rows)` for each batch of rows that count.
template <class Use>
void for_each_row_list(const Segments& segments, const Use& use) {
  RowList rows;
  for (const Segment& segment : segments) {
    for (Index begin = 0; begin < segment.informative; begin += batch_rows) {
      rows.assign(segment, begin, std::min(batch_rows, segment.informative - begin));
      use(rows);
    }
  }
}

} // namespace mlt::detail
