/// \file
/// The definitions for `fit.hpp`.
#pragma once

#include <mlt/fit/fit.hpp>
#include <mlt/fit/summaries/locations.hpp>
#include <mlt/fit/summaries/notes.hpp>
#include <mlt/fit/summaries/summarise.hpp>

namespace mlt {

MLT_INLINE Fit::Fit(detail::Parameters parameters, detail::FitRecord record)
    : ConditionalDistribution(std::move(parameters)),
      state_(std::make_shared<const detail::FitState>(design(), parameters_of(*this), std::move(record))) {}

MLT_INLINE double Fit::log_likelihood() const { return state_->log_likelihood; }

MLT_INLINE double Fit::degrees_of_freedom() const { return state_->degrees_of_freedom; }

MLT_INLINE double Fit::bic() const { return criterion(std::log(state_->sample_size())); }

MLT_INLINE const RowCounts& Fit::rows() const { return state_->rows; }

MLT_INLINE const Convergence& Fit::convergence() const { return state_->convergence; }

MLT_INLINE CovarianceKind Fit::covariance_kind() const { return state_->kind; }

MLT_INLINE std::vector<LinearConstraint> Fit::active_constraints() const {
  std::vector<LinearConstraint> result = state_->active;
  for (LinearConstraint& constraint : result) constraint.row = detail::original_row(design(), constraint.row);
  return result;
}

MLT_INLINE std::optional<double> Fit::standard_error(const Coefficient& which) const {
  const Index i = index_of(which);
  const std::optional<double> error = state_->standard_error(standardised_contrast(i), true);
  return detail::is_estimated(design(), i) ? error : std::nullopt;
}

MLT_INLINE std::vector<std::optional<double>> Fit::standard_errors() const {
  std::vector<Index> wanted; // A tied coefficient has the error of the one before it.
  for (Index i = 0; i < design().size; ++i)
    if (detail::is_estimated(design(), i) && !std::ranges::binary_search(design().limits.tied, i)) wanted.push_back(i);
  const std::vector<std::optional<double>> errors = state_->standard_errors(
      std::ssize(wanted), [&](Index i) { return detail::standardised_row(design(), wanted[i]); });
  std::vector<std::optional<double>> result(design().size);
  for (Index i = 0; i < std::ssize(wanted); ++i) result[wanted[i]] = errors[i];
  for (const Index i : design().limits.tied) result[i] = result[i - 1];
  return result;
}

MLT_INLINE Matrix Fit::covariance(const std::vector<Coefficient>& which) const {
  std::vector<Index> indices;
  detail::NameIndex lookup(design());
  for (const Coefficient& one : which) indices.push_back(lookup(one));
  for (Index i = 0; which.empty() && i < design().size; ++i) indices.push_back(i);
  detail::check_covariance_size(indices.size());
  std::vector<Vector> contrasts;
  for (const Index i : indices) detail::check_estimated(design(), i);
  for (const Index i : indices) contrasts.push_back(standardised_contrast(i));
  const auto describe = [&](Index i) {
    return detail::text({"the coefficient '", detail::coefficient_names(design())[indices[i]], "'"});
  };
  return state_->joint_covariance(contrasts, describe, true);
}

MLT_INLINE Estimate Fit::estimate(const Coefficient& which, double level) const {
  const Index i = index_of(which);
  const SparseRow standardised = detail::standardised_row(design(), i);
  return detail::wald_estimate(detail::coefficient_names(design())[i], coefficient(i), standard_error(i),
                               detail::reference_for(design(), *state_, {&standardised, 1}), level);
}

MLT_INLINE Estimate Fit::estimate(const Contrast& contrast, double level) const {
  const SparseRow row = detail::NameIndex(design())(contrast);
  for (const SparseEntry& entry : row) detail::check_estimated(design(), entry.index);
  const SparseRow standardised = detail::standardised_row(design(), row);
  return detail::wald_estimate("contrast", detail::dot(row, coefficients()),
                               state_->standard_error(detail::dense(standardised, design().size), true),
                               detail::reference_for(design(), *state_, {&standardised, 1}), level);
}

MLT_INLINE Estimate Fit::effect(const Coefficient& which, double level) const { return effect(Contrast(which), level); }

MLT_INLINE Estimate Fit::effect(const Contrast& contrast, double level) const {
  return detail::Summariser(parameters_of(*this), *state_, level).effect(contrast);
}

MLT_INLINE Estimate Fit::ratio(const Coefficient& which, double level) const { return ratio(Contrast(which), level); }

MLT_INLINE Estimate Fit::ratio(const Contrast& contrast, double level) const {
  return detail::Summariser::exponential(effect(contrast, level));
}

MLT_INLINE Summary Fit::summary(double level) const {
  Summary result;
  const detail::Summariser summariser(parameters_of(*this), *state_, level);
  summariser.fill(result);
  result.covariance = state_->kind;
  detail::Notes notes;
  for (const auto& component : design().components) component->summarise(summariser, result, notes);
  detail::add_general_notes(design(), *state_, notes);
  result.notes = std::move(notes.all);
  result.warnings = std::move(notes.warnings);
  if (design().space.starts_at_entry) result.origin = design().space.start;
  result.rows = rows();
  result.log_likelihood = log_likelihood();
  result.degrees_of_freedom = degrees_of_freedom();
  result.aic = aic();
  result.bic = bic();
  result.convergence = convergence();
  result.smooths = state_->smooths;
  result.integration = state_->integration;
  if (detail::is_bare_distribution(parameters_of(*this))) result.locations = locations_of(*this, *state_, level);
  return result;
}

MLT_INLINE double Fit::criterion(double price) const { return design().size == 0 ? 0 : state_->criterion(price); }

MLT_INLINE Vector Fit::standardised_contrast(Index i) const {
  return detail::dense(detail::standardised_row(design(), i), design().size);
}

} // namespace mlt
