/// \file
/// The definitions for `random_effects.hpp`.
#pragma once

#include <mlt/mixed/estimation_hooks_inl.hpp>
#include <mlt/mixed/inference_hooks_inl.hpp>
#include <mlt/mixed/mixed_integrator.hpp>
#include <mlt/mixed/model_hooks_inl.hpp>
#include <mlt/mixed/prediction_hooks_inl.hpp>
#include <mlt/mixed/random_effects.hpp>

namespace mlt::detail {

template <class Real>
std::shared_ptr<Integrator> make_mixed_integrator(const Design& design, const Dataset& data) {
  return std::make_shared<MixedIntegrator<Real>>(design, data);
}

} // namespace mlt::detail
