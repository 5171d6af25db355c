/// \file
/// Turns the right side of a formula into the terms of a model.
#pragma once

#include <mlt/background/background.hpp>
#include <mlt/cure/cure.hpp>
#include <mlt/dispersion/dispersion.hpp>
#include <mlt/estimated_errors/estimated_errors.hpp>
#include <mlt/formula/costly_terms.hpp>
#include <mlt/formula/term_algebra.hpp>
#include <mlt/formula/variables.hpp>
#include <mlt/mixed/random_effects.hpp>
#include <mlt/pooled/pooled_strata.hpp>
#include <mlt/scale/scale.hpp>

namespace mlt::detail {

/// What the right side of a formula adds to a named model.
struct FormulaTerms {
  CovariateBasis effects{}; ///< The ordinary terms, in the order of R's model matrix.
  Terms others{};           ///< Strata, offsets, random effects and so on.
  bool has_intercept = true;
  Names aliased{}; ///< The coefficients of `effects` whose columns the others imply. R reports them as NA.
  std::optional<Expression> clusters{};
  CovariateBasis inner{}; ///< The covariates inside special terms such as `dispersion`.
};

class TermReader {
public:
  /// `dot` holds the columns that `.` stands for. The readers must outlive this one.
  TermReader(const ExpressionReader& expressions, VariableReader& variables, std::vector<std::string> dot,
             CostlyTerms costly)
      : expressions_(&expressions), variables_(&variables), algebra_(std::move(dot)), costly_(costly) {}

  /// A model whose baseline absorbs any constant cannot lose its intercept, and ignores `0 +` as R's coxph does. If
  /// `as_strata` is set, each variable of the ordinary terms splits the baseline.
  FormulaTerms read(const Syntax& right_side, bool may_lose_intercept, bool as_strata) && {
    const TermList all = algebra_.expand(right_side);
    TermList ordinary{{}, all.has_intercept || !may_lose_intercept};
    for (const Interaction& term : all.terms) {
      if (term.size() == 1 && is_special(algebra_.variable(term[0]))) add_special(algebra_.variable(term[0]));
      else ordinary.terms.push_back(term);
    }
    for (Index v = 0; v < algebra_.size(); ++v) // A name is checked even if the formula only takes it away.
      if (algebra_.variable(v).kind == Syntax::Kind::name) expressions_->typed(algebra_.variable(v));
    result_.has_intercept = ordinary.has_intercept;
    if (as_strata) add_strata(ordinary);
    else add_effects(std::move(ordinary));
    return std::move(result_);
  }

private:
  static bool is_special(const Syntax& node) {
    return calls_one_of(node, {"|", "||", "strata", "cluster", "offset", "frailty", "varying", "cure", "hurdle",
                               "pooled", "scale_term", "dispersion", "estimated_errors", "reml", "background"});
  }

  static bool is_plain_factor(const Product& product) { return product.size() == 1 && is_factor(product[0]); }

  /// In an interaction, `strata(g)` is the factor g, as in R's survival.
  const Product& atoms_of(Index number) {
    if (const auto known = atoms_.find(number); known != atoms_.end()) return known->second;
    const Syntax& node = algebra_.variable(number);
    if (node.is_call("strata") && node.arguments.size() == 1)
      return atoms_[number] = {variables_->grouping(node.arguments[0])};
    if (is_special(node)) refuse_at(node.place, {"this term cannot be part of an interaction, or of another term"});
    return atoms_[number] = variables_->read(node);
  }

  /// R's rule: a factor of a term drops its first level if the term without that factor is part of an earlier term.
  /// Without an intercept, the first factor of all keeps every level. `earlier` holds the terms before the list.
  std::vector<Product> products_of_list(const TermList& list, std::vector<Interaction> earlier = {}) {
    std::vector<Product> result;
    bool lacks_constant = !list.has_intercept;
    for (const Interaction& term : list.terms) {
      Product& product = result.emplace_back();
      for (const Index number : term) {
        const Product& own = atoms_of(number);
        std::ranges::copy(own, std::back_inserter(product));
        if (!is_plain_factor(own)) continue;
        Interaction margin = term;
        std::erase(margin, number);
        const auto holds_margin = [&](const Interaction& other) { return std::ranges::includes(other, margin); };
        product.back().drops_first_level =
            !std::exchange(lacks_constant, false) && (margin.empty() || std::ranges::any_of(earlier, holds_margin));
      }
      earlier.push_back(term);
    }
    check_smooths(list, earlier, lacks_constant);
    return result;
  }

