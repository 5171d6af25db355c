// What every example needs: the library, its data, and figures.
#pragma once

#include "data.hpp"
#include "figure.hpp"

#include <mlt/mlt.hpp>

namespace support {

// One row of the matrix for each vector, as `predict` returns them.
inline mlt::Matrix stacked(const std::vector<mlt::Vector>& rows) {
  mlt::Matrix result(std::ssize(rows), rows.front().size());
  for (mlt::Index i = 0; i < result.rows(); ++i) result.row(i) = rows[static_cast<std::size_t>(i)];
  return result;
}

} // namespace support
