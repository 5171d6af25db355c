/// \file
/// Kolmogorov's forward equation over one piece of time, for smooth hazards.
#pragma once

#include <mlt/distribution/transformation.hpp>
#include <mlt/states/process.hpp>
#include <mlt/states/radau.hpp>
#include <mlt/states/small_system.hpp>

namespace mlt::detail {

/// Solves dp/dt = p Q(t) by collocation. The rates in Q are the slopes of the polynomials through the cumulative
/// hazards. So a piece needs only survivor functions, and is right to first order even where a hazard is infinite.
/// Within a piece, time runs from 0 to 1.
class SmoothPiece {
public:
  /// `first` is the occupancy at the start of the piece. The process must outlive it. The cumulative hazards count as 0
  /// up to `onset`.
  SmoothPiece(const Process& process, double onset, Interval ends, Occupancy first)
      : graph_(process.graph), onset_(onset), ends_(ends), first_(std::move(first)),
        block_of_(graph_.count_states(), none), values_(graph_.count_states()) {
    for (Index k = 0; k < graph_.count_arrows(); ++k) {
      if (Index& block = block_of_[graph_.arrows[k].from]; block == none) block = blocks_++;
      rates_.push_back(rates_of(process.hazards[k].distribution));
    }
    solve();
  }

  /// The occupancy at the end.
  Occupancy last() const {
    constexpr double vanished = 1e-300; // Below it, numbers are about to lose digits.
    Occupancy result = first_;
    for (Index s = 0; s < graph_.count_states(); ++s) {
      if (block_of_[s] == none) {
        result.time[s] += width() * first_.probability[s];
        continue;
      }
      result.probability[s] = abs(values_[s].back()) < vanished ? 0 : values_[s].back();
      result.time[s] += width() * Radau::apply(rule_.weights, values_[s]);
    }
    for (Index k = 0; k < graph_.count_arrows(); ++k) {
      const auto [from, to] = graph_.arrows[k];
      for (Index i = 1; i <= stages && block_of_[to] == none; ++i) {
        const double flow = rule_.weights[i] * values_[from][i] * rates_[k].at[i];
        result.probability[to] += flow;
        result.time[to] += width() * (1 - rule_.nodes[i]) * flow;
      }
    }
    return result;
  }

  /// How much of the probabilities, or relatively of the times in the states, the polynomials fail to resolve. The
  /// error at the end is about the square of that.
  double roughness() const {
    double worst = 0;
    for (Index k = 0; k < graph_.count_arrows(); ++k) {
      const Values& values = values_[graph_.arrows[k].from];
      double largest = 0;
      for (Index i = 1; i <= stages; ++i) largest = max(largest, abs(values[i]));
      const double own = abs(Radau::apply(rule_.highest, values)) + largest * rates_[k].roughness;
      if (!(own < infinity)) return infinity;
      worst = max(worst, own);
    }
    return worst == 0 ? 0 : worst * max(1, width() / time_before_absorption());
  }

  /// Takes the derivatives of some function by the occupancy at the end, and returns those by the probabilities at the
  /// start. `add` gets those by the survivor functions.
  Vector pull_back(const Occupancy& by, Process::Sensitivity add) const {
    const std::vector<Values> worth = solve_adjoint(by);
    for (Index k = 0; k < graph_.count_arrows(); ++k) {
      const auto [from, to] = graph_.arrows[k];
      Values by_cumulative{};
      for (Index i = 1; i <= stages; ++i) {
        const double by_rate = values_[from][i] * (worth[to][i] - worth[from][i]);
        if (rates_[k].is_constant) by_cumulative.back() += by_rate, by_cumulative.front() -= by_rate;
        else add_multiple(by_cumulative.data(), by_rate, rule_.slopes[i].data(), stages + 1);
      }
      for (Index l = 0; l <= stages && rates_[k].is_finite; ++l)
        if (time_of(l) > onset_) add(k, time_of(l), -by_cumulative[l]);
    }
    Vector result = filled(graph_.count_states());
    for (Index s = 0; s < result.size(); ++s)
      for (Index i = 1; i <= stages; ++i) result[s] -= rule_.slopes[i][0] * worth[s][i];
    return result;
  }

  /// A piece that is no wider than this, for its place on the axis, cannot tell its stages apart.
  static double least_width(double time) { return max(1e-12 * abs(time), 1e-290); }

private:
  using Values = Radau::Values;
  static constexpr Index stages = Radau::stages;

  struct Rates {
    Values at{};
    double roughness = 0;
    bool is_constant = false; ///< Whether the rate is the mean over the piece, since no polynomial can follow it.
    bool is_finite = true;
  };

