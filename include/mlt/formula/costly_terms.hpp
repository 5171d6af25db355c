/// \file
/// The features that a formula can ask for, and that take long to compile.
#pragma once

#include <mlt/mixed/random_effects.hpp>
#include <mlt/reml/reml.hpp>

namespace mlt::detail {

/// The reader of formulas gets these as pointers. If it named them itself, every program would compile them.
struct CostlyTerms {
  MakeIntegrator make_integrator;
  PlacedTerm (*reml)();
};

/// Only the named models that take a formula call this, and they are templates too.
template <class Real = double>
CostlyTerms costly_terms() {
  return {&make_mixed_integrator<Real>, &reml<Real>};
}

} // namespace mlt::detail
