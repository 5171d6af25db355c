/// \file
/// Parses a formula with the precedence that R gives its operators.
#pragma once

#include <mlt/formula/limits.hpp>
#include <mlt/formula/scanner.hpp>

namespace mlt::detail {

/// The two sides of a formula.
struct FormulaSides {
  std::optional<Syntax> response;
  Syntax terms;
};

/// A precedence-climbing parser. The text must outlive the trees.
class Parser {
public:
  explicit Parser(std::string_view source) : scanner_(source) {
    if (std::ssize(source) > max_formula_length)
      refuse({"the formula has ", source.size(), " bytes, and the limit is ", max_formula_length});
    advance();
  }

  FormulaSides formula() {
    std::optional<Syntax> response;
    if (!next_.is("~")) response = expression(lowest);
    if (next_.kind == Token::Kind::end)
      refuse_at(next_.place, {"a formula needs a '~' between the response and the terms, as in y ~ x"});
    expect("~");
    return {std::move(response), whole_expression()};
  }

  /// An expression that takes up the rest of the text.
  Syntax whole_expression() {
    Syntax result = expression(lowest);
    if (next_.kind != Token::Kind::end) refuse_next("an operator such as '+', or the end of the formula,");
    return result;
  }

private:
  enum Precedence {
    no_operator,
    lowest,
    conjunction,
    negation,
    comparison,
    addition,
    multiplication,
    percent,
    colon,
    unary,
    power
  };

  static Precedence precedence_of(const Token& token) {
    if (token.is("|") || token.is("||")) return lowest;
    if (token.is("&") || token.is("&&")) return conjunction;
    for (const char* const symbol : {"==", "!=", "<", "<=", ">", ">="})
      if (token.is(symbol)) return comparison;
    if (token.is("+") || token.is("-")) return addition;
    if (token.is("*") || token.is("/")) return multiplication;
    if (token.is("%in%") || token.is("%%") || token.is("%/%")) return percent;
    return token.is(":") ? colon : token.is("^") ? power : no_operator;
  }

  Token advance() { return std::exchange(next_, scanner_.next()); }

  MLT_THROWS void refuse_next(const std::string& wanted) const {
    refuse_at(next_.place,
              {wanted, " was expected, but ",
               next_.kind == Token::Kind::end ? "the formula ends" : text({"here is '", next_.word.substr(0, 40), "'"}),
               next_.is("=") ? ". To compare two values, write '=='" : ""});
  }

  Token expect(const char* symbol) {
    if (!next_.is(symbol)) refuse_next(text({"'", symbol, "'"}));
    return advance();
  }

  static void check_depth(Index depth, const Place& place) {
    if (depth > max_formula_depth)
      refuse_at(place, {"operators, calls and parentheses are nested more than ", max_formula_depth, " deep"});
  }

  static Syntax call(const Token& name) { return {Syntax::Kind::call, name.word, name.place}; }

  static Syntax with_argument(Syntax node, Syntax argument) {
    node.place.begin = std::min(node.place.begin, argument.place.begin);
    node.place.end = std::max(node.place.end, argument.place.end);
    node.height = std::max(node.height, argument.height + 1);
    check_depth(node.height, argument.place);
    node.arguments.push_back(std::move(argument));
    return node;
  }

  /// Reads operators of at least this precedence. Only `^` groups to the right.
  Syntax expression(int least) {
    check_depth(++depth_, next_.place);
    Syntax left = operand();
    for (Precedence own = precedence_of(next_); own >= least; own = precedence_of(next_)) {
      const Token symbol = advance();
      Syntax right = expression(own == power ? unary : own + 1);
      if (symbol.is("-")) right = with_argument(call(symbol), std::move(right));
      if (own != addition) left = with_argument(call(symbol), std::move(left));
      else if (!left.is_call("+")) left = with_argument({Syntax::Kind::call, "+", symbol.place}, std::move(left));
      left = with_argument(std::move(left), std::move(right));
    }
    --depth_;
    return left;
  }

  Syntax operand() {
    if (next_.is("+") || next_.is("-") || next_.is("!")) {
      const Token symbol = advance();
      Syntax inner = expression(symbol.is("!") ? negation : unary);
      if (symbol.is("+")) return inner;
      return with_argument(call(symbol), std::move(inner));
    }
    if (next_.is("(")) {
      Syntax group = call(advance());
      group = with_argument(std::move(group), expression(lowest));
      group.place.end = expect(")").place.end;
      return group;
    }
    if (next_.kind == Token::Kind::symbol || next_.kind == Token::Kind::end) refuse_next("a column, a number or '('");
    const Token token = advance();
    if (token.kind == Token::Kind::number) return {Syntax::Kind::number, token.word, token.place, token.number};
    if (token.kind == Token::Kind::label) return {Syntax::Kind::label, token.word, token.place};
    if (token.kind == Token::Kind::name && next_.is("(")) return with_arguments(call(token));
    return {Syntax::Kind::name, token.word, token.place};
  }

  Syntax with_arguments(Syntax function) {
    expect("(");
    while (!next_.is(")")) {
      if (!function.arguments.empty()) {
        if (!next_.is(",")) refuse_next("',' or ')'");
        advance();
      }
      Token keyword;
      if (next_.kind == Token::Kind::name && Scanner(scanner_).next().is("=")) {
        keyword = advance();
        advance();
      }
      Syntax argument = expression(lowest);
      argument.keyword = keyword.word;
      if (!keyword.word.empty()) argument.place.begin = keyword.place.begin;
      function = with_argument(std::move(function), std::move(argument));
    }
    function.place.end = advance().place.end;
    return function;
  }

  Scanner scanner_;
  Token next_;
  Index depth_ = 0;
};

} // namespace mlt::detail
