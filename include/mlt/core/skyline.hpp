/// \file
/// A symmetric matrix stored by its envelope.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/pack.hpp>
#include <mlt/core/types.hpp>

namespace mlt::detail {

/// Row i of the lower triangle is stored from column `first(i)` to the diagonal. A dense matrix, a band, and a band
/// with a dense border are all of this form, and Cholesky's factor stays inside it. Eigen has no such storage.
class Skyline {
public:
  static constexpr Index max_entries = 250'000'000;

  Skyline() = default;
  explicit Skyline(Index size) { reshape(std::vector<Index>(size, 0)); }

  /// Sets the envelope, and every entry to 0.
  void reshape(const std::vector<Index>& first) {
    first_ = first;
    origin_.resize(size());
    Index count = 0;
    for (Index i = 0; i < size(); ++i) {
      origin_[i] = count - first_[i];
      count += i - first_[i] + 1;
    }
    if (count > max_entries)
      refuse({"the information matrix would hold ", count, " numbers, and the limit is ", max_entries,
              ": use fewer levels or covariates, or a smooth basis"});
    entries_.assign(count, 0.0);
  }

  Index size() const { return first_.size(); }
  Index first(Index i) const { return first_[i]; }
  const std::vector<Index>& envelope() const { return first_; }
  std::vector<double>& entries() { return entries_; }
  const std::vector<double>& entries() const { return entries_; }

  /// `row(i)[j]` is valid for `first(i)` ≤ j ≤ i.
  double* row(Index i) { return entries_.data() + origin_[i]; }
  const double* row(Index i) const { return entries_.data() + origin_[i]; }

  double operator()(Index i, Index j) const {
    if (i < j) std::swap(i, j);
    return j < first_[i] ? 0.0 : row(i)[j];
  }

  Vector times(const Vector& x) const {
    Vector result = filled(size());
    for (Index i = 0; i < size(); ++i) {
      const Index j = first_[i];
      result[i] += dot(row(i) + j, x.data() + j, i - j + 1);
      if (x[i] != 0) add_multiple(result.data() + j, x[i], row(i) + j, i - j);
    }
    return result;
  }

  /// Overwrites the matrix with L of L Lᵀ, the diagonal inverted. Stops at the first squared pivot that does not
  /// exceed its entry of `floor`, and returns its row, or `size()` if there is none.
  Index factorise(const double* floor) {
    for (Index i = 0; i < size(); ++i) {
      double* const lower = row(i);
      for (Index j = first_[i]; j < i; ++j) {
        const Index k = std::max(first_[i], first_[j]);
        lower[j] = (lower[j] - dot(lower + k, row(j) + k, j - k)) * row(j)[j];
      }
      const double pivot = lower[i] - dot(lower + first_[i], lower + first_[i], i - first_[i]);
      if (!(pivot > floor[i])) return i;
      lower[i] = 1 / std::sqrt(pivot);
    }
    return size();
  }

  /// x ← L⁻¹ x, on the leading `count` rows of the factor.
  void solve_lower(double* x, Index count) const {
    for (Index i = 0; i < count; ++i) x[i] = (x[i] - dot(row(i) + first_[i], x + first_[i], i - first_[i])) * row(i)[i];
  }

  /// x ← L⁻ᵀ x, likewise.
  void solve_upper(double* x, Index count) const {
    for (Index i = count - 1; i >= 0; --i) {
      x[i] *= row(i)[i];
      add_multiple(x + first_[i], -x[i], row(i) + first_[i], i - first_[i]);
    }
  }

private:
  std::vector<Index> first_;
  std::vector<Index> origin_;
  std::vector<double> entries_;
};

} // namespace mlt::detail
