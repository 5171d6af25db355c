/// \file
/// The response and the covariates that a model takes from one table.
#pragma once

#include <mlt/data/response_rows.hpp>
#include <mlt/design/model_spec.hpp>

namespace mlt {

/// The data of a model that has a formula, in the form that a hand-written model takes.
struct ModelData {
  Response y;                       ///< The response, with its weights and truncation.
  Covariates x;                     ///< The table. With `cbind(successes, failures)` it has all rows twice.
  std::optional<Column> clusters{}; ///< The column of `cluster()`, if the formula has one.
  /// With `cbind`, the row of the table from which each row comes. Robust errors take the two from one as a cluster.
  std::optional<Column> table_rows{};
};

namespace detail {

/// The response and the covariates in a table, if a component of the model knows how to find them.
inline std::optional<ModelData> read_table(const ModelSpec& spec, const Covariates& table) {
  std::optional<ModelData> data;
  for (const auto& component : spec.components) component->read_table(spec, table, data);
  return data;
}

/// Returns y and x as they are, unless y is a table. Then it reads both from that table.
inline ModelData data_for(const ModelSpec& spec, const Response& y, const Covariates& x) {
  std::optional<ModelData> data = table_of(y) != nullptr ? read_table(spec, *table_of(y)) : std::nullopt;
  return data ? *std::move(data) : ModelData{Response(columns_of(y)), x};
}

} // namespace detail

} // namespace mlt
