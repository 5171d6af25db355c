/// \file
/// A part of the log-likelihood that is cheaper to sum over all rows at once than tile by tile.
#pragma once

#include <mlt/optimize/objective.hpp>

namespace mlt::detail {

/// An engine for all rows of a data set adds it to the sum over the tiles. An engine for a sample of the rows, which
/// only finds a start, leaves it out. It is immutable, and takes the coefficients by slot.
class Supplement {
public:
  virtual ~Supplement() = default;

  /// Adds its value and derivatives to a sum whose gradient is by slot. If this were pure, GCC would guess that every
  /// call goes to the only override, and compile that into programs that do not use it.
  virtual void add(const Vector& /*coefficients*/, Derivatives /*wanted*/, Evaluation& /*sum*/) const {}

  /// For each row of the data, what it adds to the weighted score. The entries are by coefficient.
  virtual std::vector<SparseRow> scores(const Vector& coefficients) const = 0;
};

} // namespace mlt::detail
