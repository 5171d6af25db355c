/// \file
/// The likelihood of one grouping, by a product rule over the effects of each group.
#pragma once

#include <mlt/mixed/quadrature.hpp>

namespace mlt::detail {

/// Each rule is centred on its group's mode, and scaled by the curvature there. With one grouping, a set is a group.
class ProductQuadrature final : public Quadrature {
public:
  ProductQuadrature(ConditionalRows& rows, GroupSums& sums) : Quadrature(rows, sums), rules_(rows.functions) {}

  void choose_nodes(Modes& modes, NodeChoice& choice) override {
    const int finest = count_rules(rows_->functions) - 1;
    const double allowed = tolerance();
    choice.error = 0;
    for (Index group = 0; group < rows_->groups().sets(); ++group)
      choice.error +=
          refine(choice.rules[group], finest, allowed, [&](int rule) { return integrate(group, modes, rule); });
  }

  /// The v whose frailty is the posterior mean.
  double mean_frailty(Index group, Modes& modes, int rule) {
    const double s = rows_->prior.deviation();
    integrate(group, modes, std::min(rule + 1, count_rules(1) - 1));
    double excess = 0;
    for (Index k = 0; k < nodes_.count(); ++k)
      if (nodes_.shares()[k] > 0) excess += nodes_.shares()[k] * expm1(s * (nodes_.nodes(0)[k] - modes.v()[group]));
    return modes.v()[group] + (s == 0 ? 0 : log1p(excess) / s);
  }

private:
  /// With three effects or more, each digit costs several times the nodes. So the groups then share an error that could
  /// change no test.
  double tolerance() const {
    constexpr double harmless = 0.01;
    const auto groups = static_cast<double>(random_terms(rows_->design)[0].groups());
    return max(tolerance_of_group(), rows_->functions > 2 ? harmless / groups : 0);
  }

  void add_sets(const GroupSweep& sweep, Modes& modes, const NodeChoice& choice) override {
    for (Index group = 0; group < rows_->groups().sets(); ++group) {
      sweep.sum.value += integrate(group, modes, choice.rules[group]);
      if (sweep.wanted != Derivatives::value) means_.add_group(sweep);
      if (sweep.wanted == Derivatives::hessian) covariance_.add(*sums_, nodes_.shares(), sweep.sum.hessian);
    }
  }

  /// The logarithm of a group's integral.
  double integrate(Index group, Modes& modes, int rule) {
    const double log_volume = place_nodes(group, modes, rules_[rule]);
    nodes_.add_rows(rows_->groups().runs_of(group));
    return log_volume + nodes_.normalise();
  }

  /// Places the nodes, and sets each share to the logarithm of weight times prior. Returns the logarithm of the rule's
  /// volume.
  double place_nodes(Index group, Modes& modes, const NodeRule& rule) {
    const Index q = rows_->functions;
    const Index count = rule.padded;
    const int* const starts = rows_->groups().pattern.starts.data() + group * q;
    const std::vector<double>& covariance = modes.covariance();
    std::array<std::array<double, max_quadrature_dimensions>, max_quadrature_dimensions> root{};
    double volume = 1;
    nodes_.resize(rule.count);
    double* const shares = nodes_.shares();
    std::ranges::copy(rule.log_weights, shares);
    for (Index a = 0; a < q; ++a) {
      double* const own = nodes_.nodes(a);
      std::fill_n(own, count, modes.v()[group * q + a]);
      for (Index b = 0; b <= a; ++b) {
        const double rest = covariance[starts[b] + a - b] - dot(root[a].data(), root[b].data(), b);
        root[a][b] = a == b ? std::sqrt(max(rest, 1e-14 * covariance[starts[a]])) : rest / root[b][b];
        add_multiple(own, root[a][b], rule.nodes.data() + b * count, count);
      }
      volume *= root[a][a];
      if (rows_->prior.is_gamma())
        for (Index k = 0; k < count; ++k) shares[k] += rows_->prior.at(own[k]).value;
      else map_lanes(count, shares, [](auto total, auto v) { return madd(-0.5 * v, v, total); }, shares, own);
    }
    return log(volume);
  }

  Rules rules_;
};

} // namespace mlt::detail
