/// \file
/// Variances of many sparse contrasts, each at a cost that does not grow with the number of strata or levels.
#pragma once

#include <mlt/fit/covariance/covariance.hpp>
#include <mlt/fit/covariance/meat.hpp>

namespace mlt::detail {

/// H⁻¹ c is dense, but it is v + Z w. v lies on the islands of the band that c touches, w is its part in the border,
/// and the columns of Z are the same for all c. It knows only the stored entries of H. The covariance must outlive it.
class SparseSolver {
public:
  struct Solution {
    SparseRow local;     ///< v, in no order.
    Vector border;       ///< w
    double variance = 0; ///< cᵀ H⁻¹ c
  };

  /// Whether it applies, and is worth its start for so many contrasts.
  static bool pays(const Covariance& covariance, Index contrasts) {
    const Face* const face = covariance.face();
    if (face == nullptr || !face->is_simple_only()) return false;
    const Pattern& pattern = face->factor().pattern();
    return pattern.banded() > pattern.border() + 50 && contrasts > 4 * pattern.border();
  }

  explicit SparseSolver(const Covariance& covariance)
      : face_(covariance.face()), size_(covariance.diagonal().size()), islands_(pattern().islands()),
        runs_(pattern().banded()) {
    for (Index j = size_ - 1; j >= 0; --j)
      if (const Index pool = face_->pooling().pool_of(j); pool != none && pool < pattern().banded())
        runs_[pool] = {j, std::max(runs_[pool].end, j + 1)};
    for (Index c = 0; c < pattern().border(); ++c) {
      std::vector<double> column(pattern().size());
      // Lᵀ times a unit vector of the border, so that the solution is that unit vector there.
      std::copy_n(factor().border(pattern().banded() + c), c, column.data() + pattern().banded());
      column[pattern().banded() + c] = 1 / factor().diagonal(pattern().banded() + c);
      factor().solve_upper(column.data(), pattern().size());
      directions_.push_back(face_->spread(column, size_));
    }
  }

  Index size() const { return size_; }
  /// Z
  const std::vector<Vector>& directions() const { return directions_; }

  Solution solve(const SparseRow& contrast) const {
    Solution result{{}, filled(pattern().border())};
    Span range{pattern().banded(), 0};
    for (const SparseEntry& entry : contrast)
      if (const Index pool = face_->pooling().pool_of(entry.index); pool != none && pool < pattern().banded())
        range = {std::min(range.begin, islands_[pool].begin), std::max(range.end, islands_[pool].end)};
    range.end = std::max(range.begin, range.end);
    std::vector<double> local(range.size());
    for (const auto& [j, value] : contrast)
      if (const Index pool = face_->pooling().pool_of(j); pool != none)
        (pool < pattern().banded() ? local[pool - range.begin] : result.border[pool - pattern().banded()]) += value;
    factor().solve_island_lower(local.data(), range, result.border.data());
    factor().solve_corner_lower(result.border.data());
    result.variance = dot(local.data(), local.data(), range.size()) + dot(result.border, result.border);
    factor().solve_corner_upper(result.border.data(), pattern().border());
    factor().solve_island_upper(local.data(), range);
    for (Index pool = range.begin; pool < range.end; ++pool)
      for (Index j = runs_[pool].begin; j < runs_[pool].end; ++j)
        result.local.push_back({j, local[pool - range.begin]});
    return result;
  }

private:
  const Arrowhead& factor() const { return face_->factor(); }
  const Pattern& pattern() const { return factor().pattern(); }

  const Face* face_;
  Index size_;
  std::vector<Span> islands_;
  std::vector<Span> runs_; // The variables of each pool of the band.
  std::vector<Vector> directions_;
};

/// uᵀ M u for the solutions of a `SparseSolver`. The matrix must outlive it.
class SparseForm {
public:
  SparseForm(const SparseSolver& solver, const Meat& matrix)
      : matrix_(&matrix), columns_(matrix.size()), by_slot_(matrix.size()),
        products_(matrix.added.size() + matrix.subtracted.size()) {
    const std::vector<Vector>& z = solver.directions();
    image_.resize(std::ssize(z), matrix.size());
    inner_.resize(std::ssize(z), std::ssize(z));
    for (Index c = 0; c < std::ssize(z); ++c) {
      const Vector column = matrix.times(z[c]);
      for (Index j = 0; j < column.size(); ++j) image_(c, j) = column[j];
      for (Index d = 0; d <= c; ++d) inner_(c, d) = inner_(d, c) = dot(column, z[d]);
    }
    Index count = 0;
    for (const std::vector<SparseRow>* const rows : {&matrix.added, &matrix.subtracted}) {
      for (const SparseRow& row : *rows) {
        for (const auto& [j, value] : row) columns_[j].push_back({count, value});
        ++count;
      }
    }
  }

