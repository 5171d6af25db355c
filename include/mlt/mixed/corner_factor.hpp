/// \file
/// A Cholesky factor with sparse columns and a dense corner, and the entries of the inverse on its pattern.
#pragma once

#include <mlt/mixed/factor_shape.hpp>

#include <Eigen/Cholesky>

namespace mlt::detail {

/// Eigen's sparse factor works entry by entry, also where the factor is full. This one hands that part to Eigen's dense
/// kernels. It is a template, so that they are compiled only where it is used.
template <class Real>
class CornerFactor final : public SparseFactor {
public:
  explicit CornerFactor(const SparsePattern& pattern) : shape_(pattern, elimination_order<Real>(pattern)) {}

  bool factorise(const std::vector<double>& entries) override {
    values_.setZero(shape_.entries());
    double* const l = values_.data();
    for (std::size_t p = 0; p < entries.size(); ++p) l[shape_.places[p]] = entries[p];
    for (int j = 0; j < shape_.sparse.size(); ++j) {
      const auto [diagonal, end] = column(j);
      if (!(l[diagonal] > 0)) return false;
      l[diagonal] = std::sqrt(l[diagonal]);
      for (int p = diagonal + 1; p < end; ++p) l[p] /= l[diagonal];
      for (int p = diagonal + 1; p < end; ++p)
        shape_.for_each_product(p, end, [l, own = l[p]](int r, Index place) { l[place] -= own * l[r]; });
    }
    Eigen::Ref<Dense> in_place = corner_of(l);
    return shape_.corner_size() == 0 || Eigen::LLT<Eigen::Ref<Dense>>(in_place).info() == Eigen::Success;
  }

  double log_determinant() const override {
    double total = corner().diagonal().array().log().sum();
    for (int j = 0; j < shape_.sparse.size(); ++j) total += log(values_[column(j).first]);
    return 2 * total;
  }

  void solve(double* x) const override {
    const int* const rows = shape_.sparse.rows.data();
    Column y(shape_.size());
    for (Index j = 0; j < y.size(); ++j) y[j] = x[shape_.order[j]];
    for (int j = 0; j < shape_.sparse.size(); ++j) {
      const auto [diagonal, end] = column(j);
      const double own = y[j] /= values_[diagonal];
      for (int p = diagonal + 1; p < end; ++p) y[rows[p]] -= own * values_[p];
    }
    corner().template triangularView<Eigen::Lower>().solveInPlace(y.tail(shape_.corner_size()));
    solve_upper(y, x);
  }

  void correlate(double* x) const override {
    Column y = Eigen::Map<Column>(x, shape_.size());
    solve_upper(y, x);
  }

  /// By the recurrence of Takahashi, Fagan and Chen (1973), from the last column to the first.
  void invert(std::vector<double>& entries) const override {
    inverse_.setZero(values_.size());
    double* const z = inverse_.data();
    const double* const l = values_.data();
    invert_corner(corner_of(z));
    for (auto j = static_cast<int>(shape_.sparse.size()) - 1; j >= 0; --j) {
      const auto [diagonal, end] = column(j);
      double explained = 0;
      for (int p = diagonal + 1; p < end; ++p) {
        double own = z[p];
        shape_.for_each_product(p, end, [&](int r, Index place) {
          own += l[r] * z[place];
          z[r] += l[p] * z[place];
        });
        z[p] = -own / l[diagonal];
        explained += l[p] * z[p];
      }
      z[diagonal] = (1 / l[diagonal] - explained) / l[diagonal];
    }
    entries.resize(shape_.places.size());
    for (std::size_t p = 0; p < entries.size(); ++p) entries[p] = z[shape_.places[p]];
  }

private:
  using Column = Eigen::Matrix<Real, Eigen::Dynamic, 1>;
  using Dense = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

  /// The places of the diagonal and of the end of a sparse column.
  std::pair<int, int> column(int j) const { return {shape_.sparse.starts[j], shape_.sparse.starts[j + 1]}; }

  Eigen::Map<Dense> corner_of(double* all) const {
    return {all + shape_.corner_start(), shape_.corner_size(), shape_.corner_size()};
  }

  Eigen::Map<const Dense> corner() const {
    return {values_.data() + shape_.corner_start(), shape_.corner_size(), shape_.corner_size()};
  }

  /// Overwrites y, which is by column, and writes L⁻ᵀ y by variable.
  void solve_upper(Column& y, double* x) const {
    const int* const rows = shape_.sparse.rows.data();
    corner().transpose().template triangularView<Eigen::Upper>().solveInPlace(y.tail(shape_.corner_size()));
    for (auto j = static_cast<int>(shape_.sparse.size()) - 1; j >= 0; --j) {
      const auto [diagonal, end] = column(j);
      double own = y[j];
      for (int p = diagonal + 1; p < end; ++p) own -= values_[p] * y[rows[p]];
      y[j] = own / values_[diagonal];
    }
    for (Index j = 0; j < y.size(); ++j) x[shape_.order[j]] = y[j];
  }

  /// The same recurrence in blocks of columns. It takes a third of the work of solving for the identity matrix.
  void invert_corner(Eigen::Map<Dense> z) const {
    constexpr Index block = 48;
    for (Index end = z.rows(); end > 0; end -= block) {
      const Index width = std::min(block, end);
      const Index first = end - width;
      const Index rest = z.rows() - end;
      Dense inverse = Dense::Identity(width, width);
      corner().block(first, first, width, width).template triangularView<Eigen::Lower>().solveInPlace(inverse);
      const Dense regression = corner().block(end, first, rest, width) * inverse;
      const Dense below = -(z.bottomRightCorner(rest, rest) * regression);
      z.block(end, first, rest, width) = below;
      z.block(first, end, width, rest) = below.transpose();
      z.block(first, first, width, width).noalias() = inverse.transpose() * inverse;
      z.block(first, first, width, width).noalias() -= regression.transpose() * below;
    }
  }

  FactorShape shape_;
  Column values_;          // Eigen aligns it, without which the rounding of its kernels would depend on the address.
  mutable Column inverse_; // Kept, since fresh memory is slow.
};

} // namespace mlt::detail
