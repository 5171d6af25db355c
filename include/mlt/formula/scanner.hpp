/// \file
/// Splits the text of a formula into tokens.
#pragma once

#include <mlt/core/read_number.hpp>
#include <mlt/formula/syntax.hpp>

namespace mlt::detail {

struct Token {
  enum class Kind { name, quoted_name, number, label, symbol, end };

  Kind kind = Kind::end;
  std::string word{};
  Place place{};
  double number = 0;

  bool is(std::string_view symbol) const { return kind == Kind::symbol && word == symbol; }
};

/// Reads one token after another. A copy can look ahead.
class Scanner {
public:
  explicit Scanner(std::string_view source) : source_(source) {}

  Token next() {
    skip([](char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r'; });
    begin_ = end_;
    if (end_ == source_.size()) return token(Token::Kind::end);
    const char first = ahead();
    if (is_digit(first) || (first == '.' && is_digit(ahead(1)))) return number();
    if (first == '"' || first == '\'' || first == '`') return quoted(first);
    if (!starts_name(first)) return symbol();
    skip([](char c) { return starts_name(c) || is_digit(c); });
    return token(Token::Kind::name);
  }

private:
  char ahead(std::size_t steps = 0) const { return end_ + steps < source_.size() ? source_[end_ + steps] : '\0'; }
  Place place() const { return {source_, begin_, end_}; }
  Token token(Token::Kind kind) const { return {kind, std::string(source_.substr(begin_, end_ - begin_)), place()}; }

  void skip(bool (*belongs)(char)) {
    while (belongs(ahead())) ++end_;
  }

  Token number() {
    skip([](char c) { return is_digit(c) || c == '.'; });
    if ((ahead() == 'e' || ahead() == 'E') && (ahead(1) == '+' || ahead(1) == '-')) end_ += 2;
    skip([](char c) { return is_digit(c) || starts_name(c); });
    Token result = token(Token::Kind::number);
    const std::string_view digits = result.word;
    const std::optional<double> value = to_number(digits.substr(0, digits.size() - (digits.ends_with('L') ? 1 : 0)));
    if (!value) refuse_at(place(), {"'", result.word, "' is not a number. Put a column with such a name in backticks"});
    result.number = *value;
    return result;
  }

  /// A backslash makes the next character part of the word.
  Token quoted(char quote) {
    std::string word;
    for (++end_; end_ < source_.size() && ahead() != quote; ++end_) {
      if (ahead() == '\\' && end_ + 1 < source_.size()) ++end_;
      word += ahead();
    }
    if (end_ == source_.size()) refuse_at(place(), {"this quotation mark is never closed"});
    ++end_;
    if (quote == '`' && word.empty()) refuse_at(place(), {"the name between these backticks is empty"});
    return {quote == '`' ? Token::Kind::quoted_name : Token::Kind::label, std::move(word), place()};
  }

  Token symbol() {
    for (const std::string_view known :
         {"%in%", "%/%", "%%", "||", "&&", "==", "!=", "<=", ">=", "**", "~", "+", "-",
          "*",    "/",   "^",  ":",  "|",  "&",  "!",  "<",  ">",  "=",  "(", ")", ","}) {
      if (!source_.substr(end_).starts_with(known)) continue;
      end_ += known.size();
      return {Token::Kind::symbol, known == "**" ? "^" : std::string(known), place()};
    }
    ++end_;
    refuse_at(place(), {"this character has no meaning in a formula. Put a column with such a name in backticks"});
  }

  std::string_view source_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
};

} // namespace mlt::detail
