/// \file
/// The order of the columns of a sparse Cholesky factor, and where its dense corner starts.
#pragma once

#include <mlt/mixed/sparse_factor.hpp>

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <numeric>

namespace mlt::detail {

struct EliminationOrder {
  std::vector<int> variables; ///< The variable of each column.
  Index corner = 0;           ///< How many of the last columns are stored as a dense matrix.
  double work = 0;            ///< Of one factorisation, in operations of dense arithmetic.
};

/// Calls `use(row, column)` for each entry of a pattern, as it lies in the lower triangle in another order.
template <class Use>
void for_each_reordered(const SparsePattern& pattern, const std::vector<int>& variables, const Use& use) {
  std::vector<int> column_of(variables.size());
  for (int j = 0; j < pattern.size(); ++j) column_of[variables[j]] = j;
  for (int j = 0; j < pattern.size(); ++j)
    for (int p = pattern.starts[j]; p < pattern.starts[j + 1]; ++p)
      use(std::max(column_of[j], column_of[pattern.rows[p]]), std::min(column_of[j], column_of[pattern.rows[p]]));
}

/// The elimination tree of an order, in which the parent of a column is its first row below the diagonal.
struct EliminationTree {
  std::vector<int> parents; ///< A root has −1.
  std::vector<int> counts;  ///< Of the entries of each column.

  /// A row of the factor has the columns on the paths from its entries up the tree.
  EliminationTree(const SparsePattern& pattern, const std::vector<int>& variables)
      : parents(variables.size(), -1), counts(variables.size(), 1) {
    std::vector<std::vector<int>> rows(variables.size());
    for_each_reordered(pattern, variables, [&](int row, int column) { rows[row].push_back(column); });
    std::vector<int> last_row(variables.size(), -1);
    for (int i = 0; i < pattern.size(); ++i) {
      last_row[i] = i;
      for (int j : rows[i]) {
        for (; std::exchange(last_row[j], i) != i; j = parents[j]) {
          if (parents[j] < 0) parents[j] = i;
          ++counts[j];
        }
      }
    }
  }
};

/// An order with the same factor as that of `variables`, but with its fullest columns last, and its cheapest corner.
inline EliminationOrder with_corner(const SparsePattern& pattern, const std::vector<int>& variables) {
  constexpr double sparse_cost = 25;  // Of an operation on scattered entries, beside one in a dense kernel.
  constexpr double corner_cost = 1e4; // Of calling the dense kernels at all.
  const EliminationTree tree(pattern, variables);
  std::vector<int> fullest = tree.counts; // In each column's subtree, so that it rises towards the root.
  for (int j = 0; j < pattern.size(); ++j)
    if (const int parent = tree.parents[j]; parent >= 0) fullest[parent] = std::max(fullest[parent], fullest[j]);
  std::vector<int> columns(variables.size());
  std::iota(columns.begin(), columns.end(), 0);
  std::ranges::stable_sort(columns, {}, [&](int j) { return fullest[j]; });
  EliminationOrder result{{}, 0, infinity};
  double of_sparse = 0;
  for (Index corner = pattern.size(); corner >= 0; --corner) {
    const double work = of_sparse + (corner > 0 ? corner_cost + std::pow(corner, 3) / 3 : 0);
    if (work < result.work) result.corner = corner, result.work = work;
    if (corner == 0) break;
    const int column = columns[pattern.size() - corner];
    of_sparse += sparse_cost * std::pow(tree.counts[column], 2);
    result.variables.push_back(variables[column]);
  }
  return result;
}

/// Whether the pattern consists of full blocks along the diagonal, as that of a single grouping does.
inline bool is_block_diagonal(const SparsePattern& pattern) {
  for (int j = 0; j < pattern.size(); ++j) {
    const int below = pattern.starts[j + 1] - pattern.starts[j] - 1;
    if (below > 0 && (pattern.rows[pattern.starts[j + 1] - 1] != j + below ||
                      pattern.starts[j + 2] - pattern.starts[j + 1] != below))
      return false;
  }
  return true;
}

/// The pattern's own order has the grouping with the most groups first, which is best if the groupings are nested or
/// fully crossed. Where that order is costly, approximate minimum degree may find a better one.
template <class Real>
EliminationOrder elimination_order(const SparsePattern& pattern) {
  constexpr double cheap =
      2000; // For each entry of the pattern. The search for another order costs several times this.
  std::vector<int> variables(pattern.size());
  std::iota(variables.begin(), variables.end(), 0);
  if (is_block_diagonal(pattern)) return {std::move(variables)};
  EliminationOrder own = with_corner(pattern, variables);
  if (own.work <= cheap * static_cast<double>(pattern.rows.size())) return own;
  const std::vector<Real> ones(pattern.rows.size(), 1);
  const Eigen::SparseMatrix<Real> lower = Eigen::Map<const Eigen::SparseMatrix<Real>>(
      pattern.size(), pattern.size(), std::ssize(ones), pattern.starts.data(), pattern.rows.data(), ones.data());
  Eigen::AMDOrdering<int>::PermutationType permutation;
  Eigen::AMDOrdering<int>()(lower.template selfadjointView<Eigen::Lower>(), permutation);
  std::copy_n(permutation.indices().data(), variables.size(), variables.begin());
  EliminationOrder other = with_corner(pattern, variables);
  return other.work < own.work ? std::move(other) : std::move(own);
}

} // namespace mlt::detail
