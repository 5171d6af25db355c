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
    depends_on_variances_alone_ = integrator.is_exact() && design_.layout.nonlinearity == nullptr;
    const bool must_expand = !is_near(phi);
    // An expansion needs the Hessian, but that of `out` may only be overwritten if it was asked for.
    Evaluation& at = must_expand && wanted != Derivatives::hessian ? own_ : out;
    plain(phi, must_expand ? Derivatives::hessian : wanted, at);
    if (must_expand && std::isfinite(at.value)) expand(plain, integrator, phi, factor, at);
    if (&at != &out) plain(phi, wanted, out);
    if (is_near(phi)) add_to(phi, wanted, factor, out);
    else out.value = -factor * infinity;
  }

  const char* requirement() const override {
    return "reml() needs data that determine every fixed effect and the level of every stratum. Merge strata that have "
           "few rows or no events, or fit the model without reml()";
  }

  /// Whether the last expansion serves at φ. An expansion costs many passes over the rows, so it is kept while the
  /// coefficients stay within a sixth of the steps of its differences.
  bool is_near(const Vector& phi) const {
    if (!expansion_) return false;
    const Vector way = phi - expansion_->phi;
    const double reach = relative_step() / 6;
    return (part_of(way, design_.extra).array().abs() <= reach * variance_scales(phi).array()).all() &&
           (depends_on_variances_alone_ || largest_magnitude(part_of(way, {0, design_.extra.begin})) <= reach / 6);
  }

  /// The last expansion. The functions below need it to be near their φ.
  const std::optional<Expansion>& expansion() const { return expansion_; }
  /// Whether J depends on no other coefficients, as in the normal model.
  bool depends_on_variances_alone() const { return depends_on_variances_alone_; }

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
  /// The relative error of J. If the random effects are many times as large as the errors, rounding grows with the
  /// cube of that ratio.
  double noise_at(const Vector& phi) const {
    constexpr double of_exact_hessian = 1e-11;
    constexpr double of_integrals = 1e-8;
    constexpr double most = 1e-4; // Before that, the integrator turns to differences for its Hessian.
    const double ratio = largest_magnitude(part_of(phi, design_.extra));
    return std::clamp(10 * epsilon * std::pow(ratio, 3), depends_on_variances_alone_ ? of_exact_hessian : of_integrals,
                      most);
  }

  /// This step balances the noise of a second difference against its error of truncation.
  double relative_step() const { return std::pow(noise_, 0.25); }

  /// For each Cholesky entry, the distance over which J changes markedly. That is the entry's own size, or near 0 the
  /// standard error of a group's mean.
  Vector variance_scales(const Vector& phi) const {
    return (part_of(phi, design_.extra).array().square() + least_scales_.array().square()).sqrt();
  }

  void expand(Objective plain, Integrator& integrator, const Vector& phi, double factor, const Evaluation& at) {
    noise_ = noise_at(phi);
    const Effort usual = std::exchange(integrator.effort, Effort::nearby);
    expansion_ = Expander<Real>(plain, factor, phi, at, design_.extra)
                     .run(space_, relative_step() * variance_scales(phi), depends_on_variances_alone_);
    integrator.effort = usual;
  }

  void add_to(const Vector& phi, Derivatives wanted, double factor, Evaluation& out) {
    const Expansion& last = *expansion_;
    const auto count = static_cast<double>(space_.size());
    const Span extra = design_.extra;
    const Vector way = phi - last.phi;
    const Vector bend = last.curvature * part_of(way, extra);
    out.value += factor * (count / 2 * log(2 * std::numbers::pi) + space_.log_volume + last.value +
                           last.gradient.dot(way) + bend.dot(part_of(way, extra)) / 2);
    // Two expansions disagree by about this much, so no search can come closer to the maximum.
    const double error = abs(factor) * std::clamp(100 * noise_, 1e-8, 1e-3);
    out.approximation += error;
    if (wanted == Derivatives::hessian) out.resolution = max(out.resolution, error);
    scale_.add_logarithm(phi, wanted, -factor * count, out);
    if (wanted == Derivatives::value) return;
    out.gradient += factor * last.gradient;
    out.gradient.segment(extra.begin, extra.size()) += factor * bend;
    const Pattern& pattern = out.hessian.pattern();
    for (Index k = 0; k < extra.size() && wanted == Derivatives::hessian; ++k)
      for (Index l = 0; l <= k; ++l)
        out.hessian.at(pattern.slot(extra.begin + k), pattern.slot(extra.begin + l)) += factor * last.curvature(k, l);
  }

  const Design& design_;
  FixedSpace<Real> space_;
  ResponseScale scale_;
  Vector least_scales_;
  bool depends_on_variances_alone_ = false;
  double noise_ = 0; // The relative error of J in the last expansion.
  std::optional<Expansion> expansion_;
  Evaluation own_;
};

} // namespace mlt::detail
