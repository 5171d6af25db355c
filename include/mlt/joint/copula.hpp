/// \file
/// The part of the log-likelihood that joins the responses, for a batch of rows.
#pragma once

#include <mlt/joint/correlation.hpp>
#include <mlt/joint/margin_tile.hpp>

namespace mlt::detail {

/// One end of a response, or a correlation.
struct CopulaVariable {
  Span coefficients;
  Index margin; ///< `none` for a correlation.
  Index end;
};

/// Its variables are the ends of the responses that the rows have, in order, and then the correlations of those.
class Copula {
public:
  Lane value;
  Panel first; ///< A lane for each variable.

  virtual ~Copula() = default;

  /// The relative error of `value`.
  virtual double noise() const = 0;

  /// How many of the leading variables have their second derivatives in `second`.
  virtual Index curved_variables() const = 0;

  /// The second derivative by two of those variables, where v ≥ u.
  virtual void second(Index v, Index u, Lane& out) const = 0;

  /// Adds the rows of the remaining variables to the Hessian. `gradients` has the gradients of the leading variables,
  /// with a lane for each coefficient.
  virtual void add_remaining_rows(const Lane& /*weight*/, const Panel& /*gradients*/,
                                  std::span<const CopulaVariable> /*variables*/, Arrowhead& /*hessian*/) {}
};

/// For points: −½ sᵀ(R⁻¹ − I) s − ½ log det R. With Ω = R⁻¹ and w = Ω s, all its derivatives are in those two.
class PointCopula final : public Copula {
public:
  void assign(const std::vector<MarginTile*>& margins, const CorrelationFactor& factor) {
    count_ = std::ssize(margins);
    padded_ = margins[0]->tile.rows.padded;
    precision_.clear();
    pairs_.clear();
    for (Index a = 0; a < count_; ++a) {
      Vector unit = filled(count_);
      unit[a] = 1;
      precision_.push_back(factor.solve(std::move(unit)));
      for (Index b = a + 1; b < count_; ++b) pairs_.push_back({a, b});
    }
    w_.reserve(count_);
    first.reserve(count_ + std::ssize(pairs_));
    std::fill_n(value.data(), padded_, -factor.log_determinant() / 2);
    for (Index a = 0; a < count_; ++a) {
      const double* const s = margins[a]->ends[0].value.data();
      std::fill_n(w_[a], padded_, 0.0);
      for (Index b = 0; b < count_; ++b)
        add_multiple(w_[a], precision_[a][b], margins[b]->ends[0].value.data(), padded_);
      map_lanes(padded_, first[a], [](auto own, auto w) { return own - w; }, s, w_[a]);
      map_lanes(
          padded_, value.data(), [](auto sum, auto own, auto slope) { return madd(0.5 * own, slope, sum); },
          value.data(), s, first[a]);
    }
    for (Index v = count_; const auto& [a, b] : pairs_)
      map_lanes(padded_, first[v++], [own = precision_[a][b]](auto x, auto y) { return x * y - own; }, w_[a], w_[b]);
  }

  double noise() const override { return 64 * epsilon; }
  Index curved_variables() const override { return count_; }

  /// The second derivative by two normal scores is the same in every row.
  void second(Index v, Index u, Lane& out) const override { out.fill((v == u ? 1 : 0) - precision_[v][u]); }

  /// Adds the Hessian's rows of the correlations. They depend on the data only through the sums of w ∇sᵀ and of
  /// w wᵀ, so no pair of responses needs a pass over the rows.
  void add_remaining_rows(const Lane& weight, const Panel& gradients, std::span<const CopulaVariable> variables,
                          Arrowhead& hessian) override {
    weighted_.reserve(count_);
    multiply_lanes(padded_, w_[0], count_, weight.data(), 1, weighted_[0]);
    Matrix with_gradients = Matrix::Zero(hessian.size(), count_);
    Matrix squares = Matrix::Zero(count_, count_);
    for (Index a = 0; a < count_; ++a) {
      add_lane_products(padded_, w_[0], count_, weighted_[a], &squares(0, a));
      for (const CopulaVariable& score : variables.first(count_)) {
        const Span own = score.coefficients;
        add_lane_products(padded_, gradients[own.begin], own.size(), weighted_[a], &with_gradients(own.begin, a));
      }
    }
    const double total = total_of(weight, padded_);
    for (Index v = 0; v < std::ssize(pairs_); ++v) {
      const auto [a, b] = pairs_[v];
      const Vector& of_a = precision_[a];
      const Vector& of_b = precision_[b];
      double* const row = hessian.border(variables[count_ + v].coefficients.begin);
      for (Index u = 0; u < count_; ++u)
        for (Index j = variables[u].coefficients.begin; j < variables[u].coefficients.end; ++j)
          row[j] += of_a[u] * with_gradients(j, b) + of_b[u] * with_gradients(j, a);
      for (Index u = 0; u <= v; ++u) {
        const auto [c, d] = pairs_[u];
        row[variables[count_ + u].coefficients.begin] +=
            total * (of_a[c] * of_b[d] + of_a[d] * of_b[c]) -
            (of_a[c] * squares(d, b) + of_a[d] * squares(c, b) + of_b[c] * squares(d, a) + of_b[d] * squares(c, a));
      }
    }
  }

private:
  Index count_ = 0;
  Index padded_ = 0;
  std::vector<Vector> precision_;
  std::vector<std::array<Index, 2>> pairs_;
  Panel w_;
  Panel weighted_;
};

/// For one or two responses, of which at most one is a point: the probability of the others, given that.
class IntervalCopula final : public Copula {
public:
  /// `point` is the place of that among them, or `none`.
  void assign(const std::vector<MarginTile*>& margins, Index point, double r) {
    padded_ = margins[0]->tile.rows.padded;
    const Index leading = margins.size() == 1 ? none : point == none ? 0 : point; // The first of the pair.
    slots_.clear();
    for (Index m = 0; m < std::ssize(margins); ++m)
      for (Index e = 0; e < margins[m]->end_count; ++e)
        slots_.push_back((m == leading ? 0 : 2) + (margins[m]->tile.kind == RowKind::upper_only ? 1 : e));
    if (leading != none) slots_.push_back(PairTerms::of_r);
    first.reserve(std::ssize(slots_));
    for (Index i = 0; i < padded_; ++i) {
      const Interval other = ends_of(*margins[leading == 0 ? 1 : 0], i);
      terms_[i] = leading == none ? conditional_terms(0, other, 0)
                  : point != none ? conditional_terms(margins[leading]->ends[0].value[i], other, r)
                                  : rectangle_terms(ends_of(*margins[0], i), other, r);
      value[i] = terms_[i].value;
      for (Index v = 0; v < std::ssize(slots_); ++v) first[v][i] = terms_[i].first[slots_[v]];
    }
  }

  double noise() const override { return 1e-11; } // The probability of a rectangle comes from a quadrature.
  Index curved_variables() const override { return std::ssize(slots_); }

  void second(Index v, Index u, Lane& out) const override {
    for (Index i = 0; i < padded_; ++i) out[i] = terms_[i].second[slots_[v]][slots_[u]];
  }

private:
  static Interval ends_of(const MarginTile& margin, Index i) {
    const RowKind kind = margin.tile.kind;
    return {kind == RowKind::upper_only ? -infinity : margin.ends[0].value[i],
            kind == RowKind::lower_only ? infinity : margin.ends[margin.end_count - 1].value[i]};
  }

  Index padded_ = 0;
  std::vector<Index> slots_; // The place of each variable among those of `PairTerms`.
  std::array<PairTerms, batch_rows> terms_;
};

} // namespace mlt::detail
