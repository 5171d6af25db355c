/// \file
/// The model in a saved fit.
#pragma once

#include <mlt/design/names.hpp>
#include <mlt/design/resolve.hpp>
#include <mlt/io/json_components.hpp>
#include <mlt/io/json_limits.hpp>
#include <mlt/io/json_terms.hpp>
#include <mlt/model/instances.hpp>
#include <mlt/model/model.hpp>
#include <mlt/model/student.hpp>

namespace mlt::detail {

/// A nonlinear or auxiliary term is saved under the name of its component.
enum class SavedRole { response, shift, hurdle, scale, cure, dispersion };
inline constexpr Spelling<SavedRole, 6> role_words{{"response", "shift", "hurdle", "scale", "cure", "dispersion"}};
inline constexpr Spelling<Sign, 2> sign_words{{"minus", "plus"}};
inline constexpr Spelling<Monotone, 2> monotone_words{{"over_region", "for_each_function"}};
inline constexpr Spelling<ModelForm, 3> form_words{{"coefficients", "location_scale", "binary"}};
inline constexpr Spelling<SampleSpace::Kind, 3> space_words{{"continuous", "counts", "levels"}};

inline Json constraint_to_json(const LinearConstraint& constraint) {
  Json result = row_to_json(constraint.row);
  result["bound"] = real_to_json(constraint.bound);
  result["equality"] = constraint.equality;
  return result;
}

inline LinearConstraint read_constraint(const Field& field, Index size) {
  LinearConstraint constraint{read_row(field, size), field["bound"].finite(), field["equality"].flag()};
  field.require(!constraint.row.empty(), "is empty");
  return constraint;
}

inline Json term_to_json(const DesignTerm& term) {
  return {{"role", term.enters_h_linearly() ? role_words(static_cast<SavedRole>(term.role)) : prefix_of(term)},
          {"basis", basis_to_json(term.basis)},
          {"products", products_to_json(term.products)},
          {"response_functions", side_to_json(term.a)},
          {"covariate_functions", side_to_json(term.b)}};
}

inline DesignTerm read_term(const Field& field, std::span<const DesignTerm> earlier) {
  const SavedRole saved = field["role"].as(role_words);
  DesignTerm term{std::min(static_cast<Role>(saved), Role::auxiliary), read_basis(field["basis"])};
  if (!term.enters_h_linearly())
    term.owner = saved == SavedRole::scale ? Scale::key : saved == SavedRole::cure ? Cure::key : Dispersion::key;
  const auto comes_later = [&](const DesignTerm& other) {
    return other.role > term.role ||
           (other.role == term.role && term.role != Role::response && other.owner == term.owner);
  };
  const bool in_order = earlier.empty() ? term.role == Role::response : std::ranges::none_of(earlier, comes_later);
  field["role"].require(in_order, "is out of order");
  const bool is_zero = term.basis && recipe_of(*term.basis).family == Recipe::Family::zero;
  field["basis"].require(is_zero == (term.role == Role::hurdle) &&
                             term.basis.has_value() == (is_zero || term.role == Role::response),
                         "does not suit the term's role");
  field["basis"].require(!term.basis || recipe_of(*term.basis).family != Recipe::Family::polynomials,
                         "is for covariates only");
  term.products = read_products(field["products"]);
  field["products"].require(!term.products.empty() && ((term.role != Role::hurdle && term.role != Role::auxiliary) ||
                                                       term.products[0].empty()),
                            "lacks a product that the term needs");
  return term;
}

inline Json settings_to_json(const Design& design) {
  const Settings& settings = design.settings;
  NameIndex names(design);
  const auto restriction = [&](const Restriction& r) {
    return constraint_to_json({names(r.contrast), r.bound, r.equality});
  };
  const Penalty& penalty = settings.penalty;
  const Presentation& presentation = settings.presentation;
  return {{"sign", sign_words(settings.sign)},
          {"monotone", monotone_words(settings.monotone)},
          {"restrictions", list_to_json(settings.restrictions, restriction)},
          {"penalty",
           {{"lambda", real_to_json(penalty.lambda)},
            {"lasso_share", real_to_json(penalty.lasso_share)},
            {"weights", reals_to_json(penalty.weights)},
            {"standardise", penalty.standardise}}},
          {"summary",
           {{"title", presentation.title},
            {"form", form_words(settings.form)},
            {"ratio", presentation.ratio},
            {"omitted", presentation.omitted},
            {"least_squares", presentation.student != nullptr}}}};
}

/// All but the restrictions, which need the number of coefficients.
inline Settings read_settings(const Field& field) {
  Settings settings{field["sign"].as(sign_words), field["monotone"].as(monotone_words)};
  const Field penalty = field["penalty"];
  settings.penalty = {penalty["lambda"].finite(), penalty["lasso_share"].finite(), penalty["weights"].reals(),
                      penalty["standardise"].flag()};
  check_penalty(settings.penalty);
  const Field summary = field["summary"];
  settings.form = summary["form"].as(form_words);
  settings.presentation = {summary["title"].string(), summary["ratio"].string(),
                           summary["least_squares"].flag() ? student_functions() : nullptr};
  if (summary.has("omitted")) settings.presentation.omitted = summary["omitted"].strings();
  return settings;
}

inline Json condition_to_json(const Condition& condition) {
  const auto summand = [](const Condition::Summand& own) { return reals_to_json(std::array{own.point, own.factor}); };
  return {{"summands", list_to_json(condition.summands, summand)}, {"bound", real_to_json(condition.bound)}};
}

inline Condition read_condition(const Field& field, const SampleSpace& space) {
  Condition condition{{}, field["bound"].finite()};
  for (const Field& item : field["summands"].items()) {
    const std::vector<double> numbers = item.reals(2);
    item.require(numbers[0] > space.start && space.kind != SampleSpace::Kind::levels,
                 "must lie where the bases are defined");
    condition.summands.push_back({numbers[0], numbers[1]});
  }
  return condition;
}

/// The field "model" has the design, the prediction target, and all estimates but the coefficients.
inline Json model_to_json(const Parameters& parameters) {
  const Design& design = *parameters.design;
  const SampleSpace& space = design.space;
  Json result{{"error", error_to_json(design.error)},
              {"terms", list_to_json(design.terms, &term_to_json)},
              {"offsets", list_to_json(design.offsets, &atom_to_json)},
              {"effect_offsets", list_to_json(design.effect_offsets, &atom_to_json)},
              {"settings", settings_to_json(design)},
              {"conditions", list_to_json(design.conditions, &condition_to_json)},
              {"anchors", list_to_json(design.anchors, &row_to_json)},
              {"reported_spread", row_to_json(design.reported_spread)},
              {"shared_smoothing", design.has_shared_smoothing},
              {"limits", limits_to_json(design.limits)},
              {"response",
               {{"kind", space_words(space.kind)},
                {"labels", space.labels.labels()},
                {"rounded", is_rounded(space.labels)},
                {"values", reals_to_json(space.labels.size() > 0 ? std::vector<double>() : space.values)},
                {"tie_range", real_to_json(space.tie_range)},
                {"range", reals_to_json(std::array{design.range.lower, design.range.upper})}}}};
  result.update(components_to_json(parameters));
  return result;
}

inline void read_space(const Field& field, Design& design) {
  const SampleSpace::Kind kind = field["kind"].as(space_words);
  design.settings.counts = kind == SampleSpace::Kind::counts;
  SampleSpace& space = design.space = declared_space(design);
  field["kind"].require(space.kind == kind, "does not suit the bases");
  space.labels = read_levels(field, "labels");
  space.values = field["values"].reals(space.labels.size() > 0 ? 0 : -1, false);
  if (space.labels.size() > 0) space.number_levels(space.labels.size());
  for (const DesignTerm& term : design.terms)
    field.require(!term.basis || std::ssize(space.values) == (is_unit_vector(term) ? term.basis->size() + 1 : 0),
                  "does not have the levels that the bases have");
  field.require(space.values.size() != 1 || (design.terms.size() == 1 && design.terms[0].is_plain()),
                "has one level, which only a model without covariates can");
  for (Index k = 1; k < std::ssize(space.values); ++k)
    field["values"].require(space.values[k - 1] > -infinity && space.values[k - 1] < space.values[k], "must increase");
  space.tie_range = field.has("tie_range") ? field["tie_range"].finite() : 0;
  field.require(space.tie_range == 0 || (space.tie_range > 0 && space.labels.size() == 0),
                "has a 'tie_range' that does not suit it");
  design.range = field["range"].interval();
  field["range"].require(design.range.lower > space.start && design.range.lower <= design.range.upper &&
                             design.range.upper - design.range.lower < infinity,
                         "must be a finite interval on which the bases are defined");
}

inline std::vector<Atom> read_offsets(const Field& field) {
  std::vector<Atom> offsets;
  for (const Field& offset : field.items()) {
    offsets.push_back(read_atom(offset));
    offset.require(offsets.back().kind == Atom::Kind::numeric, "must be numeric");
  }
  return offsets;
}

inline Design read_design(const Field& field) {
  Design design(ModelSpec{.error = read_error(field["error"])});
  design.settings = read_settings(field["settings"]);
  const std::vector<Field> terms = field["terms"].items();
  field["terms"].require(!terms.empty(), "is empty");
  for (const Field& term : terms) design.terms.push_back(read_term(term, design.terms));
  design.offsets = read_offsets(field["offsets"]);
  design.effect_offsets = read_offsets(field["effect_offsets"]);
  read_space(field["response"], design);
  for (const Field& item : field["conditions"].items()) design.conditions.push_back(read_condition(item, design.space));
  design.has_shared_smoothing = field["shared_smoothing"].flag();
  read_components(field, design);
  lay_out(design);
  for (const Field& item : field["anchors"].items()) {
    design.anchors.push_back(read_row(item, design.size));
    item.require(!design.anchors.back().empty(), "is empty");
  }
  design.reported_spread = read_row(field["reported_spread"], design.size);
  read_random_sides(field, design);
  for (Index t = 0; t < std::ssize(terms); ++t) {
    DesignTerm& term = design.terms[t];
    read_side(terms[t]["response_functions"],
              term.role == Role::response && !is_unit_vector(term) && term.a.constant.size() > 0, term.a);
    read_side(terms[t]["covariate_functions"], term.host != none, term.b);
  }
  design.layout = arrange(design);
  if (field.has("limits")) design.limits = read_limits(field["limits"], design);

  for (const Field& item : field["settings"]["restrictions"].items()) {
    const LinearConstraint constraint = read_constraint(item, design.size);
    Contrast contrast;
    for (const auto& [index, value] : constraint.row) contrast = std::move(contrast) + value * coefficient(index);
    design.settings.restrictions.push_back({std::move(contrast), constraint.bound, constraint.equality});
  }
  return design;
}

} // namespace mlt::detail
