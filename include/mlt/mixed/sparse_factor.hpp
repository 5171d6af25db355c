/// \file
/// Cholesky's factor of a sparse matrix, and the entries of the inverse on its pattern.
#pragma once

#include <mlt/core/pack.hpp>

#include <Eigen/SparseCholesky>
#include <memory>

namespace mlt::detail {

/// A lower triangle by columns. Each column starts with its diagonal, and its rows rise.
struct SparsePattern {
  std::vector<int> starts;
  std::vector<int> rows;

  Index size() const { return std::ssize(starts) - 1; }
  /// The position of an entry that the pattern has.
  int place(int i, int j) const {
    if (i < j) std::swap(i, j);
    return i == j ? starts[j]
                  : static_cast<int>(std::lower_bound(rows.data() + starts[j], rows.data() + starts[j + 1], i) -
                                     rows.data());
  }
};

class SparseFactor {
public:
  virtual ~SparseFactor() = default;
  /// Returns whether the matrix is positive definite.
  virtual bool factorise(const std::vector<double>& entries) = 0;
  virtual double log_determinant() const = 0;
  virtual void solve(double* x) const = 0;
  virtual void invert(std::vector<double>& entries) const = 0;
};

/// The pattern must outlive the factor.

/// A template, so that Eigen's sparse code is compiled only where it is used.
template <class Real>
class EigenFactor final : public SparseFactor {
public:
  explicit EigenFactor(const SparsePattern& pattern) : pattern_(&pattern), matrix_(pattern.size(), pattern.size()) {
    matrix_.resizeNonZeros(std::ssize(pattern.rows));
    std::ranges::copy(pattern.starts, matrix_.outerIndexPtr());
    std::ranges::copy(pattern.rows, matrix_.innerIndexPtr());
    std::fill_n(matrix_.valuePtr(), pattern.rows.size(), 1.0);
    cholesky_.analyzePattern(matrix_);
  }

  bool factorise(const std::vector<double>& entries) override {
    std::ranges::copy(entries, matrix_.valuePtr());
    cholesky_.factorize(matrix_);
    return cholesky_.info() == Eigen::Success;
  }

  double log_determinant() const override {
    double total = 0;
    for (Index j = 0; j < pattern_->size(); ++j) total += 2 * log(factor().valuePtr()[factor().outerIndexPtr()[j]]);
    return total;
  }

  void solve(double* x) const override {
    Eigen::Map<Eigen::Matrix<Real, Eigen::Dynamic, 1>> right(x, pattern_->size());
    right = cholesky_.solve(right).eval();
  }

  void invert(std::vector<double>& entries) const override {
    const std::vector<double> inverse = inverse_on_factor();
    const int* const position = cholesky_.permutationP().indices().data();
    entries.resize(pattern_->rows.size());
    for (int j = 0; j < pattern_->size(); ++j) {
      for (int p = pattern_->starts[j]; p < pattern_->starts[j + 1]; ++p) {
        const auto [column, row] = std::minmax(position[j], position[pattern_->rows[p]]);
        entries[p] = inverse[find(row, column, factor().outerIndexPtr()[column])];
      }
    }
  }

private:
  const Eigen::SparseMatrix<Real>& factor() const { return cholesky_.matrixL().nestedExpression(); }

  /// The place of an entry of the factor, which is `from` or later.
  int find(int row, int column, int from) const {
    const int* const rows = factor().innerIndexPtr();
    const int end = factor().outerIndexPtr()[column + 1];
    if (end - factor().outerIndexPtr()[column] == factor().rows() - column)
      return factor().outerIndexPtr()[column] + row - column;
    return rows[from] == row ? from : static_cast<int>(std::lower_bound(rows + from, rows + end, row) - rows);
  }

  /// By the recurrence of Takahashi, Fagan and Chen (1973), from the last column to the first.
  std::vector<double> inverse_on_factor() const {
    const int* const starts = factor().outerIndexPtr();
    const int* const rows = factor().innerIndexPtr();
    const double* const l = factor().valuePtr();
    std::vector<double> z(factor().nonZeros());
    for (auto j = static_cast<int>(factor().rows()) - 1; j >= 0; --j) {
      const int first = starts[j] + 1;
      const int end = starts[j + 1];
      for (int p = first; p < end; ++p) {
        const int k = rows[p];
        const double* const column = z.data() + starts[k];
        if (const int count = end - p; count == starts[k + 1] - starts[k]) { // Then it has the same rows.
          z[p] += dot(l + p, column, count);
          add_multiple(z.data() + p + 1, l[p], column + 1, count - 1);
          continue;
        }
        z[p] += l[p] * column[0];
        for (int r = p + 1, place = starts[k]; r < end; ++r) {
          place = find(rows[r], k, place + 1);
          z[p] += l[r] * z[place];
          z[r] += l[p] * z[place];
        }
      }
      const double inverse = 1 / l[first - 1];
      multiply(z.data() + first, -inverse, end - first);
      z[first - 1] = inverse * (inverse - dot(l + first, z.data() + first, end - first));
    }
    return z;
  }

  const SparsePattern* pattern_;
  Eigen::SparseMatrix<Real> matrix_;
  Eigen::SimplicialLLT<Eigen::SparseMatrix<Real>> cholesky_;
};

} // namespace mlt::detail
