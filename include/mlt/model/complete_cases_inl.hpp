/// \file
/// The definitions for `complete_cases.hpp`.
#pragma once

#include <mlt/data/observations.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/model/complete_cases.hpp>

namespace mlt {

MLT_INLINE Response complete_cases(const std::vector<std::string>& columns, const Response& y, const Covariates& x) {
  detail::ResponseColumns own = columns_of(y);
  detail::Observations::check_shape(own);
  std::vector<Column> checked;
  for (const std::optional<Column>* const column : own.further_columns())
    if (*column) checked.push_back(**column);
  for (const std::string& name : columns) checked.push_back(detail::column_of_size(x, name, y.size()));

  std::vector<char> lacks(y.size());
  for (Index row = 0; row < y.size(); ++row)
    lacks[row] = std::isnan(own.lower[row]) && std::isnan(own.upper[row]) ? 1 : 0;
  for (const Column& column : checked)
    for (Index row = 0; row < y.size(); ++row) lacks[row] = std::isnan(column[row]) ? char{1} : lacks[row];
  if (own.incomplete)
    for (const Index row : *own.incomplete) lacks[row] = 1;

  std::vector<Index> rows;
  for (Index row = 0; row < y.size(); ++row)
    if (lacks[row] != 0) rows.push_back(row);
  if (rows.empty()) return y;
  if (std::ssize(rows) == y.size()) {
    const auto is_empty = [&](const std::string& name) {
      return std::all_of(x[name].data(), x[name].data() + y.size(), [](double value) { return std::isnan(value); });
    };
    const auto empty = std::ranges::find_if(columns, is_empty);
    detail::refuse(
        {"each of the ", y.size(), " rows has a missing value",
         empty == columns.end() ? "" : detail::text({": the column '", *empty, "' has only missing values"})});
  }
  own.incomplete = std::make_shared<const std::vector<Index>>(std::move(rows));
  return Response(own).weighted(own.weights.value_or(std::vector<double>(y.size(), 1)));
}

MLT_INLINE Response complete_cases(const ConditionalDistribution& model, const Response& y, const Covariates& x) {
  return complete_cases(parameters_of(model).design->columns(), y, x);
}

} // namespace mlt
