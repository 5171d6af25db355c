/// \file
/// Where the Cholesky factor of a sparse matrix has its entries.
#pragma once

#include <mlt/mixed/elimination_order.hpp>

namespace mlt::detail {

/// The first columns of the factor are sparse. With crossed groupings, the last ones are nearly full, and form a dense
/// corner. One array holds the entries of the sparse columns, and then the corner as a square matrix.
class FactorShape {
public:
  std::vector<int> order;    ///< The variable of each column.
  SparsePattern sparse;      ///< The columns before the corner.
  std::vector<Index> places; ///< For each entry of the matrix's own pattern, its place in the array.

  FactorShape(const SparsePattern& pattern, EliminationOrder chosen) : order(std::move(chosen.variables)) {
    if (is_block_diagonal(pattern)) { // The factor then has the pattern of the matrix.
      sparse = pattern;
      places.resize(pattern.rows.size());
      std::iota(places.begin(), places.end(), 0);
      return;
    }
    std::vector<std::vector<int>> columns(size() - chosen.corner);
    for_each_reordered(pattern, order, [&](int row, int column) {
      if (column < std::ssize(columns)) columns[column].push_back(row);
    });
    eliminate(columns);
    for_each_reordered(pattern, order, [&](int row, int column) {
      places.push_back(column < sparse.size() ? sparse.place(row, column) : corner_column(column) + row);
    });
  }

  Index size() const { return std::ssize(order); }
  Index corner_size() const { return size() - sparse.size(); }
  Index corner_start() const { return std::ssize(sparse.rows); }
  Index entries() const { return corner_start() + corner_size() * corner_size(); }

  /// The entries p and r of a sparse column, for p ≤ r < `end`, have the rows i and k. This calls `use(r, place)` with
  /// the place of the entry (k, i), which their product changes.
  template <class Use>
  void for_each_product(int p, int end, const Use& use) const {
    const int* const rows = sparse.rows.data();
    const int column = rows[p];
    if (column >= sparse.size()) {
      for (const Index start = corner_column(column); p < end; ++p) use(p, start + rows[p]);
      return;
    }
    for (const int* place = rows + sparse.starts[column]; p < end; ++p, ++place) {
      if (*place != rows[p]) place = std::lower_bound(place, rows + sparse.starts[column + 1], rows[p]);
      use(p, place - rows);
    }
  }

private:
  /// The place that row 0 would have in a column of the corner.
  Index corner_column(Index column) const {
    return corner_start() + (column - sparse.size()) * corner_size() - sparse.size();
  }

  /// Each column passes its rows on to the column of its first row below the diagonal.
  void eliminate(std::vector<std::vector<int>>& columns) {
    sparse.starts = {0};
    for (std::vector<int>& column : columns) {
      std::vector<int> rows = std::move(column);
      std::ranges::sort(rows);
      rows.erase(std::ranges::unique(rows).begin(), rows.end());
      if (rows.size() > 1 && rows[1] < std::ssize(columns))
        columns[rows[1]].insert(columns[rows[1]].end(), rows.begin() + 1, rows.end());
      sparse.rows.insert(sparse.rows.end(), rows.begin(), rows.end());
      sparse.starts.push_back(static_cast<int>(sparse.rows.size()));
    }
  }
};

} // namespace mlt::detail
