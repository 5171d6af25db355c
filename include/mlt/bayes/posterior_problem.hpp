/// \file
/// A model, its data and its prior, made ready for a sampler.
#pragma once

#include <mlt/bayes/choose_prior.hpp>
#include <mlt/design/find_limits.hpp>
#include <mlt/fit/estimation/collinearity.hpp>
#include <mlt/fit/fit_design.hpp>
#include <mlt/mixed/given_effects.hpp>
#include <mlt/sampling/unconstrained.hpp>

namespace mlt::detail {

inline constexpr Index max_sampled_coefficients = 20'000;
inline constexpr Index max_dense_metric = 400;

/// The problem never changes once it is made, and views the caller's data.
class PosteriorProblem {
public:
  std::shared_ptr<Design> design;
  Dataset data;
  PriorDensity prior;
  std::function<double(const Vector&, Vector&)> joint;
  std::vector<SparseRow> theta_rows; ///< θ in terms of φ, if `joint` needs it.
  StandardisedPenalty penalty;       ///< The model's own penalties, which are factors of the prior.
  std::optional<EffectRows> effect_rows;
  Vector information; ///< The approximate information of each group's rows on each of its effects.
  std::optional<UnconstrainedMap> map;
  Vector start; ///< The coordinates of the map, and then those of the effects.

  /// The constructor throws `FitFailure` if the search for the start is cancelled, or the smoothness is not found.
  PosteriorProblem(ModelSpec spec, const Response& y, const Covariates& x, const Priors& priors,
                   const FitOptions& options)
      : design(std::make_shared<Design>(with_origin(std::move(spec), y, x, priors))), data(resolve(*design, y, x, {})),
        joint(priors.joint) {
    if (const Component* const cause = design->components.with(&Traits::is_pseudo_likelihood))
      refuse({"a posterior needs a true likelihood, and ", cause->description(),
              " give none. Use fit, with its design-based errors"});
    if (design->size == 0 || design->size > max_sampled_coefficients)
      refuse({"the model has ", design->size, " coefficients, and from 1 to ", max_sampled_coefficients,
              " can be sampled"});
    if (const Component* const adjusting = design->components.with(&Traits::adjusts_likelihood))
      refuse({"a posterior allows for the uncertainty of all coefficients already, so leave out ",
              adjusting->description()});
    check_rows(priors);
    prior = PriorChooser(*design, data, priors).result();
    for (Index i = 0; joint && i < design->size; ++i) theta_rows.push_back(standardised_row(*design, i));
    const auto [phi, precision] = find_start(options);
    // The tail conditions keep a maximum off flat stretches of the baseline, which have little volume and so do not
    // attract a sampler. As constraints they would put kinks in its coordinates.
    design->conditions.clear();
    describe_penalties();
    std::vector<Index> order; // The border of the Hessian comes first, since a metric may be dense only there.
    for (Index slot = design->size - 1; slot >= 0; --slot) order.push_back(design->layout.coefficient(slot));
    map.emplace(bounds_in_turn(polar_constraints(), precision), order);
    if (map->size() == 0) refuse({"the restrictions fix every coefficient, so there is nothing to sample"});
    start = filled(map->size() + count_random_effects(*design));
    map->invert(phi, 1e-3, 0, start.data());
    effect_rows.emplace(*design, data);
    weigh_groups(phi);
  }

  /// The leading coordinates in which a metric is dense.
  Index dense() const {
    if (start.size() <= max_dense_metric) return start.size();
    const Index most = max_dense_metric / 2;
    return map->size() <= most ? map->size() : std::clamp<Index>(design->size - design->layout.banded(), 1, most);
  }

private:
  /// A sampler would wander along the flat direction of `design/origin.hpp`, even where a fit happens to converge. So
  /// the default basis starts at the first entry, unless the user's priors speak of its coefficients.
  static ModelSpec with_origin(ModelSpec spec, const Response& y, const Covariates& x, const Priors& priors) {
    const bool has_entries = columns_of(y).below.column || columns_of(y).below.constant > -infinity;
    if (spec.settings.origin != Origin::default_basis || !has_entries || priors.baseline || priors.joint) return spec;
    Design probe(spec);
    const Dataset rows = resolve(probe, y, x, {});
    NameIndex names(probe);
    for (const auto& [which, prior] : priors.coefficients)
      if (!which.name().starts_with("sd(") && probe.terms[0].coefficients().holds(names(which))) return spec;
    return may_move_default_origin(probe, rows) ? from_first_entry(std::move(spec)) : spec;
  }

