/// \file
/// Puts a fit's coefficients into the form that is customary for its model.
#pragma once

#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/state.hpp>
#include <mlt/fit/summaries/effect_unit.hpp>
#include <mlt/fit/summaries/reported.hpp>
#include <mlt/fit/summary.hpp>

namespace mlt::detail {

/// The parameters and the state must outlive it.
class Summariser {
public:
  Summariser(const Parameters& parameters, const FitState& state, double level)
      : parameters_(parameters), design_(*parameters.design), theta_(parameters.theta), state_(state), level_(level) {
    check_level(level);
    const Presentation& presentation = design_.settings.presentation;
    form_ = reported_form(design_, theta_);
    names_ = reported_names(design_, form_);
    unit_ = effect_unit(design_, form_, theta_);
    const RowCounts& rows = state.rows;
    const double residual = rows.weight - (state.degrees_of_freedom - 1);
    const bool complete = rows.exact == rows.informative() && rows.truncated == 0 && !design_.space.is_discrete() &&
                          design_.offsets.empty() && design_.has_plain_likelihood();
    if (form_ == ModelForm::location_scale && presentation.student != nullptr && complete && residual > 0 &&
        state.kind == CovarianceKind::observed && !state.is_margin &&
        design_.settings.restrictions.size() == presentation.omitted.size()) {
      reference_ = {presentation.student, residual};
      inflation_ = std::sqrt(rows.weight / residual);
    }
  }

  /// Fills in all that concerns the coefficients.
  void fill(Summary& summary) const {
    const Presentation& presentation = design_.settings.presentation;
    summary.title = presentation.title;
    summary.formula = formula_of(design_, form_);
    summary.level = level_;
    if (reference_.student != nullptr) summary.residual_degrees_of_freedom = reference_.degrees;

    if (form_ != ModelForm::general) summary.coefficients.push_back(effect(0));
    if (form_ == ModelForm::location_scale) summary.sigma = effect(1);
    const std::vector<Index> shown = shown_coefficients(design_, form_);
    const DesignTerm* const shift = design_.find(Role::shift);
    const std::vector<Estimate> found = estimates(std::ssize(shown), [&](Index k) { return reported(shown[k]); });
    for (Index k = 0; k < std::ssize(shown); ++k) {
      summary.coefficients.push_back(found[k]);
      if (shift != nullptr && Span{shift->first, shift->first + shift->size()}.holds(shown[k]) &&
          !presentation.ratio.empty())
        summary.ratios.push_back(exponential(found[k]));
    }
    if (!summary.ratios.empty()) summary.ratio_name = presentation.ratio;
    for (Index j = design_.shared.begin; j < design_.shared.end; ++j)
      if (!design_.shared_parameter(j).is_penalised) summary.coefficients.push_back(effect(j));
    const auto is_omitted = [&](const Estimate& own) { return std::ranges::count(presentation.omitted, own.name) > 0; };
    std::erase_if(summary.coefficients, is_omitted);
    std::erase_if(summary.ratios, is_omitted);
  }

  /// What a summary shows for a coefficient.
  Derived reported(Index i) const {
    if (form_ == ModelForm::location_scale && i == 1) {
      const Derived logarithm = log_sigma(design_, theta_);
      return EffectUnit{exp(logarithm.value), logarithm.gradient}.times({names_[1], inflation_, {}});
    }
    const double sign = form_ != ModelForm::general && i == 0 ? -direction() : 1;
    const Derived own{names_[i], sign * theta_[i], {{i, sign}}};
    return i < design_.size_of_h() ? unit_.times(own) : own;
  }

  /// The line of a summary for one coefficient.
  Estimate effect(Index i) const {
    if (form_ == ModelForm::location_scale && i == 1) return sigma();
    Estimate own = estimate(reported(i));
    if (!design_.shared.holds(i)) return own;
    const double least = design_.shared_parameter(i).least;
    if (own.interval) own.interval->lower = max(own.interval->lower, least);
    if (least >= 0) own.statistic = own.p_value = std::nullopt; // A Wald test needs 0 to lie inside the range.
    return own;
  }

  /// A linear combination of the numbers that a summary shows.
  Estimate effect(const Contrast& contrast) const {
    const SparseRow row = reported_contrast(design_, form_, contrast);
    if (row.size() == 1 && row[0].value == 1) return effect(row[0].index);
    Derived sum{"contrast", 0, {}};
    for (const auto& [i, factor] : row) {
      const Derived own = reported(i);
      sum.value += factor * own.value;
      add_multiple(sum.gradient, factor, own.gradient);
    }
    return estimate(sum);
  }

  /// With its Wald interval and test.
  Estimate estimate(const Derived& derived) const {
    return estimates(1, [&](Index /*k*/) { return derived; }).front();
  }

  /// The estimate of a positive number, from that of its logarithm.
  static Estimate exponential(Estimate logarithm) {
    logarithm.value = exp(logarithm.value);
    if (logarithm.standard_error) *logarithm.standard_error *= logarithm.value;
    if (logarithm.interval) logarithm.interval = {exp(logarithm.interval->lower), exp(logarithm.interval->upper)};
    return logarithm;
  }

  const Parameters& parameters() const { return parameters_; }
  const FitState& state() const { return state_; }
  /// Student's t if the model is least squares, and otherwise the normal distribution.
  const Reference& reference() const { return reference_; }
  /// The reference distribution of some contrasts of φ: see `reference_for`.
  Reference reference(std::span<const SparseRow> contrasts, const Matrix& covariance = {}) const {
    return reference_for(design_, state_, contrasts, covariance, reference_);
  }
  double inflation() const { return inflation_; }

private:
  double direction() const { return design_.settings.sign == Sign::minus ? 1 : -1; }

  /// By the delta method.
  std::vector<Estimate> estimates(Index count, FunctionRef<Derived(Index)> derived_at) const {
    std::vector<std::optional<double>> errors(count);
    if (state_.covariance)
      errors =
          state_.standard_errors(count, [&](Index k) { return standardised_row(design_, derived_at(k).gradient); });
    std::vector<Estimate> result;
    Reference last = reference_; // Student's quantile is slow, and most estimates share it.
    double critical = last.critical_value(level_);
    for (Index k = 0; k < count; ++k) {
      Derived derived = derived_at(k);
      if (errors[k]) *errors[k] *= inflation_;
      if (chooses_reference(design_, state_)) {
        const SparseRow contrast = standardised_row(design_, derived.gradient);
        if (const Reference own = reference({&contrast, 1}); own != last)
          critical = (last = own).critical_value(level_);
      }
      result.push_back(wald_estimate(std::move(derived.name), derived.value, errors[k], critical, last));
    }
    return result;
  }

  /// Its interval is that of log σ.
  Estimate sigma() const {
    Derived logarithm = log_sigma(design_, theta_);
    logarithm.value += log(inflation_);
    Estimate result = exponential(estimate(logarithm));
    result.statistic = result.p_value = std::nullopt;
    return result;
  }

  const Parameters& parameters_;
  const Design& design_;
  const Vector& theta_;
  const FitState& state_;
  std::vector<std::string> names_;
  double level_;
  ModelForm form_;
  EffectUnit unit_;
  Reference reference_;
  double inflation_ = 1; // From the divisor n of maximum likelihood to the n − p of least squares.
};

} // namespace mlt::detail
