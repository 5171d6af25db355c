/// \file
/// Finds the effects that rest on too few groups for a test by maximum likelihood.
#pragma once

#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/mixed/component.hpp>
#include <mlt/mixed/effect_density.hpp>
#include <mlt/smoothing/straight_parts.hpp>

namespace mlt::detail {

/// Estimates how often the Wald test of each fixed effect rejects a true hypothesis at the 5% level. It does so too
/// often for two reasons: maximum likelihood underestimates the variances, and the test takes them as known.
///
/// An error in an estimate goes with a move of the predicted effects. The squares of those moves, in standardised
/// effects, are the share of the estimate's variance that is due to the random effects.
class TestSizes {
public:
  /// `contrasts` are the fixed effects, as rows over φ.
  TestSizes(const Parameters& parameters, const FitState& state, const std::vector<SparseRow>& contrasts)
      : effects_(*parameters.latent),
        prior_(random_terms(*parameters.design)[0].distribution, parameters.phi[parameters.design->extra.begin]),
        moves_(Matrix::Zero(effects_.values.size(), std::ssize(contrasts))), orthogonal_(moves_),
        uncertainty_(filled(moves_.cols())), bias_(uncertainty_) {
    find_moves(state.inverse(), cholesky_coefficients(*parameters.design), contrasts);
    for (const RandomTerm& term : random_terms(*parameters.design)) add(term);
  }

  /// To first order, a t statistic exceeds z = 1.96 more often by φ(z) (z³ + z) / 2ν for ν degrees of freedom, and by
  /// φ(z) z b if its variance is too small by the share b.
  double operator[](Index k) const { return 0.05 + 0.277 * uncertainty_[k] + 0.115 * bias_[k]; }

private:
  /// The curvature of the prior at a predicted effect. It is 1 except for a gamma frailty.
  double precision(Index effect) const { return -prior_.at(effects_.values[effect]).second; }

  /// The share of an effect's variance that its rows explain.
  double reliability_of(Index effect) const {
    const SparseRow& covariances = effects_.covariance[effect];
    return covariances.empty() ? 0 : 1 - covariances.back().value * precision(effect);
  }

  /// How far all coefficients are expected to be off if a contrast is one standard error too large. `held` has such
  /// vectors for contrasts that are taken as known. The result is empty if those determine this contrast.
  static std::optional<Vector> error_of(const Covariance& covariance, const SparseRow& contrast,
                                        std::span<const Vector> held) {
    constexpr double least_share = 1e-8; // A contrast with less variance of its own follows from the others.
    std::optional<Vector> error = covariance.solve(dense(contrast, covariance.diagonal().size()));
    if (!error) return std::nullopt;
    const double whole = dot(contrast, *error);
    for (const Vector& other : held) *error -= dot(contrast, other) * other;
    const double own = dot(contrast, *error);
    return own > least_share * whole ? std::optional<Vector>(*error / std::sqrt(own)) : std::nullopt;
  }

  /// The variances are held at their estimates, since they determine what a standardised effect means.
  void find_moves(const Covariance& covariance, Span variances, const std::vector<SparseRow>& contrasts) {
    const auto set_moves = [&](const Vector& error, Matrix& moves, Index k) {
      for (Index j = 0; j < moves.rows(); ++j) moves(j, k) = dot(effects_.slopes[j], error) * std::sqrt(precision(j));
    };
    std::vector<Vector> held;
    for (Index j = variances.begin; j < variances.end; ++j)
      if (std::optional<Vector> error = error_of(covariance, {{j, 1.0}}, held)) held.push_back(std::move(*error));
    const std::size_t of_variances = held.size();
    for (Index k = 0; k < moves_.cols(); ++k) {
      if (const std::optional<Vector> error = error_of(covariance, contrasts[k], std::span(held).first(of_variances)))
        set_moves(*error, moves_, k);
      if (std::optional<Vector> error = error_of(covariance, contrasts[k], held))
        set_moves(held.emplace_back(std::move(*error)), orthogonal_, k);
    }
  }

