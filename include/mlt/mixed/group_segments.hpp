/// \file
/// Rows in the order of their groups.
#pragma once

#include <mlt/core/parallel.hpp>
#include <mlt/mixed/linked_rows.hpp>
#include <mlt/mixed/sparse_factor.hpp>

namespace mlt::detail {

/// Entries of one batch that belong to one set of linked rows.
struct Run {
  int batch;
  int begin; ///< In the batch.
  int count;
};

/// What the random effects add to a segment that holds whole sets. An entry is a row or its truncation interval, in the
/// order of the segment's offsets. The tables by entry have a stretch of `entries` numbers for each function, or each
/// pair of them.
struct GroupSegment {
  Index entries = 0;
  std::vector<Index> effects; ///< Its own among all. Those of a set follow each other, the finest grouping first.
  std::vector<int> set_of_effect;
  std::vector<Run> runs;
  std::vector<int> first_run; ///< By set, and then their count.
  std::vector<double> z;      ///< Standardised, and with the sign that they have in h.
  std::vector<int> places;    ///< Among its effects.
  std::vector<int> pairs;     ///< In the pattern.
  SparsePattern pattern;      ///< The effects that share a row.

  Index sets() const { return std::ssize(first_run) - 1; }
  std::span<const Run> runs_of(Index set) const {
    return {runs.data() + first_run[set], runs.data() + first_run[set + 1]};
  }
  const double* function(Index a) const { return z.data() + a * entries; }
  const int* place(Index a) const { return places.data() + a * entries; }
  /// For a ≥ b.
  const int* pair(Index a, Index b) const { return pairs.data() + (a * (a + 1) / 2 + b) * entries; }
};

/// The terms, from the one with the most groups to the one with the fewest.
inline std::vector<Index> finest_first(const Design& design) {
  std::vector<Index> terms(random_terms(design).size());
  std::iota(terms.begin(), terms.end(), 0);
  std::ranges::stable_sort(terms, {}, [&](Index t) { return -random_terms(design)[t].groups(); });
  return terms;
}

/// Packs whole sets into segments of about the usual size. A larger set has a segment of its own size.
class GroupSegments {
public:
  Segments rows;
  std::vector<GroupSegment> groups;

  GroupSegments(const Design& design, const Dataset& data) {
    const LinkedRows linked(design, data);
    Sorted sorted{std::vector<Index>(linked.count() + 1), std::vector<std::uint32_t>(informative_rows(data.segments)),
                  kinds_of(data), std::vector<int>(count_random_effects(design), -1)};
    for_each_row(data, [&](Index row) { ++sorted.first[linked.set_of(row) + 1]; });
    std::partial_sum(sorted.first.begin(), sorted.first.end(), sorted.first.begin());
    std::vector<Index> next = sorted.first;
    by_finest_groups(design, data,
                     [&](Index row) { sorted.rows[next[linked.set_of(row)]++] = static_cast<std::uint32_t>(row); });
    std::vector<Span> packs;
    for (Index set = 0; set < linked.count(); ++set) {
      if (packs.empty() || sorted.first[set + 1] - sorted.first[packs.back().begin] > segment_rows)
        packs.push_back({set, set});
      ++packs.back().end;
    }
    rows.resize(packs.size());
    groups.resize(packs.size());
    parallel_for(std::ssize(packs), data.workers.threads, [&](Index s, Index /*worker*/) {
      list_entries(sorted, packs[s], rows[s], groups[s]);
      place_effects(design, data, packs[s], sorted, rows[s], groups[s]);
      find_pattern(count_random_functions(design), groups[s]);
      read_functions(design, data, rows[s], groups[s]);
    });
  }

private:
  static constexpr int kinds = 8; // Four kinds of row, and then four of truncation interval.

  struct Sorted {
    std::vector<Index> first; // By set, and then the count of the rows.
    std::vector<std::uint32_t> rows;
    std::vector<std::uint8_t> kinds; // By row, a bit for each kind of entry that it has.
    std::vector<int> place;          // The position of each effect in its segment.
  };

  /// Visits the rows so that those of each group of the finest grouping follow each other within their set.
  template <class Use>
  static void by_finest_groups(const Design& design, const Dataset& data, const Use& use) {
    const std::span<const RandomTerm> terms = random_terms(design);
    if (terms.size() == 1) return for_each_row(data, use);
    const Index finest = finest_first(design).front();
    const std::vector<std::uint32_t>& group_of = grouped_rows(data).groups[finest];
    std::vector<Index> next(terms[finest].groups() + 1);
    for_each_row(data, [&](Index row) { ++next[group_of[row] + 1]; });
    std::partial_sum(next.begin(), next.end(), next.begin());
    std::vector<Index> rows(next.back());
    for_each_row(data, [&](Index row) { rows[next[group_of[row]]++] = row; });
    std::ranges::for_each(rows, use);
  }

  static std::vector<std::uint8_t> kinds_of(const Dataset& data) {
    std::vector<std::uint8_t> bits(data.y.size());
    for (const Segment& segment : data.segments)
      for (const Batch& batch : segment.batches)
        for (Index i = 0; i < batch.count; ++i)
          bits[segment.row(batch.begin + i)] |=
              static_cast<std::uint8_t>(1U << (static_cast<unsigned>(batch.kind) + (batch.of_truncation ? 4 : 0)));
    return bits;
  }

