/// \file
/// The coefficients that REML integrates out.
#pragma once

#include <mlt/design/restrictions.hpp>
#include <mlt/fit/covariance/covariance.hpp>
#include <mlt/smoothing/straight_parts.hpp>

#include <Eigen/Jacobi>

namespace mlt::detail {

/// The fixed effects, as directions in θ. They are the shift, and the level of h for each function of the covariates
/// that multiplies a basis of the response. Pooled strata share one level, and the bends of a smooth have a prior
/// already.
inline std::vector<SparseRow> fixed_effects_of(const Design& design) {
  std::vector<SparseRow> directions;
  for (const DesignTerm& term : design.terms) {
    if (term.role != Role::shift && (term.role != Role::response || term.a.constant.size() == 0)) continue;
    const SparseRow level = term.basis ? sparse(term.a.constant.data(), term.a.size) : SparseRow{{0, 1.0}};
    for (Index first = 0; const Product& product : term.products) {
      for (Index k = first; k < first + size_of(product) && !has_automatic(product); ++k) {
        if (k == first || !design.shrinks(product)) directions.emplace_back();
        add_multiple(directions.back(), 1, level, term.index(0, k));
      }
      for (const StraightPart& part : straight_parts(term, product, term.index(0, first))) {
        directions.push_back(part.line);
        if (!part.constant.empty()) directions.push_back(part.constant);
      }
      first += size_of(product);
    }
  }
  return directions;
}

/// Makes column j orthonormal to those before it by Gram and Schmidt's method, and returns the length that it had left.
/// The second round removes what rounding left in the first. `companion` has the same done to its columns.
template <class Columns>
double orthonormalise(Columns& columns, Index j, Columns& companion) {
  for (int round = 0; round < 2; ++round) {
    for (Index k = 0; k < j; ++k) {
      const double overlap = columns.col(k).dot(columns.col(j));
      columns.col(j) -= overlap * columns.col(k);
      companion.col(j) -= overlap * companion.col(k);
    }
  }
  const double length = columns.col(j).norm();
  columns.col(j) /= length;
  companion.col(j) /= length;
  return length;
}

/// The space in which the fixed effects can move without breaking an equality.
template <class Real>
class FixedSpace {
public:
  Matrix basis;          ///< Orthonormal columns over φ.
  double log_volume = 0; ///< Of their unit cube, in the fixed effects on the original scale.

  explicit FixedSpace(const Design& design) {
    const std::vector<SparseRow> directions = fixed_effects_of(design);
    const Index count = std::ssize(directions);
    basis.resize(design.size, count);
    Matrix original = Matrix::Identity(count, count); // The same columns, over the fixed effects.
    for (Index j = 0; j < count; ++j) {
      basis.col(j) = standardised_coefficients(design, dense(directions[j], design.size));
      orthonormalise(basis, j, original);
    }
    for (const LinearConstraint& equality : equalities_of(design)) restrict_to(equality.row, original);
    Matrix unused(0, original.cols());
    for (Index j = 0; j < original.cols(); ++j) log_volume += log(orthonormalise(original, j, unused));
  }

  Index size() const { return basis.cols(); }

private:
  /// Rotates the columns until only the last one changes the row, and drops that column.
  void restrict_to(const SparseRow& row, Matrix& original) {
    constexpr double unrelated = 1e-9; // A row that moves less than this, beside its size, does so by rounding.
    Vector rates = filled(size());
    double magnitude = 0;
    for (const auto& [i, value] : row) rates += value * basis.row(i).transpose(), magnitude += abs(value);
    if (!(rates.norm() > unrelated * magnitude)) return;
    for (Index j = 0; j + 1 < size(); ++j) {
      Eigen::JacobiRotation<Real> rotation;
      double joined = 0;
      rotation.makeGivens(rates[j + 1], rates[j], &joined);
      rates[j + 1] = joined;
      basis.applyOnTheRight(j + 1, j, rotation);
      original.applyOnTheRight(j + 1, j, rotation);
    }
    basis.conservativeResize(Eigen::NoChange, size() - 1);
    original.conservativeResize(Eigen::NoChange, size());
  }
};

} // namespace mlt::detail
