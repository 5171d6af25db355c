/// \file
/// The name that a misspelt one probably stands for.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/text.hpp>
#include <mlt/core/types.hpp>

#include <vector>

namespace mlt::detail {

/// Changes only the letters of ASCII, so that the locale does not matter.
inline std::string lower_case(std::string_view words) {
  std::string result(words);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

/// The fewest insertions, deletions, changes and swaps of neighbours that turn a into b.
inline std::size_t edit_distance(std::string_view a, std::string_view b) {
  const std::size_t width = b.size() + 1;
  std::vector<std::size_t> table((a.size() + 1) * width);
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      std::size_t* const entry = &table[i * width + j];
      *entry = i + j;
      if (i == 0 || j == 0) continue;
      *entry =
          std::min({*(entry - 1) + 1, *(entry - width) + 1, *(entry - width - 1) + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        *entry = std::min(*entry, *(entry - 2 * width - 2) + 1);
    }
  }
  return table.back();
}

/// "Did you mean 'age'? ", or nothing. Case and punctuation do not count, and one name may start with the other.
MLT_NOINLINE inline std::string suggestion(const std::string& wanted, std::span<const std::string> names) {
  const auto bare = [](std::string_view name) {
    std::string result = lower_case(name.substr(0, 64));
    std::erase_if(result, [](char c) { return std::string_view(" _.-()").find(c) != std::string_view::npos; });
    return result;
  };
  const std::string key = bare(wanted);
  const std::size_t allowed = (key.size() + 1) / 3;
  std::size_t least = allowed + 2;
  const std::string* nearest = nullptr;
  for (const std::string& name : names) {
    const std::string other = bare(name);
    const bool extends = std::min(key.size(), other.size()) > 2 && (other.starts_with(key) || key.starts_with(other));
    const std::size_t edits = edit_distance(key, other);
    const std::size_t distance = edits <= allowed ? edits : allowed + (extends ? 1 : 2);
    if (distance < least) least = distance, nearest = &name;
  }
  return nearest == nullptr ? "" : text({"Did you mean '", *nearest, "'? "});
}

/// The place of a name in a list. `kind` says what they are.
inline Index place_among(const std::vector<std::string>& names, const std::string& name, const char* kind) {
  const auto found = std::ranges::find(names, name);
  if (found == names.end())
    refuse(
        {"there is no ", kind, " '", name, "'. ", suggestion(name, names), "The ", kind, "s are ", quoted_list(names)});
  return found - names.begin();
}

} // namespace mlt::detail
