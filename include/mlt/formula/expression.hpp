/// \file
/// An expression over the columns of a table, ready to be computed and saved.
#pragma once

#include <mlt/data/derivation.hpp>
#include <mlt/data/level_coder.hpp>
#include <mlt/formula/dates.hpp>
#include <mlt/formula/operations.hpp>

namespace mlt::detail {

/// One step of an expression in postfix order: it pushes a value, or replaces the last values by a result.
struct Instruction {
  enum class Kind { column, number, label, operation };

  Kind kind;
  std::string word{}; ///< The name of the column or of the operation, or the label.
  double number = 0;
};

/// 1 or 0 for a label that spells a truth value as R and Python write them, and otherwise NaN.
inline double truth_value(const std::string& label) {
  const std::string word = lower_case(label);
  return word == "true" ? 1 : word == "false" ? 0 : missing_value;
}

/// Whether a column holds numbers, or labels that all are truth values.
inline bool holds_numbers(const Column& column) {
  return std::ranges::none_of(column.labels(), [](const std::string& label) { return std::isnan(truth_value(label)); });
}

/// What the training data taught an expression, such as the mean in `scale(x)`, is a constant in it. So it gives the
/// same value for a row whatever other rows come with that row.
class Expression final : public Derivation {
public:
  /// `name` is for messages. The result of a logical expression is a factor with the levels FALSE and TRUE if
  /// `as_labels` is set.
  Expression(std::string name, std::vector<Instruction> steps, bool as_labels = false)
      : name_(std::move(name)), steps_(std::move(steps)), as_labels_(as_labels) {
    constexpr Index most_values = 200; // More than the deepest formula needs. Each value may be a column in memory.
    Index values = 0;
    for (const Instruction& step : steps_) {
      if (step.kind == Instruction::Kind::operation) {
        const Operation* const operation = find_operation(step.word);
        values = operation == nullptr ? -1 : values - operation->arity;
      }
      if (values < 0 || values >= most_values) break;
      ++values;
      if (step.kind == Instruction::Kind::column && std::ranges::count(inputs_, step.word) == 0)
        inputs_.push_back(step.word);
    }
    if (values != 1) refuse({"the steps of the expression '", name_, "' do not give one value"});
  }

  const std::string& name() const { return name_; }
  const std::vector<Instruction>& steps() const { return steps_; }
  bool as_labels() const { return as_labels_; }
  bool is_column() const { return steps_.size() == 1 && steps_[0].kind == Instruction::Kind::column; }
  const std::vector<std::string>& inputs() const override { return inputs_; }

  bool is_declared_factor() const override {
    return steps_.back().kind == Instruction::Kind::operation && steps_.back().word == factor_mark;
  }

  std::string fingerprint() const override {
    std::string result;
    for (const Instruction& step : steps_) result += text({step.word, " ", step.number, " "});
    return result;
  }

  /// The operations return one value where all their operands are constants, and only the result is spread over the
  /// rows.
  Column compute(const Covariates& x, Index rows) const override {
    std::vector<Column> stack;
    for (const auto& [kind, word, number] : steps_) {
      if (kind == Instruction::Kind::column) stack.push_back(column_of_size(x, word, rows));
      if (kind == Instruction::Kind::number) stack.push_back({number});
      if (kind == Instruction::Kind::label) stack.push_back(Column::categorical({0.0}, {word}));
      if (kind != Instruction::Kind::operation) continue;
      const Operation& operation = *find_operation(word);
      const std::span<Column> operands(stack.end() - operation.arity, stack.end());
      Column result = apply(operation, operands, rows);
      stack.erase(stack.end() - operation.arity + 1, stack.end());
      stack.back() = std::move(result);
    }
    const Column result = stack[0].size() == rows ? stack[0] : picked(stack[0], std::vector<Index>(rows, 0));
    return as_labels_ ? Column::categorical(result, {"FALSE", "TRUE"}) : result;
  }

  /// The values as numbers, with truth values as 0 and 1.
  Column numbers(const Covariates& x, Index rows) const { return as_numbers(compute(x, rows)); }

private:
  /// Replaces each label of a column by a number.
  template <class Convert>
  static Column by_label(const Column& column, const Convert& convert) {
    std::vector<double> numbers(column.size(), missing_value);
    for (Index row = 0; row < column.size(); ++row)
      if (const std::string* const label = label_at(column, row)) numbers[row] = convert(*label, row);
    return numbers;
  }

  Column as_numbers(const Column& column) const {
    if (!column.is_categorical()) return column;
    if (!holds_numbers(column))
      refuse({"'", name_, "' needs numbers, but a column in it holds labels", example_label(column)});
    return by_label(column, [](const std::string& label, Index /*row*/) { return truth_value(label); });
  }

  /// Gives equal numbers to equal labels. As in R, a number equals the label that spells it.
  static void match_labels(Column& first, Column& second) {
    if (!first.is_categorical()) std::swap(first, second);
    if (!second.is_categorical()) {
      first = by_label(first, [](const std::string& label, Index /*row*/) {
        const double truth = truth_value(label);
        return std::isnan(truth) ? to_number(label).value_or(std::numeric_limits<double>::max()) : truth;
      });
      return;
    }
    std::map<std::string, double, std::less<>> codes;
    const auto code_of = [&](const std::string& label, Index /*row*/) {
      return codes.try_emplace(label, static_cast<double>(codes.size())).first->second;
    };
    first = by_label(first, code_of);
    second = by_label(second, code_of);
  }

  /// A column of numbers, such as 20240131, is read as their text.
  Column days_of(const Column& dates, const Column& formats) const {
    if (formats.size() != 1 || label_at(formats, 0) == nullptr) refuse({"'", name_, "' needs one format, as text"});
    const std::string& format = *label_at(formats, 0);
    const auto read = [&](const std::string& date, Index row) {
      const std::optional<double> day = read_date(date, format);
      if (!day) refuse({"'", name_, "', row ", row, ": '", date, "' is not a date in the format '", format, "'"});
      return *day;
    };
    if (dates.is_categorical()) return by_label(dates, read);
    std::vector<double> days(dates.size(), missing_value);
    for (Index row = 0; row < dates.size(); ++row)
      if (!std::isnan(dates[row])) days[row] = read(to_text(dates[row]), row);
    return days;
  }

  Column apply(const Operation& operation, std::span<Column> operands, Index rows) const {
    if (operation.name == "as.Date") return days_of(operands[0], operands[1]);
    if (operation.name == "==" && std::ranges::any_of(operands, &Column::is_categorical))
      match_labels(operands[0], operands[1]);
    for (Column& operand : operands)
      if (operation.name != "is.na") operand = as_numbers(operand);
    const bool is_constant = std::ranges::all_of(operands, [](const Column& operand) { return operand.size() == 1; });
    std::vector<double> result(is_constant ? 1 : rows);
    Operation::Operands values{};
    for (Index row = 0; row < std::ssize(result); ++row) {
      for (Index k = 0; k < operation.arity; ++k) values[k] = operands[k][operands[k].size() == 1 ? 0 : row];
      result[row] = operation.apply(values);
    }
    return result;
  }

  std::string name_;
  std::vector<Instruction> steps_;
  bool as_labels_;
  std::vector<std::string> inputs_;
};

} // namespace mlt::detail
