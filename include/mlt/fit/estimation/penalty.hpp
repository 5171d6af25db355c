/// \file
/// Penalties in terms of the standardised coefficients.
#pragma once

#include <mlt/design/restrictions.hpp>
#include <mlt/fit/estimation/gram.hpp>
#include <mlt/optimize/objective.hpp>

namespace mlt::detail {

/// Σ l1ⱼ |φⱼ| + ½ Σ (row · φ − target)²
struct StandardisedPenalty {
  Vector l1{};
  std::vector<SparseRow> squares{};
  std::vector<double> targets{}; ///< The targets of the first squares. The others have 0.

  Index automatic = 0;             ///< How many of the squares, from the last, have estimated smoothing parameters.
  SmoothingParameters smoothing{}; ///< The values at which those squares stand.

  bool is_empty() const { return l1.size() == 0 && squares.empty(); }

  /// Whether the user has set any of it, which leaves a fit without standard errors.
  bool is_given() const { return l1.size() > 0 || std::ssize(squares) > automatic; }

  /// Adds `factor` times the quadratic part.
  void add_to(const Vector& phi, Derivatives wanted, double factor, Evaluation& out) const {
    const Pattern& pattern = out.hessian.pattern();
    for (std::size_t k = 0; k < squares.size(); ++k) {
      const SparseRow& row = squares[k];
      const double value = dot(row, phi) - (k < targets.size() ? targets[k] : 0);
      out.value += factor * value * value / 2;
      out.noise += abs(factor * value) * magnitude(row, phi) * 16 * epsilon;
      if (wanted != Derivatives::value) add_multiple(out.gradient, factor * value, row);
      for (auto i = row.begin(); wanted == Derivatives::hessian && i != row.end(); ++i)
        for (auto j = row.begin(); j <= i; ++j)
          out.hessian.at(pattern.slot(i->index), pattern.slot(j->index)) += factor * i->value * j->value;
    }
  }
};

/// Adds the penalties of a design's components, at smoothing parameters that were estimated.
inline StandardisedPenalty with_estimated_penalties(StandardisedPenalty penalty, const Design& design,
                                                    SmoothingParameters smoothing) {
  penalty.smoothing = std::move(smoothing);
  for (const auto& component : design.components) component->add_penalty(design, penalty);
  return penalty;
}

/// Each shift coefficient's weight w, and the factor that turns φ into the number that is penalised.
struct ShiftWeights {
  Index first = 0;
  std::vector<double> weights;
  std::vector<double> units;
};

inline ShiftWeights shift_weights(const Design& design, const Dataset& data) {
  const Penalty& penalty = design.settings.penalty;
  const DesignTerm* const shift = design.find(Role::shift);
  if (shift == nullptr)
    refuse({"the penalty acts on the constant effects of covariates (the shift), but the model has none"});
  if (!penalty.weights.empty() && std::ssize(penalty.weights) != shift->size())
    refuse(
        {"the penalty has ", penalty.weights.size(), " 'weights', but the shift has ", shift->size(), " coefficients"});
  ShiftWeights result{shift->first, penalty.weights, {}};
  if (result.weights.empty()) result.weights.assign(shift->size(), 1.0);
  for (Index k = 0; const Product& product : shift->products) { // An automatic smooth has a penalty of its own.
    if (has_automatic(product)) std::fill_n(result.weights.begin() + k, size_of(product), 0.0);
    k += size_of(product);
  }
  const Vector deviations = penalty.standardise ? function_moments(design, data, shift - design.terms.data()).deviations
                                                : filled(shift->size());
  for (Index k = 0; k < shift->size(); ++k)
    result.units.push_back(deviations[k] > 0 ? deviations[k] : abs(shift->b.factor[k]));
  return result;
}

/// The penalty that the user gave a design, with `lambda` on its shift.
inline StandardisedPenalty given_penalty(const Design& design, const ShiftWeights& shift, double lambda) {
  StandardisedPenalty result;
  const double share = design.settings.penalty.lasso_share;
  for (Index k = 0; k < std::ssize(shift.weights); ++k) {
    const double strength = lambda * shift.weights[k];
    if (strength * share > 0 && result.l1.size() == 0) result.l1 = filled(design.size);
    if (strength * share > 0) result.l1[shift.first + k] = strength * share * shift.units[k];
    if (strength * (1 - share) > 0)
      result.squares.push_back({{shift.first + k, std::sqrt(strength * (1 - share)) * shift.units[k]}});
  }
  for_each_difference(
      design, [](const Atom& atom) { return atom.smoothing.penalty > 0 ? atom.smoothing.differences : 0; },
      [&](const Atom& atom, const SparseRow& row) {
        result.squares.push_back({});
        add_multiple(result.squares.back(), std::sqrt(atom.smoothing.penalty), standardised_row(design, row));
      });
  return result;
}

inline StandardisedPenalty given_penalty(const Design& design, const Dataset& data) {
  const double lambda = design.settings.penalty.lambda;
  return given_penalty(design, lambda > 0 ? shift_weights(design, data) : ShiftWeights{}, lambda);
}

} // namespace mlt::detail
