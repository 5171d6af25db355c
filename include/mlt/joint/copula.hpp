/// \file
/// The part of the log-likelihood that joins the responses, for a batch of rows.
#pragma once

#include <mlt/joint/correlation.hpp>
#include <mlt/joint/margin_tile.hpp>

namespace mlt::detail {

/// Its variables are the ends of the responses that the rows have, in order, and then the correlations of those.
class Copula {
public:
  Lane value;
  Panel first; ///< A lane for each variable.

  virtual ~Copula() = default;
  /// The second derivative by two variables, of which v is not the earlier.
  virtual void second(Index v, Index u, Lane& out) const = 0;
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
      map_lanes(padded_, first[a], [](Pack own, Pack w) { return own - w; }, s, w_[a]);
      map_lanes(
          padded_, value.data(), [](Pack sum, Pack own, Pack slope) { return madd(0.5 * own, slope, sum); },
          value.data(), s, first[a]);
    }
    for (Index v = count_; const auto& [a, b] : pairs_)
      map_lanes(padded_, first[v++], [own = precision_[a][b]](Pack x, Pack y) { return x * y - own; }, w_[a], w_[b]);
  }

  void second(Index v, Index u, Lane& out) const override {
    if (v < count_) {
      std::fill_n(out.data(), padded_, (v == u ? 1 : 0) - precision_[v][u]);
      return;
    }
    const Vector& of_a = precision_[pairs_[v - count_][0]];
    const Vector& of_b = precision_[pairs_[v - count_][1]];
    const double* const w_a = w_[pairs_[v - count_][0]];
    const double* const w_b = w_[pairs_[v - count_][1]];
    if (u < count_) {
      map_lanes(padded_, out.data(), [&](Pack a, Pack b) { return of_a[u] * b + of_b[u] * a; }, w_a, w_b);
      return;
    }
    const Index c = pairs_[u - count_][0];
    const Index d = pairs_[u - count_][1];
    const auto curvature = [ac = of_a[c], ad = of_a[d], bc = of_b[c], bd = of_b[d]](Pack a, Pack b, Pack w_c,
                                                                                    Pack w_d) {
      return ac * bd + ad * bc - (b * (ac * w_d + ad * w_c) + a * (bc * w_d + bd * w_c));
    };
    map_lanes(padded_, out.data(), curvature, w_a, w_b, w_[c], w_[d]);
  }

private:
  Index count_ = 0;
  Index padded_ = 0;
  std::vector<Vector> precision_;
  std::vector<std::array<Index, 2>> pairs_;
  Panel w_;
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
