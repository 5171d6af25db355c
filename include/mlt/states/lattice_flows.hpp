/// \file
/// The renewal equations of a semi-Markov process, on a lattice of equally spaced times.
#pragma once

#include <mlt/states/markov_chain.hpp>

namespace mlt::detail {

/// One stay in a state, as competing risks on the clock of its duration.
struct Sojourn {
  std::vector<Index> arrows;            ///< The transitions that can end it.
  std::shared_ptr<const Process> risks; ///< Its state c + 1 stands for entry c of `arrows`.

  /// For a subject who has been in the state for `duration` already.
  Sojourn(const Process& whole, Index state, double duration) : arrows(whole.graph.exits_of(state)) {
    std::vector<Hazard> own;
    for (const Index k : arrows) own.push_back(whole.hazards[k]);
    risks = markov_chain(graph_of_causes(std::vector<std::string>(arrows.size())), std::move(own), {0, duration});
  }
};

/// The times 0, `width`, … up to `last` · `width` since the start.
struct Lattice {
  Index last;
  double width;
  /// Whether every transition happens at one of the times. Otherwise the last time is the end, and only half of what is
  /// rounded to it has happened before the end.
  bool is_exact;

  double time(Index n) const { return static_cast<double>(n) * width; }
  /// The last moment that counts.
  double end() const { return time(last) + (is_exact ? width / 2 : 0); }
  /// The share of the stays from time m to time n that have ended by the end.
  double share(Index m, Index n) const { return n == last && m < n && !is_exact ? 0.5 : 1; }
};

/// The length of each stay is rounded at random to the two nearest times, so that its mean stays the same. The error is
/// then of second order, even if a hazard has a pole or a stay is far shorter than the lattice's width. The rounded
/// distribution function is the difference quotient of the time that is lost to each transition.
class LatticeFlows {
public:
  /// `later` has a sojourn for each state. All arguments must outlive it.
  LatticeFlows(const StateGraph& graph, const Sojourn& first, Index first_state, const std::vector<Sojourn>& later,
               Lattice lattice)
      : graph_(graph), first_(first), later_(later), first_state_(first_state), lattice_(lattice),
        of_first_(blank(graph.count_arrows())), of_later_(of_first_), flows_(of_first_),
        entries_(blank(graph.count_states())) {
    round(first, true, of_first_);
    for (Index s = 0; s < graph.count_states(); ++s)
      if (graph.can_be_entered(s)) round(later[s], false, of_later_);
    run_forward();
  }

  /// At a time since the start that the lattice ends at.
  Occupancy at(double time) const {
    Occupancy result(graph_.count_states());
    result.probability[first_state_] = 1;
    result.time[first_state_] = time;
    for (Index k = 0; k < graph_.count_arrows(); ++k) {
      const auto [from, to] = graph_.arrows[k];
      for (Index n = 0; n <= lattice_.last; ++n) {
        const double flow = flows_(n, k);
        const double span = time - lattice_.time(n);
        result.probability[from] -= flow, result.probability[to] += flow;
        result.time[from] -= span * flow, result.time[to] += span * flow;
      }
    }
    return result;
  }

  /// The probe's time is counted from the start.
  void differentiate(const Probe& probe, Process::Sensitivity add) const {
    const Matrix by_flow = run_backward(probe);
    pull_back(first_, true, by_flow, add);
    Matrix by_later = blank(graph_.count_arrows());
    for (Index k = 0; k < graph_.count_arrows(); ++k) {
      for (Index m = 0; m <= lattice_.last; ++m) {
        const double entering = entries_(m, graph_.arrows[k].from);
        const Index rest = lattice_.last - m;
        add_multiple(&by_later(0, k), entering, &by_flow(m, k), rest);
        by_later(rest, k) += entering * lattice_.share(m, lattice_.last) * by_flow(lattice_.last, k);
      }
    }
    for (Index s = 0; s < graph_.count_states(); ++s)
      if (graph_.can_be_entered(s)) pull_back(later_[s], false, by_later, add);
  }

private:
  Matrix blank(Index columns) const { return Matrix::Zero(lattice_.last + 1, columns); }

