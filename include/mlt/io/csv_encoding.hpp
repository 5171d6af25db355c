/// \file
/// From the bytes of a file to text in UTF-8. The standard library's converters are deprecated.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/io/csv_foreign_text.hpp>
#include <mlt/io/csv_options.hpp>

#include <cstring>

namespace mlt::detail::csv {

inline constexpr std::size_t absent = std::string_view::npos;

/// Where the line after that of `offset` starts, or the end of the text.
inline std::size_t next_line(std::string_view text, std::size_t offset) {
  while (offset < text.size() && text[offset] != '\n' && text[offset] != '\r') ++offset;
  return std::min(offset + (text.substr(offset).starts_with("\r\n") ? 2 : 1), text.size());
}

/// From 1. Only messages need it, so it is counted afresh.
inline Index line_at(std::string_view text, std::size_t offset) {
  Index line = 1;
  for (std::size_t i = 0; i < offset; ++i)
    line += text[i] == '\r' || (text[i] == '\n' && (i == 0 || text[i - 1] != '\r')) ? 1 : 0;
  return line;
}

inline std::size_t start_of_line(std::string_view text, Index line) {
  std::size_t offset = 0;
  for (; line > 1 && offset < text.size(); --line) offset = next_line(text, offset);
  return offset;
}

inline unsigned byte_at(std::string_view bytes, std::size_t i) {
  return i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0U;
}

inline void append_utf8(std::string& text, unsigned code) {
  const unsigned tails = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((tails == 0 ? 0 : 0xFF80U >> tails) | code >> 6 * tails);
  for (unsigned k = tails; k > 0; --k) text += static_cast<char>(0x80U | (code >> 6 * (k - 1) & 0x3FU));
}

inline std::string from_utf16(std::string_view bytes, bool high_first) {
  std::string text;
  const auto unit = [&](std::size_t i) {
    return byte_at(bytes, high_first ? i : i + 1) << 8U | byte_at(bytes, high_first ? i + 1 : i);
  };
  for (std::size_t i = 0; i < bytes.size(); i += 2) {
    unsigned code = unit(i);
    const bool is_pair = code >> 10U == 0x36 && unit(i + 2) >> 10U == 0x37;
    if (is_pair) code = 0x10000 + ((code & 0x3FFU) << 10U | (unit(i += 2) & 0x3FFU));
    if (i + 2 > bytes.size() || code >> 11U == 0x1B)
      refuse<BadFile>({"line ", line_at(text, text.size()), " is not valid UTF-16"});
    append_utf8(text, code);
  }
  return text;
}

inline std::string from_windows_1252(std::string_view bytes) {
  constexpr std::u16string_view from_128 =
      u"\u20AC\x81\u201A\u0192\u201E\u2026\u2020\u2021\u02C6\u2030\u0160\u2039\u0152\x8D\u017D\x8F"
      u"\x90\u2018\u2019\u201C\u201D\u2022\u2013\u2014\u02DC\u2122\u0161\u203A\u0153\x9D\u017E\u0178";
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const unsigned code = byte_at(bytes, i);
    append_utf8(text, code >= 128 && code < 160 ? from_128[code - 128] : code);
  }
  return text;
}

