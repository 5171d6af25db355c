/// \file
/// Turns the syntax of an expression into an `Expression`, with the training table at hand.
#pragma once

#include <mlt/formula/expression.hpp>
#include <mlt/formula/limits.hpp>
#include <mlt/formula/vocabulary.hpp>

#include <numeric>

namespace mlt::detail {

/// The quantile of sorted values, by R's default rule.
inline double sample_quantile(const std::vector<double>& sorted, double p) {
  const double place = p * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(place);
  return std::lerp(sorted[below], sorted[std::min(below + 1, sorted.size() - 1)], place - static_cast<double>(below));
}

/// Checks names and types against a table, which must outlive it, and computes what expressions learn from that table.
class ExpressionReader {
public:
  enum class Type { number, logical, labels };

  struct Typed {
    std::vector<Instruction> steps;
    Type type{};
  };

  explicit ExpressionReader(const Covariates& table) : table_(&table), names_(table.names()) {}

  const Covariates& table() const { return *table_; }
  const std::vector<std::string>& names() const { return names_; }
  bool has_column(const std::string& name) const { return std::ranges::find(names_, name) != names_.end(); }

  Typed typed(const Syntax& node) const {
    if (node.kind == Syntax::Kind::number) return constant(node.number);
    if (node.kind == Syntax::Kind::label) return {{{Instruction::Kind::label, node.word}}, Type::labels};
    if (node.kind == Syntax::Kind::name) return named(node);
    if (calls_one_of(node, {"(", "I"})) return typed(*match_arguments(node, {"x"})[0]);
    if (calls_one_of(node, {"==", "!=", "%in%"})) return equality(node);
    if (calls_one_of(node, {"mean", "median", "sd", "min", "max"})) {
      const Syntax& x = *match_arguments(node, {"x", "na.rm"})[0];
      return constant(statistic(node.word, finite_values(x)));
    }
    if (node.is_call("scale")) return standardised(node);
    if (node.is_call("is.na")) return applied("is.na", {typed(*match_arguments(node, {"x"})[0])});
    if (node.is_call("quantile")) {
      const std::vector<double> found = quantiles(node);
      if (found.size() > 1) refuse_at(node.place, {"one number is needed here, not a list"});
      return constant(found[0]);
    }
    if (node.is_call("as.Date")) return date(node);
    if (node.is_call("log") && node.arguments.size() > 1) {
      const auto [x, base] = match_arguments(node, {"x", "base"}, 2);
      return applied("/", {applied("log", {numeric(*x)}), applied("log", {numeric(*base)})});
    }
    return elementwise(node);
  }

  /// An expression whose values must be numbers or truth values.
  Typed numeric(const Syntax& node) const {
    Typed result = typed(node);
    if (result.type == Type::labels && !holds_numbers(values(node, result)))
      refuse_at(node.place, {"numbers are needed here, but '", spelling(node), "' holds labels",
                             example_label(values(node, result)), ". To test for a label, compare it with =="});
    return result;
  }

  static Expression expression(const Syntax& node, Typed typed, bool as_labels = false) {
    const Syntax& bare = node.bare();
    return {bare.kind == Syntax::Kind::name ? bare.word : spelling(bare), std::move(typed.steps), as_labels};
  }

  /// The values over the table. A constant has one.
  Column values(const Syntax& node, const Typed& typed) const {
    const Expression own = expression(node, typed);
    return own.compute(*table_, rows_of(own));
  }

  Index rows_of(const Expression& own) const { return own.inputs().empty() ? 1 : (*table_)[own.inputs()[0]].size(); }

  /// The finite values over the table, of which there is at least one.
  std::vector<double> finite_values(const Syntax& node) const { return finite_values(node, numeric(node)); }

  std::vector<double> finite_values(const Syntax& node, const Typed& typed) const {
    const Column column = values(node, applied("as.numeric", {typed}));
    std::vector<double> result;
    std::copy_if(column.data(), column.data() + column.size(), std::back_inserter(result),
                 [](double value) { return std::isfinite(value); });
    if (result.empty()) refuse_at(node.place, {"'", spelling(node), "' has no finite value"});
    return result;
  }

  /// The value of an argument that must be the same for all rows.
  double number(const Syntax& node) const {
    const std::vector<double> found = finite_values(node);
    if (found.size() > 1) refuse_at(node.place, {"one number is needed here, not a column"});
    return found[0];
  }

