/// \file
/// Puts a fit's coefficients into the form that is customary for its model.
#pragma once

#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/state.hpp>
#include <mlt/fit/summary.hpp>
#include <mlt/fit/variances.hpp>

namespace mlt::detail {

/// The customary form of its named model, if the design still suits that.
inline Presentation::Form reported_form(const Design& design, const Vector& theta) {
  const Presentation::Form form = design.settings.presentation.form;
  const DesignTerm& baseline = design.terms.front();
  const bool simple = baseline.is_plain() &&
                      (design.terms.size() == 1 || (design.terms.size() == 2 && design.terms[1].role == Role::shift));
  const bool line = recipe_of(*baseline.basis).family == Recipe::Family::line && baseline.a.size == 2 && theta[1] > 0;
  return simple && (form == Presentation::Form::binary ? baseline.a.size == 1 : line)
             ? form
             : Presentation::Form::coefficients;
}

/// Whether random effects are reported in units of g(y), as the shift is. A gamma frailty is a factor on the hazard.
inline bool is_in_response_units(const Design& design, const Vector& theta) {
  return reported_form(design, theta) == Presentation::Form::location_scale && design.random[0].law == Law::normal;
}

class Summariser {
public:
  Summariser(const Parameters& parameters, const FitState& state, double level)
      : design_(*parameters.design), theta_(parameters.outer), state_(state), names_(coefficient_names(design_)),
        level_(level) {
    check_level(level);
    const Presentation& presentation = design_.settings.presentation;
    form_ = reported_form(design_, theta_);
    const RowCounts& rows = state.rows;
    const double residual = rows.weight - (state.degrees_of_freedom - 1);
    const bool complete = rows.exact == rows.informative() && rows.truncated == 0 && !design_.space.is_discrete() &&
                          design_.offsets.empty() && !design_.is_mixed();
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

    if (form_ == Presentation::Form::binary)
      summary.coefficients.push_back(estimate({intercept_name, -direction() * theta_[0], {{0, -direction()}}}));
    if (form_ == Presentation::Form::location_scale) {
      summary.coefficients.push_back(estimate(per_slope(0, -1)));
      summary.sigma = sigma();
    }
    std::vector<Index> shown;
    for (const DesignTerm& term : design_.terms) {
      for (Index i = term.first; const Product& product : term.products) {
        const bool is_listed = is_shown(term) && !is_automatic(term.basis) && !has_automatic(product) &&
                               !(design_.pooled && &product == design_.terms[0].products.data());
        for (const Index end = i + term.a.size * size_of(product); i < end; ++i)
          if (is_listed && is_estimated(design_, i)) shown.push_back(i);
      }
    }
    const DesignTerm* const shift = design_.find(Role::shift);
    const std::vector<Estimate> found = estimates(std::ssize(shown), [&](Index k) { return reported(shown[k]); });
    for (Index k = 0; k < std::ssize(shown); ++k) {
      summary.coefficients.push_back(found[k]);
      if (shift != nullptr && Span{shift->first, shift->first + shift->size()}.holds(shown[k]) &&
          !presentation.ratio.empty())
        summary.ratios.push_back(exponential(found[k]));
    }
    if (!summary.ratios.empty()) summary.ratio_name = presentation.ratio;
    summary.variance_components = variance_components();
    if (design_.shape == none) return;
    Estimate rho = estimate(as_it_is(design_.shape));
    if (rho.interval) rho.interval->lower = max(rho.interval->lower, 0);
    rho.statistic = rho.p_value = std::nullopt; // 0 is on the boundary.
    summary.coefficients.push_back(std::move(rho));
  }

