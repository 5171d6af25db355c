/// \file
/// The effects of all groups, once the coefficients have their maximum.
#pragma once

#include <mlt/fit/estimation/agreement.hpp>
#include <mlt/fit/summary.hpp>
#include <mlt/likelihood/engine.hpp>
#include <mlt/mixed/component.hpp>

namespace mlt::detail {

/// Each row comes from the one process that has it.
inline void merge(const Communicator& communicator, std::vector<SparseRow>& rows) {
  if (communicator.is_alone()) return;
  std::vector<SparseRow> all = unflattened(communicator.concatenate(flattened(rows)));
  for (std::size_t i = 0; i < all.size(); ++i)
    if (!all[i].empty()) rows[i % rows.size()] = std::move(all[i]);
}

/// A group without a row in the likelihood keeps its prior.
inline LatentEstimates estimate_effects(Engine& engine, const Vector& phi) {
  const Communicator& communicator = *engine.data().workers.communicator;
  const Index count = count_random_effects(engine.design());
  LatentEstimates estimates{filled(count), std::vector<SparseRow>(count), std::vector<SparseRow>(count)};
  engine.estimate_latent(phi, estimates);
  communicator.sum(estimates.values.data(), count);
  merge(communicator, estimates.covariance);
  merge(communicator, estimates.slopes);
  for (Index j = 0; j < count; ++j)
    if (estimates.covariance[j].empty()) estimates.covariance[j] = {{j, 1.0}};
  return estimates;
}

inline Integration describe_integration(Engine& engine, const Evaluation& at) {
  const Communicator& communicator = *engine.data().workers.communicator;
  const auto nodes =
      static_cast<Index>(communicator.hull({0, static_cast<double>(engine.integrator()->nodes())}).upper);
  if (nodes > 1)
    return {IntegrationMethod::quadrature, nodes,
            engine.integrator()->is_exact() ? 0 : max(at.approximation, at.noise)};
  return {IntegrationMethod::laplace, nodes, engine.integrator()->is_exact() ? std::optional(0.0) : std::nullopt};
}

} // namespace mlt::detail