  static void list_entries(const Sorted& sorted, Span sets, Segment& segment, GroupSegment& own) {
    std::vector<std::uint8_t> bits; // Gathered once.
    unsigned present = 0;
    for (Index k = sorted.first[sets.begin]; k < sorted.first[sets.end]; ++k)
      present |= bits.emplace_back(sorted.kinds[sorted.rows[k]]);
    segment.informative = std::ssize(bits);
    std::vector<std::pair<int, Run>> runs;
    for (unsigned kind = 0; kind < kinds; ++kind) {
      bool is_open = false;
      for (int set = 0; (present >> kind & 1U) != 0 && set < sets.size(); ++set) {
        for (Index k = sorted.first[sets.begin + set]; k < sorted.first[sets.begin + set + 1]; ++k) {
          if ((bits[k - sorted.first[sets.begin]] >> kind & 1U) == 0) continue;
          if (!std::exchange(is_open, true) || segment.batches.back().count == batch_rows)
            segment.batches.push_back({static_cast<RowKind>(kind % 4), kind >= 4, std::ssize(segment.offsets), 0});
          const auto place = static_cast<int>(segment.batches.back().count++);
          if (place == 0 || runs.back().first != set)
            runs.push_back({set, {static_cast<int>(segment.batches.size() - 1), place, 0}});
          ++runs.back().second.count;
          segment.offsets.push_back(sorted.rows[k]);
        }
      }
    }
    own.entries = std::ssize(segment.offsets);
    own.first_run.assign(sets.size() + 1, 0);
    for (const auto& [set, run] : runs) ++own.first_run[set + 1];
    std::partial_sum(own.first_run.begin(), own.first_run.end(), own.first_run.begin());
    std::vector<int> next = own.first_run;
    own.runs.resize(runs.size());
    for (const auto& [set, run] : runs) own.runs[next[set]++] = run;
  }

  /// No two segments share a group, so they write different entries of `sorted.place`.
  static void place_effects(const Design& design, const Dataset& data, Span sets, Sorted& sorted,
                            const Segment& segment, GroupSegment& own) {
    own.places.resize(count_random_functions(design) * own.entries);
    const std::vector<Index> terms = finest_first(design);
    for (int set = 0; set < sets.size(); ++set) {
      for (const Index t : terms) {
        const RandomTerm& term = random_terms(design)[t];
        const std::vector<std::uint32_t>& group_of = grouped_rows(data).groups[t];
        for (const Run run : own.runs_of(set)) {
          for (Index e = segment.batches[run.batch].begin + run.begin, end = e + run.count; e < end; ++e) {
            const Index first = term.effect(group_of[segment.offsets[e]], 0);
            if (sorted.place[first] < 0) {
              sorted.place[first] = static_cast<int>(own.effects.size());
              for (Index a = 0; a < term.z.size; ++a)
                own.effects.push_back(first + a), own.set_of_effect.push_back(set);
            }
            for (Index a = 0; a < term.z.size; ++a)
              own.places[(term.first_function + a) * own.entries + e] = sorted.place[first] + static_cast<int>(a);
          }
        }
      }
    }
  }

  static void find_pattern(Index functions, GroupSegment& own) {
    std::vector<std::vector<int>> columns(functions > 1 ? own.effects.size() : 0);
    for (Index a = 0; a < functions; ++a) {
      for (Index b = 0; b < a; ++b) {
        for (Index e = 0; e < own.entries; ++e) {
          const auto [column, row] = std::minmax(own.place(a)[e], own.place(b)[e]);
          if (columns[column].empty() || columns[column].back() != row) columns[column].push_back(row);
        }
      }
    }
    SparsePattern& pattern = own.pattern;
    for (int j = 0; j < std::ssize(own.effects); ++j) {
      pattern.starts.push_back(static_cast<int>(pattern.rows.size()));
      pattern.rows.push_back(j);
      if (columns.empty()) continue;
      std::ranges::sort(columns[j]);
      std::ranges::unique_copy(columns[j], std::back_inserter(pattern.rows));
    }
    pattern.starts.push_back(static_cast<int>(pattern.rows.size()));
    own.pairs.reserve(functions * (functions + 1) / 2 * own.entries);
    for (Index a = 0; a < functions; ++a)
      for (Index b = 0; b <= a; ++b)
        for (Index e = 0; e < own.entries; ++e) own.pairs.push_back(pattern.place(own.place(a)[e], own.place(b)[e]));
  }

  static void read_functions(const Design& design, const Dataset& data, const Segment& segment, GroupSegment& own) {
    own.z.resize(count_random_functions(design) * own.entries);
    RowList list;
    Panel lanes;
    Panel scratch;
    lanes.reserve(count_random_functions(design));
    for (const Batch& batch : segment.batches) {
      list.assign(segment, batch.begin, batch.count);
      for (Index t = 0; t < std::ssize(random_terms(design)); ++t)
        grouped_rows(data).z.evaluate(random_terms(design)[t], t, list, random_sign(design),
                                      lanes[random_terms(design)[t].first_function], scratch);
      for (Index a = 0; a < count_random_functions(design); ++a)
        std::copy_n(lanes[a], batch.count, own.z.data() + a * own.entries + batch.begin);
    }
  }
};

} // namespace mlt::detail
