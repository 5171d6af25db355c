/// \file
/// Completes a design from data: its sample space, supports, levels and ranges.
#pragma once

#include <mlt/basis/unit_vector.hpp>
#include <mlt/data/mass_points.hpp>
#include <mlt/design/names.hpp>
#include <mlt/design/origin.hpp>
#include <mlt/design/place.hpp>
#include <mlt/design/standardise.hpp>
#include <mlt/design/strata.hpp>
#include <mlt/design/tail_conditions.hpp>

namespace mlt::detail {

/// The sample space as far as the model itself tells it.
inline SampleSpace declared_space(const Design& design) {
  SampleSpace space;
  if (design.settings.counts || design.find(Role::hurdle) != nullptr) space.kind = SampleSpace::Kind::counts;
  const bool levels = is_unit_vector(design.terms.front());
  for (const DesignTerm& term : design.terms) {
    if (!term.basis) continue;
    if (is_unit_vector(term) != levels)
      refuse({"the nonparametric basis mlt::UnitVector cannot be combined with a smooth basis or a hurdle"});
    if (recipe_of(*term.basis).is_cyclic())
      refuse({"a cyclic basis cannot be a basis of the response, since h must increase: use it in mlt::smooth"});
    space.start = max(space.start, term.basis->domain_start());
    space.starts_at_entry = space.starts_at_entry || recipe_of(*term.basis).origin != 0;
  }
  if (design.find(Role::hurdle) != nullptr && space.start >= 0)
    refuse({"a hurdle needs a basis that is defined at 0: use the log1p axis"});
  if (levels) space.kind = SampleSpace::Kind::levels;
  return space;
}

[[noreturn]] inline void refuse_constant(const std::string& value) {
  refuse({"response: it is constant, with the value ", value,
          " in every row of positive weight, so no distribution can be fitted"});
}

inline void resolve_levels(Design& design, const Response& response, const Communicator& communicator) {
  const ResponseColumns& y = columns_of(response);
  SampleSpace& space = design.space;
  if (y.form == ResponseColumns::Form::ordinal) {
    space.labels = y.levels.size() > 0 ? y.levels : find_ordinal_levels(y, communicator);
    space.number_levels(space.labels.size());
  } else {
    find_mass_points(response, communicator, space);
  }
  const Index count = std::ssize(space.values);
  if (count == 0)
    refuse({"response: no row is informative: each has weight 0, is missing, or is the interval from -inf to inf"});
  // A curve with one step, or with none but at infinity, is an estimate, although it has no coefficient.
  const bool is_curve = design.terms.size() == 1 && design.terms[0].is_plain() && design.terms[0].basis->size() == 0 &&
                        !design.adds_offset() && design.has_plain_likelihood() && !design.distribution().shape() &&
                        design.settings.restrictions.empty() && design.settings.form != ModelForm::binary &&
                        y.form != ResponseColumns::Form::ordinal;
  if (count == 1 && is_curve) return;
  if (count == 1 && y.form != ResponseColumns::Form::ordinal && space.values[0] == infinity)
    refuse({"response: every row is right-censored, so there is no value at which to put mass"});
  if (count == 1 && y.form != ResponseColumns::Form::ordinal)
    refuse({"response: every row is compatible with the value ", space.label(0),
            ", so the best fit is a constant response at that value, with no coefficient to estimate"});
  if (count == 1) refuse_constant(space.label(0));
  if (design.settings.form == ModelForm::binary && count != 2)
    refuse(
        {"response: a binary model needs 2 levels, but there are ", count, ". For more, use mlt::proportional_odds"});
  for (DesignTerm& term : design.terms) {
    if (!term.basis) continue;
    if (term.basis->size() != 0 && term.basis->size() != count - 1)
      refuse({"response: it has ", count, " levels, but the unit vector basis is for ", term.basis->size() + 1,
              ". Give the levels to mlt::ordinal"});
    term.basis = term.basis->adapted_to({0, static_cast<double>(count - 1)});
  }
}

inline void resolve_space(Design& design, const Response& response, const Communicator& communicator) {
  if (communicator.total(static_cast<double>(response.size())) == 0) refuse({"response: there are no rows"});
  const ResponseColumns::Form form = columns_of(response).form;
  if (form == ResponseColumns::Form::ordinal || design.settings.form == ModelForm::binary)
    for (DesignTerm& term : design.terms)
      if (is_automatic(term.basis) && !recipe_of(*term.basis).without_intercept && !recipe_of(*term.basis).is_cyclic())
        term.basis = UnitVector();
  design.space = declared_space(design);
  if (design.space.kind == SampleSpace::Kind::levels) resolve_levels(design, response, communicator);
  else if (form == ResponseColumns::Form::ordinal)
    refuse({"response: ordinal rows need a model with the mlt::UnitVector basis"});
  else if (form == ResponseColumns::Form::count) design.space.kind = SampleSpace::Kind::counts;
}

inline void check_information(const Design& design, const Census& census) {
  if (census.rows.informative() == 0)
    refuse({"response: no row is informative: each has weight 0 or is the interval from -inf to inf"});
  if (!(census.rows.weight < infinity)) refuse({"response: the 'weights' sum to more than a double can hold"});
  if (!(census.range().upper - census.range().lower < infinity))
    refuse({"response: its range is wider than a double can hold. Give an open end as inf"});
  const bool constant =
      census.rows.exact == census.rows.informative() && census.exact_values.lower == census.exact_values.upper;
  if (constant && design.space.kind != SampleSpace::Kind::levels && design.settings.restrictions.empty() &&
      !design.moves_response())
    refuse_constant(to_text(census.exact_values.lower));
}

inline void resolve_factor(Atom& atom, const Covariates& x, const Dataset& data) {
  const Communicator& communicator = *data.workers.communicator;
  if (atom.levels.size() == 0) {
    LevelFinder finder;
    const Column column = checked_column(x, atom, data.y.size());
    for (const Segment& segment : data.segments)
      for (Index entry = 0; entry < segment.informative; ++entry) finder.add(column, segment.row(entry));
    atom.levels = finder.finish(communicator);
  }
  if (atom.drops_first_level && atom.levels.size() == 1)
    refuse({"covariates: the column '", atom.column, "' is constant, with the one level ",
            quoted_list(atom.levels.labels()), ": drop it"});
}

/// A restriction on a coefficient of the baseline, named without its stratum, holds in each.
inline void restrict_each_stratum(Design& design) {
  const Strata strata(design);
  if (strata.count() == 0 || design.settings.restrictions.empty()) return;
  const Names baseline = response_names(design, design.terms[0]);
  const Names all = coefficient_names(design);
  for (Restriction& restriction : std::exchange(design.settings.restrictions, {})) {
    const std::vector<Contrast::Summand>& summands = restriction.contrast.summands();
    const auto name =
        summands.size() == 1 ? std::ranges::find(baseline, summands[0].coefficient.name()) : baseline.end();
    if (name == baseline.end() || std::ranges::count(all, *name) > 0) {
      design.settings.restrictions.push_back(std::move(restriction));
      continue;
    }
    for (Index s = 0; s < strata.count(); ++s)
      design.settings.restrictions.push_back(
          {summands[0].factor * coefficient(strata.coefficients(s).begin + (name - baseline.begin())),
           restriction.bound, restriction.equality});
  }
}

/// Adds the components that the bases bring with them.
inline void add_components_of_bases(Design& design) {
  const auto add = [&](const std::optional<AnyBasis>& basis) {
    if (is_automatic(basis)) recipe_of(*basis).spline->shape().add_component(design);
  };
  for (const DesignTerm& term : design.terms) add(term.basis);
  Design::for_each_atom(design, [&](const Atom& atom) { add(atom.basis); });
}

/// Fills in all that `design` leaves open, standardises it, and returns the checked data.
inline Dataset resolve(Design& design, const Response& y, const Covariates& x, Workers workers) {
  check_size(design);
  if (columns_of(y).add_component != nullptr) columns_of(y).add_component(design);
  resolve_space(design, y, *workers.communicator);
  add_components_of_bases(design);
  Dataset data = read_response(design, y, workers);
  if (design.space.values.size() == 1) {
    design.range = {0, 0};
    lay_out(design);
    return data;
  }
  check_information(design, data.census);
  // An entry time at or before the start of the axis is no truncation, so the rows are read again if that start moves.
  const auto follow_axis = [&] {
    const SampleSpace declared = declared_space(design);
    if (!(declared.start > design.space.start)) return;
    design.space.start = declared.start;
    design.space.starts_at_entry = declared.starts_at_entry;
    data = read_response(design, y, workers);
    check_information(design, data.census);
  };
  choose_origin(design, data);
  follow_axis();
  place_response_bases(design, data);
  follow_axis();
  design.range = data.census.range();
  const Interval supports = range_for_supports(design, data);
  for (DesignTerm& term : design.terms)
    if (term.basis) term.basis = term.basis->adapted_to(supports);
  widen(design.range, data.census.truncation_limits);

  Design::for_each_atom(design, [&](Atom& atom) {
    if (atom.kind == Atom::Kind::factor) resolve_factor(atom, x, data);
  });
  for (const auto& component : design.components) component->resolve(design, x, data);
  check_size(design);
  const std::vector<Interval> ranges = read_covariates(design, x, data);
  const Interval* range = ranges.data();
  Design::for_each_atom(design, [&](Atom& atom) {
    if (atom.kind != Atom::Kind::factor) widen(atom.range, *range);
    if (atom.basis) atom.basis = atom.basis->adapted_to(atom.range);
    ++range;
  });
  place_covariate_bases(design, data, x);
  lay_out(design);
  limit_early_hazard(design, data);
  restrict_each_stratum(design);
  standardise(design, data);
  for (const auto& component : design.components) component->read(design, x, data);
  for (const auto& component : design.components) component->prepare(design, data);
  return data;
}

MLT_THROWS inline void refuse_incomplete(const std::string& what) {
  refuse({"without data, the model must be given ", what});
}

/// Refuses a basis that leaves its knots or its support to the data.
inline void require_placed(const AnyBasis& basis, const std::string& variable) {
  const Recipe recipe = recipe_of(basis);
  if (recipe.spline && !recipe.spline->is_placed())
    refuse_incomplete(text({"the knots of '", variable, "'", recipe.is_automatic() ? ", in an mlt::BSpline" : ""}));
  if (recipe.family == Recipe::Family::bernstein && !(recipe.support.lower && recipe.support.upper))
    refuse_incomplete(text({"both ends of the support of '", variable, "'"}));
}

/// Refuses an atom that leaves anything to the data.
inline void require_complete(const Atom& atom) {
  if (atom.kind == Atom::Kind::factor && atom.levels.size() == 0)
    refuse_incomplete(text({"the levels of '", atom.column, "'"}));
  if (atom.basis) require_placed(*atom.basis, atom.column);
}

/// Completes a design that leaves nothing to the data.
inline void resolve(Design& design) {
  design.space = declared_space(design);
  for (const DesignTerm& term : design.terms) {
    if (!term.basis) continue;
    require_placed(*term.basis, "y");
    if (is_unit_vector(term) && (term.basis->size() == 0 || term.basis->size() != design.terms.front().basis->size()))
      refuse_incomplete("the number of levels of its unit vector basis");
    if (is_unit_vector(term)) design.space.number_levels(term.basis->size() + 1);
    const Support support = recipe_of(*term.basis).support;
    if (support.lower && support.upper) widen(design.range, {*support.lower, *support.upper});
  }
  if (design.range.lower > design.range.upper)
    design.range = {max(design.space.start + 1, 0), max(design.space.start + 2, 1)};
  Design::for_each_atom(design, require_complete);
  for (const auto& component : design.components) component->resolve_without_data(design);
  lay_out(design);
  restrict_each_stratum(design);
}

} // namespace mlt::detail
