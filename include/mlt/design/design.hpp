/// \file
/// A model that data have resolved, as the likelihood engine sees it.
#pragma once

#include <mlt/data/sample_space.hpp>
#include <mlt/design/blocks.hpp>
#include <mlt/design/limits.hpp>
#include <mlt/design/model_spec.hpp>

namespace mlt::detail {

/// The constraint Σ factor · h(point | x) ≥ bound, for all x in the region of the data. It has one summand, or
/// factors that sum to 0.
struct Condition {
  struct Summand {
    double point;
    double factor;
  };

  std::vector<Summand> summands;
  double bound;
};

/// The resolved model: a specification with all that the data fix, which is the sample space, levels, knots, scaling
/// and the positions of the coefficients. It holds no estimate, and does not change once a fit has it.
///
/// The coefficients are those of the terms, then the shared parameters, and then the extra ones.
struct Design : ModelSpec {
  SampleSpace space{};
  Interval range = empty_interval; ///< The range of the points at which the data evaluate the bases.
  Limits limits{};
  std::vector<Condition> conditions{}; ///< See `tail_conditions.hpp`.
  /// Rows over θ that are held at 0, because the model has several sets of coefficients for each distribution.
  std::vector<SparseRow> anchors{};
  /// If a component divides h by a spread, the row over θ that gives its logarithm where effects are reported.
  SparseRow reported_spread{};
  /// Whether the levels of a factor share one smoothing parameter, and no smooth can vanish, as in formats 3 to 5.
  bool has_shared_smoothing = false;

  // What follows is derived by `lay_out`.
  Index size = 0;
  std::vector<SharedParameter> shared_parameters{};
  Span shared{}; ///< The coefficients that are the shared parameters.
  Span extra{};  ///< The coefficients that belong to components and enter no predictor.
  Layout layout{};

  /// The design is complete only after `resolve`.
  explicit Design(ModelSpec spec) : ModelSpec(std::move(spec)) {}

  /// The error distribution at the coefficients φ.
  std::shared_ptr<const ErrorInterface> error_at(const Vector& phi) const {
    std::shared_ptr<const ErrorInterface> result = implementation(error);
    for (const auto& component : components) component->fit_error(*this, phi, result);
    return result;
  }

  /// The one product of a block by level.
  const Product& product(const Block& block) const { return terms[block.term].products[block.products.begin]; }

  /// The point that has the same g(y) without the effect offsets, which move it by `location`.
  double moved(double point, double location) const {
    if (location == 0 || std::isinf(point)) return point;
    if (recipe_of(*terms[0].basis).axis != Axis::log) return point - location;
    return exp(std::clamp(log(point) - location, -700.0, 700.0));
  }

  Interval moved(Interval points, double location) const {
    return {moved(points.lower, location), moved(points.upper, location)};
  }

  /// The number of coefficients in which h is linear. They come first.
  Index linear_size() const { return size_before(Role::nonlinear); }

  /// The number of coefficients on which h depends. They come first.
  Index size_of_h() const { return size_before(Role::auxiliary); }

  /// Whether the likelihood is plain, and depends on the coefficients only through an h that is linear in them.
  bool is_linear() const { return linear_size() == size && has_plain_likelihood(); }

  /// The predictor that term t enters.
  Predictor predictor_of(Index t) const {
    const Role role = terms[t].role;
    if (role == Role::auxiliary) return outside_predictor(&terms[t] - find(Role::auxiliary));
    if (role == Role::nonlinear) return Predictor::nonlinear;
    return role == Role::shift && find(Role::nonlinear) != nullptr ? Predictor::shift : Predictor::value;
  }

  /// The coefficients that are the shared parameters of one component.
  Span shared_of(std::string_view owner) const {
    const auto first = std::ranges::find(shared_parameters, owner, &SharedParameter::owner);
    const Index begin = shared.begin + (first - shared_parameters.begin());
    return {begin, begin + std::ranges::count(shared_parameters, owner, &SharedParameter::owner)};
  }

  const SharedParameter& shared_parameter(Index coefficient) const {
    return shared_parameters[coefficient - shared.begin];
  }

  /// The predictor that a shared parameter is.
  Predictor predictor_of_shared(Index coefficient) const {
    return outside_predictor(std::ranges::count(terms, Role::auxiliary, &DesignTerm::role) + coefficient -
                             shared.begin);
  }

  /// Whether a component draws the levels of a product towards its last level.
  bool shrinks(const Product& product) const {
    return std::ranges::any_of(components, [&](const auto& component) { return component->shrinks(*this, product); });
  }

  /// Whether a component draws the strata of the baseline together.
  bool shrinks_strata() const { return shrinks(terms[0].products[0]); }

  /// Whether the automatic smooths of a term shrink to 0, and not to a line.
  bool has_vanishing_smooths(const DesignTerm& term) const {
    return !has_shared_smoothing && std::ranges::any_of(components, [&](const auto& component) {
      return component->traits().has_vanishing_smooths && component->name() == term.owner;
    });
  }

  /// A power of two near the spread of the response. Slopes are taken per this unit, so that their squares are in
  /// range.
  double response_unit() const {
    const double spread = range.upper > range.lower ? range.upper - range.lower : abs(range.lower);
    return spread > 0 && spread < infinity ? std::ldexp(1.0, std::ilogb(spread)) : 1;
  }

private:
  Index size_before(Role role) const {
    Index count = 0;
    for (const DesignTerm& term : terms) count += term.role < role ? term.size() : 0;
    return count;
  }
};

} // namespace mlt::detail
