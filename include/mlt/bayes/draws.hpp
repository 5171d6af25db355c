/// \file
/// What a sampler leaves, and the table of it.
#pragma once

#include <mlt/bayes/posterior_summary.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/mixed/given_effects.hpp>
#include <mlt/mixed/variances.hpp>

namespace mlt::detail {

/// All in terms of the standardised coefficients. With a design, this is what a file holds.
struct PosteriorRecord {
  Matrix draws; ///< A column for each, chain after chain: φ, and then the standardised effects.
  Vector log_densities;
  RowCounts rows{};
  double log_likelihood = 0; ///< At the first draw. It tells the data of the posterior from others.
  std::vector<std::string> priors{};
  SamplerReport sampler{};

  Index size() const { return draws.cols(); }
  const double* effects(const Design& design, Index draw) const { return &draws(0, draw) + design.size; }

  Vector phi(const Design& design, Index draw) const {
    Vector result(design.size);
    std::copy_n(&draws(0, draw), design.size, result.data());
    return result;
  }
};

/// The model at one draw, which is φ and then the random effects.
inline Parameters parameters_at(std::shared_ptr<const Design> design, const Vector& draw, SmoothingParameters smoothing,
                                PredictionTarget target = {}) {
  Estimates estimates{draw.head(design->size), std::move(smoothing)};
  if (is_mixed(*design))
    estimates.latent =
        std::make_shared<const LatentEstimates>(LatentEstimates{draw.tail(draw.size() - design->size), {}, {}});
  return {std::move(design), std::move(estimates), std::move(target)};
}

/// θ, with a row for each draw. A coefficient that restrictions fix is freed of its rounding errors.
inline Matrix original_draws(const Design& design, const PosteriorRecord& record) {
  Matrix result(record.size(), design.size);
  for (Index s = 0; s < record.size(); ++s) {
    const Vector theta = original_coefficients(design, record.phi(design, s));
    for (Index j = 0; j < design.size; ++j) result(s, j) = theta[j];
  }
  const Vector first = record.phi(design, 0);
  for (Index j = 0; j < design.size && !design.settings.restrictions.empty(); ++j) {
    const std::span<double> column(&result(0, j), record.size());
    const double noise = 1e-12 * magnitude(standardised_row(design, j), first);
    if (std::ranges::max(column) - std::ranges::min(column) <= noise)
      std::ranges::fill(column, abs(column[0]) <= noise ? 0 : +column[0]);
  }
  return result;
}

/// The draws of a unit's effect on one function as it was given, on the scale of h.
inline Vector effect_draws(const Design& design, const PosteriorRecord& record, const Matrix& theta,
                           const RandomTerm& term, Index unit, Index function) {
  Vector result = filled(record.size());
  for (Index b = function; b < term.z.size; ++b)
    for (Index s = 0; s < record.size(); ++s)
      result[s] += theta(s, term.index(function, b)) * record.effects(design, s)[term.effect(unit, b)];
  return result;
}

/// A column for each of `variance_components_of`.
inline Matrix component_draws(const Design& design, const Matrix& theta) {
  Matrix result(theta.rows(), cholesky_coefficients(design).size());
  for (Index s = 0; s < theta.rows() && is_mixed(design); ++s)
    for (Index c = 0; const VarianceComponent& component : variance_components_of(design, row_of(theta, s)))
      result(s, c++) = component.value;
  return result;
}

/// One sampled number, whose draws are made when they are wanted.
struct DrawColumn {
  std::string name;
  std::function<Vector()> draws;
};

/// The coefficients, with standard deviations and correlations in the place of roots, then the effects of all units,
/// and the log-posterior. The design and the record must outlive them.
inline std::vector<DrawColumn> draw_columns(const Design& design, const PosteriorRecord& record) {
  const auto theta = std::make_shared<const Matrix>(original_draws(design, record));
  const auto components = std::make_shared<const Matrix>(component_draws(design, *theta));
  const Names names = coefficient_names(design);
  std::vector<DrawColumn> columns;
  for (Index j = 0; j < cholesky_coefficients(design).begin; ++j)
    columns.push_back({names[j], [=] { return column_of(*theta, j); }});
  for (Index c = 0; const VarianceComponent& component : variance_components_of(design, row_of(*theta, 0)))
    columns.push_back({component.name, [=, own = c++] { return column_of(*components, own); }});
  for (const RandomTerm& term : random_terms(design))
    for (Index a = 0; const std::string& effect : effect_names(term)) {
      for (Index unit = 0; unit < term.groups(); ++unit)
        columns.push_back({text({effect, "[", term.label(unit), "]"}),
                           [&, theta, unit, a] { return effect_draws(design, record, *theta, term, unit, a); }});
      ++a;
    }
  columns.push_back({"lp__", [&] { return record.log_densities; }});
  return columns;
}

} // namespace mlt::detail
