/// \file
/// Turns the left side of a formula into the rule that makes its response.
#pragma once

#include <mlt/formula/component.hpp>
#include <mlt/formula/variables.hpp>

namespace mlt::detail {

class ResponseReader {
  using Kind = ResponseRule::Kind;
  using Typed = ExpressionReader::Typed;

public:
  /// The readers must outlive this one.
  ResponseReader(const ExpressionReader& expressions, VariableReader& variables)
      : expressions_(&expressions), variables_(&variables) {}

  /// Truth values are two categories, except in the models whose effects are in the units of the response.
  ResponseRule read(const Syntax& written, ModelForm form) const {
    const Syntax& node = written.bare();
    if (node.is_call("Surv")) return survival(node);
    if (node.is_call("cbind")) {
      if (form != ModelForm::binary)
        refuse_at(node.place, {"cbind(successes, failures) needs a binary model, such as mlt::logistic"});
      const auto [successes, failures] = match_arguments(node, {"successes", "failures"}, 2);
      return {Kind::binomial, {numbers(*successes), numbers(*failures)}};
    }
    const bool is_categorical =
        VariableReader::is_factor_call(node) ||
        (form != ModelForm::location_scale && expressions_->typed(node).type != ExpressionReader::Type::number);
    if (!is_categorical) return {Kind::exact, {numbers(node)}};
    if (form == ModelForm::location_scale)
      refuse_at(node.place, {"this model needs a response of numbers. For categories, use mlt::proportional_odds"});
    VariableReader::Factor categories = variables_->factor_of(node);
    return {Kind::ordinal, {std::move(categories.values)}, std::move(categories.levels)};
  }

  /// For `Surv(time, cause)` and `Surv(start, stop, state)`: the rule that censors every row, and the last argument.
  std::pair<ResponseRule, VariableReader::Factor> read_coded(const Syntax& written) const {
    const Syntax& node = written.bare();
    const std::size_t count = node.is_call("Surv") ? node.arguments.size() : 0;
    if (count != 2 && count != 3)
      refuse_at(node.place, {"this model needs Surv(time, event) or Surv(start, stop, event) on the left side"});
    const auto [time, second, third] = match_arguments(node, {"time", "time2", "event"});
    const Syntax& last = third != nullptr ? *third : *second;
    ResponseRule rule{
        Kind::right_censored,
        {numbers(count == 3 ? *second : *time), ExpressionReader::expression(last, ExpressionReader::constant(0))}};
    if (count == 3) rule.truncated_below = numbers(*time);
    return {std::move(rule), variables_->factor_of(last)};
  }

  Expression numbers(const Syntax& node) const {
    return ExpressionReader::expression(node, expressions_->numeric(node));
  }

private:
  /// As in R's survival, events that are coded 1 and 2 mean censored and observed.
  Expression events(const Syntax& node) const {
    Expression given = numbers(node);
    const Column column = given.numbers(expressions_->table(), expressions_->rows_of(given));
    const auto is_odd = [](double code) { return std::isfinite(code) && code != 0 && code != 1; };
    const double* const odd = std::find_if(column.data(), column.data() + column.size(), is_odd);
    if (odd == column.data() + column.size()) return given;
    const std::vector<double> codes = expressions_->finite_values(node);
    if (std::ranges::any_of(codes, [](double code) { return code != 1 && code != 2; }))
      refuse_at(
          node.place,
          {"events must be coded 0 and 1, or 1 and 2, but '", spelling(node), "' has ", std::ranges::min(codes),
           " and ", std::ranges::max(codes),
           ". The event is the last argument of Surv(). If it has other codes, say which one is the event, as in ",
           spelling(node), " == ", *odd});
    return ExpressionReader::expression(
        node, ExpressionReader::applied("+", {expressions_->numeric(node), ExpressionReader::constant(-1)}));
  }

  ResponseRule survival(const Syntax& node) const {
    const auto [time, second, third, type] = match_arguments(node, {"time", "time2", "event", "type"});
    const bool has_three = second != nullptr && third != nullptr;
    const Syntax* const last = third != nullptr ? third : second;
    const std::string kind = type != nullptr ? ExpressionReader::label(*type) : has_three ? "counting" : "right";
    const std::vector<std::string> kinds{"right", "left", "interval2", "counting", "interval"};
    if (std::ranges::count(kinds, kind) == 0)
      refuse_at(type->place,
                {"Surv() has no type '", kind, "'. ", suggestion(kind, kinds), "The types are ", quoted_list(kinds)});
    if (last == nullptr && kind == "right") return {Kind::exact, {numbers(*time)}};
    if (const bool needs_three = kind == "counting" || kind == "interval"; last == nullptr || has_three != needs_three)
      refuse_at(node.place, {"Surv() of the type '", kind, "' takes ", needs_three ? "three" : "two", " columns"});
    if (kind == "interval") return coded_intervals(*time, *second, *third);
    if (kind == "interval2") return {Kind::interval, {numbers(*time), numbers(*last)}};
    if (kind == "counting")
      return {.kind = Kind::right_censored,
              .arguments = {numbers(*second), events(*third)},
              .truncated_below = numbers(*time)};
    return {kind == "left" ? Kind::left_censored : Kind::right_censored, {numbers(*time), events(*last)}};
  }

  /// The codes are 0 for right-censored, 1 for exact, 2 for left-censored, and 3 for the interval (time, time2].
  ResponseRule coded_intervals(const Syntax& time, const Syntax& time2, const Syntax& code) const {
    for (const double value : expressions_->finite_values(code))
      if (value != 0 && value != 1 && value != 2 && value != 3)
        refuse_at(code.place, {"the type 'interval' has the codes 0, 1, 2 and 3, and this has ", value});
    const auto where = [&](double value, const Typed& then, const Typed& otherwise) {
      const Typed matches =
          ExpressionReader::applied("==", {expressions_->numeric(code), ExpressionReader::constant(value)});
      return ExpressionReader::applied("ifelse", {matches, then, otherwise});
    };
    const Typed first = expressions_->numeric(time);
    const Typed lower = where(2, ExpressionReader::constant(-infinity), first);
    const Typed upper = where(0, ExpressionReader::constant(infinity), where(3, expressions_->numeric(time2), first));
    return {Kind::interval, {ExpressionReader::expression(time, lower), ExpressionReader::expression(time2, upper)}};
  }

  const ExpressionReader* expressions_;
  VariableReader* variables_;
};

} // namespace mlt::detail