  double width() const { return ends_.upper - ends_.lower; }
  double time_of(Index node) const { return node == stages ? ends_.upper : ends_.lower + rule_.nodes[node] * width(); }
  Index unknown(Index state, Index stage) const { return block_of_[state] * stages + stage - 1; }

  /// The expected time in all states that can be left, up to the end.
  double time_before_absorption() const {
    double total = 0;
    for (Index s = 0; s < graph_.count_states(); ++s)
      if (block_of_[s] != none) total += first_.time[s] + width() * abs(Radau::apply(rule_.weights, values_[s]));
    return total;
  }

  Rates rates_of(const Distribution& distribution) const {
    constexpr double instant = 1e100; // Stands for an infinite hazard.
    const double start = max(onset_, transformation_of(distribution).space().start);
    Values rise{};
    for (Index l = 0; l <= stages; ++l) rise[l] = time_of(l) > start ? distribution.cumulative_hazard(time_of(l)) : 0;
    Rates rates{.is_finite = rise.back() < instant};
    rates.is_constant = !rates.is_finite || width() <= 2 * least_width(ends_.lower);
    const double before = rise.front();
    for (double& value : rise) value -= before;
    for (Index i = 1; i <= stages; ++i)
      rates.at[i] = !rates.is_finite ? instant : rates.is_constant ? rise.back() : Radau::apply(rule_.slopes[i], rise);
    if (rates.is_constant) return rates;
    const double rounding = 64 * epsilon * (before + rise.back() * abs(ends_.lower) / width());
    rates.roughness = max(abs(Radau::apply(rule_.highest, rise)) - rounding, 0);
    return rates;
  }

  /// The equations for the states that can be left: the polynomial's slope less the net flow, at each stage.
  Matrix equations() const {
    Matrix result = Matrix::Zero(blocks_ * stages, blocks_ * stages);
    for (Index first = 0; first < result.rows(); first += stages)
      for (Index l = 0; l < stages; ++l)
        for (Index i = 0; i < stages; ++i) result(first + i, first + l) = rule_.slopes[i + 1][l + 1];
    for (Index k = 0; k < graph_.count_arrows(); ++k) {
      const auto [from, to] = graph_.arrows[k];
      for (Index i = 1; i <= stages && to != from; ++i) {
        result(unknown(from, i), unknown(from, i)) += rates_[k].at[i];
        if (block_of_[to] != none) result(unknown(to, i), unknown(from, i)) -= rates_[k].at[i];
      }
    }
    return result;
  }

  void solve() {
    Vector right(blocks_ * stages);
    for (Index s = 0; s < graph_.count_states(); ++s)
      for (Index i = 1; i <= stages && block_of_[s] != none; ++i)
        right[unknown(s, i)] = -rule_.slopes[i][0] * first_.probability[s];
    const Vector solution = solve_small(equations(), std::move(right));
    for (Index s = 0; s < graph_.count_states(); ++s) {
      values_[s][0] = first_.probability[s];
      if (block_of_[s] != none) std::copy_n(solution.data() + unknown(s, 1), stages, values_[s].data() + 1);
    }
  }

  /// For each state and stage, what a unit of flow into the state is worth to the function.
  std::vector<Values> solve_adjoint(const Occupancy& by) const {
    std::vector<Values> worth(graph_.count_states());
    Vector right(blocks_ * stages);
    for (Index s = 0; s < graph_.count_states(); ++s) {
      const double by_time = width() * by.time[s];
      for (Index i = 1; i <= stages; ++i) {
        if (block_of_[s] == none) worth[s][i] = rule_.weights[i] * (by.probability[s] + by_time * (1 - rule_.nodes[i]));
        else right[unknown(s, i)] = rule_.weights[i] * by_time + (i == stages ? by.probability[s] : 0);
      }
    }
    for (Index k = 0; k < graph_.count_arrows(); ++k) {
      const auto [from, to] = graph_.arrows[k];
      for (Index i = 1; i <= stages && block_of_[to] == none; ++i)
        right[unknown(from, i)] += rates_[k].at[i] * worth[to][i];
    }
    const Vector solution = solve_small(equations().transpose(), std::move(right));
    for (Index s = 0; s < graph_.count_states(); ++s)
      if (block_of_[s] != none) std::copy_n(solution.data() + unknown(s, 1), stages, worth[s].data() + 1);
    return worth;
  }

  const Radau& rule_ = Radau::rule();
  const StateGraph& graph_;
  double onset_;
  Interval ends_;
  Occupancy first_;
  std::vector<Index> block_of_; // By state, its place among those that can be left.
  Index blocks_ = 0;
  std::vector<Rates> rates_;   // By transition.
  std::vector<Values> values_; // The probabilities of the states that can be left.
};

} // namespace mlt::detail