  /// Writes the probability that a sojourn ends by each transition at each time. The first stay is cut off at the end.
  void round(const Sojourn& sojourn, bool is_first, Matrix& masses) const {
    const Process& risks = *sojourn.risks;
    Vector lost = filled(risks.graph.count_states());
    Vector reached = lost;
    for (Index n = 0; n <= lattice_.last && !sojourn.arrows.empty(); ++n) {
      const bool is_cut = is_first && n == lattice_.last;
      const Occupancy next = risks.at(risks.start() + (is_cut ? lattice_.end() : lattice_.time(n + 1)));
      for (Index c = 1; c < lost.size(); ++c) {
        const double share = is_cut ? next.probability[c] : (next.time[c] - lost[c]) / lattice_.width;
        masses(n, sojourn.arrows[c - 1]) = share - std::exchange(reached[c], share);
      }
      lost = next.time;
    }
  }

  /// The reverse of `round`, from the derivatives by the masses.
  void pull_back(const Sojourn& sojourn, bool is_first, const Matrix& by_mass, Process::Sensitivity add) const {
    if (sojourn.arrows.empty()) return;
    const Process& risks = *sojourn.risks;
    std::vector<Probe> probes;
    for (Index n = 0; n <= lattice_.last; ++n) {
      const bool is_cut = is_first && n == lattice_.last;
      probes.push_back(
          {risks.start() + (is_cut ? lattice_.end() : lattice_.time(n + 1)), Occupancy(risks.graph.count_states())});
      for (Index c = 1; const Index k : sojourn.arrows) {
        const double by_share = by_mass(n, k) - (n < lattice_.last ? by_mass(n + 1, k) : 0);
        if (is_cut) probes[n].weights.probability[c] = by_share;
        else probes[n].weights.time[c] = by_share / lattice_.width;
        if (!is_cut && n > 0) probes[n - 1].weights.time[c] -= by_share / lattice_.width;
        ++c;
      }
    }
    risks.differentiate(probes, [&](Index c, double time, double factor) { add(sojourn.arrows[c], time, factor); });
  }

  /// I − P, where entry (i, j) of P is the probability that a stay in i is rounded to no time at all, and ends in j.
  Matrix instant_equations() const {
    Matrix result = Matrix::Identity(graph_.count_states(), graph_.count_states());
    for (Index k = 0; k < graph_.count_arrows(); ++k)
      result(graph_.arrows[k].from, graph_.arrows[k].to) -= of_later_(0, k);
    return result;
  }

  void run_forward() {
    const Matrix instant = instant_equations().transpose();
    const Index last = lattice_.last;
    flows_ = of_first_;
    for (Index m = 0; m <= last; ++m) {
      Vector arriving = filled(graph_.count_states());
      for (Index k = 0; k < graph_.count_arrows(); ++k) arriving[graph_.arrows[k].to] += flows_(m, k);
      const Vector entering = solve_small(instant, std::move(arriving));
      for (Index k = 0; k < graph_.count_arrows(); ++k) {
        const double own = entries_(m, graph_.arrows[k].from) = entering[graph_.arrows[k].from];
        add_multiple(&flows_(m, k), own, &of_later_(0, k), last - m);
        flows_(last, k) += own * lattice_.share(m, last) * of_later_(last - m, k);
      }
    }
  }

  /// The derivatives of a probe by the flow through each transition at each time, with all that follows from it.
  Matrix run_backward(const Probe& probe) const {
    const Matrix instant = instant_equations();
    const Index last = lattice_.last;
    Matrix by_flow = blank(graph_.count_arrows());
    for (Index m = last; m >= 0; --m) {
      const Vector gain = probe.weights.probability + (probe.time - lattice_.time(m)) * probe.weights.time;
      Vector known = filled(graph_.count_states());
      for (Index k = 0; k < graph_.count_arrows(); ++k) {
        const auto [from, to] = graph_.arrows[k];
        by_flow(m, k) = gain[to] - gain[from];
        known[from] += dot(&of_later_(0, k), &by_flow(m, k), last - m) +
                       lattice_.share(m, last) * of_later_(last - m, k) * by_flow(last, k);
      }
      const Vector by_entry = solve_small(instant, std::move(known));
      for (Index k = 0; k < graph_.count_arrows(); ++k) by_flow(m, k) += by_entry[graph_.arrows[k].to];
    }
    return by_flow;
  }

  const StateGraph& graph_;
  const Sojourn& first_;
  const std::vector<Sojourn>& later_;
  Index first_state_;
  Lattice lattice_;
  Matrix of_first_; // This and the next two have a row for each time, and a column for each transition.
  Matrix of_later_;
  Matrix flows_;
  Matrix entries_; // By time and state.
};

} // namespace mlt::detail
