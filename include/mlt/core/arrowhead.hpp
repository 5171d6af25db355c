/// \file
/// A symmetric matrix with a band and a dense border, and its Cholesky factor.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/outer_products.hpp>
#include <mlt/core/pack.hpp>
#include <mlt/core/pattern.hpp>

#include <memory>
#include <numeric>

namespace mlt::detail {

/// Cholesky's factor stays inside its `Pattern`, so time and memory are linear in the band. Eigen has no such storage.
class Arrowhead {
public:
  /// A further summand, among the variables of the band, whose entries would fill the band. Only `times` and `scale`
  /// include it. All other members describe the stored entries.
  OuterProducts unstored;

  Arrowhead() = default;
  explicit Arrowhead(std::shared_ptr<const Pattern> pattern) { reset(std::move(pattern)); }
  /// A dense one.
  explicit Arrowhead(Index size) : Arrowhead(std::make_shared<const Pattern>(size)) {}

  /// Takes a pattern, and sets every entry to 0.
  void reset(std::shared_ptr<const Pattern> pattern) {
    if (pattern->entries() > Pattern::max_entries)
      refuse({"the information matrix would hold ", pattern->entries(), " numbers, and the limit is ",
              Pattern::max_entries, ": use fewer levels or covariates, or a smooth basis"});
    pattern_ = std::move(pattern);
    entries_.assign(pattern_->entries(), 0.0);
    unstored = {};
  }

  void scale(double factor) {
    for (double& entry : entries_) entry *= factor;
    unstored.factor *= factor;
  }

  Index size() const { return pattern_ ? pattern_->size() : 0; }
  const Pattern& pattern() const {
    static const Pattern empty(0);
    return pattern_ ? *pattern_ : empty;
  }
  const std::shared_ptr<const Pattern>& shared_pattern() const { return pattern_; }
  std::vector<double>& entries() { return entries_; }
  const std::vector<double>& entries() const { return entries_; }

  /// A slot's entries with the border: all of them in the band, and up to the diagonal in the border.
  double* border(Index slot) { return entries_.data() + pattern_->start(slot); }
  const double* border(Index slot) const { return entries_.data() + pattern_->start(slot); }

  /// `band(i)[j]` is valid for `first(i)` ≤ j ≤ i.
  double* band(Index slot) { return border(slot + 1) - 1 - slot; }
  const double* band(Index slot) const { return border(slot + 1) - 1 - slot; }

  double& diagonal(Index slot) { return border(slot + 1)[-1]; }
  double diagonal(Index slot) const { return border(slot + 1)[-1]; }

  /// For two slots that the pattern holds.
  double& at(Index i, Index j) { return entries_[pattern_->place(i, j)]; }

  /// For any two variables.
  double operator()(Index a, Index b) const {
    const Index i = pattern_->slot(a);
    const Index j = pattern_->slot(b);
    return pattern_->holds(i, j) ? entries_[pattern_->place(i, j)] : 0.0;
  }

  /// By variable.
  Vector diagonal() const {
    Vector result(size());
    for (Index i = 0; i < size(); ++i) result[pattern_->variable(i)] = diagonal(i);
    return result;
  }

  /// By variable.
  Vector times(const Vector& variables) const {
    const Pattern& p = pattern();
    const Vector x = p.to_slots(variables);
    Vector y = filled(size());
    const auto add_part = [&](Index i, const double* entries, Span columns) {
      y[i] += dot(entries, x.data() + columns.begin, columns.size());
      if (x[i] != 0) add_multiple(y.data() + columns.begin, x[i], entries, columns.size());
    };
    for (Index i = 0; i < size(); ++i) {
      add_part(i, border(i), {p.banded(), i < p.banded() ? size() : i});
      if (i < p.banded()) add_part(i, band(i) + p.first(i), {p.first(i), i});
      y[i] += diagonal(i) * x[i];
    }
    y = p.from_slots(y);
    unstored.add_product(variables, y);
    return y;
  }

  /// Overwrites the matrix with L of L Lᵀ, the diagonal inverted. Stops at the first squared pivot that does not
  /// exceed its entry of `floor`, and returns its slot, or `size()` if there is none. From here on, all is by slot.
  Index factorise(const double* floor) {
    const Pattern& p = *pattern_;
    for (Index i = 0; i < p.banded(); ++i) {
      if (!factorise_row(i, p.first(i), floor[i], [&](Index j) { return std::pair{band(j), p.first(j)}; })) return i;
      for (Index j = p.first(i); j < i; ++j) add_multiple(border(i), -band(i)[j], border(j), p.border());
      multiply(border(i), diagonal(i), p.border());
      if (i % rank == rank - 1 || i + 1 == p.banded()) update_corner({i - i % rank, i + 1});
    }
    const auto corner_row = [&](Index j) { return std::pair{border(j) - p.banded(), p.banded()}; };
    for (Index first = p.banded(); first < size(); first += together) {
      const bool shares = first - p.banded() >= short_rows && first + together <= size();
      if (shares) eliminate_together(first);
      for (Index i = first; i < std::min(first + together, size()); ++i)
        if (!factorise_row(i, shares ? first : p.banded(), floor[i], corner_row)) return i;
    }
    return size();
  }

  /// x ← L⁻¹ x
  void solve_lower(double* x) const {
    solve_island_lower(x, {0, pattern_->banded()}, x + pattern_->banded());
    solve_corner_lower(x + pattern_->banded());
  }