  double operator()(const SparseSolver::Solution& u) {
    const Vector& w = u.border;
    double total = of_summed(u.local) + of_kept(u.local);
    for (const auto& [j, value] : u.local) total += 2 * value * dot(image_.data() + j * w.size(), w.data(), w.size());
    for (Index c = 0; c < w.size(); ++c) total += w[c] * dot(inner_.data() + c * w.size(), w.data(), w.size());
    return total;
  }

private:
  double of_summed(const SparseRow& v) {
    const Arrowhead& summed = matrix_->summed;
    const Pattern& pattern = summed.pattern();
    for (const auto& [j, value] : v) by_slot_[pattern.slot(j)] += value;
    double total = 0;
    for (const auto& [j, value] : v) {
      const Index i = pattern.slot(j);
      const bool banded = i < pattern.banded();
      double below =
          dot(summed.border(i), by_slot_.data() + pattern.banded(), banded ? pattern.border() : i - pattern.banded());
      if (banded)
        below += dot(summed.band(i) + pattern.first(i), by_slot_.data() + pattern.first(i), i - pattern.first(i));
      total += value * (2 * below + summed.diagonal(i) * by_slot_[i]);
    }
    for (const SparseEntry& entry : v) by_slot_[pattern.slot(entry.index)] = 0;
    return total;
  }

  double of_kept(const SparseRow& v) {
    for (const auto& [j, value] : v)
      for (const auto& [row, entry] : columns_[j]) products_[row] += value * entry;
    double total = 0;
    for (const SparseEntry& own : v) {
      for (const SparseEntry& entry : columns_[own.index]) {
        const double product = std::exchange(products_[entry.index], 0);
        total += (entry.index < std::ssize(matrix_->added) ? 1 : -1) * product * product;
      }
    }
    return total;
  }

  const Meat* matrix_;
  Matrix image_;                   // Zᵀ M
  Matrix inner_;                   // Zᵀ M Z
  std::vector<SparseRow> columns_; // The vectors of the matrix's outer products.
  std::vector<double> by_slot_;    // This vector and the next are 0 between calls.
  std::vector<double> products_;
};

/// Σ cᵀ H⁻¹ c over sparse contrasts, whether or not they are determined. The covariance must outlive it.
///
/// If a part of H is not stored, an exact solution would cost a pass over all of it for each contrast. So each takes
/// only the first step of conjugate gradients, which is accurate enough to count degrees of freedom.
class RowVariances {
public:
  RowVariances(const Covariance& covariance, Index contrasts) : covariance_(&covariance) {
    if (!SparseSolver::pays(covariance, contrasts)) return;
    solver_.emplace(covariance);
    const OuterProducts& unstored = covariance.face()->unstored();
    if (unstored.is_empty()) return;
    squares_ = {diagonal_matrix(filled(solver_->size())), *unstored.rows};
    of_squares_.emplace(*solver_, squares_);
  }

  RowVariances(const RowVariances&) = delete;
  RowVariances& operator=(const RowVariances&) = delete;

  double sum(std::span<const SparseRow> contrasts) const {
    const Face* const face = covariance_->face();
    if (face == nullptr) return 0;
    double total = 0;
    for (const SparseRow& row : contrasts)
      total +=
          solver_ ? variance_of(solver_->solve(row)) : face->inverse_form(dense(row, covariance_->diagonal().size()));
    return total;
  }

private:
  double variance_of(const SparseSolver::Solution& u) const {
    if (!of_squares_ || u.variance == 0) return u.variance;
    return u.variance / (1 + covariance_->face()->unstored().factor * (*of_squares_)(u) / u.variance);
  }

  const Covariance* covariance_;
  std::optional<SparseSolver> solver_;
  Meat squares_;
  mutable std::optional<SparseForm> of_squares_;
};

/// tr(H⁻¹ M), unless a long chain of levels would make it slow.
inline std::optional<double> trace_with(const Covariance& covariance, const Meat& matrix) {
  double trace = 0;
  if (!SparseSolver::pays(covariance, matrix.size())) {
    if (matrix.size() > max_coefficients) return std::nullopt;
    for (Index j = 0; j < matrix.size(); ++j)
      trace += covariance.solve_anyway(matrix.times(dense({{j, 1.0}}, matrix.size())))[j];
    return trace;
  }
  const SparseSolver solver(covariance);
  SparseForm form(solver, matrix);
  for (Index j = 0; j < matrix.size(); ++j) { // Entry j of M u, as a difference of two squares.
    SparseSolver::Solution u = solver.solve({{j, 1.0}});
    if (std::ssize(u.local) > max_coefficients) return std::nullopt;
    if (u.variance == 0 || matrix.summed(j, j) == 0) continue;
    u.local.push_back({j, u.variance});
    const double plus = form(u);
    u.local.back().value = -u.variance;
    trace += (plus - form(u)) / (4 * u.variance);
  }
  return trace;
}

} // namespace mlt::detail
