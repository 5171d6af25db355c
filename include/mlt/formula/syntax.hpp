/// \file
/// The syntax tree of a formula, and messages that point into its text.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/near_name.hpp>
#include <mlt/core/types.hpp>

namespace mlt::detail {

/// A piece of a formula. It views the formula's text, which must outlive it.
struct Place {
  std::string_view whole;
  std::size_t begin = 0;
  std::size_t end = 0;
};

/// A name, a constant, or a call. An operator is a call with its symbol as the name, and so are parentheses: "(".
/// A chain such as a + b − c is one call of "+", in which each subtracted operand is a call of "-".
struct Syntax {
  enum class Kind { name, number, label, call };

  Kind kind = Kind::name;
  std::string word{}; ///< The name or the label, without quotes.
  Place place{};
  double number = 0;
  std::vector<Syntax> arguments{};
  std::string keyword{}; ///< The name under which it is passed, as `df` in `ns(x, df = 3)`.
  Index height = 1;

  bool is_call(std::string_view function) const { return kind == Kind::call && word == function; }
  bool is_name(std::string_view name) const { return kind == Kind::name && word == name; }
  /// The tree inside any parentheses.
  const Syntax& bare() const { return is_call("(") ? arguments[0].bare() : *this; }
};

/// Whether a name may start with this byte. All characters beyond ASCII count as letters.
inline bool starts_name(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '.' || c == '_' ||
         static_cast<unsigned char>(c) >= 0x80U;
}

/// Throws `BadInput` with a fault, followed by the formula around a place, and marks under that place.
MLT_THROWS inline void refuse_at(const Place& place, std::initializer_list<Fragment> fault) {
  constexpr std::size_t context = 50; // The bytes shown on each side, so that the excerpt fits on a line.
  const std::string_view whole = place.whole;
  const auto characters = [&](std::size_t begin, std::size_t end) {
    return end - begin - std::ranges::count_if(whole.substr(begin, end - begin), &continues_character);
  };
  std::size_t from = place.begin - std::min(place.begin, context);
  std::size_t to = std::min(place.begin + context, whole.size());
  while (from < place.begin && continues_character(whole[from])) ++from;
  while (to < whole.size() && continues_character(whole[to])) ++to;
  std::string excerpt(whole.substr(from, to - from));
  std::ranges::replace_if(excerpt, [](char c) { return static_cast<unsigned char>(c) < ' '; }, ' ');
  const std::string indent(characters(from, place.begin) + (from > 0 ? 3 : 0), ' ');
  const std::string marks(std::max<std::size_t>(characters(place.begin, std::min(place.end, to)), 1), '^');
  std::string cause = text(fault);
  while (cause.ends_with(' ')) cause.pop_back();
  refuse({"formula, at character ", characters(0, place.begin) + 1, ": ", cause, "\n  ", from > 0 ? "..." : "", excerpt,
          to < whole.size() ? "..." : "", "\n  ", indent, marks});
}

/// The tree as text with R's spacing. Two expressions are the same variable if they are spelt alike.
inline std::string spelling(const Syntax& node) {
  if (node.kind == Syntax::Kind::number) return to_text(node.number);
  if (node.kind == Syntax::Kind::label) return text({"\"", node.word, "\""});
  if (node.kind == Syntax::Kind::name) {
    const bool is_plain = std::ranges::all_of(node.word, [](char c) { return starts_name(c) || is_digit(c); });
    return is_plain && starts_name(node.word[0]) ? node.word : text({"`", node.word, "`"});
  }
  const bool is_function = node.word == "(" || starts_name(node.word[0]);
  if (!is_function && node.arguments.size() == 1) return node.word + spelling(node.arguments[0]);
  const bool is_tight = node.word == "^" || node.word == ":" || node.word == "/";
  const std::string separator = is_function ? ", " : is_tight ? node.word : text({" ", node.word, " "});
  std::string result;
  for (const Syntax& argument : node.arguments) {
    if (result.empty()) result = text({argument.keyword, argument.keyword.empty() ? "" : " = ", spelling(argument)});
    else if (node.word == "+" && argument.is_call("-")) result += text({" - ", spelling(argument.arguments[0])});
    else result += text({separator, argument.keyword, argument.keyword.empty() ? "" : " = ", spelling(argument)});
  }
  return is_function ? text({node.word == "(" ? "" : node.word, "(", result, ")"}) : result;
}

/// Matches the arguments of a call to `names` as R does: first by keyword, then by position. An argument that is not
/// given is null. The first `required` must be given.
template <std::size_t Count>
std::array<const Syntax*, Count> match_arguments(const Syntax& call, const char* const (&names)[Count],
                                                 std::size_t required = 1) {
  const std::vector<std::string> known(names, names + Count);
  std::array<const Syntax*, Count> found{};
  for (const Syntax& argument : call.arguments) {
    if (argument.keyword.empty()) continue;
    const std::size_t k = std::ranges::find(known, argument.keyword) - known.begin();
    if (k == Count)
      refuse_at(argument.place, {call.word, "() has no argument '", argument.keyword, "'. ",
                                 suggestion(argument.keyword, known), "Its arguments are ", quoted_list(known)});
    if (found[k] != nullptr) refuse_at(argument.place, {"the argument '", argument.keyword, "' is given twice"});
    found[k] = &argument;
  }
  for (const Syntax& argument : call.arguments) {
    if (!argument.keyword.empty()) continue;
    const auto vacant = std::ranges::find(found, nullptr);
    if (vacant == found.end())
      refuse_at(argument.place, {"this argument is one too many. Those of ", call.word, "() are ", quoted_list(known)});
    *vacant = &argument;
  }
  for (std::size_t k = 0; k < required; ++k)
    if (found[k] == nullptr) refuse_at(call.place, {call.word, "() needs the argument '", known[k], "'"});
  return found;
}

} // namespace mlt::detail
