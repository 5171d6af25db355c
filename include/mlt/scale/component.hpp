/// \file
/// The component of a scale term, which multiplies the terms of h that read the response by exp(b(x)ᵀγ / 2).
#pragma once

#include <mlt/design/design.hpp>

namespace mlt::detail {

/// The component owns the nonlinear term, whose predictor is b(x)ᵀγ.
class Scale final : public ComponentOf<Scale> {
public:
  static constexpr std::string_view key = "scale";

  Scale() : ComponentOf("a scale term", {.has_vanishing_smooths = true}) {}

  MLT_HOOK const Nonlinearity* nonlinearity() const override;
  MLT_HOOK bool distorts_baseline(const Design& design) const override;
  MLT_HOOK void add_constraints(const Design& design, Constraints& constraints) const override;
  MLT_HOOK void add_roughness(const Design& design, std::vector<Roughness>& all) const override;
  MLT_HOOK double stretch(const Design& design, const Vector& phi, const Case& x) const override;
};

} // namespace mlt::detail

#ifndef MLT_COMPILED
#include <mlt/scale/component_inl.hpp>
#endif