  Index whole_number(const Syntax& node, Index least, Index most) const {
    const double value = number(node);
    if (value != std::floor(value) || value < static_cast<double>(least) || value > static_cast<double>(most))
      refuse_at(node.place, {"a whole number from ", least, " to ", most, " is needed here"});
    return static_cast<Index>(value);
  }

  bool flag(const Syntax* node, bool otherwise) const { return node != nullptr ? number(*node) != 0 : otherwise; }

  static const std::string& label(const Syntax& node) {
    if (node.kind != Syntax::Kind::label) refuse_at(node.place, {"text in quotation marks is needed here"});
    return node.word;
  }

  /// The entries of c(…), of a range such as 1:3, or of a single constant, each as a number or a label.
  std::vector<Syntax> entries(const Syntax& node) const {
    if (node.kind == Syntax::Kind::label) return {node};
    const auto entry = [&](double value) { return Syntax{Syntax::Kind::number, to_text(value), node.place, value}; };
    std::vector<Syntax> result;
    if (node.is_call("c")) {
      for (const Syntax& argument : node.arguments) {
        std::ranges::move(entries(argument), std::back_inserter(result));
        if (std::ssize(result) > most_entries)
          refuse_at(node.place, {"a list is limited to ", most_entries, " entries"});
      }
      if (result.empty()) refuse_at(node.place, {"this list is empty"});
    } else if (node.is_call("quantile")) {
      for (const double value : quantiles(node)) result.push_back(entry(value));
    } else if (node.is_call(":")) {
      const double from = number(node.arguments[0]);
      const double way = number(node.arguments[1]) - from;
      if (!(abs(way) < most_entries)) refuse_at(node.place, {"a list is limited to ", most_entries, " entries"});
      for (int k = 0; k <= abs(way); ++k) result.push_back(entry(from + std::copysign(k, way)));
    } else {
      result.push_back(entry(number(node)));
    }
    return result;
  }

  static Typed constant(double value) { return {{{Instruction::Kind::number, {}, value}}}; }

  /// An operation after its operands.
  static Typed applied(std::string_view name, std::initializer_list<Typed> operands) {
    Typed result;
    for (const Typed& operand : operands) std::ranges::copy(operand.steps, std::back_inserter(result.steps));
    return followed_by(name, std::move(result));
  }

private:
  static constexpr Index most_entries = 1000; // Each entry of a list after %in% is a pass over the rows.

  static Typed followed_by(std::string_view name, Typed first, const Typed& second = {{}, Type::number}) {
    std::ranges::copy(second.steps, std::back_inserter(first.steps));
    first.steps.push_back({Instruction::Kind::operation, std::string(name)});
    first.type = find_operation(name)->is_logical ? Type::logical : Type::number;
    return first;
  }

  /// A column takes precedence over a constant of the same name.
  Typed named(const Syntax& node) const {
    if (has_column(node.word))
      return {{{Instruction::Kind::column, node.word}},
              (*table_)[node.word].is_categorical() ? Type::labels : Type::number};
    if (const std::optional<double> value = named_constant(node.word)) return constant(*value);
    if (node.word == "NA")
      refuse_at(node.place, {"a formula cannot make a value missing. To leave rows out, give them the weight 0"});
    refuse_at(node.place, {"there is no column '", node.word, "'. ", suggestion(node.word, names_),
                           names_.empty() ? "The table has no columns" : "The columns are ", quoted_list(names_)});
  }

  Typed elementwise(const Syntax& node) const {
    const Operation* const operation = find_operation(node.word);
    if (operation == nullptr)
      refuse_at(node.place,
                {"'", node.word, "' cannot be used inside an expression or as the argument of another term"});
    const Index count = std::ssize(node.arguments);
    if (count != operation->arity && !node.is_call("+"))
      refuse_at(node.place, {node.word, "() takes ", operation->arity,
                             operation->arity == 1 ? " argument" : " arguments", ", and has ", count});
    Typed result;
    for (const Syntax& argument : node.arguments) {
      if (!argument.keyword.empty()) refuse_at(argument.place, {node.word, "() takes its arguments by position only"});
      const Typed operand = numeric(argument);
      if (node.is_call("+") && !result.steps.empty()) result = followed_by("+", std::move(result), operand);
      else std::ranges::copy(operand.steps, std::back_inserter(result.steps));
    }
    return node.is_call("+") ? result : followed_by(node.word, std::move(result));
  }

