/// \file
/// Puts a fit's coefficients into the form that is customary for its model.
#pragma once

#include <mlt/distribution/conditional_distribution.hpp>
#include <mlt/fit/summary.hpp>

namespace mlt::detail {

class Summariser {
public:
  Summariser(const Parameters& parameters, const FitState& state, double level)
      : design_(*parameters.design), theta_(parameters.outer), state_(state), names_(coefficient_names(design_)),
        level_(level) {
    check_level(level);
    const Presentation& presentation = design_.settings.presentation;
    const DesignTerm& baseline = design_.terms.front();
    const bool simple = baseline.is_plain() && (design_.terms.size() == 1 ||
                                                (design_.terms.size() == 2 && design_.terms[1].role == Role::shift));
    const bool line =
        recipe_of(*baseline.basis).family == Recipe::Family::line && baseline.a.size == 2 && theta_[1] > 0;
    const bool fitting = simple && (presentation.form == Presentation::Form::binary ? baseline.a.size == 1 : line);
    form_ = fitting ? presentation.form : Presentation::Form::coefficients;

    const RowCounts& rows = state.rows;
    const double residual = rows.weight - static_cast<double>(design_.size - 1);
    const bool complete = rows.exact == rows.informative() && rows.truncated == 0 && !design_.space.is_discrete() &&
                          design_.offsets.empty();
    if (form_ == Presentation::Form::location_scale && presentation.student != nullptr && complete && residual > 0 &&
        state.kind == CovarianceKind::observed && design_.settings.restrictions.empty()) {
      reference_ = {presentation.student, residual};
      inflation_ = std::sqrt(rows.weight / residual);
    }
  }

  /// Fills in all that concerns the coefficients.
  void fill(Summary& summary) const {
    const Presentation& presentation = design_.settings.presentation;
    summary.title = presentation.title;
    summary.formula = formula();
    summary.level = level_;
    if (reference_.student != nullptr) summary.residual_degrees_of_freedom = reference_.degrees;

    const double direction = design_.settings.sign == Sign::minus ? 1 : -1;
    if (form_ == Presentation::Form::binary)
      summary.coefficients.push_back(estimate(intercept_name, -direction * theta_[0], {{0, -direction}}));
    if (form_ == Presentation::Form::location_scale) {
      summary.coefficients.push_back(per_slope(0, -1));
      summary.sigma = sigma();
    }
    for (const DesignTerm& term : design_.terms) {
      for (Index i = term.first; is_shown(term) && i < term.first + term.size(); ++i) {
        const bool located = form_ == Presentation::Form::location_scale;
        summary.coefficients.push_back(located ? per_slope(i, direction) : estimate(names_[i], theta_[i], {{i, 1.0}}));
        if (term.role == Role::shift && !presentation.ratio.empty())
          summary.ratios.push_back(exponential(summary.coefficients.back()));
      }
    }
    if (!summary.ratios.empty()) summary.ratio_name = presentation.ratio;
    if (design_.shape == none) return;
    Estimate rho = estimate(names_[design_.shape], theta_[design_.shape], {{design_.shape, 1.0}});
    if (rho.interval) rho.interval->lower = max(rho.interval->lower, 0);
    rho.statistic = rho.p_value = std::nullopt; // 0 is on the boundary.
    summary.coefficients.push_back(std::move(rho));
  }

private:
  bool is_shown(const DesignTerm& term) const {
    if (term.role != Role::response) return true;
    if (form_ != Presentation::Form::coefficients) return false;
    const bool readable = recipe_of(*term.basis).family != Recipe::Family::bernstein && term.a.size <= 20;
    return readable || (design_.terms.back().role == Role::response && design_.size <= 100);
  }

  /// By the delta method, from the gradient in θ.
  Estimate estimate(const std::string& name, double value, const SparseRow& gradient) const {
    std::optional<double> error;
    if (state_.covariance) error = state_.standard_error(dense(inner_row(design_, gradient), design_.size), true);
    if (error) *error *= inflation_;
    return wald_estimate(name, value, error, level_, reference_);
  }

  /// sign · θᵢ / θ₁: a coefficient in units of g(y).
  Estimate per_slope(Index i, double sign) const {
    const double value = sign * theta_[i] / theta_[1];
    SparseRow gradient{{i, sign / theta_[1]}};
    add_multiple(gradient, 1, {{1, -value / theta_[1]}});
    return estimate(names_[i], value, gradient);
  }

  /// Its interval is that of log σ.
  Estimate sigma() const {
    Estimate result = exponential(estimate("sigma", log(inflation_ / theta_[1]), {{1, -1 / theta_[1]}}));
    result.statistic = result.p_value = std::nullopt;
    return result;
  }

  static Estimate exponential(Estimate logarithm) {
    logarithm.value = exp(logarithm.value);
    if (logarithm.standard_error) *logarithm.standard_error *= logarithm.value;
    if (logarithm.interval) logarithm.interval = {exp(logarithm.interval->lower), exp(logarithm.interval->upper)};
    return logarithm;
  }

  std::string formula() const {
    const Recipe recipe = recipe_of(*design_.terms.front().basis);
    const char* const variable = recipe.axis == Axis::identity ? "y"
                                 : recipe.axis == Axis::log    ? "log y"
                                                               : "log(1 + y)";
    std::string basis = "a basis of its own";
    if (recipe.family == Recipe::Family::line) basis = text({"linear in ", variable});
    if (recipe.family == Recipe::Family::unit_vector)
      basis = text({recipe.order + 1, recipe.order == 0 ? " level" : " levels"});
    if (recipe.family == Recipe::Family::bernstein)
      basis = text({"order ", recipe.order, " in ", variable, " on [", to_text(recipe.support.lower.value_or(0), 6),
                    ", ", to_text(recipe.support.upper.value_or(0), 6), "]"});
    const bool shifted = design_.find(Role::shift) != nullptr && form_ == Presentation::Form::coefficients;
    return text({design_.error.name(), " errors, ", basis,
                 !shifted                               ? ""
                 : design_.settings.sign == Sign::minus ? ", h(y) - x'b"
                                                        : ", h(y) + x'b"});
  }

  const Design& design_;
  const Vector& theta_;
  const FitState& state_;
  std::vector<std::string> names_;
  double level_;
  Presentation::Form form_;
  Reference reference_;
  double inflation_ = 1; // From the divisor n of maximum likelihood to the n − p of least squares.
};

inline std::vector<std::string> summary_notes(const Design& design, const FitState& state) {
  std::vector<std::string> notes;
  if (state.kind == CovarianceKind::none)
    notes.push_back(
        "The fit is penalised, so it has no standard errors, and its degrees of freedom are effective ones");
  if (state.kind == CovarianceKind::sandwich) notes.push_back("The standard errors are sandwich estimates (HC0)");
  if (state.kind == CovarianceKind::clustered) notes.push_back("The standard errors are cluster-robust");
  if (state.kind == CovarianceKind::design_based)
    notes.push_back(state.covariance
                        ? "The standard errors are design-based"
                        : text({"There are no design-based errors for over ", max_coefficients, " coefficients"}));
  if (state.sampling)
    notes.push_back("The weights are sampling weights. AIC and BIC allow for that, and the log-likelihood does not");
  if (design.size == 0)
    notes.push_back(design.space.values[0] == infinity ? "There is no event, so the curve has no step"
                                                       : text({"The curve has one step, at ", design.space.label(0),
                                                               ", and every row allows that value"}));
  if (state.covariance && state.covariance->holds_active())
    notes.push_back("The information is indefinite, so the standard errors take the active constraints as known");
  return notes;
}

} // namespace mlt::detail