  /// For each column, the sum of squares over the effects on one function of a term.
  static Vector squares_of(const Matrix& moves, const RandomTerm& term, Index function) {
    Vector sums = filled(moves.cols());
    for (Index g = 0; g < term.groups(); ++g) sums += moves.row(term.effect(g, function)).cwiseAbs2().transpose();
    return sums;
  }

  /// In a balanced design, k fixed effects that vary only between G groups leave G − k degrees of freedom for the
  /// variance, and bias it by the share k / G. Here each fixed effect counts towards k by how far it moves the groups.
  void add(const RandomTerm& term) {
    Vector deviations = filled(moves_.cols()); // For each estimate, 1 / √ν for this term's ν degrees of freedom.
    for (Index a = 0; a < term.z.size; ++a) {
      Eigen::ArrayXd reliability(term.groups());
      for (Index g = 0; g < term.groups(); ++g) reliability[g] = reliability_of(term.effect(g, a));
      if (!(reliability.mean() > 1e-13)) continue; // Any less is rounding error in 1 − variance.
      const double mean = reliability.mean();
      const double by_intercept = a == 0 && term.has_intercept() ? 1 : 0;
      const double groups_used = by_intercept + squares_of(orthogonal_, term, a).sum() / mean;
      const double share_used = min(groups_used / static_cast<double>(term.groups()), 0.99);
      const Vector shares = squares_of(moves_, term, a);
      deviations += shares / std::sqrt(reliability.square().sum() * (1 - share_used));
      bias_ += shares / mean * share_used;
    }
    uncertainty_ += deviations.cwiseAbs2();
  }

  const LatentEstimates& effects_;
  EffectDensity prior_;
  Matrix moves_;       // How far each random effect moves if one fixed effect errs by a standard error.
  Matrix orthogonal_;  // The same for uncorrelated combinations of the fixed effects.
  Vector uncertainty_; // One over the degrees of freedom.
  Vector bias_;
};

/// The fixed effects that are checked, with their names. A smooth is represented by its trend.
struct CheckedEffects {
  Names names;
  std::vector<SparseRow> contrasts; ///< Over φ.

  CheckedEffects(const Summariser& fit, const DesignTerm& shift) {
    constexpr Index most_of_product = 100; // The levels of a larger factor are rarely tested one by one.
    const Design& design = *fit.parameters().design;
    const auto add = [&](std::string name, const SparseRow& row) {
      names.push_back(std::move(name));
      contrasts.push_back(standardised_row(design, row));
    };
    for (Index first = shift.first; const Product& product : shift.products) {
      for (const StraightPart& part : straight_parts(shift, product, first))
        add(product_name(shift, product), part.trend);
      for (Index k = 0; k < size_of(product) && size_of(product) <= most_of_product && !has_automatic(product); ++k) {
        const Derived effect = fit.reported(first + k);
        add(effect.name, effect.gradient);
      }
      first += size_of(product);
    }
  }
};

inline void add_few_groups_note(const Summariser& fit, Notes& notes) {
  constexpr double largest_size = 0.075; // Half as much again as the level is still robust (Bradley 1978).
  constexpr double most_moves = 2e7;     // Beyond this the check would take longer than the fit.
  const Design& design = *fit.parameters().design;
  const DesignTerm* const shift = design.find(Role::shift);
  if (shift == nullptr || fit.state().kind != CovarianceKind::observed || chooses_reference(design, fit.state()))
    return;
  const auto [names, contrasts] = CheckedEffects(fit, *shift);
  const auto count = static_cast<double>(contrasts.size());
  if (count * max(count * count, static_cast<double>(count_random_effects(design))) > most_moves) return;
  const TestSizes sizes(fit.parameters(), fit.state(), contrasts);
  Names doubtful;
  double worst = 0;
  for (Index k = 0; k < std::ssize(names); ++k)
    if (sizes[k] > largest_size) doubtful.push_back(names[k]), worst = max(worst, sizes[k]);
  if (doubtful.empty()) return;
  notes.warn(WarningCode::few_groups,
             text({"There are too few groups for maximum likelihood to test ", quoted_list(doubtful),
                   ": a test at the 5% level would reject a true hypothesis about ", std::round(100 * min(worst, 0.5)),
                   "% of the time, and the intervals are too narrow. Add the term reml()"}));
}

} // namespace mlt::detail
