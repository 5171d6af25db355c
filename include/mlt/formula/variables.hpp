/// \file
/// The functions of covariates that one variable of a formula stands for.
#pragma once

#include <mlt/basis/covariate_basis.hpp>
#include <mlt/basis/polynomials.hpp>
#include <mlt/data/find_levels.hpp>
#include <mlt/design/model_data.hpp>
#include <mlt/formula/expression_reader.hpp>
#include <mlt/smoothing/automatic.hpp>
#include <mlt/smoothing/cyclic.hpp>

namespace mlt::detail {

/// Makes the atoms that `numeric`, `factor` and `smooth` would, with a derivation where a column must be computed.
class VariableReader {
  using Type = ExpressionReader::Type;

public:
  /// `counted` tells which rows count, for the levels that occur. If it is null, all do. Both must outlive the reader.
  VariableReader(const ExpressionReader& expressions, const ModelData* counted)
      : expressions_(&expressions), counted_(counted) {}

  /// One atom, or several for a tensor or a smooth by group. A factor drops its first level.
  Product read(const Syntax& node) {
    if (node.is_call("poly")) return {polynomial(node)};
    if (node.is_call("ns")) return {natural_spline(node)};
    if (node.is_call("bs")) return {b_spline(node)};
    if (calls_one_of(node, {"s", "te"})) return automatic_smooth(node);
    if (is_factor_call(node) || expressions_->typed(node).type != Type::number) return {grouping(node)};
    return {number(node)};
  }

  /// A variable as a factor, even if it holds numbers.
  Atom grouping(const Syntax& node) {
    if (node.is_call("ordered"))
      refuse_at(node.place, {"an ordered factor has no polynomial contrasts here: use factor(), or poly() of a score"});
    const Factor own = factor_of(node);
    Atom atom = with_source(factor(own.values.name()), own.values);
    if (own.levels.empty()) return atom;
    const Levels seen = occurring_levels(atom);
    const std::set<std::string> occurring(seen.labels().begin(), seen.labels().end());
    std::vector<std::string> kept = own.levels;
    std::erase_if(kept, [&](const std::string& label) { return !occurring.contains(label); });
    if (kept.empty())
      refuse_at(node.place, {"none of these levels occurs. The data have ", quoted_list(seen.labels())});
    atom.levels = with_rounding(Levels(std::move(kept)), is_rounded(seen));
    return atom;
  }

  /// A variable that must hold numbers.
  Atom number(const Syntax& node) const {
    ExpressionReader::Typed typed = expressions_->numeric(node);
    if (typed.type != Type::number) typed = ExpressionReader::applied("as.numeric", {typed});
    const Expression values = ExpressionReader::expression(node, std::move(typed));
    return with_source(numeric(values.name()), values);
  }

  /// The values of a factor, and its levels if the formula sets their order.
  struct Factor {
    Expression values;
    std::vector<std::string> levels{};
  };

  static bool is_factor_call(const Syntax& node) {
    return calls_one_of(node.bare(), {"factor", "as.factor", "ordered", "relevel"});
  }

  Factor factor_of(const Syntax& written, bool is_declared = false) {
    const Syntax& node = written.bare();
    if (node.is_call("relevel")) return with_reference(node);
    if (!is_factor_call(node)) {
      ExpressionReader::Typed typed = expressions_->typed(node);
      const bool is_logical = typed.type == Type::logical;
      if (is_declared && typed.steps.size() > 1) typed = ExpressionReader::applied(factor_mark, {typed});
      return {ExpressionReader::expression(node, std::move(typed), is_logical)};
    }
    const auto [x, levels] = match_arguments(node, {"x", "levels"});
    Factor result = factor_of(*x, true);
    if (levels == nullptr) return result;
    result.levels.clear();
    for (const Syntax& entry : expressions_->entries(*levels)) result.levels.push_back(entry.word);
    return result;
  }

  /// The levels of a factor in the rows that count.
  Levels occurring_levels(const Atom& atom) {
    needs_counted_rows_ = true;
    const Covariates& x = counted_ != nullptr ? counted_->x : expressions_->table();
    const Column column = column_of(atom, x, x.size());
    LevelFinder finder;
    for (Index row = 0; row < column.size(); ++row)
      if (counted_ == nullptr || !columns_of(counted_->y).is_left_out(row)) finder.add(column, row);
    return finder.finish(solo());
  }

