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

/// The law of h(Y | x) at one case: the model's error, less the effects of any new units. The parameters must outlive
/// it.
class CaseError {
public:
  CaseError(const Parameters& parameters, const Case& x) : parameters_(&parameters), error_(parameters.error) {
    const Design& design = *parameters.design;
    if (std::ranges::count(design.random, Stance::fresh, &RandomTerm::stance) == 0) return;
    const Vector loads = loads_of(design, parameters.inner, x);
    double variance = 0;
    for (const RandomTerm& term : design.random) {
      for (Index b = 0; term.stance == Stance::fresh && b < term.z.size; ++b) {
        const double load = loads[term.first_function + b];
        variance += load * load;
        for (Index a = 0; a <= b; ++a)
          of_variance_.push_back({term.index(a, b), 2 * load * x.z[term.first_function + a]});
      }
    }
    if (!std::isfinite(variance))
      refuse({"covariates: they are so large that the variance of the random effects overflows"});
    error_ = design.random[0].functions->mixture(error_, design.random[0].law, variance);
  }

  const std::shared_ptr<const ErrorInterface>& law() const { return error_; }
  /// Whether it depends on any coefficient.
  bool is_estimated() const { return parameters_->design->shape != none || !of_variance_.empty(); }

  /// A logarithm at z. `add(coefficient, derivative)` gets its derivatives by the coefficients of the law.
  Jet differentiate(Logarithm which, double z, FunctionRef<void(Index, double)> add) const {
    const Design& design = *parameters_->design;
    const bool is_frailty = !of_variance_.empty() && design.random[0].law == Law::gamma; // Its variance is a shape.
    const ShapeJet at = is_frailty || design.shape != none
                            ? error_->jet_at_shape(which, z, error_->shape().value_or(Shape{}).value)
                            : ShapeJet{error_->jet(which, z), 0, 0, 0};
    if (design.shape != none) add(design.shape, at.by_shape);
    // A normal mixture obeys the heat equation.
    const double by_variance = is_frailty ? at.by_shape : (at.in_z.second + at.in_z.first * at.in_z.first) / 2;
    for (const auto& [j, value] : of_variance_) add(j, std::isfinite(by_variance) ? by_variance * value : 0);
    return at.in_z;
  }

private:
  const Parameters* parameters_;
  std::shared_ptr<const ErrorInterface> error_;
  SparseRow of_variance_; // The gradient of the variance of the new effects.
};

} // namespace mlt::detail
