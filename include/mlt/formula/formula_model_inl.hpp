/// \file
/// The definitions for `formula_model.hpp`.
#pragma once

#include <mlt/distribution/parameters.hpp>
#include <mlt/formula/formula_model.hpp>
#include <mlt/formula/model_terms.hpp>
#include <mlt/formula/parsed_formula.hpp>
#include <mlt/formula/response_reader.hpp>
#include <mlt/formula/table_reader.hpp>
#include <mlt/inference/robust.hpp>
#include <mlt/survey/design_based.hpp>

namespace mlt {

namespace detail {

/// The text of an option is the name of a column if the table has one such, and otherwise an expression.
inline void read_options(const FormulaOptions& options, const ExpressionReader& expressions, ResponseRule& rule) {
  const auto read = [&](const char* name, const std::string& written, std::optional<Expression>& into) {
    if (written.empty()) return;
    if (into) refuse({"the option '", name, "' repeats the start times in Surv(): drop one"});
    try {
      const Syntax tree = expressions.has_column(written)
                              ? Syntax{Syntax::Kind::name, written, {written, 0, written.size()}}
                              : Parser(written).whole_expression();
      check_functions(tree);
      into = ExpressionReader::expression(tree, expressions.numeric(tree));
    } catch (const BadInput& error) {
      refuse({"in the option '", name, "' of the ", error.what()});
    }
  };
  read("weights", options.weights, rule.weights);
  read("sampling_weights", options.sampling_weights, rule.sampling_weights);
  read("truncated_below", options.truncated_below, rule.truncated_below);
  read("truncated_above", options.truncated_above, rule.truncated_above);
  rule.omits_incomplete = options.omit_incomplete;
}

/// The columns that `.` stands for: all but those of the response and of the options.
inline Names other_columns(Names columns, const ResponseRule& rule) {
  const auto drop_inputs = [&](const Expression& expression) {
    for (const std::string& input : expression.inputs()) std::erase(columns, input);
  };
  std::ranges::for_each(rule.arguments, drop_inputs);
  for (const auto& [name, member] : optional_expressions)
    if (rule.*member) drop_inputs(*(rule.*member));
  return columns;
}

/// Refuses a response that is also a term, which would predict it without error.
inline void check_response_is_no_term(const FormulaSides& sides, const ResponseRule& rule,
                                      const CovariateBasis& effects) {
  for (const Product& product : products_of(effects))
    if (rule.arity() == 1 && product.size() == 1 && product[0].column == rule.arguments[0].name())
      refuse_at(sides.response->place, {"the response is also a term on the right side: drop it there"});
}

/// The term that gives a model its formula, and takes out the columns that the formula leaves out.
inline PlacedTerm source_term(const std::string& written, const ResponseRule& rule, const FormulaTerms& terms) {
  return PlacedTerm([written, rule, aliased = terms.aliased, has_intercept = terms.has_intercept](ModelSpec& spec) {
    spec.components.add<FormulaSource>(written, rule);
    const auto omit = [&](const Coefficient& which, const std::string& name) {
      spec.settings.restrictions.push_back(coefficient(which) == 0);
      spec.settings.presentation.omitted.push_back(name);
    };
    for (const std::string& name : aliased)
      if (spec.find(Role::shift) != nullptr) omit(name, name);
    if (has_intercept) return;
    const DesignTerm& baseline = spec.terms[0];
    if (!baseline.is_plain() ||
        (recipe_of(*baseline.basis).family != Recipe::Family::line && !is_unit_vector(baseline)))
      refuse({"the formula removes the intercept, but a baseline that is flexible, or depends on covariates, has no "
              "single intercept to remove"});
    omit(0, intercept_name);
  });
}

} // namespace detail

struct FormulaModel::Translation {
  AnyModel model;
  detail::ResponseRule rule;
  std::optional<detail::VariableReader::Factor> ends; ///< The causes or states, if the events are coded.

