/// \file
/// The estimates in a saved fit.
#pragma once

#include <mlt/cure/follow_up.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/diagnostics/column_sketch.hpp>
#include <mlt/fit/fit.hpp>
#include <mlt/fit/state.hpp>
#include <mlt/io/json_design.hpp>
#include <mlt/io/json_reml.hpp>

namespace mlt::detail {

inline constexpr Spelling<CovarianceKind, 5> covariance_words{
    {"observed", "sandwich", "clustered", "none", "design_based"}};
inline constexpr std::array<const char*, row_counters.size()> row_words{
    "exact",     "left_censored", "right_censored", "interval_censored", "uninformative", "zero_weight",
    "truncated", "total",         "missing"};

inline Json matrix_to_json(const Arrowhead& matrix) {
  if (matrix.size() == 0) return nullptr;
  Json result{{"first_columns", matrix.pattern().envelope()},
              {"order", matrix.pattern().order()},
              {"entries", reals_to_json(matrix.entries())}};
  if (const auto& [rows, factor] = matrix.unstored; rows != nullptr)
    result["outer_products"] = {{"rows", list_to_json(*rows, &row_to_json)}, {"factor", real_to_json(factor)}};
  return result;
}

/// The entries are counted before any room is made for them.
inline Arrowhead read_matrix(const Field& field, Index size, bool expected) {
  field.require(field.is_null() != expected, "does not suit the kind of covariance");
  if (!expected) return {};
  std::vector<Index> first = field["first_columns"].wholes(-1, size);
  field["first_columns"].require(std::ssize(first) <= size, "outnumber the coefficients");
  for (Index i = 0; i < std::ssize(first); ++i)
    field["first_columns"].require(first[i] <= i, "must stay below the diagonal");
  std::vector<Index> order = field.has("order") ? field["order"].wholes(-1, size - 1) : std::vector<Index>();
  std::vector<char> seen(size);
  for (const Index i : order) seen[i] = 1;
  field.require(order.empty() || (std::ssize(order) == size && std::ranges::count(seen, 0) == 0),
                "must have each coefficient once in its order");
  const auto pattern = std::make_shared<const Pattern>(size, std::move(first), std::move(order));
  std::vector<double> entries = field["entries"].reals(pattern->entries());
  Arrowhead matrix(pattern);
  matrix.entries() = std::move(entries);
  if (field.has("outer_products"))
    matrix.unstored = {
        std::make_shared<std::vector<SparseRow>>(read_sparse_rows(field["outer_products"]["rows"], size)),
        field["outer_products"]["factor"].finite()};
  return matrix;
}

inline Json meat_to_json(const Meat& meat) {
  Json result = matrix_to_json(meat.summed);
  if (result.is_null()) return result;
  result["added"] = list_to_json(meat.added, &row_to_json);
  result["subtracted"] = list_to_json(meat.subtracted, &row_to_json);
  return result;
}

inline Meat read_meat(const Field& field, Index size, bool expected) {
  Meat meat{read_matrix(field, size, expected)};
  if (field.has("added")) meat.added = read_sparse_rows(field["added"], size);
  if (field.has("subtracted")) meat.subtracted = read_sparse_rows(field["subtracted"], size);
  return meat;
}

inline constexpr std::array misfit_fields{
    std::pair{"distance", &Misfit::distance},      std::pair{"tied_share", &Misfit::tied_share},
    std::pair{"tied_value", &Misfit::tied_value},  std::pair{"mass_below", &Misfit::mass_below},
    std::pair{"mass_above", &Misfit::mass_above},  std::pair{"mass_unobserved", &Misfit::mass_unobserved},
    std::pair{"first_entry", &Misfit::first_entry}};

inline constexpr std::array follow_up_fields{
    std::pair{"cured", &FollowUp::cured}, std::pair{"vanished", &FollowUp::vanished}, std::pair{"end", &FollowUp::end},
    std::pair{"uncured_left", &FollowUp::uncured_left}, std::pair{"late_events", &FollowUp::late_events}};

inline Json smooth_to_json(const SmoothTerm& term) {
  return {{"name", term.name},
          {"degrees_of_freedom", real_to_json(term.degrees_of_freedom)},
          {"coefficients", term.coefficients}};
}

inline Json rows_to_json(const RowCounts& counts) {
  Json rows{{"weight", real_to_json(counts.weight)}};
  for (std::size_t i = 0; i < row_words.size(); ++i) rows[row_words[i]] = counts.*row_counters[i];
  return rows;
}

/// For a model of `size` coefficients.
inline RowCounts read_rows(const Field& field, Index size) {
  RowCounts rows;
  for (std::size_t i = 0; i < row_words.size(); ++i)
    if (row_counters[i] != &RowCounts::missing || field.has("missing"))
      rows.*row_counters[i] = field[row_words[i]].whole();
  rows.weight = field["weight"].finite();
  field.require((rows.weight > 0 || size == 0) && rows.missing <= rows.zero_weight &&
                    rows.informative() + rows.uninformative + rows.zero_weight == rows.total,
                "do not add up");
  return rows;
}

inline Json record_to_json(const FitRecord& state) {
  Json misfit;
  for (const auto& [key, member] : misfit_fields) misfit[key] = real_to_json(state.misfit.*member);
  Json follow_up;
  for (const auto& [key, member] : follow_up_fields)
    if (const auto* const seen = state.findings.find<FollowUp>()) follow_up[key] = real_to_json(seen->*member);
  return {{"log_likelihood", real_to_json(state.log_likelihood)},
          {"degrees_of_freedom", real_to_json(state.degrees_of_freedom)},
          {"rows", rows_to_json(state.rows)},
          {"iterations", state.convergence.iterations},
          {"kkt_residual", real_to_json(state.convergence.kkt_residual)},
          {"active_constraints", list_to_json(state.active, &constraint_to_json)},
          {"covariance", covariance_words(state.kind)},
          {"information", matrix_to_json(state.information)},
          {"meat", meat_to_json(state.meat)},
          {"clusters", state.clusters},
          {"smooths", list_to_json(state.smooths, &smooth_to_json)},
          {"misfit", misfit},
          {"follow_up", follow_up},
          {"sketch", columns_to_json(state.sketch)},
          {"margin", state.is_margin},
          {"integration", integration_to_json(state.integration)},
          {"sampling", state.sampling ? Json{{"size", real_to_json(state.sampling->size)},
                                             {"degrees_of_freedom", real_to_json(state.sampling->degrees_of_freedom)}}
                                      : Json()}};
}

inline Json fit_to_json(const Fit& fit) {
  Json result = record_to_json(state_of(fit));
  result["model"] = model_to_json(parameters_of(fit));
  if (const auto* const counts = state_of(fit).findings.find<GroupCounts>())
    result["groups"] = {{"rows", reals_to_json(counts->rows)}, {"events", reals_to_json(counts->events)}};
  if (state_of(fit).adjustment != 0) result["adjustment"] = real_to_json(state_of(fit).adjustment);
  if (const auto* const slopes = state_of(fit).findings.find<CovarianceSlopes>())
    result["covariance_slopes"] = covariance_slopes_to_json(*slopes);
  result["names"] = fit.names();
  result["coefficients"] = reals_to_json(fit.coefficients());
  result["inner_coefficients"] = reals_to_json(parameters_of(fit).phi);
  return result;
}

inline FitRecord read_record(const Field& field, Index size) {
  FitRecord record{field["log_likelihood"].finite(), field["degrees_of_freedom"].finite()};
  record.rows = read_rows(field["rows"], size);
  for (const Field& constraint : field["active_constraints"].items())
    record.active.push_back(read_constraint(constraint, size));
  field["active_constraints"].require(std::ssize(record.active) <= size, "outnumber the coefficients");
  record.convergence = {Status::converged, static_cast<int>(field["iterations"].whole(0, 1 << 30)),
                        std::ssize(record.active), field["kkt_residual"].finite()};
  record.kind = field["covariance"].as(covariance_words);
  for (const Field& term : field["smooths"].items())
    record.smooths.push_back(
        {term["name"].string(), term["degrees_of_freedom"].finite(), term["coefficients"].whole(0, size)});
  for (const auto& [key, member] : misfit_fields) record.misfit.*member = field["misfit"][key].finite();
  if (!field["follow_up"].is_null()) {
    FollowUp seen;
    for (const auto& [key, member] : follow_up_fields) seen.*member = field["follow_up"][key].finite();
    record.findings.set(seen);
  }
  record.is_margin = field["margin"].flag();
  record.integration = read_integration(field["integration"]);
  const double degrees = record.degrees_of_freedom;
  field["degrees_of_freedom"].require(
      record.kind == CovarianceKind::none || !record.smooths.empty() ||
          (degrees == std::floor(degrees) && degrees >= 0 && degrees <= static_cast<double>(size)),
      "must count coefficients, since the fit is not penalised");
  const bool has_errors = record.kind != CovarianceKind::none && size > 0;
  const bool design_based = record.kind == CovarianceKind::design_based;
  record.information = read_matrix(field["information"], size, has_errors);
  record.meat = read_meat(field["meat"], size, has_errors && record.kind != CovarianceKind::observed);
  record.clusters = field["clusters"].whole();
  if (const Field sampling = field["sampling"]; !sampling.is_null()) {
    record.sampling = {sampling["size"].finite(), sampling["degrees_of_freedom"].finite()};
    sampling["size"].require(record.sampling->size > 0 || size == 0, "must be positive");
  }
  field["sampling"].require(record.sampling
                                ? record.kind != CovarianceKind::observed && record.kind != CovarianceKind::sandwich
                                : !design_based,
                            "does not suit the kind of covariance");
  return record;
}

inline Fit read_fit(const Field& field) {
  const auto design = std::make_shared<Design>(read_design(field["model"]));
  if (!field["sampling"].is_null()) design->components.add<Survey>();
  Parameters parameters = read_parameters(field["model"], design, field["inner_coefficients"].vector(design->size));
  const Vector theta = field["coefficients"].vector(design->size);
  for (Index i = 0; i < design->size; ++i)
    field["coefficients"].require(std::isfinite(parameters.theta[i]) &&
                                      abs(theta[i] - parameters.theta[i]) <=
                                          1e-12 * magnitude(standardised_row(*design, i), parameters.phi),
                                  "disagree with the inner coefficients");
  parameters.theta = theta; // To the bit, whatever this compiler does with the sums.
  field["names"].require(std::ssize(field["names"].strings()) == design->size, "do not match the coefficients");
  field["integration"].require(field["integration"].is_null() != is_mixed(*design), "does not suit the random effects");
  FitRecord record = read_record(field, design->size);
  if (record.integration) design->components.find<RandomEffects>()->keeps_laplace = is_approximate(*record.integration);
  if (field.has("adjustment")) record.adjustment = field["adjustment"].finite();
  if (field.has("covariance_slopes")) record.findings.set(read_covariance_slopes(field["covariance_slopes"], *design));
  if (const Index strata = Strata(*design).count(); field.has("groups") && strata > 0)
    record.findings.set(GroupCounts{field["groups"]["rows"].reals(strata), field["groups"]["events"].reals(strata)});
  if (const Index numbers = field.has("sketch") ? std::ssize(field["sketch"].items()) : 0; numbers > 0) {
    const Index functions = count_covariate_functions(*design) + other_sketched_columns;
    field["sketch"].require(numbers % functions == 0 && numbers <= sketch_sums * functions,
                            "does not suit the covariates");
    record.sketch = read_columns(field["sketch"], numbers / functions, functions);
  }
  return {std::move(parameters), std::move(record)};
}

/// The fits of a compound fit, which has at least `least` of them.
inline std::vector<Fit> read_parts(const Field& field, const Field& names, std::size_t least) {
  std::vector<Fit> fits;
  for (const Field& item : field.items()) fits.push_back(read_fit(item));
  Names sorted = names.strings();
  std::ranges::sort(sorted);
  names.require(sorted.size() == fits.size() && fits.size() >= least &&
                    std::ranges::adjacent_find(sorted) == sorted.end(),
                "do not name each fit once");
  return fits;
}

} // namespace mlt::detail
