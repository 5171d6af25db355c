/// \file
/// Reads plain decimal numbers, which are most of the cells of most tables.
#pragma once

#include <array>
#include <bit>
#include <cfloat>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <string_view>

namespace mlt::detail::csv {

inline constexpr auto powers_of_ten = [] {
  std::array<std::uint64_t, 19> powers{1};
  for (std::size_t k = 1; k < powers.size(); ++k) powers[k] = 10 * powers[k - 1];
  return powers;
}();

/// Gathers digits into a whole number, which overflows after 19 of them.
struct Digits {
  std::uint64_t number = 0;

  /// Takes the digits at the start of the text off it, and returns their count.
  std::size_t take(std::string_view& text) {
    std::size_t count = 0;
    for (; count < text.size() && text[count] >= '0' && text[count] <= '9'; ++count)
      number = 10 * number + static_cast<std::uint64_t>(text[count] - '0');
    text.remove_prefix(count);
    return count;
  }

  /// The same, eight bytes at a time, which is faster for a long run of digits.
  std::size_t take_many(std::string_view& text) {
    std::size_t count = 0;
    while (std::endian::native == std::endian::little && text.size() >= 8) {
      std::uint64_t word = 0;
      std::memcpy(&word, text.data(), 8);
      word ^= '0' * each_byte; // A digit becomes its value, and any other byte becomes 10 or more.
      const std::uint64_t others = (word | (word + (128 - 10) * each_byte)) & 128 * each_byte;
      const auto digits = static_cast<std::size_t>(std::countr_zero(others)) / 8;
      if (digits > 0) number = number * powers_of_ten[digits] + value_of(word << (64 - 8 * digits));
      text.remove_prefix(digits);
      count += digits;
      if (digits < 8) return count;
    }
    return count + take(text);
  }

private:
  static constexpr std::uint64_t each_byte = 0x0101'0101'0101'0101U;

  /// The number whose eight digits are the bytes of a word, the lowest first. It joins pairs, then fours, then all.
  static std::uint64_t value_of(std::uint64_t word) {
    word = (word * 10 + (word >> 8U)) & 0x00FF'00FF'00FF'00FFU;
    word = (word * 100 + (word >> 16U)) & 0x0000'FFFF'0000'FFFFU;
    return (word * 10'000 + (word >> 32U)) & 0xFFFF'FFFFU;
  }
};

struct LeadingDecimal {
  double value = std::numeric_limits<double>::quiet_NaN(); ///< NaN if the number has too many digits for this reader.
  std::size_t size = 0;                                    ///< 0 if the text starts with no such number.
  bool has_point = false;
};

/// Reads a number like "-12.345" from the start of a text. If its digits make a whole number of at most 2⁵³, one
/// division of two exact numbers rounds it correctly (Clinger, 1990).
inline LeadingDecimal leading_decimal(std::string_view text) {
  const std::size_t given = text.size();
  const auto sign = static_cast<std::size_t>(text.starts_with('-'));
  text.remove_prefix(sign);
  Digits digits;
  const std::size_t leading = digits.take(text);
  if (leading == 0) return {};
  LeadingDecimal result{.has_point = text.starts_with('.')};
  std::size_t decimals = 0;
  if (result.has_point) {
    text.remove_prefix(1);
    decimals = digits.take_many(text);
  }
  result.size = given - text.size();
  // A division in extended precision would be rounded twice.
  if (leading + decimals <= powers_of_ten.size() && digits.number <= std::uint64_t{1} << 53U && FLT_EVAL_METHOD == 0)
    result.value = std::copysign(static_cast<double>(digits.number) / static_cast<double>(powers_of_ten[decimals]),
                                 0.5 - static_cast<double>(sign));
  return result;
}

} // namespace mlt::detail::csv
