/// \file
/// Numbers from text, the same under every locale.
#pragma once

#include <mlt/core/platform.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

namespace mlt::detail {

/// Reads what `std::from_chars` does, for standard libraries that lack it. Only the decimal point of `strtod` depends
/// on the locale, so it gets the digits without one, and an exponent that makes up for that.
inline std::optional<double> to_number_by_strtod(std::string_view text) {
  const auto skip = [&](std::string_view letters) {
    const bool found = !text.empty() && letters.find(text.front()) != std::string_view::npos;
    text.remove_prefix(found ? 1 : 0);
    return found;
  };
  const auto take_digits = [&] {
    const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
    text.remove_prefix(digits.size());
    return digits;
  };
  const auto spells = [&](std::string_view word) {
    return std::equal(text.begin(), text.end(), word.begin(), word.end(), [](char a, char b) { return (a | 32) == b; });
  };
  const double sign = skip("-") ? -1 : 1;
  if (spells("inf") || spells("infinity")) return sign * std::numeric_limits<double>::infinity();
  if (spells("nan")) return std::numeric_limits<double>::quiet_NaN();

  std::string digits(take_digits());
  const std::string_view fraction = skip(".") ? take_digits() : "";
  digits += fraction;
  long long exponent = 0;
  if (skip("eE")) {
    const int direction = !skip("+") && skip("-") ? -1 : 1;
    const std::string_view power = take_digits();
    if (power.empty()) return std::nullopt;
    for (const char digit : power) exponent = std::min(10 * exponent + (digit - '0'), 1LL << 40);
    exponent *= direction;
  }
  if (digits.empty() || !text.empty()) return std::nullopt;
  const double value = std::strtod((digits + 'e' + std::to_string(exponent - std::ssize(fraction))).c_str(), nullptr);
  const bool in_range = value == 0 ? digits.find_first_not_of('0') == std::string::npos : std::isfinite(value);
  return in_range ? std::optional(sign * value) : std::nullopt;
}

/// Empty unless all of the text is a number within the range of doubles.
inline std::optional<double> to_number(std::string_view text) {
#ifdef __cpp_lib_to_chars
  double value = 0;
  const char* const end = text.data() + text.size();
  const auto read = std::from_chars(text.data(), end, value); // NOLINT(bugprone-suspicious-stringview-data-usage)
  return read.ec == std::errc() && read.ptr == end ? std::optional(value) : std::nullopt;
#else
  return to_number_by_strtod(text);
#endif
}

} // namespace mlt::detail
