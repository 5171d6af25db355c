/// \file
/// The effects of all groups, once the coefficients have their maximum.
#pragma once

#include <mlt/fit/estimation/agreement.hpp>
#include <mlt/fit/estimation/maximiser.hpp>
#include <mlt/fit/state.hpp>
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
///
/// An effect whose variance is 0 enters no prediction, and its derivatives would all be 0. It gets a tiny variance
/// here, so that they still show which fixed effects rest on its groups.
inline LatentEstimates estimate_effects(Engine& engine, Vector phi) {
  constexpr double tiny_deviation = 1e-4; // Its square changes the other effects by less than their own accuracy.
  std::vector<Index> vanished;
  for (const RandomTerm& term : random_terms(engine.design())) {
    for (Index b = 0; b < term.z.size; ++b) {
      if (largest_magnitude(part_of(phi, {term.index(0, b), term.index(0, b + 1)})) > 0) continue;
      phi[term.index(b, b)] = tiny_deviation;
      for (Index group = 0; group < term.groups(); ++group) vanished.push_back(term.effect(group, b));
    }
  }
  const Communicator& communicator = *engine.data().workers.communicator;
  const Index count = count_random_effects(engine.design());
  LatentEstimates estimates{filled(count), std::vector<SparseRow>(count), std::vector<SparseRow>(count), filled(count)};
  engine.estimate_latent(phi, estimates);
  communicator.sum(estimates.values.data(), count);
  for (const Index j : vanished) estimates.values[j] = 0;
  merge(communicator, estimates.covariance);
  merge(communicator, estimates.slopes);
  for (Index j = 0; j < count; ++j)
    if (estimates.covariance[j].empty()) estimates.covariance[j] = {{j, 1.0}};
  return estimates;
}

/// Estimates the error of Laplace's approximation. A constant error would do no harm. But one that changes by d over a
/// standard error of some variance moves that estimate by d standard errors.
inline void assess_laplace(Engine& engine, const Vector& phi, const FitRecord& record, Integration& integration) {
  constexpr double step = 0.25; // In standard errors. A longer step could leave the valid coefficients.
  const Design& design = engine.design();
  const auto error_at = [&](const Vector& point) {
    Evaluation at;
    const Effort usual = std::exchange(engine.integrator()->effort, Effort::checked);
    engine.evaluate(point, Derivatives::value, 1, at);
    engine.integrator()->effort = usual;
    return std::isfinite(at.value + at.approximation) ? std::optional(at.approximation) : std::nullopt;
  };
  const std::optional<double> error = error_at(phi);
  if (!error) return;
  integration.error = max(abs(*error), epsilon); // An error of 0 would say that the method is exact.
  if (record.kind == CovarianceKind::none) return;
  const Covariance covariance = covariance_of(design, record.information, record.active);
  integration.bias = 0;
  for (const auto& [a, b, coefficient] : cholesky_entries(random_terms(design))) {
    if (a != b) continue;
    const std::optional<Vector> direction = covariance.solve(dense({{coefficient, 1.0}}, design.size));
    if (!direction || !((*direction)[coefficient] > 0)) continue;
    if (const std::optional<double> moved = error_at(phi + step / std::sqrt((*direction)[coefficient]) * *direction))
      integration.bias = max(*integration.bias, abs(*moved - *error) / step);
  }
}

inline Integration describe_integration(Engine& engine, const Optimum& optimum, const FitRecord& record) {
  const Communicator& communicator = *engine.data().workers.communicator;
  const auto nodes =
      static_cast<Index>(communicator.hull({0, static_cast<double>(engine.integrator()->nodes())}).upper);
  Integration result{nodes > 1 ? IntegrationMethod::quadrature : IntegrationMethod::laplace, nodes};
  if (engine.integrator()->is_exact()) result.error = 0;
  else if (nodes > 1) result.error = max(optimum.loss.approximation, optimum.loss.noise);
  else assess_laplace(engine, optimum.phi, record, result);
  return result;
}

} // namespace mlt::detail
