/// \file
/// The definitions for `rate_table.hpp`.
#pragma once

#include <mlt/background/rate_table.hpp>
#include <mlt/data/find_levels.hpp>
#include <mlt/data/level_coder.hpp>
#include <mlt/data/sample_space.hpp>

namespace mlt {

namespace detail {

/// Checks the age, the sex, the year and a fourth column, whose name is `last`. `table` starts the messages.
inline void check_rate_columns(const char* table, const std::array<const Column*, 4>& columns, const char* last) {
  const std::array names{"age", "sex", "year", last};
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (columns[c]->size() != columns[0]->size())
      refuse({table, "'", names[c], "' has ", columns[c]->size(), " rows, but 'age' has ", columns[0]->size()});
    if (c != 1 && columns[c]->is_categorical())
      refuse({table, "'", names[c], "' holds labels", example_label(*columns[c]), " where numbers are needed"});
  }
}

/// The distinct values of a column, and the end of the last one's band.
inline std::vector<double> band_ends(const Column& column) {
  std::vector<double> ends(column.data(), column.data() + column.size());
  sort_distinct(ends);
  ends.push_back(ends.back() + (ends.size() > 1 ? ends.back() - ends[ends.size() - 2] : 1));
  return ends;
}

/// The band that holds a value, from −1 below the first to their count above the last. A value that misses the start of
/// a band only by the rounding of age + time belongs to it.
inline Index band_of(const std::vector<double>& ends, double value) {
  return std::ranges::upper_bound(ends, value + 1e-9) - ends.begin() - 1;
}

} // namespace detail

MLT_INLINE RateTable::RateTable(const Column& age, const Column& sex, const Column& year, const Column& rate) {
  using namespace detail;
  check_rate_columns("life table: ", {&age, &sex, &year, &rate}, "rate");
  if (age.size() == 0) refuse({"life table: there are no rows"});
  LevelFinder finder;
  for (Index row = 0; row < age.size(); ++row) {
    if (!std::isfinite(age[row] + sex[row] + year[row] + rate[row]))
      refuse({"life table, row ", row, ": the age, sex, year or rate is missing or infinite"});
    if (rate[row] < 0) refuse({"life table: 'rate', row ", row, ": ", rate[row], " is negative"});
    finder.add(sex, row);
  }
  ages_ = band_ends(age), years_ = band_ends(year), sexes_ = finder.finish(solo());
  const LevelCoder coder(sex, sexes_, "life table: 'sex'");
  std::map<std::size_t, double> listed; // A table that is far from complete could have too many cells to store.
  for (Index row = 0; row < age.size(); ++row)
    if (!listed.emplace(cell(band_of(ages_, age[row]), coder(sex[row]), band_of(years_, year[row])), rate[row]).second)
      refuse({"life table, row ", row, ": an earlier row has the same age, sex and year"});
  for (Index of_year = 0; of_year + 1 < std::ssize(years_); ++of_year) {
    for (Index of_sex = 0; of_sex < sexes_.size(); ++of_sex) {
      for (Index of_age = 0; of_age + 1 < std::ssize(ages_); ++of_age) {
        const auto found = listed.find(cell(of_age, of_sex, of_year));
        if (found == listed.end())
          refuse({"life table: there is no row for the age ", ages_[of_age], ", the sex '", sexes_.labels()[of_sex],
                  "' and the year ", years_[of_year]});
        rates_.push_back(found->second);
      }
    }
  }
}

MLT_INLINE Column RateTable::rates_at_exit(const Column& age, const Column& sex, const Column& year, const Column& time,
                                           const RateOptions& options) const {
  using namespace detail;
  check_rate_columns("", {&age, &sex, &year, &time}, "time");
  if (!(options.units_per_year > 0 && options.units_per_year < infinity))
    refuse({"'units_per_year' is ", options.units_per_year, ", and must be a positive number"});
  const LevelCoder coder(sex, sexes_, "'sex'");
  std::vector<double> rates(age.size(), std::numeric_limits<double>::quiet_NaN());
  for (Index row = 0; row < age.size(); ++row) {
    if (std::isnan(age[row]) || std::isnan(sex[row]) || std::isnan(year[row]) || std::isnan(time[row])) continue;
    if (age[row] < 0 || time[row] < 0)
      refuse({age[row] < 0 ? "'age'" : "'time'", ", row ", row, ": ", min(age[row], time[row]), " is negative"});
    if (coder(sex[row]) == LevelCoder::unknown) refuse_level("'sex'", sex, row, sexes_);
    const auto band_at_exit = [&](const char* name, const std::vector<double>& ends, double first, bool extends,
                                  const char* advice) {
      const double value = first + time[row] / options.units_per_year;
      const Index band = std::clamp<Index>(band_of(ends, value), 0, std::ssize(ends) - 2);
      if (band != band_of(ends, value) && !extends)
        refuse({"row ", row, ": the ", name, " at exit, ", to_text(value, 6), ", is outside the life table, which ",
                "reaches from ", ends.front(), " up to ", ends.back(), ". Check 'units_per_year'", advice});
      return band;
    };
    const Index of_age = band_at_exit("age", ages_, age[row], false, "");
    const Index of_year = band_at_exit("year", years_, year[row], options.extends_years, ", or set 'extends_years'");
    rates[row] = rates_[cell(of_age, coder(sex[row]), of_year)] / options.units_per_year;
  }
  return rates;
}

MLT_INLINE std::size_t RateTable::cell(Index age, Index sex, Index year) const {
  return static_cast<std::size_t>((year * sexes_.size() + sex) * (std::ssize(ages_) - 1) + age);
}

} // namespace mlt
