/// \file
/// Collects rows of labels and numbers into named columns.
#pragma once

#include <mlt/data/covariates.hpp>
#include <mlt/fit/estimate.hpp>

namespace mlt::detail {

/// Each row gives the entries of the columns of labels, and then those of the columns of numbers.
class TableBuilder {
public:
  using Number = std::optional<double>;

  TableBuilder(std::vector<std::string> label_names, std::vector<std::string> number_names)
      : label_names_(std::move(label_names)), number_names_(std::move(number_names)), labels_(label_names_.size()),
        numbers_(number_names_.size()) {}

  void add(std::initializer_list<std::string> labels, std::initializer_list<Number> numbers) {
    for (Index c = 0; const std::string& label : labels) labels_[c++].push_back(label);
    for (Index c = 0; const Number& number : numbers)
      numbers_[c++].push_back(number.value_or(std::numeric_limits<double>::quiet_NaN()));
  }

  /// For a column of numbers that only some kinds of fit have.
  void drop_last_column_if_empty() {
    if (std::ranges::all_of(numbers_.back(), [](double number) { return std::isnan(number); })) numbers_.pop_back();
  }

  Covariates finish() && {
    Covariates table;
    for (std::size_t c = 0; c < labels_.size(); ++c) table.add(label_names_[c], labels_[c]);
    for (std::size_t c = 0; c < numbers_.size(); ++c) table.add(number_names_[c], std::move(numbers_[c]));
    return table;
  }

  static Number lower(const Estimate& estimate) {
    return estimate.interval ? Number(estimate.interval->lower) : Number();
  }
  static Number upper(const Estimate& estimate) {
    return estimate.interval ? Number(estimate.interval->upper) : Number();
  }

private:
  std::vector<std::string> label_names_;
  std::vector<std::string> number_names_;
  std::vector<std::vector<std::string>> labels_;
  std::vector<std::vector<double>> numbers_;
};

} // namespace mlt::detail