  /// A label that the column on the other side lacks is taken for a slip, since the result would be constant.
  void check_comparable(const Syntax& constant, const Syntax& other, const Typed& compared) const {
    if (constant.kind != Syntax::Kind::label && constant.kind != Syntax::Kind::number) return;
    const std::string word = constant.kind == Syntax::Kind::label ? constant.word : to_text(constant.number);
    if (compared.type != Type::labels) {
      if (!to_number(word)) refuse_at(constant.place, {"'", spelling(other), "' holds numbers, and this is a label"});
      return;
    }
    const Column column = values(other, compared);
    if (std::ranges::count(column.labels(), word) == 0 && !(holds_numbers(column) && to_number(word)))
      refuse_at(constant.place, {"'", spelling(other), "' has no label '", word, "'. ",
                                 suggestion(word, column.labels()), "Its labels are ", quoted_list(column.labels())});
  }

  Typed equality(const Syntax& node) const {
    const bool is_reversed = node.arguments[0].kind == Syntax::Kind::label && !node.is_call("%in%");
    const Syntax& subject = node.arguments[is_reversed ? 1 : 0];
    const Syntax& object = node.arguments[is_reversed ? 0 : 1];
    const Typed left = typed(subject);
    const auto equals = [&](const Syntax& value) {
      check_comparable(value, subject, left);
      return followed_by("==", left, typed(value));
    };
    if (node.is_call("==")) return equals(object);
    if (node.is_call("!=")) return followed_by("!", equals(object));
    const std::vector<Syntax> listed = entries(object);
    if (std::ssize(listed) * std::ssize(left.steps) > max_formula_length)
      refuse_at(node.place, {"this expression is too long to be compared with each of ", listed.size(), " values"});
    Typed result = constant(0);
    for (const Syntax& value : listed) result = followed_by("|", std::move(result), equals(value));
    return result;
  }

  /// The root of the sum of squares around a centre, divided by n − 1.
  static double spread_around(double centre, const std::vector<double>& values) {
    double squares = 0;
    for (const double value : values) squares += (value - centre) * (value - centre);
    return std::sqrt(squares / static_cast<double>(std::max<Index>(std::ssize(values) - 1, 1)));
  }

  static double statistic(const std::string& name, std::vector<double> values) {
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
    if (name == "mean" || name == "sd") return name == "mean" ? mean : spread_around(mean, values);
    std::ranges::sort(values);
    return sample_quantile(values, name == "min" ? 0 : name == "max" ? 1 : 0.5);
  }

  std::vector<double> quantiles(const Syntax& node) const {
    const auto [x, probs, unused] = match_arguments(node, {"x", "probs", "na.rm"}, 2);
    std::vector<double> sorted = finite_values(*x);
    std::ranges::sort(sorted);
    std::vector<double> result;
    for (const Syntax& entry : entries(*probs)) {
      const double p = number(entry);
      if (p < 0 || p > 1) refuse_at(probs->place, {"a probability must lie between 0 and 1"});
      result.push_back(sample_quantile(sorted, p));
    }
    return result;
  }

  /// As in R, `center` and `scale` are TRUE, FALSE, or the number to use.
  Typed standardised(const Syntax& node) const {
    const auto [x, center, scale] = match_arguments(node, {"x", "center", "scale"});
    const auto chosen = [&](const Syntax* argument, double learnt, double neutral) {
      if (argument == nullptr || argument->is_name("TRUE") || argument->is_name("T")) return learnt;
      return argument->is_name("FALSE") || argument->is_name("F") ? neutral : number(*argument);
    };
    const Typed raw = numeric(*x);
    const std::vector<double> seen = finite_values(*x, raw);
    const double centre = chosen(center, statistic("mean", seen), 0);
    const double spread = chosen(scale, spread_around(centre, seen), 1);
    if (!(spread > 0))
      refuse_at(node.place, {"'", spelling(*x), "' cannot be scaled by ", spread, ": is it constant?"});
    return applied("/", {applied("+", {raw, constant(-centre)}), constant(spread)});
  }

  Typed date(const Syntax& node) const {
    const auto [x, format] = match_arguments(node, {"x", "format"});
    const Instruction step{Instruction::Kind::label, format != nullptr ? label(*format) : "%Y-%m-%d"};
    return applied("as.Date", {typed(*x), {{step}}});
  }

  const Covariates* table_;
  std::vector<std::string> names_;
};

} // namespace mlt::detail
