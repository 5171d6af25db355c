/// \file
/// A column that a model computes from the columns of the data.
#pragma once

#include <mlt/data/covariates.hpp>

namespace mlt::detail {

/// Computes a column, such as log(size), wherever a model reads data. It is immutable, so threads can share it.
class Derivation {
public:
  virtual ~Derivation() = default;

  /// The computed column, for data that must have this number of rows.
  virtual Column compute(const Covariates& x, Index rows) const = 0;
  /// The names of the columns that it reads.
  virtual const std::vector<std::string>& inputs() const = 0;
  /// Whether the user declared the result a factor. Marginal means then average over the values of its inputs.
  virtual bool is_declared_factor() const = 0;
  /// All that it computes with, as text, by which MPI ranks check that they fit the same model.
  virtual std::string fingerprint() const = 0;
};

/// Whether a value that was computed for a row is NaN although none of its inputs is missing, as log(−1) is. Such a
/// value must not pass for a missing one.
inline bool is_undefined(double value, const Derivation& derivation, const Covariates& x, Index row) {
  const auto is_missing = [&](const std::string& input) { return std::isnan(x[input][row]); };
  return std::isnan(value) && std::ranges::none_of(derivation.inputs(), is_missing);
}

} // namespace mlt::detail
