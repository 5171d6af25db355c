/// \file
/// Named columns of covariates.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/core/types.hpp>
#include <mlt/data/column.hpp>

namespace mlt {

/// A column and its name.
struct NamedColumn {
  std::string name; ///< What the terms of a model call it.
  Column column;    ///< The data.
};

/// The covariates of many rows. A model reads the columns that it names, in any order, and ignores the others.
class Covariates {
public:
  /// No columns.
  Covariates() = default;

  /// As in `Covariates x{{"age", age}, {"therapy", therapy}}`.
  Covariates(std::initializer_list<NamedColumn> columns) : columns_(columns) {}

  /// The columns of an Eigen matrix, named x0, x1 and so on unless `names` are given. It is viewed or copied as a
  /// `Column` would be.
  template <detail::EigenObject Dense>
  explicit Covariates(Dense&& matrix, const std::vector<std::string>& names = {}) {
    if (!names.empty() && std::ssize(names) != matrix.cols())
      detail::refuse({"the matrix has ", matrix.cols(), " columns, but there are ", names.size(), " 'names'"});
    for (Index j = 0; j < matrix.cols(); ++j) {
      std::string name = names.empty() ? detail::text({"x", j}) : names[j];
      auto column = matrix.col(j);
      if constexpr (detail::Borrowable<Dense>) add(std::move(name), column);
      else add(std::move(name), std::move(column));
    }
  }

  /// Appends a column.
  Covariates& add(std::string name, Column column) {
    columns_.push_back({std::move(name), std::move(column)});
    return *this;
  }

  /// The number of rows of the first column, or 0.
  Index size() const { return columns_.empty() ? 0 : columns_.front().column.size(); }

  /// The names of the columns.
  std::vector<std::string> names() const {
    std::vector<std::string> result;
    for (const NamedColumn& entry : columns_) result.push_back(entry.name);
    return result;
  }

  /// The column of this name.
  const Column& operator[](const std::string& name) const {
    const Column* found = nullptr;
    for (const NamedColumn& entry : columns_) {
      if (entry.name != name) continue;
      if (found != nullptr) detail::refuse({"covariates: two columns are named '", name, "'"});
      found = &entry.column;
    }
    if (found == nullptr)
      detail::refuse({"covariates: the column '", name, "' is missing. ", detail::suggestion(name, names()),
                      columns_.empty() ? "No columns were given" : "The columns are ", detail::quoted_list(names())});
    return *found;
  }

private:
  friend class Row;

  std::vector<NamedColumn> columns_;
};

/// The covariates of one case, as in `{{"therapy", "yes"}, {"age", 55}}`.
class Row {
public:
  /// A name with a number or a label.
  class Value {
  public:
    /// A number.
    template <class Number>
      requires std::is_arithmetic_v<Number>
    Value(std::string name, Number number) : entry_{std::move(name), Column(std::array{number})} {}

    /// A label.
    Value(std::string name, std::string label)
        : entry_{std::move(name), Column::categorical({0.0}, {std::move(label)})} {}

  private:
    friend class Row;
    NamedColumn entry_;
  };

  /// No covariates.
  Row() = default;

  /// A list of values.
  Row(std::initializer_list<Value> values) {
    for (const Value& value : values) add(value);
  }

  /// One row out of many.
  Row(const Covariates& x, Index row) {
    const auto has_row = [&](const NamedColumn& entry) { return row >= 0 && row < entry.column.size(); };
    if (!x.columns_.empty() && std::ranges::none_of(x.columns_, has_row))
      detail::refuse({"'row' is ", row, ", but the column '", x.columns_[0].name, "' has ", x.size(), " rows"});
    // A column that is too short is a fault only if a model reads it.
    for (const NamedColumn& entry : x.columns_)
      covariates_.add(entry.name, has_row(entry) ? picked(entry.column, {row}) : Column());
  }

  /// Appends a value.
  Row& add(const Value& value) {
    covariates_.add(value.entry_.name, value.entry_.column);
    return *this;
  }

  /// The row's values, as columns of one row.
  const Covariates& covariates() const { return covariates_; }

private:
  Covariates covariates_;
};

namespace detail {

inline const Column& column_of_size(const Covariates& x, const std::string& name, Index rows) {
  const Column& column = x[name];
  if (column.size() != rows)
    refuse({"covariates: the column '", name, "' has ", column.size(), " rows where ", rows, " are expected"});
  return column;
}

} // namespace detail

} // namespace mlt
