/// \file
/// The definitions for `random_effects.hpp`.
#pragma once

#include <mlt/error/normal_mixture.hpp>
#include <mlt/error/odds_rate.hpp>
#include <mlt/mixed/resolve_units.hpp>
#include <mlt/mixed/start_variances.hpp>
#include <mlt/model/random_effects.hpp>

namespace mlt::detail {

template <class Real>
const RandomFunctions* random_functions() {
  static const RandomFunctions functions{
      &resolve_units,
      &read_units,
      &settle_units,
      [](const Design& design, const Dataset& data) -> std::shared_ptr<Integrator> {
        const MakeFactor make = [](const SparsePattern& pattern) -> std::unique_ptr<SparseFactor> {
          return std::make_unique<EigenFactor<Real>>(pattern);
        };
        return std::make_shared<MixedIntegrator>(design, data, make);
      },
      &start_variances,
      [](std::shared_ptr<const ErrorInterface> error, Law law,
         double variance) -> std::shared_ptr<const ErrorInterface> {
        if (law == Law::gamma) return implementation(AnyError(OddsRate(variance)));
        return variance > 0 ? std::make_shared<NormalMixture>(std::move(error), std::sqrt(variance)) : error;
      }};
  return &functions;
}

} // namespace mlt::detail
