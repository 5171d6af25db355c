/// \file
/// The definitions for `component.hpp`.
#pragma once

#include <mlt/estimated_errors/component.hpp>
#include <mlt/estimated_errors/identification.hpp>
#include <mlt/estimated_errors/warped_error.hpp>
#include <mlt/estimated_errors/warped_rows.hpp>
#include <mlt/fit/covariance/sparse_solver.hpp>
#include <mlt/smoothing/roughness.hpp>

namespace mlt::detail {

/// A row over the coefficients of g, as a row over those of the design.
inline SparseRow among_all_coefficients(const Design& design, const SparseRow& row) {
  SparseRow result;
  add_multiple(result, 1, row, design.shared_of(EstimatedErrors::key).begin);
  return result;
}

inline Roughness roughness_of_errors(const Design& design) {
  constexpr double least_weight = 0.01; // With less, the density could grow a peak at each cluster of tied residuals.
  Roughness result{.surface = {}, .basis = nullptr, .least = least_weight, .name = EstimatedErrors::key};
  result.caution = 2;          // A shape that follows chance in the residuals would make the standard errors too small.
  result.released_weight = 30; // From a stiffer start, a flexible baseline can keep two peaks of the errors for itself.
  for (const SparseRow& bend : WarpBasis(design.distribution()).bends())
    result.rows.push_back(among_all_coefficients(design, bend));
  return result;
}

MLT_INLINE void EstimatedErrors::resolve(Design& design, const Covariates& x, const Dataset& data) {
  check_errors_are_identified(design, x, data);
}

MLT_INLINE void EstimatedErrors::resolve_without_data(Design& /*design*/) {
  refuse({"an estimated error distribution needs data. To simulate, give the model a known one, such as the result of "
          "mlt::error_distribution"});
}

MLT_INLINE void EstimatedErrors::lay_out(Design& design) {
  if (design.error.quantile(0) > -infinity || design.distribution().shape().value_or(Shape{}).estimated)
    refuse({"an estimated error distribution cannot start from ", design.error.name(),
            " errors: it needs a fixed distribution on the whole line, such as mlt::Normal"});
  if (const Component* const linking = design.components.with(&Traits::links_rows))
    refuse({"an estimated error distribution cannot be combined with ", linking->description(),
            ": leave them out, and use mlt::clustered"});
  Presentation& presentation = design.settings.presentation;
  const bool is_location_scale = design.settings.form == ModelForm::location_scale && has_straight_baseline(design);
  presentation.title = !is_location_scale                                    ? Presentation().title
                       : recipe_of(*design.terms[0].basis).axis == Axis::log ? "Accelerated failure time model"
                                                                             : "Linear model";
  presentation.errors = "estimated";
  presentation.ratio.clear();
}

/// The baseline has a location and a scale already, so g keeps both quartiles in place.
MLT_INLINE void EstimatedErrors::prepare(Design& design, const Dataset& /*data*/) {
  const WarpBasis basis(design.distribution());
  for (const double quartile : {basis.quartiles().lower, basis.quartiles().upper})
    design.anchors.push_back(among_all_coefficients(design, basis.value_row(quartile)));
}

MLT_INLINE std::vector<SharedParameter> EstimatedErrors::shared_parameters(const Design& /*design*/) const {
  std::vector<SharedParameter> all;
  for (Index j = 0; j < WarpBasis::size; ++j) all.push_back({.name = text({"errors:N", j}), .is_penalised = true});
  return all;
}

/// The slope of g keeps above a floor, so that the density is positive. The floor is higher in the tails, because
/// censored rows would otherwise push some probability so far out that means become absurd.
MLT_INLINE void EstimatedErrors::add_constraints(const Design& design, Constraints& constraints) const {
  constexpr double least_slope = 1e-3;
  constexpr double least_tail_slope = 0.02; // Even Cauchy errors have a larger slope up to the last knot.
  constexpr Index tail_steps = 5;
  const WarpBasis basis(design.distribution());
  for (Index j = 1; j < WarpBasis::size; ++j) {
    const double least = std::min(j, WarpBasis::size - j) <= tail_steps ? least_tail_slope : least_slope;
    constraints.listed.push_back({among_all_coefficients(design, {{j - 1, -1.0}, {j, 1.0}}),
                                  (least - 1) * (basis.identity(j) - basis.identity(j - 1))});
  }
}

MLT_INLINE std::shared_ptr<const RowLikelihood>
EstimatedErrors::wrap_rows(const Design& design, std::shared_ptr<const RowLikelihood> rows) const {
  return std::make_shared<WarpedRows>(std::move(rows), std::make_shared<const WarpBasis>(design.distribution()),
                                      design.predictor_of_shared(design.shared_of(key).begin));
}

MLT_INLINE void EstimatedErrors::add_roughness(const Design& design, std::vector<Roughness>& all) const {
  all.push_back(roughness_of_errors(design));
}

MLT_INLINE void EstimatedErrors::count_degrees_of_freedom(const Design& design, const SmoothingParameters& smoothing,
                                                          const RowVariances& variances, FitRecord& record) const {
  const std::vector<SparseRow> bends = roughness_of_errors(design).rows;
  record.smooths.push_back(
      {"s(errors)", static_cast<double>(bends.size()) - smoothing[key] * variances.sum(bends), std::ssize(bends)});
}

MLT_INLINE void EstimatedErrors::fit_error(const Design& design, const Vector& phi,
                                           std::shared_ptr<const ErrorInterface>& error) const {
  const Index first = design.shared_of(key).begin;
  Warp warp(std::make_shared<const WarpBasis>(*error), [&](Index j) { return phi[first + j]; });
  error = std::make_shared<WarpedError>(std::move(error), std::move(warp));
}

MLT_INLINE void EstimatedErrors::wrap_error(const Parameters& parameters, const Case& /*x*/,
                                            std::unique_ptr<const CaseError>& error) const {
  error = std::make_unique<EstimatedCaseError>(parameters.error, parameters.design->shared_of(key).begin);
}

MLT_INLINE void EstimatedErrors::check_test(NestedTest /*test*/, const Design& /*restricted*/,
                                            const Design& /*full*/) const {
  refuse({"an estimated error distribution is penalised, so likelihood-ratio and score tests are not valid: use "
          "mlt::wald_test or mlt::profile_interval, or compare the AIC"});
}

MLT_INLINE void EstimatedErrors::summarise(const Summariser& fit, Summary& /*summary*/, Notes& notes) const {
  const Design& design = *fit.parameters().design;
  notes.remark(
      text({"The estimated errors are scaled to have the quartiles of the ", design.error.name(), " distribution"}));
  if (!has_straight_baseline(design) && !has_clear_continuous_effect(fit))
    notes.warn(WarningCode::undetermined_errors,
               "No continuous covariate has a clear effect, so the data cannot tell the error distribution from the "
               "baseline. Predictions are sound, but the estimated error distribution is not");
}

} // namespace mlt::detail
