/// \file
/// Numbers and messages as text, the same under every locale.
#pragma once

#include <mlt/core/platform.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <concepts>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

namespace mlt::detail {

/// With `digits` significant digits, or by default the fewest that read back as the same number. Zero and NaN have no
/// sign.
MLT_NOINLINE inline std::string to_text(double value, int digits = 0) {
  if (value == 0 || std::isnan(value)) return value == 0 ? "0" : "nan";
  std::array<char, 32> buffer{};
  char* const end = buffer.data() + buffer.size();
  const bool whole = value > -1e15 && value < 1e15 && value == static_cast<double>(static_cast<long long>(value));
  const auto written = digits > 0 ? std::to_chars(buffer.data(), end, value, std::chars_format::general, digits)
                       : whole    ? std::to_chars(buffer.data(), end, value, std::chars_format::fixed)
                                  : std::to_chars(buffer.data(), end, value);
  return {buffer.data(), written.ptr};
}

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Whether a byte of UTF-8 is not the first of its character.
inline bool continues_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U; }

/// Words or a number in a message. It borrows the words, so it must not outlive its expression.
class Fragment {
public:
  Fragment(const char* words) : letters_(words) {}
  Fragment(const std::string& words) : words_(&words) {}
  template <class T>
    requires std::is_arithmetic_v<T>
  Fragment(T number) : number_(static_cast<double>(number)) {}

  void append_to(std::string& text) const {
    letters_ != nullptr ? text.append(letters_) : text.append(words_ != nullptr ? *words_ : to_text(number_));
  }

private:
  const char* letters_ = nullptr;
  const std::string* words_ = nullptr;
  double number_ = 0;
};

MLT_NOINLINE inline std::string text(std::initializer_list<Fragment> fragments) {
  std::string result;
  for (const Fragment& fragment : fragments) fragment.append_to(result);
  return result;
}

/// 'a', 'b', 'c', cut short after `most` names.
inline std::string quoted_list(std::span<const std::string> names, std::size_t most = 12) {
  const std::size_t shown = std::min(names.size(), most);
  std::string result;
  for (std::size_t i = 0; i < shown; ++i) result += text({i == 0 ? "'" : ", '", names[i], "'"});
  return shown == names.size() ? result : text({result, " and ", names.size() - shown, " more"});
}

} // namespace mlt::detail
