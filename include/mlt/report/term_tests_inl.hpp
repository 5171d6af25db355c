/// \file
/// The definitions for `term_tests.hpp`.
#pragma once

#include <mlt/fit/summaries/estimate_table.hpp>
#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/inference/hypotheses/wald_statistic.hpp>
#include <mlt/report/term_tests.hpp>
#include <mlt/smoothing/straight_parts.hpp>

#include <set>

namespace mlt {

namespace detail {

/// Tests the products of a fit, which must outlive it.
class TermTester {
public:
  explicit TermTester(const Fit& fit)
      : parameters_(parameters_of(fit)), design_(*parameters_.design), state_(state_of(fit)),
        summary_(parameters_, state_, 0.95) {
    state_.inverse();
  }

  TermTests run() const {
    TermTests result;
    if (summary_.reference().student != nullptr) result.residual_degrees_of_freedom = summary_.reference().degrees;
    const Strata strata(design_);
    for (Index t = 0; t < std::ssize(design_.terms); ++t) {
      const std::vector<Product>& products = design_.terms[t].products;
      for (Index p = 0, k = 0; p < std::ssize(products); k += size_of(products[p++]))
        if (!products[p].empty() && !(t == 0 && strata.count() > 0 && p == strata.product()))
          result.terms.push_back(test({t, p, {k, k + size_of(products[p])}, none}));
    }
    if (std::ranges::any_of(result.terms, [](const TermTest& own) { return own.test && !own.note.empty(); }))
      result.caption = "A row marked 'any effect' tests that a varying effect is 0 throughout, not that it is constant";
    return result;
  }

private:
  static constexpr Index many = 300;

  TermTest test(const Surface& surface) const {
    const DesignTerm& term = design_.terms[surface.term];
    TermTest result{product_name(term, term.products[surface.product])};
    try {
      Reference reference = summary_.reference();
      const auto [value, rank] = statistic(surface, reference);
      if (rank == 0) refuse<Undetermined>({"the model's restrictions fix it"});
      result.test = test_of_form(value / std::pow(summary_.inflation(), 2),
                                 degrees_of_freedom(surface, static_cast<double>(rank)), reference);
      if (term.role == Role::response) result.note = "any effect";
    } catch (const Undetermined& error) {
      result.note = error.what();
    }
    return result;
  }

  /// Functions that hold the constant have no effect if they add up to one. All others have none at 0. A component may
  /// change the reference distribution, for which it needs the contrasts.
  WaldStatistic statistic(const Surface& surface, Reference& reference) const {
    const DesignTerm& term = design_.terms[surface.term];
    const Vector constant = constant_of({term.products[surface.product]}, surface.functions.size());
    const Span own{term.index(0, surface.functions.begin), term.index(0, surface.functions.end)};
    NameIndex names(design_);
    const auto is_own = [&](const SparseEntry& entry) { return own.holds(entry.index); };
    for (const Restriction& restriction : design_.settings.restrictions)
      if (restriction.equality && restriction.bound != 0 && constant.size() == 0 &&
          std::ranges::all_of(names(restriction.contrast), is_own))
        refuse<Undetermined>({"the model fixes ", own.size() > 1 ? "a part of it away from 0" : "it"});
    if (own.size() > many && !term.basis && constant.size() == 0 && state_.kind == CovarianceKind::observed &&
        !chooses_reference(design_, state_))
      return of_many(own);
    if (own.size() > max_coefficients)
      refuse<Undetermined>(
          {"it has ", own.size(), " coefficients, and the limit for their covariance is ", max_coefficients});
    const Index pivot = std::ranges::find_if(constant, [](double c) { return c != 0; }) - constant.begin();
    std::vector<Vector> contrasts;
    std::vector<double> values;
    for (Index i = own.begin; i < own.end; ++i) {
      Derived effect = summary_.reported(i);
      if (const Index k = (i - own.begin) / term.a.size; constant.size() > 0) {
        if (k == pivot) continue;
        const Derived level = summary_.reported(i + (pivot - k) * term.a.size);
        effect.value -= constant[k] / constant[pivot] * level.value;
        add_multiple(effect.gradient, -constant[k] / constant[pivot], level.gradient);
      }
      contrasts.push_back(dense(standardised_row(design_, effect.gradient), design_.size));
      values.push_back(effect.value);
    }
    const Matrix covariance =
        state_.joint_covariance(contrasts, [](Index) { return std::string("all its coefficients"); });
    reference = summary_.reference(sparse_rows(contrasts), covariance);
    // Most coefficients of a smooth are held by its penalty, so its degrees of freedom are those of its trend.
    for (const StraightPart& part : straight_parts(term, term.products[surface.product], own.begin)) {
      const SparseRow trend = standardised_row(design_, part.trend);
      reference = std::ranges::min(reference, summary_.reference({&trend, 1}), {}, &Reference::degrees);
    }
    return wald_statistic(state_, contrasts, covariance, to_vector(values));
  }

