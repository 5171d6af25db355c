/// \file
/// Tells text in Windows-1252 from text in another legacy encoding, which would be garbled if it were read as that.
#pragma once

#include <mlt/core/types.hpp>

#include <algorithm>
#include <optional>
#include <string_view>

namespace mlt::detail::csv {

/// Whether a short run of bytes above 127 could stand by itself in western text: signs, or a Nordic name of two vowels.
inline bool is_western_word(std::string_view run) {
  constexpr std::string_view signs =
      "\x80\x96\x97\xA3\xA7\xAB\xB0\xB1\xB2\xB3\xB5\xBB\xD7"; // € – — £ § « ° ± ² ³ µ » ×
  constexpr std::string_view capitals = "\xC4\xC5\xC6\xD6\xD8";
  constexpr std::string_view vowels = "\xE4\xE5\xE6\xF6\xF8";
  constexpr std::size_t absent = std::string_view::npos;
  if (run.size() == 2 && capitals.find(run[0]) != absent && vowels.find(run[1]) != absent) return true;
  return run[0] == '\x80' ||
         (run.size() < 4 && run.find_first_not_of(signs) == absent); // No script starts a word with €.
}

/// Whether a run of bytes above 127 is implausible in a western European language. `before` and `after` are the bytes
/// beside the run.
inline bool is_implausible_run(char before, std::string_view run, char after) {
  const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
  const auto is_letter = [&](char c) { return is_lower(c) || (c >= 'A' && c <= 'Z'); };
  // Cyrillic, Greek and Asian scripts make whole words of such bytes. A repeated sign is ordinary.
  const bool is_word = run.size() >= 4 || (run.size() >= 2 && !is_letter(before) && !is_letter(after));
  if (is_word) return !is_western_word(run) && run.find_first_not_of(run[0]) != std::string_view::npos;
  // The accented letters of old Macs, of DOS and of central Europe fall on rare capitals and on signs.
  constexpr std::string_view capitals = "\x8A\x8C\x8E\x9F";
  constexpr std::string_view signs =
      "\x82\x83\x84\x86\x87\x88\x89\x8B\x94\x98\x9B\xA1\xA2\xA4\xA5\xB1\xB3\xB6\xB9\xBC\xBE\xBF";
  if (capitals.find(run[0]) != std::string_view::npos)
    return is_lower(before) || (is_letter(before) && is_lower(after));
  return signs.find(run[0]) != std::string_view::npos && is_letter(before) && is_lower(after);
}

/// The offset of the first byte that speaks against Windows-1252, if the text is plainly in another encoding: it has a
/// byte that Windows-1252 leaves unused, or a third of its runs of bytes above 127 are implausible. Western text has
/// almost no such runs, and related alphabets share most of their letters with it.
inline std::optional<std::size_t> find_foreign_text(std::string_view bytes) {
  if (const std::size_t unused = bytes.find_first_of("\x81\x8D\x8F\x90\x9D"); unused != std::string_view::npos)
    return unused;
  const auto is_high = [](char c) { return static_cast<unsigned char>(c) > 127 && c != '\xA0'; }; // 0xA0 is a space.
  std::optional<std::size_t> first;
  Index runs = 0;
  Index implausible = 0;
  for (auto begin = std::ranges::find_if(bytes, is_high); begin != bytes.end(); ++runs) {
    const auto end = std::find_if_not(begin, bytes.end(), is_high);
    const bool is_odd =
        is_implausible_run(begin == bytes.begin() ? ' ' : begin[-1], {begin, end}, end == bytes.end() ? ' ' : *end);
    if (is_odd && implausible++ == 0) first = begin - bytes.begin();
    begin = std::find_if(end, bytes.end(), is_high);
  }
  return 3 * implausible >= runs ? first : std::nullopt;
}

} // namespace mlt::detail::csv
