/// \file
/// Puts a fit's coefficients into the form that is customary for its model.
#pragma once

#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/state.hpp>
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
      summary.coefficients.push_back(estimate({intercept_name, -direction * theta_[0], {{0, -direction}}}));
    if (form_ == Presentation::Form::location_scale) {
      summary.coefficients.push_back(estimate(per_slope(0, -1)));
      summary.sigma = sigma();
    }
    std::vector<Index> shown;
    for (const DesignTerm& term : design_.terms)
      for (Index i = term.first; is_shown(term) && i < term.first + term.size(); ++i)
        if (is_estimated(design_, i)) shown.push_back(i);
    const bool located = form_ == Presentation::Form::location_scale;
    const auto derived_at = [&](Index k) { return located ? per_slope(shown[k], direction) : as_it_is(shown[k]); };
    const DesignTerm* const shift = design_.find(Role::shift);
    const std::vector<Estimate> found = estimates(std::ssize(shown), derived_at);
    for (Index k = 0; k < std::ssize(shown); ++k) {
      summary.coefficients.push_back(found[k]);
      if (shift != nullptr && Span{shift->first, shift->first + shift->size()}.holds(shown[k]) &&
          !presentation.ratio.empty())
        summary.ratios.push_back(exponential(found[k]));
    }
    if (!summary.ratios.empty()) summary.ratio_name = presentation.ratio;
    if (design_.shape == none) return;
    Estimate rho = estimate(as_it_is(design_.shape));
    if (rho.interval) rho.interval->lower = max(rho.interval->lower, 0);
    rho.statistic = rho.p_value = std::nullopt; // 0 is on the boundary.
    summary.coefficients.push_back(std::move(rho));
  }

private:
  bool is_shown(const DesignTerm& term) const {
    if (term.role != Role::response) return true;
    if (form_ != Presentation::Form::coefficients) return false;
    const bool readable = recipe_of(*term.basis).family != Recipe::Family::bernstein && term.a.size <= 20 &&
                          term.size() <= max_coefficients;
    return readable || (design_.terms.back().role == Role::response && design_.size <= 100);
  }

  /// A function of θ.
  struct Derived {
    std::string name;
    double value;
    SparseRow gradient;
  };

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

/// Counts and names the strata without a maximum, by cause.
inline void add_strata_notes(const Design& design, std::vector<std::string>& notes) {
  const bool steps = is_unit_vector(design.terms[0]);
  const std::array headings{"Strata without rows", "Strata without an event, whose survival is 1",
                            steps ? "Strata that lack the first or last levels, which have probability 0 there"
                                  : "Strata whose rows leave part of their distribution open",
                            "Strata that are set aside, since their density has no bound",
                            "Strata whose own coefficients run away"};
  for (std::size_t cause = 0; cause < headings.size(); ++cause) {
    Names names;
    Index rows = 0;
    for (const StratumLimit& limit : design.limits.strata) {
      if (limit.cause != static_cast<StratumLimit::Cause>(cause)) continue;
      names.push_back(Strata(design).name(limit.stratum));
      rows += limit.rows;
    }
    if (names.empty()) continue;
    const std::string held = rows == 0 ? "" : text({", with ", rows, rows == 1 ? " row" : " rows"});
    notes.push_back(
        text({headings[cause], " (", names.size(), " of ", Strata(design).count(), held, "): ", quoted_list(names)}));
  }
}

inline std::vector<std::string> summary_notes(const Design& design, const FitState& state) {
  std::vector<std::string> notes;
  if (state.kind == CovarianceKind::none)
    notes.push_back(
        "The fit is penalised, so it has no standard errors, and its degrees of freedom are effective ones");
  if (state.kind == CovarianceKind::sandwich) notes.push_back("The standard errors are sandwich estimates (HC0)");
  if (state.kind == CovarianceKind::clustered) notes.push_back("The standard errors are cluster-robust");
  if (state.kind == CovarianceKind::design_based) notes.push_back("The standard errors are design-based");
  if (state.sampling)
    notes.push_back("The weights are sampling weights. AIC and BIC allow for that, and the log-likelihood does not");
  if (design.size == 0)
    notes.push_back(design.space.values[0] == infinity ? "There is no event, so the curve has no step"
                                                       : text({"The curve has one step, at ", design.space.label(0),
                                                               ", and every row allows that value"}));
  if (state.covariance && state.covariance->holds_active())
    notes.push_back("The information is indefinite, so the standard errors take the active constraints as known");
  add_strata_notes(design, notes);
  return notes;
}

} // namespace mlt::detail