  ModelData read(const Covariates& table) const { return detail::TableReader(rule, table).read(spec_of(model)); }
};

/// The events are coded if `reserved` is not null. The model then gets no rule, since no `Response` could hold them.
MLT_INLINE FormulaModel::Translation FormulaModel::translate(const Covariates& table,
                                                             const std::vector<std::string>* reserved) const {
  using namespace detail;
  Terms given = given_;
  if (kind_.has_automatic_baseline && !has_response(given)) given.add(Automatic());
  const ModelForm form = spec_of(kind_.make(given, {})).settings.form;
  const FormulaSides& sides = parsed(formula_).sides;
  const ExpressionReader expressions(table);
  const auto build = [&](VariableReader& variables) -> Translation {
    const ResponseReader reader(expressions, variables);
    ResponseRule rule;
    std::optional<VariableReader::Factor> ends;
    if (reserved != nullptr) std::tie(rule, ends) = reader.read_coded(*sides.response);
    else if (sides.response) rule = reader.read(*sides.response, form);
    read_options(formula_.options(), expressions, rule);
    Names others = other_columns(table.names(), rule);
    for (const Names& taken : ends ? std::vector{*reserved, ends->values.inputs()} : std::vector<Names>())
      for (const std::string& name : taken) std::erase(others, name);
    const FormulaTerms terms = TermReader(expressions, variables, std::move(others), kind_.costly)
                                   .read(sides.terms, form != ModelForm::general, kind_.stratifies);
    check_response_is_no_term(sides, rule, terms.effects + terms.inner);
    rule.clusters = terms.clusters;
    const PlacedTerm source = source_term(formula_.text(), ends ? ResponseRule() : rule, terms);
    return {kind_.make(Terms(terms.others).add(given).add(source), terms.effects), rule, ends};
  };
  VariableReader on_all_rows(expressions, nullptr);
  Translation first = build(on_all_rows);
  if (!sides.response || !on_all_rows.needs_counted_rows()) return first;
  // Which rows count depends on the columns that the terms read, and the levels of the terms depend on those rows.
  const ModelData counted = first.read(table);
  VariableReader on_counted_rows(expressions, &counted);
  return build(on_counted_rows);
}

MLT_INLINE AnyModel FormulaModel::for_table(const Covariates& table) const { return translate(table, nullptr).model; }

MLT_INLINE detail::CodedEvents FormulaModel::read_coded(const Covariates& table,
                                                        const std::vector<std::string>& reserved) const {
  if (!parsed(formula_).sides.response)
    detail::refuse(
        {"the formula has no left side. Add one, or convert the model with for_table, and pass the response"});
  const Translation own = translate(table, &reserved);
  ModelData data = own.read(table);
  Column ends = own.ends->values.compute(table, data.y.size());
  return {own.model, std::move(data), std::move(ends), own.ends->levels};
}

MLT_INLINE ModelData FormulaModel::data(const Covariates& table) const {
  return detail::data_for(spec_of(for_table(table)), table, {});
}

MLT_INLINE FitAttempt FormulaModel::try_fit(const Covariates& table, const FitOptions& options) const {
  const AnyModel model = for_table(table);
  const ModelData own = detail::data_for(spec_of(model), table, {});
  FitAttempt attempt = model.try_fit(own.y, own.x, options);
  if (attempt.fit && own.clusters) attempt.fit = clustered(*attempt.fit, own.y, own.x, *own.clusters);
  else if (attempt.fit && own.table_rows && detail::has_sampling_errors(state_of(*attempt.fit)))
    attempt.fit = sandwich(*attempt.fit, table);
  return attempt;
}

MLT_INLINE std::string formula_text(const ConditionalDistribution& fit) {
  const auto* const source = parameters_of(fit).design->components.find<detail::FormulaSource>();
  return source != nullptr ? source->written : std::string();
}

MLT_INLINE ModelData model_data(const ConditionalDistribution& fit, const Covariates& table) {
  return detail::data_for(*parameters_of(fit).design, table, {});
}

} // namespace mlt
