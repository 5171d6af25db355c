/// \file
/// Whole numbers that a double would round, such as 64-bit identifiers.
#pragma once

#include <mlt/core/read_number.hpp>
#include <mlt/core/text.hpp>

#include <cstdint>

namespace mlt::detail {

/// From here on, neighbouring whole numbers share a double.
inline constexpr double least_wide = 0x1p53;

template <class T>
concept WideInteger = std::integral<T> && sizeof(T) == 8;

/// The sum of a double and what its rounding left out. The order of the pairs is that of the numbers.
struct ExactNumber {
  double rounded;
  double residue = 0;

  friend auto operator<=>(const ExactNumber&, const ExactNumber&) = default;

  template <class T>
  static ExactNumber of(T number) {
    if constexpr (WideInteger<T>) {
      const T low = number % 0x100000000; // Both parts are doubles.
      const auto rounded = static_cast<double>(number);
      return {rounded, static_cast<double>(number - low) - rounded + static_cast<double>(low)};
    } else {
      return {static_cast<double>(number)};
    }
  }

  /// The number that a label reads as, if any.
  static std::optional<ExactNumber> of_label(const std::string& label) {
    const char* const end = label.data() + label.size();
    const auto reads_as = [&](auto& whole) {
      const std::from_chars_result read = std::from_chars(label.data(), end, whole);
      return read.ec == std::errc() && read.ptr == end;
    };
    if (std::int64_t whole = 0; reads_as(whole)) return of(whole);
    if (std::uint64_t whole = 0; reads_as(whole)) return of(whole);
    const std::optional<double> number = to_number(label);
    return number && !std::isnan(*number) ? std::optional(of(*number)) : std::nullopt;
  }

  /// The label of an integer has all its digits.
  std::string label() const {
    if (std::abs(rounded) < least_wide) return to_text(rounded);
    // In halves, since the greatest numbers round to 2⁶⁴.
    const std::uint64_t magnitude =
        2 * static_cast<std::uint64_t>(std::abs(rounded) / 2) +
        static_cast<std::uint64_t>(static_cast<std::int64_t>(rounded < 0 ? -residue : residue));
    return text({rounded < 0 ? "-" : "", std::to_string(magnitude)});
  }
};

} // namespace mlt::detail
