/// \file
/// Takes the response and the covariates of a formula from a table.
#pragma once

#include <mlt/data/picked_rows.hpp>
#include <mlt/formula/response_rule.hpp>
#include <mlt/model/complete_cases.hpp>

#include <set>

namespace mlt::detail {

/// A missing end is open, unless both are missing.
inline Response with_open_ends(const Column& lower, const Column& upper) {
  std::vector<double> from(lower.data(), lower.data() + lower.size());
  std::vector<double> to(upper.data(), upper.data() + upper.size());
  for (std::size_t row = 0; row < from.size(); ++row) {
    if (std::isnan(from[row]) && !std::isnan(to[row])) from[row] = -infinity;
    if (std::isnan(to[row]) && !std::isnan(from[row])) to[row] = infinity;
  }
  return interval_censored(std::move(from), std::move(to));
}

/// All rows, and then all rows again.
inline std::vector<Index> both_copies(Index rows) {
  std::vector<Index> both(2 * rows);
  for (Index row = 0; row < rows; ++row) both[row] = both[rows + row] = row;
  return both;
}

/// Reads one table by a rule. Both must outlive it.
class TableReader {
  using Kind = ResponseRule::Kind;

public:
  TableReader(const ResponseRule& rule, const Covariates& table) : rule_(&rule), x_(table) {
    const std::vector<std::string>& inputs = rule.arguments[0].inputs();
    rows_ = inputs.empty() ? table.size() : table[inputs[0]].size();
    if (rule.kind != Kind::binomial) return;
    x_ = picked_rows(table, rows_, both_copies(rows_));
    rows_ *= 2;
  }

  ModelData read(const ModelSpec& spec) const {
    const Response y = rule_->with_options(response(), [this](const Expression& option) { return numbers(option); });
    ModelData data{rule_->omits_incomplete ? without_incomplete(y, spec) : y, x_};
    if (rule_->clusters) data.clusters = rule_->clusters->compute(x_, rows_);
    if (rule_->kind == Kind::binomial) data.table_rows = Column(both_copies(rows_ / 2));
    return data;
  }

private:
  /// A computed value is missing if it is NaN because an input is. `ifelse(treated, dose, 0)` needs no dose in some
  /// rows.
  Column missing_marks(const Derivation& derivation) const {
    const Column values = derivation.compute(x_, rows_);
    std::vector<double> marks(rows_, 0);
    for (const std::string& name : derivation.inputs()) {
      const Column& input = x_[name];
      for (Index row = 0; row < rows_; ++row)
        if (std::isnan(values[row]) && std::isnan(input[row])) marks[row] = missing_value;
    }
    return marks;
  }

  Response without_incomplete(const Response& y, const ModelSpec& spec) const {
    Covariates needed;
    std::set<std::string> seen;
    const auto add = [&](const std::string& name, const Derivation* derivation) {
      if (seen.insert(name).second) needed.add(name, derivation != nullptr ? missing_marks(*derivation) : x_[name]);
    };
    const auto add_atom = [&](const Atom& atom) { add(atom.column, atom.derivation.get()); };
    ModelSpec::for_each_atom(spec, add_atom);
    for (const auto& component : spec.components) component->for_each_atom(nullptr, add_atom);
    if (rule_->clusters) add(rule_->clusters->name(), &*rule_->clusters);
    return complete_cases(needed.names(), y, needed);
  }

  Column numbers(const Expression& expression) const {
    Column values = expression.numbers(x_, rows_);
    for (Index row = 0; row < rows_ && !expression.is_column(); ++row)
      if (is_undefined(values[row], expression, x_, row))
        refuse({"'", expression.name(), "', row ", row, ": the result is not a number"});
    return values;
  }

  Response response() const {
    const std::vector<Expression>& own = rule_->arguments;
    switch (rule_->kind) {
    case Kind::ordinal: return ordinal(own[0].compute(x_, rows_), rule_->levels);
    case Kind::right_censored: return right_censored(numbers(own[0]), numbers(own[1]));
    case Kind::left_censored: return left_censored(numbers(own[0]), numbers(own[1]));
    case Kind::interval: return with_open_ends(numbers(own[0]), numbers(own[1]));
    case Kind::binomial: return binomial();
    default: return exact(numbers(own[0]));
    }
  }

  /// The first copy of a row stands for its successes, and the second for its failures.
  Response binomial() const {
    const std::array counts{numbers(rule_->arguments[0]), numbers(rule_->arguments[1])};
    const std::optional<Column> factors = rule_->weights ? std::optional(numbers(*rule_->weights)) : std::nullopt;
    std::vector<double> outcomes(rows_);
    std::vector<double> weights(rows_);
    for (Index row = 0; row < rows_; ++row) {
      const Index side = 2 * row / rows_;
      if (counts[side][row] < 0)
        refuse({"'", rule_->arguments[side].name(), "', row ", row % (rows_ / 2), ": the count ", counts[side][row],
                " is negative"});
      outcomes[row] = side == 0 ? 1 : 0;
      weights[row] =
          std::isnan(counts[1 - side][row]) ? missing_value : counts[side][row] * (factors ? (*factors)[row] : 1);
    }
    return ordinal(std::move(outcomes), {0.0, 1.0}).weighted(std::move(weights));
  }

  const ResponseRule* rule_;
  Covariates x_;
  Index rows_ = 0;
};

} // namespace mlt::detail
