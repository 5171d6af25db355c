/// \file
/// Completes the random terms of a design from data, and checks that those can determine them.
#pragma once

#include <mlt/design/resolve.hpp>
#include <mlt/error/normal.hpp>
#include <mlt/mixed/mixed_integrator.hpp>

namespace mlt::detail {

inline void resolve_function(Atom& atom, const RandomTerm& term, const Covariates& x, const Dataset& data) {
  if (atom.kind == Atom::Kind::factor) {
    resolve_factor(atom, x, data);
    return;
  }
  if (const SplineView spline = atom.basis ? recipe_of(*atom.basis).spline : SplineView();
      atom.smoothing.penalty > 0 || atom.smoothing.trend != Trend::any || (spline && !spline->is_placed()))
    refuse({"the random slope of '", term.name(), "' on '", atom.column,
            "' can have no penalty, no trend, and no knots that are left to the data"});
  const Source source = source_of(atom, x, data.y.size());
  for (const Segment& segment : data.segments) widen(atom.range, survey_column(atom, source, segment, false));
  atom.range = data.workers.communicator->hull(atom.range);
  if (atom.basis) atom.basis = atom.basis->adapted_to(atom.range);
}

inline void resolve_groups(Design& design, const Covariates& x, const Dataset& data) {
  if (data.y.size() > std::numeric_limits<int>::max() / 2)
    refuse({"random effects are limited to a billion rows in one process"});
  for (RandomTerm& term : random_terms(design)) {
    for (Atom& key : term.keys) resolve_factor(key, x, data);
    for (Product& product : term.products)
      for (Atom& atom : product) resolve_function(atom, term, x, data);
    if (!(count_levels(term.keys) < 0x1p53))
      refuse({"covariates: the levels of '", term.name(),
              "' have too many combinations: give one column that names the groups"});
  }
  if (std::ranges::all_of(random_terms(design), [](const RandomTerm& term) { return term.keys.size() == 1; })) return;
  const RandomReader reader(design, nullptr, x, data.y.size());
  for (Index t = 0; t < std::ssize(random_terms(design)); ++t) {
    RandomTerm& term = random_terms(design)[t];
    if (term.keys.size() == 1) continue;
    DistinctNumbers codes;
    for_each_row(data, [&](Index row) { codes.add(reader.code(term, t, row)); });
    term.codes = codes.finish(*data.workers.communicator);
  }
}

inline void read_groups(const Design& design, const Covariates& x, Dataset& data) {
  GroupedRows rows{RandomReader(design, nullptr, x, data.y.size()), {}};
  for (Index t = 0; const RandomTerm& term : random_terms(design)) {
    std::vector<std::uint32_t>& groups = rows.groups.emplace_back(data.y.size());
    for_each_row(data, [&](Index row) {
      groups[row] = static_cast<std::uint32_t>(rows.z.group(term, t, row));
      rows.z.check_functions(term, t, row);
    });
    ++t;
  }
  data.attachments.set(std::move(rows));
}

/// With one row in each group, only the shape of the error distribution tells an intercept from the error. Normal
/// errors keep their shape, and without covariates a flexible baseline makes up for any other.
inline bool hides_lone_rows(const Design& design) {
  const DesignTerm& baseline = design.terms[0];
  const bool is_line = recipe_of(*baseline.basis).family == Recipe::Family::line;
  const bool is_held =
      design.adds_offset() || std::ranges::any_of(design.settings.restrictions, &Restriction::equality);
  return design.space.values.size() == 2 || (has_distribution<Normal>(design.distribution()) && !is_held) ||
         (!is_line && design.terms.size() == 1);
}

inline void check_groups(const Design& design, Index t, const Dataset& data) {
  const RandomTerm& term = random_terms(design)[t];
  const Communicator& communicator = *data.workers.communicator;
  if (term.groups() < 2)
    refuse({"covariates: '", term.name(), "' has the single group '", term.label(0),
            "', so its variance cannot be estimated: drop the term"});
  const std::vector<std::uint32_t>& groups = grouped_rows(data).groups[t];
  std::vector<double> rows(term.groups());
  for_each_row(data, [&](Index row) { rows[groups[row]] += max(data.y.weight(row), 1); });
  std::vector<double> holders;
  for (const double count : rows) holders.push_back(count > 0 ? 1 : 0);
  communicator.sum(holders.data(), std::ssize(holders));
  if (const auto shared = std::ranges::max_element(holders); *shared > 1)
    refuse({"the group '", term.label(shared - holders.begin()), "' of '", term.name(), "' has rows on ", *shared,
            " ranks: all rows of a group must be on one rank"});
  if (term.has_intercept() && communicator.hull({0, std::ranges::max(rows)}).upper <= 1 && hides_lone_rows(design))
    refuse({"covariates: every group of '", term.name(),
            "' has one row, so this model cannot tell their variance from that of its errors: drop the term"});
}

/// Refuses two terms that give the same groups an effect on the same function.
inline void check_distinct(const Design& design, Index s, Index t, const Dataset& data) {
  const RandomTerm& first = random_terms(design)[s];
  const RandomTerm& second = random_terms(design)[t];
  const Names names = covariate_names(second.products);
  const Names others = covariate_names(first.products);
  const auto is_repeated = [&](const std::string& name) { return std::ranges::count(others, name) > (s == t ? 1 : 0); };
  const auto repeated = std::ranges::find_if(names, is_repeated);
  if (repeated != names.end() && first.groups() == second.groups() && is_nested_in(design, s, t, data))
    refuse({"the groups of '", first.name(), "'",
            first.name() == second.name() ? "" : text({", which are those of '", second.name(), "',"}),
            " have the random effect '", *repeated, "' twice, so its two variances cannot be told apart: drop one"});
}

/// The mean of a power of each standardised function, over the rows of all processes.
inline Vector mean_powers(const RandomTerm& term, Index t, const Dataset& data, int power) {
  Vector means = filled(term.z.size);
  Panel lanes;
  Panel scratch;
  lanes.reserve(term.z.size);
  for_each_row_list(data.segments, [&](const RowList& rows) {
    grouped_rows(data).z.evaluate(term, t, rows, 1, lanes[0], scratch);
    for (Index a = 0; a < term.z.size; ++a)
      for (Index i = 0; i < rows.count; ++i)
        means[a] += data.y.weight(rows[i]) / data.census.rows.weight * (power == 1 ? 1 : lanes[a][i]) * lanes[a][i];
  });
  data.workers.communicator->sum(means.data(), means.size());
  return data.workers.communicator->of_first(std::move(means));
}

/// Slopes are centred if there is an intercept, and scaled to about the mean square 1.
inline void standardise_slopes(RandomTerm& term, Index t, const Dataset& data) {
  const Index first = term.has_intercept() ? 1 : 0;
  if (first == term.z.size) return;
  std::vector<Interval> ranges;
  for (const Product& product : term.products) std::ranges::copy(function_ranges(product), std::back_inserter(ranges));
  const Vector means = mean_powers(term, t, data, 1);
  for (Index a = first; a < term.z.size; ++a) standardise_function(term.z, a, first == 1 ? means[a] : 0, ranges[a]);
  const Vector squares = mean_powers(term, t, data, 2);
  for (Index a = first; a < term.z.size; ++a) {
    if (!(std::sqrt(squares[a]) > 1e-11 * abs(term.z.centre[a] * term.z.factor[a])))
      refuse({"covariates: '", covariate_names(term.products)[a], "' is constant over the informative rows, so '",
              term.name(), "' can have no random slope on it"});
    term.z.factor[a] = std::ldexp(term.z.factor[a], -std::ilogb(1.4 * std::sqrt(squares[a])));
  }
  term.z.centred = sparse(term.z.centre.data(), term.z.size);
}

inline void settle_groups(Design& design, const Dataset& data) {
  for (Index t = 0; t < std::ssize(random_terms(design)); ++t) {
    check_groups(design, t, data);
    for (Index s = 0; s <= t; ++s) check_distinct(design, s, t, data);
    standardise_slopes(random_terms(design)[t], t, data);
  }
  const double entries = static_cast<double>(design.size) * static_cast<double>(count_random_effects(design));
  if (!takes_product_rule(design) && (design.size > max_coefficients || entries > Pattern::max_entries))
    refuse({"a model with several groupings, or with over ", max_quadrature_dimensions,
            " random effects in a row, is limited to ", max_coefficients, " coefficients, and to ",
            Pattern::max_entries, " of them times the random effects. This model has ", design.size, " and ",
            count_random_effects(design)});
}

} // namespace mlt::detail
