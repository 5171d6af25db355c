/// \file
/// What REML adds to the log-likelihood.
#pragma once

#include <mlt/mixed/component.hpp>
#include <mlt/reml/expansion.hpp>
#include <mlt/reml/response_scale.hpp>

#include <numbers>

namespace mlt::detail {

/// Laplace's approximation integrates the p fixed effects out, under a flat prior on the scale of the response. With
/// their information J and the response's scale s, that adds ½ p log 2π − ½ log |J| − p log s. For the normal linear
/// model this is exact. The design and the data must outlive it.
template <class Real>
class RestrictedLikelihood final : public Adjustment {
public:
  RestrictedLikelihood(const Design& design, const Dataset& data)
      : design_(design), space_(design), scale_(design, data), least_scales_(design.extra.size()) {
    for (const RandomTerm& term : random_terms(design))
      least_scales_.segment(term.first - design.extra.begin, term.size())
          .setConstant(std::sqrt(static_cast<double>(term.groups()) / data.census.rows.weight));
  }

  void evaluate(Objective plain, Integrator& integrator, const Vector& phi, Derivatives wanted, double factor,
                Evaluation& out) override {
    is_normal_ = integrator.is_exact() && design_.layout.nonlinearity == nullptr;
    if (is_near(phi)) {
      plain(phi, wanted, out);
    } else {
      // An evaluation must leave alone what was not asked for.
      Evaluation& at = wanted == Derivatives::hessian ? out : own_;
      plain(phi, Derivatives::hessian, at);
      if (std::isfinite(at.value)) expand(plain, integrator, phi, factor, at);
      if (wanted != Derivatives::hessian) plain(phi, wanted, out);
    }
    if (is_near(phi)) add_to(phi, wanted, factor, out);
    else out.value = -factor * infinity;
  }

  /// Whether the last expansion serves at φ.
  bool is_near(const Vector& phi) const {
    if (!expansion_) return false;
    const Vector way = phi - expansion_->phi;
    return (part_of(way, design_.extra).array().abs() <= reach * variance_scales(phi).array()).all() &&
           (is_normal_ || largest_magnitude(part_of(way, {0, design_.extra.begin})) <= reach);
  }

  /// The rest describes the last point that was evaluated.
  const std::optional<Expansion>& expansion() const { return expansion_; }
  bool is_normal() const { return is_normal_; }

  double value_at(const Vector& phi) {
    Evaluation own;
    add_to(phi, Derivatives::value, 1, own);
    return own.value;
  }

  Vector log_scale_gradient(const Vector& phi) {
    Evaluation own{.gradient = filled(design_.size), .hessian = {}};
    scale_.add_logarithm(phi, Derivatives::gradient, 1, own);
    return own.gradient;
  }

private:
  /// An expansion costs many passes over the rows, so it serves until the coefficients have moved by this share of the
  /// distance over which J changes. The error of its value is then at most about the square of this share.
  static constexpr double reach = 3e-4;

  /// J changes with a standard deviation once that changes by its own size, or by the error of a group's mean.
  Vector variance_scales(const Vector& phi) const {
    return (part_of(phi, design_.extra).array().square() + least_scales_.array().square()).sqrt();
  }

  void expand(Objective plain, Integrator& integrator, const Vector& phi, double factor, const Evaluation& at) {
    const double step = is_normal_ ? 0.002 : 0.02; // A Hessian that is not exact needs a longer difference.
    const Effort usual = std::exchange(integrator.effort, Effort::nearby);
    expansion_ =
        Expander<Real>(plain, factor, phi, at, design_.extra).run(space_, step * variance_scales(phi), is_normal_);
    integrator.effort = usual;
  }

  void add_to(const Vector& phi, Derivatives wanted, double factor, Evaluation& out) {
    const Expansion& near = *expansion_;
    const auto count = static_cast<double>(space_.size());
    const Span extra = design_.extra;
    const Vector way = phi - near.phi;
    const Vector bend = near.curvature * part_of(way, extra);
    out.value += factor * (count / 2 * log(2 * std::numbers::pi) + space_.log_volume + near.value +
                           near.gradient.dot(way) + bend.dot(part_of(way, extra)) / 2);
    out.approximation += abs(factor) * count * reach * reach;
    scale_.add_logarithm(phi, wanted, -factor * count, out);
    if (wanted == Derivatives::value) return;
    out.gradient += factor * near.gradient;
    out.gradient.segment(extra.begin, extra.size()) += factor * bend;
    const Pattern& pattern = out.hessian.pattern();
    for (Index k = 0; k < extra.size() && wanted == Derivatives::hessian; ++k)
      for (Index l = 0; l <= k; ++l)
        out.hessian.at(pattern.slot(extra.begin + k), pattern.slot(extra.begin + l)) += factor * near.curvature(k, l);
  }

  const Design& design_;
  FixedSpace<Real> space_;
  ResponseScale scale_;
  Vector least_scales_;
  bool is_normal_ = false; // Whether J depends on the variances alone.
  std::optional<Expansion> expansion_;
  Evaluation own_;
};

} // namespace mlt::detail
