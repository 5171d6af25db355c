/// \file
/// The logarithm of the posterior density on the unconstrained scale.
#pragma once

#include <mlt/bayes/posterior_problem.hpp>
#include <mlt/mixed/effect_density.hpp>
#include <mlt/sampling/mode.hpp>

namespace mlt::detail {

/// The density keeps its workspace, and allocates nothing once the engine has its tiles. The problem must outlive it.
///
/// The coordinate of an effect v is v √(1 + I σ²), with I the information of its unit. So it is the standardised
/// effect where the unit has few rows, and tends to the effect itself where it has many. Neither makes a funnel there.
class PosteriorDensity final : public LogDensity {
public:
  explicit PosteriorDensity(const PosteriorProblem& problem)
      : problem_(problem), design_(*problem.design), map_(*problem.map),
        rows_(design_, problem.data, problem.data.segments, *problem.effect_rows), polar_(design_.size),
        v_(count_random_effects(design_)), shrinkage_(v_.size()), theta_(problem.theta_rows.size()),
        by_theta_(theta_.size()) {}

  double operator()(const Vector& x, Vector& gradient) override {
    double value = locate(x);
    rows_.set_effects(phi_, v_.data());
    rows_.engine.evaluate(phi_, Derivatives::gradient, 1, at_);
    // Far out, a truncated row is the difference of two huge logarithms, and has no digits left.
    if (!std::isfinite(value + at_.value) ||
        at_.noise > max_relative_noise * (problem_.data.census.rows.weight + abs(at_.value)))
      return -infinity;
    problem_.penalty.add_to(phi_, Derivatives::gradient, -1, at_);
    value += at_.value + add_lasso() + add_joint() + add_effects(gradient.data() + map_.size());
    pull_back_to_polar(design_, polar_, phi_, at_.gradient);
    value += problem_.prior.add_to(design_, polar_, at_.gradient);
    map_.pull_back(at_.gradient, gradient.data());
    return value;
  }

  /// Writes φ, and then the standardised effects.
  void write_draw(const Vector& x, double* out) {
    locate(x);
    std::copy_n(v_.data(), v_.size(), std::copy_n(phi_.data(), phi_.size(), out));
  }

private:
  /// Calls `use(term, first, b)` for effect b of each unit, whose effects start at `first`.
  template <class Use>
  void for_each_effect(const Use& use) const {
    for (const RandomTerm& term : random_terms(design_))
      for (Index first = term.first_effect; first < term.effect(term.groups(), 0); first += term.z.size)
        for (Index b = 0; b < term.z.size; ++b) use(term, first, b);
  }

  /// Returns the logarithm of the Jacobian.
  double locate(const Vector& x) {
    double log_jacobian = map_.apply(x.data(), polar_);
    factors_from_polar(design_, phi_ = polar_);
    for_each_effect([&](const RandomTerm& term, Index first, Index b) {
      double precision = 1;
      for (Index a = 0; a <= b; ++a)
        precision += problem_.information[first + a] * phi_[term.index(a, b)] * phi_[term.index(a, b)];
      shrinkage_[first + b] = 1 / std::sqrt(precision);
      v_[first + b] = shrinkage_[first + b] * x[map_.size() + first + b];
      log_jacobian -= log(precision) / 2;
    });
    return log_jacobian;
  }

  /// Returns the log-density of the random effects, and adds all derivatives that pass through them.
  double add_effects(double* by_coordinates) {
    if (!is_mixed(design_)) return 0;
    const EffectDensity distribution(random_terms(design_)[0].distribution, phi_[cholesky_coefficients(design_).begin]);
    const Vector& by_u = rows_.given->score;
    double value = 0;
    for_each_effect([&](const RandomTerm& term, Index first, Index b) {
      const double v = v_[first + b];
      const double shrinkage = shrinkage_[first + b];
      const Jet own = distribution.at(v);
      double by_v = own.first;
      for (Index a = 0; a <= b; ++a) by_v += by_u[first + a] * phi_[term.index(a, b)];
      for (Index a = 0; a <= b; ++a)
        at_.gradient[term.index(a, b)] += by_u[first + a] * v - (by_v * v + 1) * shrinkage * shrinkage *
                                                                    problem_.information[first + a] *
                                                                    phi_[term.index(a, b)];
      if (distribution.is_gamma()) at_.gradient[term.first] += distribution.by_deviation(v).first;
      by_coordinates[first + b] = by_v * shrinkage;
      value += own.value;
    });
    return value;
  }

