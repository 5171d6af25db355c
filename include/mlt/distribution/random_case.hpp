/// \file
/// What random effects do to the prediction at one row.
#pragma once

#include <mlt/distribution/case.hpp>
#include <mlt/distribution/parameters.hpp>

namespace mlt::detail {

/// The factors with which the v of a case's units enter its h, through all terms.
inline Vector loads_of(const Design& design, const Vector& phi, const Case& x) {
  Vector loads = filled(design.random_functions());
  for (const RandomTerm& term : design.random)
    for (Index b = 0; b < term.z.size; ++b)
      loads[term.first_function + b] = dot(x.z.data() + term.first_function, phi.data() + term.index(0, b), b + 1);
  return loads;
}

/// What the estimated effects of known units add to h.
inline double known_shift(const Design& design, const Vector& phi, const Case& x) {
  const Vector loads = loads_of(design, phi, x);
  double shift = 0;
  for (Index t = 0; const RandomTerm& term : design.random)
    if (const Index unit = x.units[t++]; unit != none)
      shift +=
          dot(loads.data() + term.first_function, design.effects->values.data() + term.effect(unit, 0), term.z.size);
  return shift;
}

/// Adds `factor` times its gradient, which has the design's `gradient_size`.
inline void add_known_gradient(const Design& design, const Vector& phi, const Case& x, double factor,
                               Vector& gradient) {
  for (Index t = 0; const RandomTerm& term : design.random) {
    const Index unit = x.units[t++];
    for (Index b = 0; unit != none && b < term.z.size; ++b) {
      const double* const z = x.z.data() + term.first_function;
      gradient[design.size + term.effect(unit, b)] += factor * dot(z, phi.data() + term.index(0, b), b + 1);
      add_multiple(gradient.data() + term.index(0, b), factor * design.effects->values[term.effect(unit, b)], z, b + 1);
    }
  }
}

} // namespace mlt::detail