  /// No stratum needs a limit. But the fit's limits show which have no rows, and which levels they lack. A prior on
  /// the shift that was given settles what collinear covariates leave open.
  void check_rows(const Priors& priors) {
    Design probe = *design;
    Dataset limited = data;
    settle_strata(probe, limited);
    if (design->terms[0].a.size >= few_levels && !priors.baseline) design->limits.tied = probe.limits.tied;
    std::erase_if(probe.limits.strata, [](const StratumLimit& limit) { return limit.rows > 0; });
    if (priors.shift) probe.settings.penalty = ridge(1);
    check_collinearity(probe, data);
  }

  /// The maximum under a faint ridge, which exists, with the diagonal of its information. It also settles the weights
  /// of automatic penalties.
  std::pair<Vector, Vector> find_start(const FitOptions& options) {
    penalty = given_penalty(*design, data);
    StandardisedPenalty faint = penalty;
    for (Index j = 0; j < design->size; ++j)
      faint.squares.push_back({{j, cholesky_coefficients(*design).holds(j) ? 0.3 : 0.01}});
    Estimator estimator(*design, data, std::move(faint), options);
    Optimum optimum = estimate(estimator);
    const Status status = optimum.convergence.status;
    if (status == Status::cancelled) throw FitFailure(optimum.convergence);
    if (status != Status::converged && design->has(&Traits::estimates_penalty)) {
      optimum.convergence.message.insert(0, "the smoothing parameters could not be estimated, since ");
      throw FitFailure(optimum.convergence);
    }
    penalty = with_estimated_penalties(std::move(penalty), *design, estimator.penalty.smoothing);
    if (status != Status::converged) return {polar_start(start_values(*design, data, 1)), filled(design->size, 1)};
    return {polar_start(std::move(optimum.phi)), optimum.loss.hessian.diagonal()};
  }

  /// Without correlations, and with no variance at 0.
  Vector polar_start(Vector phi) const {
    for (const RandomTerm& term : random_terms(*design)) {
      for (Index a = 0; a < term.z.size; ++a) {
        double variance = 0.01;
        for (Index b = a; b < term.z.size; ++b) variance += std::pow(std::exchange(phi[term.index(a, b)], 0), 2);
        phi[term.index(a, a)] = std::sqrt(variance);
      }
    }
    return phi;
  }

  Constraints polar_constraints() const {
    Constraints constraints = all_constraints(*design);
    for (const RandomTerm& term : random_terms(*design)) {
      const auto holds_factor = [&](const SparseEntry& entry) {
        return Span{term.first, term.first + term.size()}.holds(entry.index);
      };
      for (const LinearConstraint& constraint : constraints.listed)
        if (term.z.size > 1 && std::ranges::any_of(constraint.row, holds_factor))
          refuse({"a restriction on the Cholesky factor of the correlated random effects of '", term.name(),
                  "' cannot be sampled: give their standard deviations a prior instead"});
      for (Index a = 0; a < term.z.size; ++a) constraints.listed.push_back({{{term.index(a, a), 1.0}}});
    }
    return constraints;
  }

  void weigh_groups(const Vector& phi) {
    information = filled(count_random_effects(*design));
    if (!is_mixed(*design)) return;
    Engine(*design, data, data.segments).visit(phi, [&](const Predictors& at, const LocalLanes& local) {
      const Lane& curvature = local.second(at.layout().additive(), at.layout().additive());
      for (Index i = 0; i < at.tile().rows.count; ++i)
        for (const auto& [j, z] : (*effect_rows)[at.tile().rows[i]])
          information[j] -= at.tile().weight[i] * z * z * curvature[i];
    });
    for (double& own : information) own = own > 0 && own < infinity ? own : 0;
  }

  void describe_penalties() {
    if (penalty.is_given()) prior.lines.emplace_back("penalties: each penalty of the model acts as a prior");
    if (penalty.automatic > 0)
      prior.lines.push_back(
          text({design->shrinks_strata() ? "pooled strata and any " : "",
                "automatic smooths: their roughness penalties, with the smoothing parameters of the penalised fit"}));
  }
};

} // namespace mlt::detail
