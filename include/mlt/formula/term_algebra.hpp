/// \file
/// Writes out the operators of a formula's right side, as R's `terms` does.
#pragma once

#include <mlt/formula/limits.hpp>
#include <mlt/formula/vocabulary.hpp>

#include <map>
#include <memory>
#include <numeric>
#include <set>

namespace mlt::detail {

/// The variables that a term multiplies, by their numbers in increasing order.
using Interaction = std::vector<Index>;

/// The terms in R's order: main effects first, then interactions of two variables, and so on.
struct TermList {
  std::vector<Interaction> terms;
  bool has_intercept = true;
};

/// Expands lists of terms, and numbers their variables in the order in which they first appear. A variable is whatever
/// no operator of a formula splits: a name, a call, or a random effect such as `x | g`.
class TermAlgebra {
public:
  /// `dot` holds the columns that `.` stands for.
  explicit TermAlgebra(std::vector<std::string> dot) : dot_(std::move(dot)) {}

  TermList expand(const Syntax& node) {
    TermList result;
    result.terms = expand(node, &result.has_intercept, true);
    std::ranges::stable_sort(result.terms, {}, &Interaction::size);
    return result;
  }

  Index size() const { return std::ssize(variables_); }
  /// The reference stays valid as more variables are added.
  const Syntax& variable(Index number) const { return *variables_[number]; }

private:
  using List = std::vector<Interaction>;

  /// A list without repeats, which refuses to grow beyond the limit.
  struct Distinct {
    Place place;
    List terms{};
    std::set<Interaction> seen{};

    void add(Interaction term) {
      if (seen.insert(term).second) terms.push_back(std::move(term));
      if (std::ssize(terms) > max_formula_terms)
        refuse_at(place, {"this makes more than ", max_formula_terms, " terms, which is the limit"});
    }

    void add_all(const List& list) {
      for (const Interaction& term : list) add(term);
    }
  };

  static Interaction joined(const Interaction& first, const Interaction& second) {
    Interaction result;
    std::ranges::set_union(first, second, std::back_inserter(result));
    return result;
  }

  static List all_variables(const List& list) {
    return {std::accumulate(list.begin(), list.end(), Interaction(), &joined)};
  }

  /// Products that repeat a term count towards no limit on terms, so the work has a limit of its own.
  void add_products(const List& left, const List& right, Distinct& result) {
    constexpr Index most_products = 500 * max_formula_terms;
    for (const Interaction& first : left) {
      for (const Interaction& second : right) {
        products_ += std::ssize(first) + std::ssize(second);
        if (products_ > most_products) refuse_at(result.place, {"this formula has too many interactions to write out"});
        result.add(joined(first, second));
      }
    }
  }

  Interaction term_of(const Syntax& node) {
    const auto [entry, is_new] = numbers_.try_emplace(spelling(node), size());
    if (is_new) variables_.push_back(std::make_shared<const Syntax>(node));
    return {entry->second};
  }

  /// `intercept` is null inside an interaction, where 0 and 1 have no meaning. `adds` is false after a minus sign.
  List expand(const Syntax& node, bool* intercept, bool adds) {
    if (node.is_call("(")) return expand(node.arguments[0], intercept, adds);
    if (node.is_call("+")) return sum(node.arguments, node.place, intercept, adds);
    if (node.is_call("-")) return sum({&node, 1}, node.place, intercept, adds);
    if (node.is_call("^")) return power(node);
    if (calls_one_of(node, {":", "*", "/", "%in%"})) return product(node);
    if (node.kind == Syntax::Kind::number && intercept != nullptr && (node.number == 0 || node.number == 1)) {
      *intercept = (node.number == 1) == adds;
      return {};
    }
    if (node.kind == Syntax::Kind::number)
      refuse_at(node.place, {"a number cannot be a term. For arithmetic, wrap the expression in I(), as in I(2 * x)"});
    if (node.kind == Syntax::Kind::label)
      refuse_at(node.place, {"text in quotation marks cannot be a term. Put the name of a column in backticks"});
    if (!node.is_name(".")) return {term_of(node)};
    Distinct columns{node.place};
    for (const std::string& name : dot_) columns.add(term_of({Syntax::Kind::name, name, node.place}));
    return columns.terms;
  }

  List sum(std::span<const Syntax> operands, const Place& place, bool* intercept, bool adds) {
    Distinct result{place};
    for (const Syntax& operand : operands) {
      if (!operand.is_call("-")) {
        result.add_all(expand(operand, intercept, adds));
        continue;
      }
      for (const Interaction& term : expand(operand.arguments[0], intercept, !adds))
        if (result.seen.erase(term) > 0) std::erase(result.terms, term);
    }
    return result.terms;
  }

  List product(const Syntax& node) {
    const List left = expand(node.arguments[0], nullptr, true);
    const List right = expand(node.arguments[1], nullptr, true);
    Distinct result{node.place};
    if (node.is_call("*") || node.is_call("/")) result.add_all(left);
    if (node.is_call("*")) result.add_all(right);
    add_products(node.is_call("/") ? all_variables(left) : left, node.is_call("%in%") ? all_variables(right) : right,
                 result);
    return result.terms;
  }

  List power(const Syntax& node) {
    const Syntax& exponent = node.arguments[1].bare();
    if (exponent.kind != Syntax::Kind::number || exponent.number < 1 || exponent.number != std::floor(exponent.number))
      refuse_at(exponent.place, {"the order of interactions after '^' must be a whole number of at least 1. For a "
                                 "power of a column, write I(x^p)"});
    const List base = expand(node.arguments[0], nullptr, true);
    List result = base;
    for (Index order = 2; static_cast<double>(order) <= exponent.number && order <= std::ssize(base); ++order) {
      Distinct next{node.place};
      add_products(base, result, next);
      result = std::move(next.terms);
    }
    return result;
  }

  std::vector<std::string> dot_;
  std::vector<std::shared_ptr<const Syntax>> variables_;
  std::map<std::string, Index> numbers_;
  Index products_ = 0;
};

} // namespace mlt::detail
