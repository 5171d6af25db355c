/// \file
/// The expressions and the response of a formula in a saved fit. They are stored as steps, so loading needs no parser.
#pragma once

#include <mlt/formula/component.hpp>
#include <mlt/io/json_fields.hpp>

namespace mlt::detail {

inline constexpr Spelling<Instruction::Kind, 4> instruction_words{{"column", "number", "label", "operation"}};
inline constexpr Spelling<ResponseRule::Kind, 7> rule_words{
    {"absent", "exact", "ordinal", "right_censored", "left_censored", "interval", "binomial"}};

inline Json expression_to_json(const Expression& expression) {
  const auto step = [](const Instruction& own) {
    return Json{{"kind", instruction_words(own.kind)},
                {"value", own.kind == Instruction::Kind::number ? real_to_json(own.number) : Json(own.word)}};
  };
  return {{"name", expression.name()},
          {"steps", list_to_json(expression.steps(), step)},
          {"as_labels", expression.as_labels()}};
}

inline Expression read_expression(const Field& field) {
  std::vector<Instruction> steps;
  for (const Field& step : field["steps"].items()) {
    const Instruction::Kind kind = step["kind"].as(instruction_words);
    if (kind == Instruction::Kind::number) steps.push_back({kind, {}, step["value"].real()});
    else steps.push_back({kind, step["value"].string()});
  }
  return {field["name"].string(), std::move(steps), field["as_labels"].flag()};
}

inline Json formula_to_json(const FormulaSource& source) {
  const ResponseRule& rule = source.rule;
  Json result{{"text", source.written},
              {"response", rule_words(rule.kind)},
              {"arguments", list_to_json(rule.arguments, &expression_to_json)},
              {"levels", rule.levels},
              {"omit_incomplete", rule.omits_incomplete}};
  for (const auto& [key, member] : optional_expressions)
    if (rule.*member) result[key] = expression_to_json(*(rule.*member));
  return result;
}

inline void read_formula(const Field& field, ModelSpec& spec) {
  ResponseRule rule{field["response"].as(rule_words)};
  for (const Field& argument : field["arguments"].items()) rule.arguments.push_back(read_expression(argument));
  field["arguments"].require(std::ssize(rule.arguments) == rule.arity(), "do not suit the kind of response");
  rule.levels = field["levels"].strings();
  rule.omits_incomplete = field["omit_incomplete"].flag();
  for (const auto& [key, member] : optional_expressions)
    if (field.has(key)) rule.*member = read_expression(field[key]);
  spec.components.add<FormulaSource>(field["text"].string(), std::move(rule));
}

} // namespace mlt::detail
