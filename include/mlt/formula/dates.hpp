/// \file
/// Dates as days since 1970-01-01, for `as.Date` in a formula.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/core/types.hpp>

#include <optional>

namespace mlt::detail {

/// Takes a number of at most `digits` digits from the front of a text. Returns −1 if the text starts with none.
inline int take_digits(std::string_view& rest, int digits) {
  int value = -1;
  for (; digits > 0 && !rest.empty() && is_digit(rest[0]); --digits, rest.remove_prefix(1))
    value = 10 * std::max(value, 0) + (rest[0] - '0');
  return value;
}

/// Takes the English name of a month, or its first three letters. Returns −1 if the text starts with none.
inline int take_month(std::string_view& rest) {
  int month = 1;
  for (const std::string_view name : {"january", "february", "march", "april", "may", "june", "july", "august",
                                      "september", "october", "november", "december"}) {
    for (const std::size_t length : {name.size(), std::size_t{3}}) {
      if (lower_case(rest.substr(0, length)) != name.substr(0, length)) continue;
      rest.remove_prefix(length);
      return month;
    }
    ++month;
  }
  return -1;
}

/// The day of the Gregorian calendar, or nothing if there is no such date. The calendar of `<chrono>` would do the
/// same, but that header takes a second to compile.
inline std::optional<double> day_number(int year, int month, int day) {
  constexpr std::array days_before{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
  const auto days_before_year = [](int y) { return 365 * (y - 1) + (y - 1) / 4 - (y - 1) / 100 + (y - 1) / 400; };
  const int leap_day = days_before_year(year + 1) - days_before_year(year) - 365;
  const auto days_before_month = [&](int m) { return days_before[m - 1] + (m > 2 ? leap_day : 0); };
  if (year < 1 || month < 1 || month > 12 || day < 1 || day > days_before_month(month + 1) - days_before_month(month))
    return std::nullopt;
  return days_before_year(year) - days_before_year(1970) + days_before_month(month) + day - 1;
}

/// Reads a date in a format of R's `strptime`, or returns nothing. A time of day may follow it, and is ignored.
inline std::optional<double> read_date(std::string_view date, const std::string& format) {
  constexpr int first_short_year = 69; // As in POSIX, two digits stand for a year from 1969 to 2068.
  int year = -1;
  int month = -1;
  int day = -1;
  for (std::size_t i = 0; i < format.size(); ++i) {
    if (format[i] != '%') {
      if (!date.starts_with(format[i])) return std::nullopt;
      date.remove_prefix(1);
      continue;
    }
    switch (format[++i]) {
    case 'Y': year = take_digits(date, 4); break;
    case 'y':
      year = take_digits(date, 2);
      year += year < 0 ? 0 : year < first_short_year ? 2000 : 1900;
      break;
    case 'm': month = take_digits(date, 2); break;
    case 'b':
    case 'B': month = take_month(date); break;
    case 'd': day = take_digits(date, 2); break;
    default: refuse({"the date format '", format, "' may have only the fields %Y, %y, %m, %b, %B and %d"});
    }
  }
  return date.empty() || date[0] == ' ' || date[0] == 'T' ? day_number(year, month, day) : std::nullopt;
}

} // namespace mlt::detail