  /// A single smooth is 0 at its smallest x, where mgcv's has the mean 0. The two are the same model only if another
  /// term holds the constant. `all` has the terms of the list and those before it.
  void check_smooths(const TermList& list, const std::vector<Interaction>& all, bool lacks_constant) {
    for (const Interaction& term : list.terms) {
      for (const Index number : term) {
        const Product& atoms = atoms_of(number);
        if (!has_automatic(atoms)) continue;
        const Place& place = algebra_.variable(number).place;
        if (term.size() > 1)
          refuse_at(place, {"a smooth cannot be part of an interaction: use s(x, by = g) or te(x, z)"});
        if (lacks_constant && !is_centred(atoms)) refuse_at(place, {"a smooth needs a model with an intercept"});
        const Atom& by = atoms.back();
        const auto is_its_factor = [&](const Interaction& other) {
          return other.size() == 1 && is_plain_factor(atoms_of(other[0])) &&
                 std::ranges::equal(inputs_of(atoms_of(other[0])[0]), inputs_of(by));
        };
        if (by.kind == Atom::Kind::numeric && !by.derivation && std::ranges::any_of(all, is_its_factor))
          refuse_at(place, {"'", by.column,
                            "' holds numbers, so this is one curve that is multiplied by them. For a curve in each ",
                            "group, write by = factor(", by.column, ")"});
      }
    }
  }

  CovariateBasis basis_of(const TermList& list) {
    CovariateBasis result;
    for (Product& product : products_of_list(list)) result += CovariateBasis(std::move(product));
    return result;
  }

  /// A varying effect holds the shift of its covariate, so the same term among the ordinary ones adds nothing.
  void add_effects(TermList list) {
    std::erase_if(list.terms, [&](const Interaction& term) { return std::ranges::count(varying_, term) > 0; });
    std::set<Interaction> spanned(varying_.begin(), varying_.end());
    if (list.has_intercept) spanned.emplace();
    const Interaction* term = list.terms.data();
    for (Product& product : products_of_list(list, varying_)) {
      Interaction numbers = *term;
      std::erase_if(numbers, [&](Index number) { return is_plain_factor(atoms_of(number)); });
      const bool spans_numbers = std::ranges::none_of(product, &Atom::drops_first_level);
      if (spans_numbers && !spanned.insert(numbers).second && !has_automatic(product)) add_aliased(product);
      result_.effects += CovariateBasis(std::move(product));
      ++term;
    }
  }

  /// The indicators of all cells of `a:b` sum to the intercept, and those of `x:a:b` to x. If the model has that sum
  /// already, R drops the last cell.
  void add_aliased(Product product) {
    for (Atom& atom : product) {
      if (!is_factor(atom)) continue;
      const Levels levels = atom.levels.size() > 0 ? atom.levels : variables_->occurring_levels(atom);
      if (levels.size() == 0) return;
      atom.levels = std::vector{levels.labels().back()};
    }
    if (count_functions(product) <= max_coefficients)
      std::ranges::move(covariate_names({product}), std::back_inserter(result_.aliased));
  }

  void add_stratum(const Syntax& node) {
    Atom atom = variables_->grouping(node);
    atom.drops_first_level = false;
    if (stratified_.insert(atom.column).second)
      result_.others.add(PlacedTerm(PlacedTerm::Place::strata, single(std::move(atom))));
  }

  void add_strata(const TermList& list) {
    for (const Interaction& term : list.terms)
      for (const Index number : term) add_stratum(algebra_.variable(number));
  }

  /// The terms inside `cure()` and its like, whose intercept is always there.
  TermList inner_terms(const Syntax& node) {
    Syntax sum{Syntax::Kind::call, "+", node.place, 0, node.arguments};
    for (const Syntax& argument : node.arguments)
      if (!argument.keyword.empty()) refuse_at(argument.place, {node.word, "() takes only terms, as in age + sex"});
    TermList list = algebra_.expand(sum);
    if (!list.has_intercept) refuse_at(node.place, {"the intercept of ", node.word, "() cannot be removed"});
    return list;
  }

