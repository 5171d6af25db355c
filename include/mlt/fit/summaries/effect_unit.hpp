/// \file
/// The factor between the coefficients of h and the effects that a summary reports.
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// A function of θ.
struct Derived {
  std::string name;
  double value;
  SparseRow gradient;
};

/// A factor that is a function of θ. By default it is 1.
struct EffectUnit {
  double value = 1;
  SparseRow log_gradient{}; ///< The gradient of the logarithm of its size.

  /// A number times this factor.
  Derived times(Derived number) const {
    number.value *= value;
    for (SparseEntry& entry : number.gradient) entry.value *= value;
    add_multiple(number.gradient, number.value, log_gradient);
    return number;
  }
};

/// The factor for a coefficient of the shift. In a location-scale model it converts to the units of y or log y, and
/// makes a larger effect mean a larger response. In any other, it divides by the spread at which effects are reported.
inline EffectUnit effect_unit(const Design& design, ModelForm form, const Vector& theta) {
  if (form == ModelForm::location_scale)
    return {(design.settings.sign == Sign::minus ? 1 : -1) / theta[1], {{1, -1 / theta[1]}}};
  EffectUnit unit{exp(-dot(design.reported_spread, theta))};
  add_multiple(unit.log_gradient, -1, design.reported_spread);
  return unit;
}

/// The logarithm of σ in a location-scale model, at the spread at which effects are reported.
inline Derived log_sigma(const Design& design, const Vector& theta) {
  Derived result{"sigma", dot(design.reported_spread, theta) - log(theta[1]), {{1, -1 / theta[1]}}};
  add_multiple(result.gradient, 1, design.reported_spread);
  return result;
}

} // namespace mlt::detail