  /// Whether a result so far depends on which rows count.
  bool needs_counted_rows() const { return needs_counted_rows_; }

private:
  /// The one atom of a basis. If that reads a plain column, it is the very atom that the user would write.
  static Atom with_source(const CovariateBasis& basis, const Expression& values) {
    Atom atom = products_of(basis)[0][0];
    if (!values.is_column() || values.name() != values.inputs()[0])
      atom.derivation = std::make_shared<const Expression>(values);
    return atom;
  }

  Atom curve(const Syntax& x, AnyBasis basis) const {
    const Atom source = number(x);
    Atom atom = products_of(of(source.column, std::move(basis)))[0][0];
    atom.derivation = source.derivation;
    return atom;
  }

  /// As in R, a number as the reference is the position of a level, counted from 1.
  Factor with_reference(const Syntax& node) {
    const auto [x, ref] = match_arguments(node, {"x", "ref"}, 2);
    Factor result = factor_of(*x);
    std::vector<std::string>& levels = result.levels;
    if (levels.empty()) levels = occurring_levels(with_source(factor(result.values.name()), result.values)).labels();
    const auto first = ref->kind == Syntax::Kind::label
                           ? std::ranges::find(levels, ref->word)
                           : levels.begin() + expressions_->whole_number(*ref, 1, std::ssize(levels)) - 1;
    if (first == levels.end())
      refuse_at(ref->place,
                {"'", result.values.name(), "' has no level '", ref->word, "' in the rows of positive weight. ",
                 suggestion(ref->word, levels), "Its levels are ", quoted_list(levels)});
    std::rotate(levels.begin(), first, first + 1);
    return result;
  }

  Atom polynomial(const Syntax& node) const {
    const auto [x, given, raw] = match_arguments(node, {"x", "degree", "raw"});
    const Index degree = given != nullptr ? expressions_->whole_number(*given, 1, Polynomials::max_degree) : 1;
    if (expressions_->flag(raw, false)) return curve(*x, Polynomials::powers(degree));
    const std::vector<double> values = expressions_->finite_values(*x);
    std::vector<double> distinct = values;
    sort_distinct(distinct);
    if (std::ssize(distinct) <= degree)
      refuse_at(node.place, {"a polynomial of degree ", degree, " needs more distinct values than the ",
                             distinct.size(), " of '", spelling(*x), "'"});
    return curve(*x, Polynomials::orthonormal(values, degree));
  }

  struct KnotArguments {
    const Syntax* df;
    const Syntax* inner;
    const Syntax* ends;
  };

  /// All knots with both ends, where R puts them. `fixed` is the number of functions without inner knots. Quantiles
  /// that coincide give one knot.
  std::vector<double> knots_of(const Syntax& x, const KnotArguments& given, Index fixed) const {
    const auto numbers = [&](const Syntax& list) {
      std::vector<double> result;
      for (const Syntax& entry : expressions_->entries(list)) result.push_back(expressions_->number(entry));
      return result;
    };
    std::vector<double> values = expressions_->finite_values(x);
    std::ranges::sort(values);
    std::vector<double> knots =
        given.ends != nullptr ? numbers(*given.ends) : std::vector{values.front(), values.back()};
    if (knots.size() != 2 || !(knots[0] < knots[1]))
      refuse_at((given.ends != nullptr ? *given.ends : x).place,
                {"a spline needs two different ends, the lower first"});
    const auto is_outside = [lower = knots[0], upper = knots[1]](double value) {
      return value < lower || value > upper;
    };
    std::erase_if(values, is_outside);
    if (given.inner != nullptr) {
      std::ranges::copy(numbers(*given.inner), std::back_inserter(knots));
      if (std::ranges::any_of(knots, is_outside))
        refuse_at(given.inner->place, {"the knots must lie between ", knots[0], " and ", knots[1]});
    } else if (given.df != nullptr && !values.empty()) {
      const Index spans = expressions_->whole_number(*given.df, fixed, max_basis_size - 4) - fixed + 1;
      for (Index k = 1; k < spans; ++k)
        knots.push_back(sample_quantile(values, static_cast<double>(k) / static_cast<double>(spans)));
    }
    sort_distinct(knots);
    return knots;
  }