  void add_special(const Syntax& node) {
    Terms& terms = result_.others;
    if (calls_one_of(node, {"|", "||"})) {
      add_random_effects(node);
    } else if (node.is_call("strata")) {
      if (node.arguments.empty()) refuse_at(node.place, {"strata() needs a column"});
      for (const Syntax& argument : node.arguments) add_stratum(argument);
    } else if (node.is_call("cluster")) {
      if (result_.clusters) refuse_at(node.place, {"a formula can have only one cluster()"});
      result_.clusters = variables_->factor_of(*match_arguments(node, {"x"})[0]).values;
    } else if (node.is_call("offset")) {
      const Atom column = variables_->number(*match_arguments(node, {"object"})[0]);
      terms.add(PlacedTerm(PlacedTerm::Place::effect_offset, single(column)));
    } else if (node.is_call("background")) {
      terms.add(background_term(variables_->number(*match_arguments(node, {"rate"})[0])));
    } else if (node.is_call("frailty")) {
      add_frailty(node);
    } else if (calls_one_of(node, {"estimated_errors", "reml"})) {
      if (!node.arguments.empty()) refuse_at(node.place, {node.word, "() takes no arguments"});
      terms.add(node.is_call("reml") ? costly_.reml() : estimated_errors());
    } else if (node.is_call("pooled")) {
      terms.add(pooled_strata(group_column(*match_arguments(node, {"x"})[0])));
    } else {
      const TermList list = inner_terms(node);
      const CovariateBasis basis = basis_of(list);
      result_.inner += basis;
      if (node.is_call("varying")) std::ranges::copy(list.terms, std::back_inserter(varying_));
      terms.add(node.is_call("varying")      ? varying(basis)
                : node.is_call("cure")       ? cure(basis)
                : node.is_call("dispersion") ? dispersion(basis)
                : node.is_call("hurdle")     ? hurdle(basis)
                                             : scale(basis));
    }
  }

  std::string group_column(const Syntax& node) {
    const VariableReader::Factor groups = variables_->factor_of(node);
    if (!groups.values.is_column() || !groups.levels.empty())
      refuse_at(node.place, {"the groups must be a plain column of the table, not an expression"});
    return groups.values.inputs()[0];
  }

  void add_random(const Grouping& groups, const CovariateBasis& z,
                  EffectDistribution distribution = EffectDistribution::normal) {
    result_.others.add(random_term(distribution, groups, z, costly_.make_integrator));
  }

  void add_frailty(const Syntax& node) {
    const auto [x, distribution] = match_arguments(node, {"x", "distribution"});
    const std::string kind = distribution != nullptr ? ExpressionReader::label(*distribution) : "gamma";
    if (kind != "gamma" && kind != "gaussian")
      refuse_at(distribution->place, {"a frailty has the distribution \"gamma\" or \"gaussian\""});
    add_random(group_column(*x), intercept(), kind == "gamma" ? EffectDistribution::gamma : EffectDistribution::normal);
  }

  /// As in lme4, `a/b` stands for the groupings a and a:b, and `||` makes each term an effect by itself.
  void add_random_effects(const Syntax& node) {
    const TermList effects = algebra_.expand(node.arguments[0]);
    const TermList groupings = algebra_.expand(node.arguments[1]);
    if (groupings.terms.empty()) refuse_at(node.arguments[1].place, {"a column that names the groups is needed here"});
    if (effects.terms.empty() && !effects.has_intercept)
      refuse_at(node.arguments[0].place, {"this term has no random effect left"});
    if (std::ssize(groupings.terms) * std::ssize(effects.terms) > max_formula_terms)
      refuse_at(node.place, {"this makes more than ", max_formula_terms, " terms, which is the limit"});
    for (const Interaction& grouping : groupings.terms) {
      std::vector<std::string> columns;
      for (const Index number : grouping) columns.push_back(group_column(algebra_.variable(number)));
      if (node.is_call("|")) {
        const CovariateBasis slopes = basis_of(effects);
        add_random(columns, effects.has_intercept ? intercept() + slopes : slopes);
        continue;
      }
      if (effects.has_intercept) add_random(columns, intercept());
      for (const Interaction& term : effects.terms) add_random(columns, basis_of({{term}, false}));
    }
  }

  const ExpressionReader* expressions_;
  VariableReader* variables_;
  TermAlgebra algebra_;
  CostlyTerms costly_;
  std::map<Index, Product> atoms_;
  std::vector<Interaction> varying_;
  std::set<std::string> stratified_;
  FormulaTerms result_;
};

} // namespace mlt::detail
