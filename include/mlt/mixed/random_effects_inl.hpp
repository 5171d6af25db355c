/// \file
/// The definitions for `random_effects.hpp`.
#pragma once

#include <mlt/mixed/estimation_hooks_inl.hpp>
#include <mlt/mixed/inference_hooks_inl.hpp>
#include <mlt/mixed/model_hooks_inl.hpp>
#include <mlt/mixed/prediction_hooks_inl.hpp>
#include <mlt/mixed/random_effects.hpp>

namespace mlt::detail {

template <class Real>
std::unique_ptr<SparseFactor> make_sparse_factor(const SparsePattern& pattern) {
  return std::make_unique<EigenFactor<Real>>(pattern);
}

} // namespace mlt::detail