  Atom natural_spline(const Syntax& node) const {
    const auto [x, df, inner, ends] = match_arguments(node, {"x", "df", "knots", "Boundary.knots"});
    return curve(*x, WithoutIntercept(NaturalSpline(knots_of(*x, {df, inner, ends}, 1))));
  }

  /// Without inner knots, B-splines of any degree are the Bernstein polynomials.
  Atom b_spline(const Syntax& node) const {
    const auto [x, df, inner, given, ends] = match_arguments(node, {"x", "df", "knots", "degree", "Boundary.knots"});
    const Index degree = given != nullptr ? expressions_->whole_number(*given, 1, Polynomials::max_degree) : 3;
    const std::vector<double> knots = knots_of(*x, {df, inner, ends}, degree);
    if (degree == 3) return curve(*x, WithoutIntercept(BSpline(knots)));
    if (knots.size() > 2)
      refuse_at(given->place, {"a spline with inner knots must be cubic. For a broken line, add terms such as "
                               "pmax(x - knot, 0)"});
    return curve(*x, WithoutIntercept(Bernstein(degree, {knots[0], knots[1]})));
  }

  /// A single smooth leaves the constant to the baseline, and a cycle and the smooths of the levels of a factor are
  /// centred. A tensor and a smooth that multiplies a number keep the constant.
  Product automatic_smooth(const Syntax& node) {
    Syntax options{Syntax::Kind::call, node.word, node.place};
    std::vector<const Syntax*> columns;
    for (const Syntax& argument : node.arguments) {
      if (argument.keyword.empty()) columns.push_back(&argument);
      else options.arguments.push_back(argument);
    }
    if (columns.empty()) refuse_at(node.place, {node.word, "() needs a column to smooth"});
    const auto [by, k, kind, period] = match_arguments(options, {"by", "k", "bs", "period"}, 0);
    const bool is_cyclic = kind != nullptr ? is_cyclic_kind(*kind) : period != nullptr;
    if (is_cyclic && columns.size() > 1) refuse_at(node.place, {"a cyclic smooth takes one column"});
    if (period != nullptr && !is_cyclic)
      refuse_at(period->place, {"only a cyclic smooth has a period: use bs = \"cc\""});
    const Index size = k != nullptr ? expressions_->whole_number(*k, 3, max_basis_size) : max_basis_size;
    const auto limited = [size](auto basis) -> AnyBasis {
      limit_size(basis, size);
      return basis;
    };
    const AnyBasis basis = is_cyclic ? limited(Cyclic(period_of(*columns[0], period))) : limited(Automatic());
    Product multiplier = by != nullptr ? read(*by) : Product();
    Product result;
    const bool drops_constant = columns.size() == 1 && by == nullptr && !is_cyclic;
    for (const Syntax* const column : columns)
      result.push_back(curve(*column, drops_constant ? WithoutIntercept(basis) : basis));
    result[0].is_centred = columns.size() == 1 && (by != nullptr ? is_factor(multiplier[0]) : is_cyclic);
    for (Atom& atom : multiplier) {
      atom.drops_first_level = false;
      result.push_back(std::move(atom));
    }
    return result;
  }

  /// As in mgcv, the default joins the largest value to the smallest.
  double period_of(const Syntax& column, const Syntax* given) const {
    const auto [lowest, highest] = std::ranges::minmax(expressions_->finite_values(column));
    const double period = given != nullptr ? expressions_->number(*given) : highest - lowest;
    if (!(period > 0 && period < infinity))
      refuse_at((given != nullptr ? *given : column).place,
                {"the period of a cyclic smooth must be positive, and is ", period});
    return period;
  }

  /// The other usual kinds of mgcv all give a smooth of the same sort as `Automatic`.
  static bool is_cyclic_kind(const Syntax& kind) {
    const std::string label = ExpressionReader::label(kind);
    const std::vector<std::string> usual{"tp", "cr", "ps", "bs"};
    if (label == "cc" || label == "cp") return true;
    if (std::ranges::count(usual, label) == 0)
      refuse_at(kind.place, {"smooths of the kind '", kind.word, "' are not available. ",
                             label == "re" ? "For a random effect, write (1 | group)" : "Leave 'bs' out"});
    return false;
  }

  const ExpressionReader* expressions_;
  const ModelData* counted_;
  bool needs_counted_rows_ = false;
};

} // namespace mlt::detail