  /// x ← L⁻ᵀ x, on the leading `count` slots of the factor.
  void solve_upper(double* x, Index count) const {
    const Index banded = std::min(count, pattern_->banded());
    solve_corner_upper(x + banded, count - banded);
    for (Index i = 0; i < banded; ++i) x[i] -= dot(border(i), x + banded, count - banded);
    solve_island_upper(x, {0, banded});
  }

  /// The four parts of those two. An island's x starts at its first slot, and the border's at its own.
  void solve_island_lower(double* x, Span island, double* of_border) const {
    for (Index i = island.begin; i < island.end; ++i) {
      const Index j = pattern_->first(i);
      double& entry = x[i - island.begin];
      entry = (entry - dot(band(i) + j, x + (j - island.begin), i - j)) * diagonal(i);
      add_multiple(of_border, -entry, border(i), pattern_->border());
    }
  }

  void solve_island_upper(double* x, Span island) const {
    for (Index i = island.end - 1; i >= island.begin; --i) {
      const Index j = pattern_->first(i);
      add_multiple(x + (j - island.begin), -(x[i - island.begin] *= diagonal(i)), band(i) + j, i - j);
    }
  }

  void solve_corner_lower(double* x) const {
    Index first = 0; // Leading zeros stay 0, and a sparse contrast has many.
    while (first < pattern_->border() && x[first] == 0) ++first;
    for (Index c = first, i = pattern_->banded() + first; i < size(); ++c, ++i)
      x[c] = (x[c] - dot(border(i) + first, x + first, c - first)) * diagonal(i);
  }

  void solve_corner_upper(double* x, Index count) const {
    for (Index c = count - 1, i = pattern_->banded() + c; c >= 0; --c, --i)
      add_multiple(x, -(x[c] *= diagonal(i)), border(i), c);
  }

private:
  static constexpr Index rank = 8; // The number of rows of the band that update the corner at once.

  static constexpr Index together = 4; // The number of rows of the corner that read the rows above at once.
  /// The first rows of the corner are factorised one by one. They span at most four registers, and all fit into the
  /// fastest cache, so there is no reading to save.
  static constexpr Index short_rows = 32;

  /// Computes the entries of `together` rows of the corner, from slot `first` on, in the columns before that slot. A
  /// large corner lies outside the fastest cache, so reading the rows above is what takes the time.
  MLT_NOINLINE void eliminate_together(Index first) {
    in_registers([this, first]<class P>() {
      std::array<double*, together> rows{};
      for (Index r = 0; r < together; ++r) rows[r] = border(first + r);
      for (Index j = 0; j < first - pattern_->banded(); ++j) {
        const double* const other = border(pattern_->banded() + j);
        std::array<P, together> sums{0.0, 0.0, 0.0, 0.0};
        Index k = 0;
        for (; k + P::size <= j; k += P::size) {
          MLT_UNROLL(4)
          for (Index r = 0; r < together; ++r) sums[r] = madd(P::load(rows[r] + k), P::load(other + k), sums[r]);
        }
        MLT_UNROLL(4)
        for (Index r = 0; r < together; ++r)
          rows[r][j] = (rows[r][j] - std::inner_product(other + k, other + j, rows[r] + k, sum(sums[r]))) * other[j];
      }
    });
  }

  /// Completes row i, whose columns before `from` are done. `row_of(j)` has a slot's entries, to be indexed by slot,
  /// and the first such slot.
  template <class RowOf>
  bool factorise_row(Index i, Index from, double floor, const RowOf& row_of) {
    const auto [lower, first] = row_of(i);
    for (Index j = from; j < i; ++j) {
      const auto [other, its_first] = row_of(j);
      const Index k = std::max(first, its_first);
      lower[j] = (lower[j] - dot(lower + k, other + k, j - k)) * other[j];
    }
    const double pivot = lower[i] - dot(lower + first, lower + first, i - first);
    if (pivot > floor) lower[i] = 1 / std::sqrt(pivot);
    return pivot > floor;
  }

  /// Subtracts the squares of the border's part of these rows.
  MLT_FLATTEN void update_corner(Span slots) {
    std::array<const double*, rank> rows{};
    for (Index r = 0; r < rank; ++r) rows[r] = border(std::min(slots.begin + r, slots.end - 1));
    in_registers([=, this]<class P>() {
      for (Index c = 0; c < pattern_->border(); ++c) {
        std::array<double, rank> factors{};
        for (Index r = 0; r < slots.size(); ++r) factors[r] = rows[r][c];
        double* const out = border(pattern_->banded() + c);
        for_each_entry<P>(c + 1, [&]<class T>(Index k, T) {
          T total = 0.0;
          MLT_UNROLL(8)
          for (Index r = 0; r < rank; ++r) total = madd(T(factors[r]), load<T>(rows[r] + k), total);
          store(out + k, load<T>(out + k) - total);
        });
      }
    });
  }

  std::shared_ptr<const Pattern> pattern_;
  std::vector<double> entries_;
};

inline Arrowhead diagonal_matrix(const Vector& diagonal) {
  std::vector<Index> first(diagonal.size());
  for (Index i = 0; i < diagonal.size(); ++i) first[i] = i;
  Arrowhead result(std::make_shared<const Pattern>(diagonal.size(), std::move(first)));
  std::copy_n(diagonal.data(), diagonal.size(), result.entries().data());
  return result;
}

/// A dense one.
inline Arrowhead identity_matrix(Index size) {
  Arrowhead result(size);
  for (Index i = 0; i < size; ++i) result.diagonal(i) = 1;
  return result;
}

} // namespace mlt::detail
