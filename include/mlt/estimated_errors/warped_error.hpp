/// \file
/// The estimated error distribution, for predictions.
#pragma once

#include <mlt/distribution/case_error.hpp>
#include <mlt/estimated_errors/warp.hpp>

namespace mlt::detail {

/// F₀(g(z))
class WarpedError final : public PointwiseError {
public:
  WarpedError(std::shared_ptr<const ErrorInterface> reference, Warp warp)
      : reference_(std::move(reference)), warp_(std::move(warp)) {}

  std::string name() const override { return "estimated"; }

  Jet jet(Logarithm which, double z) const override {
    if (!std::isfinite(z)) return reference_->jet(which, z);
    const std::array<double, 4> g = warp_.at(z).g;
    const Jet own = reference_->jet(which, g[0]);
    const Jet composed{own.value, own.first * g[1], own.second * g[1] * g[1] + (g[2] != 0 ? own.first * g[2] : 0)};
    if (which != Logarithm::density) return composed;
    const double bend = g[2] / g[1]; // The density has the further factor g′.
    return {composed.value + log(g[1]), composed.first + bend, composed.second + g[3] / g[1] - bend * bend};
  }

  double quantile(double p) const override { return warp_.inverse(reference_->quantile(p)); }
  double upper_quantile(double q) const override { return warp_.inverse(reference_->upper_quantile(q)); }

  /// Gives `add` the derivatives of a logarithm by the coefficients of g, which are numbered from `first`.
  void add_derivatives(Logarithm which, double z, Index first, AddDerivative add) const {
    if (!std::isfinite(z)) return;
    const Warp::Point at = warp_.at(z);
    const double slope = reference_->jet(which, at.g[0]).first;
    for (Index k = 0; k < Spline::width && std::isfinite(slope); ++k)
      add(first + at.first + k,
          slope * at.by_order[0][k] + (which == Logarithm::density ? at.by_order[1][k] / at.g[1] : 0));
  }

private:
  std::shared_ptr<const ErrorInterface> reference_;
  Warp warp_;
};

/// The same for all cases, with its derivatives by the coefficients.
class EstimatedCaseError final : public CaseError {
public:
  /// `warped` is a `WarpedError`, whose coefficients start at `first` in φ.
  EstimatedCaseError(Shared warped, Index first) : CaseError(std::move(warped)), first_(first) {}

  bool is_estimated() const override { return true; }

  Jet differentiate(Logarithm which, double z, AddDerivative add) const override {
    static_cast<const WarpedError&>(*distribution()).add_derivatives(which, z, first_, add);
    return distribution()->jet(which, z);
  }

private:
  Index first_;
};

} // namespace mlt::detail