  /// A large factor needs no covariance: βᵀV⁻¹β is the least value of the information's form with β held. An effect in
  /// units of y has the gradient eᵢ − βᵢ e₁ / θ₁, so there β moves with the slope, which scales the form.
  WaldStatistic of_many(Span own) const {
    std::vector<LinearConstraint> held = equalities_of(design_);
    if (state_.inverse().holds_active()) std::ranges::copy(state_.active, std::back_inserter(held));
    const bool is_restricted = std::ranges::any_of(held, [&](const LinearConstraint& constraint) {
      return std::ranges::any_of(constraint.row, [&](const SparseEntry& entry) { return own.holds(entry.index); });
    });
    if (is_restricted) refuse<Undetermined>({"it has over ", many, " coefficients, and the model restricts some"});
    Vector deviation = filled(design_.size);
    for (Index i = own.begin; i < own.end; ++i) {
      deviation[i] = parameters_.phi[i];
      held.push_back({{{i, 1.0}}, 0, true});
    }
    const Vector pull = state_.information.times(deviation);
    const Covariance rest(state_.information, held, {});
    const Vector others = rest.solve_anyway(pull);
    const double plain = max(0, dot(deviation, pull) - dot(others, pull));
    if (reported_form(design_, parameters_.theta) != ModelForm::location_scale) return {plain, own.size()};
    // With s the change of log θ₁, the form is least over (1 + s)² · plain + ((1 + s) · lag − 1)² / variance.
    const Vector slope = dense(standardised_row(design_, 1), design_.size) / parameters_.theta[1];
    const double variance = dot(slope, rest.solve_anyway(slope));
    const double lag = 1 + dot(slope, others);
    return {plain / (variance * plain + lag * lag), own.size()};
  }

  /// A penalised function counts with its effective ones.
  double degrees_of_freedom(const Surface& surface, double rank) const {
    const DesignTerm& term = design_.terms[surface.term];
    if (!is_automatic(term.basis) && !has_automatic(term.products[surface.product])) return rank;
    std::set<std::string> names;
    for (const Index along_y : {none, Index{0}})
      if (along_y == none || (term.basis && recipe_of(*term.basis).family == Recipe::Family::line))
        names.insert(name_of(design_, {surface.term, surface.product, surface.functions, along_y}));
    double effective = 0;
    for (const SmoothTerm& smooth : state_.smooths)
      for (const std::string& name : names) effective += belongs_to(smooth, name) ? smooth.degrees_of_freedom : 0;
    return std::clamp(effective, 1.0, rank);
  }

  const Parameters& parameters_;
  const Design& design_;
  const FitState& state_;
  Summariser summary_;
};

} // namespace detail

MLT_INLINE TermTests term_tests(const Fit& fit) { return detail::TermTester(fit).run(); }

MLT_INLINE std::string to_string(const TermTests& tests) {
  using detail::text;
  using detail::to_text;
  const auto is_ratio = [](const TermTest& own) { return own.test && own.test->denominator_degrees_of_freedom; };
  const bool has_denominators = !tests.residual_degrees_of_freedom && std::ranges::any_of(tests.terms, is_ratio);
  std::vector<std::vector<std::string>> rows{
      {"", tests.residual_degrees_of_freedom || has_denominators ? "F" : "chi-squared", "df", "p"}};
  if (has_denominators) rows[0].insert(rows[0].end() - 1, "denominator df");
  std::string notes;
  for (const auto& [name, test, note] : tests.terms) {
    if (!test) {
      notes += text({"'", name, "' has no test: ", note, "\n"});
      continue;
    }
    rows.push_back({note.empty() ? name : text({name, " (", note, ")"}), to_text(test->statistic, 4),
                    detail::degrees_text(test->degrees_of_freedom)});
    if (has_denominators)
      rows.back().push_back(detail::degrees_text(test->denominator_degrees_of_freedom.value_or(infinity)));
    rows.back().push_back(detail::p_value_text(test->p_value));
  }
  if (tests.terms.empty()) return "The model has no terms to test\n";
  return text({rows.size() > 1 ? detail::aligned(rows) : "", notes, tests.caption, tests.caption.empty() ? "" : "\n"});
}

} // namespace mlt