/// Whether the first eight bytes exist and are ASCII.
inline bool starts_with_ascii_word(std::string_view bytes) {
  std::uint64_t word = ~std::uint64_t{0};
  if (bytes.size() >= sizeof(word)) std::memcpy(&word, bytes.data(), sizeof(word));
  return (word & 0x8080'8080'8080'8080U) == 0;
}

/// The characters beyond ASCII, were the bytes UTF-8.
struct Utf8Census {
  std::size_t valid = 0;
  std::size_t invalid = 0;
  std::size_t first_invalid = 0;

  explicit Utf8Census(std::string_view bytes) {
    for (std::size_t i = 0; i < bytes.size(); ++i) {
      while (starts_with_ascii_word(bytes.substr(i))) i += sizeof(std::uint64_t);
      const unsigned lead = byte_at(bytes, i);
      if (lead < 0x80) continue;
      const std::size_t tails = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3;
      const unsigned pair = lead << 8U | byte_at(bytes, i + 1);
      bool sound = pair >= 0xC280 && pair < 0xF490 && !(pair >= 0xE000 && pair < 0xE0A0) &&
                   !(pair >= 0xEDA0 && pair < 0xEE00) && !(pair >= 0xF000 && pair < 0xF090);
      for (std::size_t k = 1; k <= tails; ++k) sound = sound && byte_at(bytes, i + k) >> 6U == 2;
      if (sound) ++valid, i += tails;
      else if (invalid++ == 0) first_invalid = i;
    }
  }
};

/// A Mac may store an accent after its letter. Joining the two, for Europe's Latin letters, makes such labels equal.
inline std::string with_accents_joined(std::string_view text) {
  struct Accent {
    unsigned mark; // The second byte of the combining character.
    std::string_view letters;
    std::u16string_view joined;
  };
  static constexpr std::array accents{
      Accent{0x80, "AEIOUaeiou", u"\xC0\xC8\xCC\xD2\xD9\xE0\xE8\xEC\xF2\xF9"},
      Accent{0x81, "AEIOUYCLNRSZaeiouyclnrsz",
             u"\xC1\xC9\xCD\xD3\xDA\xDD\x106\x139\x143\x154\x15A\x179\xE1\xE9\xED\xF3\xFA\xFD\x107\x13A\x144\x155\x15B"
             u"\x17A"},
      Accent{0x82, "AEIOUaeiou", u"\xC2\xCA\xCE\xD4\xDB\xE2\xEA\xEE\xF4\xFB"},
      Accent{0x83, "ANOano", u"\xC3\xD1\xD5\xE3\xF1\xF5"},
      Accent{0x84, "AEIOUaeiou", u"\x100\x112\x12A\x14C\x16A\x101\x113\x12B\x14D\x16B"},
      Accent{0x86, "AGag", u"\x102\x11E\x103\x11F"},
      Accent{0x87, "EIZez", u"\x116\x130\x17B\x117\x17C"},
      Accent{0x88, "AEIOUYaeiouy", u"\xC4\xCB\xCF\xD6\xDC\x178\xE4\xEB\xEF\xF6\xFC\xFF"},
      Accent{0x8A, "AUau", u"\xC5\x16E\xE5\x16F"},
      Accent{0x8B, "OUou", u"\x150\x170\x151\x171"},
      Accent{0x8C, "CDELNRSTZcdelnrstz",
             u"\x10C\x10E\x11A\x13D\x147\x158\x160\x164\x17D\x10D\x10F\x11B\x13E\x148\x159\x161\x165\x17E"},
      Accent{0xA6, "STst", u"\x218\x21A\x219\x21B"},
      Accent{0xA7, "CGKLNSTcgklnst", u"\xC7\x122\x136\x13B\x145\x15E\x162\xE7\x123\x137\x13C\x146\x15F\x163"},
      Accent{0xA8, "AEIUaeiu", u"\x104\x118\x12E\x172\x105\x119\x12F\x173"}};
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto accent =
        byte_at(text, i + 1) != 0xCC ? accents.end() : std::ranges::find(accents, byte_at(text, i + 2), &Accent::mark);
    const std::size_t letter = accent == accents.end() ? absent : accent->letters.find(text[i]);
    if (letter == absent) result += text[i];
    else append_utf8(result, accent->joined[letter]), i += 2;
  }
  return result;
}

/// UTF-16 shows by its mark, or by the empty halves of letters of ASCII.
inline Encoding marked_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xEF\xBB\xBF")) return Encoding::utf8;
  const std::size_t empty = bytes.substr(0, 64).find('\0');
  const bool is_wide =
      empty != absent && empty + 2 < bytes.size() && bytes[empty + 1] != '\0' && bytes[empty + 2] == '\0';
  if (bytes.starts_with("\xFF\xFE")) return Encoding::utf16_le;
  if (bytes.starts_with("\xFE\xFF")) return Encoding::utf16_be;
  return !is_wide ? Encoding::guess : empty % 2 == 1 ? Encoding::utf16_le : Encoding::utf16_be;
}

struct DecodedText {
  std::string text;       ///< The text, without a byte-order mark, an end-of-file mark or a zero byte.
  Index foreign_line = 0; ///< If it is not 0, this line shows that the characters beyond ASCII are garbled.
};

inline DecodedText decoded(std::string bytes, Encoding encoding) {
  Index foreign_line = 0;
  bool is_ascii = false;
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0") || bytes.starts_with("\x1F\x8B"))
    refuse<BadFile>({"it is a workbook or a compressed archive, not text. Save the table as CSV, or unpack it"});
  if (encoding == Encoding::guess) encoding = marked_encoding(bytes);
  if (encoding == Encoding::guess || encoding == Encoding::utf8) {
    const Utf8Census census(bytes);
    if (census.invalid > 0 && (encoding == Encoding::utf8 || census.valid >= census.invalid))
      refuse<BadFile>({"line ", line_at(bytes, census.first_invalid),
                       " is not valid UTF-8. Save the file in one encoding, or give its 'encoding'"});
    is_ascii = census.valid + census.invalid == 0;
    encoding = census.invalid > 0 ? Encoding::windows_1252 : Encoding::utf8;
    if (const auto foreign = census.invalid > 0 ? find_foreign_text(bytes) : std::nullopt)
      foreign_line = line_at(bytes, *foreign);
  }
  std::string text = encoding == Encoding::utf8           ? std::move(bytes)
                     : encoding == Encoding::windows_1252 ? from_windows_1252(bytes)
                                                          : from_utf16(bytes, encoding == Encoding::utf16_be);
  if (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  if (const std::size_t zero = text.find('\0'); zero != absent)
    refuse<BadFile>(
        {"line ", line_at(text, zero), " holds a zero byte, which no text in UTF-8, UTF-16 or Windows-1252 does"});
  if (!is_ascii && text.find('\xCC') != absent) text = with_accents_joined(text);
  // DOS programs end a file with Ctrl-Z.
  if (const std::size_t end = text.find('\x1A', text.find_last_not_of("\x1A\r\n") + 1); end != absent) text.resize(end);
  return {std::move(text), foreign_line};
}

} // namespace mlt::detail::csv
