/// \file
/// The mortality of a population, by age, sex and calendar year.
#pragma once

#include <mlt/data/column.hpp>
#include <mlt/data/levels.hpp>

namespace mlt {

/// How `RateTable::rates_at_exit` reads its arguments.
struct RateOptions {
  /// The units of time in a year, such as 365.25 for days. The times are in those units, and so are the rates returned.
  double units_per_year = 1;
  /// Whether the table's first and last years also hold for earlier and later ones. Otherwise those are refused.
  bool extends_years = false;
};

/// A population's life table, for `background`.
class RateTable {
public:
  /// The table has a row for each age, sex and year, with the hazard of death per year. For a probability q of dying
  /// within a year, that is −log(1 − q). An age or a year holds up to the next one in the table, and the last holds as
  /// long as the one before it, so bands of five years work too. `sex` may have any labels or numbers, and may thus
  /// stand for a region as well.
  RateTable(const Column& age, const Column& sex, const Column& year, const Column& rate);

  /// The rate of each subject after a `time` of follow-up, given the `age` and the `year` at time 0, both in years. It
  /// throws `BadInput` for a subject who is outside the table then. A row with a missing value gets a missing rate,
  /// which `complete_cases` can leave out.
  Column rates_at_exit(const Column& age, const Column& sex, const Column& year, const Column& time,
                       const RateOptions& options = {}) const;

private:
  std::size_t cell(Index age, Index sex, Index year) const;

  std::vector<double> ages_; // This and the next have the ends of all bands.
  std::vector<double> years_;
  Levels sexes_;
  std::vector<double> rates_;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/background/rate_table_inl.hpp>
#endif
