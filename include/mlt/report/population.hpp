/// \file
/// The rows over which predictions are averaged.
#pragma once

#include <mlt/data/covariates.hpp>
#include <mlt/data/response_rows.hpp>

namespace mlt {

/// The rows of covariates over which a prediction is averaged.
class Population {
public:
  /// All rows, with equal weights.
  Population(Covariates x) : x_(std::move(x)) {}
  /// With a weight for each row. Those of weight 0 are not even checked.
  Population(Covariates x, Column weights) : x_(std::move(x)), weights_(std::move(weights)) {}
  /// With the weights of a response, of both kinds, and without the rows that it leaves out.
  Population(const Response& y, Covariates x);

  /// The rows.
  const Covariates& covariates() const { return x_; }
  /// The weights of the rows, or nothing if they are equal.
  const std::optional<Column>& weights() const { return weights_; }

private:
  Covariates x_;
  std::optional<Column> weights_;
};

} // namespace mlt
