/// \file
/// The posterior of each effect given all others, for two checks of a fit.
#pragma once

#include <mlt/core/random.hpp>
#include <mlt/core/special.hpp>
#include <mlt/mixed/modes.hpp>
#include <mlt/mixed/rules.hpp>

namespace mlt::detail {

/// No row has two effects on the same function. So all those effects can move at once, and one pass over the rows
/// gives the density of each. The rows and the modes are those of one segment, and must outlive it.
template <class Real>
class SingleEffects {
public:
  SingleEffects(ConditionalRows& rows, const Modes& modes) : rows_(rows), modes_(modes), lanes_(rows.design.layout) {}

  /// What Laplace's approximation lacks of the log-likelihood. Each effect is integrated by itself, with the others
  /// held at their modes, and compared with the normal integral.
  double laplace_error() {
    constexpr Index nodes = 16; // Enough for the first digit, even with pairs of binary responses.
    const NodeRule rule = hermite_rule(nodes);
    double error = 0;
    for (Index b = 0; b < rows_.functions; ++b) {
      const Array deviations = deviations_of(b);
      const Array peaks = log_densities(b, modes_.v());
      Array integrals = Array::Zero(peaks.size());
      for (Index k = 0; k < nodes; ++k)
        integrals +=
            (log_densities(b, modes_.v().array() + rule.nodes[k] * deviations) - peaks + rule.log_weights[k]).exp();
      error += (deviations > 0).select(integrals.log(), 0.0).sum();
    }
    return error;
  }

  /// One draw of all effects from their posterior. It starts from the normal approximation. Unless that `is_exact`,
  /// Metropolis steps then bring in the skewness that small groups have.
  Vector draw(bool is_exact, std::mt19937_64 engine) {
    constexpr int steps = 12;   // Nearly every effect accepts some of these, and so reaches a long tail.
    constexpr double reach = 3; // Of a step, in standard deviations. About half of such steps are accepted.
    Vector v(modes_.v().size());
    for (double& own : v) own = normal_quantile(uniform(engine));
    modes_.factor().correlate(v.data());
    v += modes_.v();
    for (Index b = 0; b < rows_.functions && !is_exact; ++b) {
      const Array deviations = deviations_of(b);
      Array densities = log_densities(b, v);
      for (int step = 0; step < steps; ++step) {
        Vector proposal = v;
        for (Index j = 0; j < v.size(); ++j) proposal[j] += reach * deviations[j] * (2 * uniform(engine) - 1);
        const Array proposed = log_densities(b, proposal);
        for (Index j = 0; j < v.size(); ++j)
          if (proposed[j] - densities[j] > log(uniform(engine))) v[j] = proposal[j], densities[j] = proposed[j];
      }
    }
    return v;
  }

private:
  using Array = Eigen::Array<Real, Eigen::Dynamic, 1>;

  std::span<const int> places_of(Index b) const {
    return {rows_.groups().place(b), static_cast<std::size_t>(rows_.groups().entries)};
  }

  /// The conditional standard deviation of each effect on function b, and 0 for all other effects.
  Array deviations_of(Index b) const {
    Array result = Array::Zero(modes_.v().size());
    for (const int j : places_of(b)) result[j] = modes_.curvature(j);
    return (result > 0).select(result.rsqrt(), 0.0);
  }

  /// For each effect on function b, its prior times the likelihood of its rows, as a logarithm.
  Array log_densities(Index b, const Vector& v) {
    Array result(v.size());
    for (Index j = 0; j < v.size(); ++j) result[j] = rows_.prior.at(v[j]).value;
    const std::span<const int> places = places_of(b);
    for (const ConditionalRows::TileRows& own : rows_.tiles()) {
      rows_.evaluate(own, v, 0, lanes_);
      for (Index i = 0; i < own.count; ++i) result[places[own.begin + i]] += own.tile().weight[i] * lanes_.value[i];
    }
    return result.isFinite().select(result, -infinity);
  }

  ConditionalRows& rows_;
  const Modes& modes_;
  LocalLanes lanes_;
};

} // namespace mlt::detail