  std::vector<Estimate> variance_components() const {
    std::vector<Estimate> result;
    for (const Component& component : components_of(design_, theta_)) {
      const double value = component.value;
      const bool is_per_slope = component.other == none && is_in_response_units(design_, theta_);
      SparseRow gradient;
      add_multiple(gradient, component.other == none ? 1 / value : 1 / (1 - value * value), component.gradient);
      if (gradient.empty()) {
        result.push_back({component.name, value});
      } else if (component.other == none) {
        if (is_per_slope) add_multiple(gradient, 1, {{1, -1 / theta_[1]}});
        result.push_back(
            exponential(estimate({component.name, log(is_per_slope ? value / theta_[1] : value), gradient})));
      } else {
        const Estimate z = estimate({component.name, std::atanh(value), gradient});
        result.push_back({component.name, value});
        if (z.standard_error) result.back().standard_error = *z.standard_error * (1 - value * value);
        if (z.interval) result.back().interval = {std::tanh(z.interval->lower), std::tanh(z.interval->upper)};
      }
      Estimate& last = result.back();
      last.statistic = last.p_value = std::nullopt;
      if (last.interval && last.interval->upper == infinity) last.interval.reset();
    }
    return result;
  }

  /// A function of θ.
  struct Derived {
    std::string name;
    double value;
    SparseRow gradient;
  };

  /// A coefficient beyond the baseline, as it is shown.
  Derived reported(Index i) const {
    return form_ == Presentation::Form::location_scale ? per_slope(i, direction()) : as_it_is(i);
  }

  const Reference& reference() const { return reference_; }
  double inflation() const { return inflation_; }

private:
  double direction() const { return design_.settings.sign == Sign::minus ? 1 : -1; }

  bool is_shown(const DesignTerm& term) const {
    if (term.role != Role::response) return true;
    if (form_ != Presentation::Form::coefficients) return false;
    const bool readable = !recipe_of(*term.basis).is_convex() && term.a.size <= 20 && term.size() <= max_coefficients;
    return readable || (design_.terms.back().role == Role::response && design_.size <= 100);
  }

  /// By the delta method.
  std::vector<Estimate> estimates(Index count, FunctionRef<Derived(Index)> derived_at) const {
    std::vector<std::optional<double>> errors(count);
    if (state_.covariance)
      errors = state_.standard_errors(count, [&](Index k) { return inner_row(design_, derived_at(k).gradient); });
    std::vector<Estimate> result;
    const double critical = reference_.critical_value(level_);
    for (Index k = 0; k < count; ++k) {
      Derived derived = derived_at(k);
      if (errors[k]) *errors[k] *= inflation_;
      result.push_back(wald_estimate(std::move(derived.name), derived.value, errors[k], critical, reference_));
    }
    return result;
  }

  Estimate estimate(const Derived& derived) const {
    return estimates(1, [&](Index /*k*/) { return derived; }).front();
  }

  Derived as_it_is(Index i) const { return {names_[i], theta_[i], {{i, 1.0}}}; }

  /// sign · θᵢ / θ₁: a coefficient in units of g(y).
  Derived per_slope(Index i, double sign) const {
    const double value = sign * theta_[i] / theta_[1];
    SparseRow gradient{{i, sign / theta_[1]}};
    add_multiple(gradient, 1, {{1, -value / theta_[1]}});
    return {names_[i], value, gradient};
  }

  /// Its interval is that of log σ.
  Estimate sigma() const {
    Estimate result = exponential(estimate({"sigma", log(inflation_ / theta_[1]), {{1, -1 / theta_[1]}}}));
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
                                 : recipe.axis == Axis::log1p  ? "log(1 + y)"
                                                               : "asinh y";
    std::string basis = "a basis of its own";
    if (recipe.family == Recipe::Family::line) basis = text({"linear in ", variable});
    if (recipe.family == Recipe::Family::unit_vector)
      basis = text({recipe.order + 1, recipe.order == 0 ? " level" : " levels"});
    const std::string place = text({" in ", variable, " on [", to_text(recipe.support.lower.value_or(0), 6), ", ",
                                    to_text(recipe.support.upper.value_or(0), 6), "]"});
    if (recipe.family == Recipe::Family::bernstein) basis = text({"order ", recipe.order, place});
    if (recipe.spline)
      basis = recipe.is_automatic() ? text({"automatic spline in ", variable})
                                    : text({recipe.spline->shape().natural ? "natural " : "", "spline with ",
                                            recipe.spline->shape().knots.size(), " knots", place});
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

} // namespace mlt::detail