  double add_lasso() {
    double value = 0;
    for (Index j = 0; j < problem_.penalty.l1.size(); ++j) {
      value -= problem_.penalty.l1[j] * abs(phi_[j]);
      at_.gradient[j] -= std::copysign(problem_.penalty.l1[j], phi_[j]);
    }
    return value;
  }

  double add_joint() {
    if (!problem_.joint) return 0;
    for (Index i = 0; i < design_.size; ++i) theta_[i] = dot(problem_.theta_rows[i], phi_);
    const double value = problem_.joint(theta_, by_theta_.setZero());
    if (by_theta_.size() != design_.size)
      refuse({"the 'joint' prior is malformed: its gradient has ", by_theta_.size(), " entries for ", design_.size,
              " coefficients"});
    for (Index i = 0; i < design_.size; ++i) add_multiple(at_.gradient, by_theta_[i], problem_.theta_rows[i]);
    return value;
  }

  const PosteriorProblem& problem_;
  const Design& design_;
  UnconstrainedMap map_;
  ConditionalEngine rows_;
  Evaluation at_;
  Vector polar_;
  Vector phi_;
  Vector v_;
  Vector shrinkage_;
  Vector theta_;
  Vector by_theta_;
};

/// Tries the user's own functions at φ, where they must be finite, and the gradient right.
inline void check_own_priors(const PosteriorProblem& problem, const Vector& polar) {
  for (const NumberPrior& prior : problem.prior.numbers)
    if (const Transformed own = prior.distribution->at(dot(prior.row, polar)); !std::isfinite(own.value + own.slope))
      refuse({"the prior '", prior.distribution->name, "' is malformed: its log-density is ", own.value, " at ",
              dot(prior.row, polar), ". To confine a coefficient, use subject_to"});
  if (!problem.joint) return;
  const Design& design = *problem.design;
  Vector phi = polar;
  factors_from_polar(design, phi);
  const Vector theta = original_coefficients(design, phi);
  Vector gradient = filled(design.size);
  const double value = problem.joint(theta, gradient);
  if (!std::isfinite(value)) refuse({"the 'joint' prior is malformed: its log-density is ", value, " at the start"});
  for (Index i = 0; i < design.size && gradient.size() == design.size; ++i) {
    const double step = 1e-6 * (abs(theta[i]) + abs(coefficient_unit(design, i)));
    const auto change = [&](double way) {
      Vector unused = filled(design.size);
      return (problem.joint(theta + way * dense({{i, 1.0}}, design.size), unused) - value) / way;
    };
    const auto [least, most] = std::minmax({change(-step), change(step)});
    const double slack = 1e-3 * abs(most) + (1e-9 + 1e-13 * abs(value)) / step;
    if (!(gradient[i] >= least - slack && gradient[i] <= most + slack))
      refuse({"the 'joint' prior is malformed: its derivative by '", coefficient_names(design)[i], "' is ", gradient[i],
              ", and differences give ", least / 2 + most / 2});
  }
}

/// A problem that starts near its mode. Its map turns linear at a fifth of the distances from the constraints there:
/// with a later knee the ridges of the likelihood bend, and with an earlier one the constraints become walls.
inline std::shared_ptr<const PosteriorProblem> pose_posterior(ModelSpec spec, const Response& y, const Covariates& x,
                                                              const Priors& priors, const FitOptions& options = {}) {
  const auto problem = std::make_shared<PosteriorProblem>(std::move(spec), y, x, priors, options);
  Vector polar(problem->design->size);
  problem->map->apply(problem->start.data(), polar);
  check_own_priors(*problem, polar);
  Vector gradient(problem->start.size());
  if (!std::isfinite(PosteriorDensity(*problem)(problem->start, gradient)))
    refuse({"no coefficients were found inside the constraints that give every row a positive likelihood"});
  PosteriorDensity density(*problem);
  const auto proceed = [&] { return !options.progress || options.progress({}); };
  problem->start = metric_at_mode(density, Metric(problem->start, problem->dense()), proceed).centre;
  problem->map->apply(problem->start.data(), polar);
  problem->map->invert(polar, 1e-9, 0.2, problem->start.data());
  return problem;
}

} // namespace mlt::detail
