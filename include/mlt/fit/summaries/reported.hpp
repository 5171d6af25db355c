/// \file
/// Which coefficients of a model are reported, and in what form.
#pragma once

#include <mlt/design/strata.hpp>
#include <mlt/distribution/parameters.hpp>

namespace mlt::detail {

/// The customary form of its named model, if the design still suits that.
inline ModelForm reported_form(const Design& design, const Vector& theta) {
  const ModelForm form = design.settings.form;
  const DesignTerm& baseline = design.terms.front();
  const bool simple =
      baseline.is_plain() && std::all_of(design.terms.begin() + 1, design.terms.end(), [](const DesignTerm& term) {
        return term.role == Role::shift || term.role == Role::auxiliary;
      });
  const bool line = recipe_of(*baseline.basis).family == Recipe::Family::line && baseline.a.size == 2 && theta[1] > 0;
  return simple && (form == ModelForm::binary ? baseline.a.size == 1 : line) ? form : ModelForm::general;
}

/// The names of the coefficients as a summary has them. A customary form has an intercept, and σ in place of the slope.
inline Names reported_names(const Design& design, ModelForm form) {
  Names names = coefficient_names(design);
  if (form != ModelForm::general) names[0] = intercept_name;
  if (form == ModelForm::location_scale) names[1] = "sigma";
  return names;
}

/// A contrast of the numbers that a summary reports, as a row over the coefficients that they stand for.
inline SparseRow reported_contrast(const Design& design, ModelForm form, const Contrast& contrast) {
  const Names names = reported_names(design, form);
  SparseRow row = NameIndex(names)(contrast);
  for (const SparseEntry& entry : row) {
    if (design.extra.holds(entry.index))
      refuse({"'", names[entry.index],
              "' is not an effect of a covariate: look for it in the variance components of the summary"});
    check_estimated(design, entry.index);
  }
  return row;
}

inline bool is_shown(const Design& design, ModelForm form, const DesignTerm& term) {
  if (term.role != Role::response) return true;
  if (form != ModelForm::general) return false;
  const bool readable = !recipe_of(*term.basis).is_convex() && term.a.size <= 20 && term.size() <= max_coefficients;
  const bool has_effects =
      std::ranges::count(design.terms, Role::response, &DesignTerm::role) < std::ssize(design.terms);
  return readable || (!has_effects && design.size <= 100);
}

/// The coefficients that a summary lists, beside the intercept and σ of a customary form, and ρ.
inline std::vector<Index> shown_coefficients(const Design& design, ModelForm form) {
  std::vector<Index> shown;
  for (const DesignTerm& term : design.terms) {
    for (Index i = term.first; const Product& product : term.products) {
      const bool is_listed = is_shown(design, form, term) && !is_automatic(term.basis) && !has_automatic(product) &&
                             !design.shrinks(product);
      for (const Index end = i + term.a.size * size_of(product); i < end; ++i)
        if (is_listed && is_estimated(design, i)) shown.push_back(i);
    }
  }
  return shown;
}

inline std::string formula_of(const Design& design, ModelForm form) {
  const Recipe recipe = recipe_of(*design.terms.front().basis);
  const std::string variable =
      recipe.origin != 0 ? text({"log(y ", recipe.origin > 0 ? "- " : "+ ", to_text(abs(recipe.origin), 6), ")"})
      : recipe.axis == Axis::identity ? "y"
      : recipe.axis == Axis::log      ? "log y"
      : recipe.axis == Axis::log1p    ? "log(1 + y)"
                                      : "asinh y";
  std::string basis = "a user-defined basis";
  if (recipe.family == Recipe::Family::line) basis = text({"linear in ", variable});
  if (recipe.family == Recipe::Family::unit_vector)
    basis = text({recipe.order + 1, recipe.order == 0 ? " level" : " levels"});
  const std::string place = text({" in ", variable, " on [", to_text(recipe.support.lower.value_or(0), 6), ", ",
                                  to_text(recipe.support.upper.value_or(0), 6), "]"});
  if (recipe.family == Recipe::Family::bernstein) basis = text({"Bernstein order ", recipe.order, place});
  if (recipe.spline)
    basis = recipe.is_automatic() ? text({"automatic spline in ", variable})
                                  : text({recipe.spline->shape().natural ? "natural " : "", "spline with ",
                                          recipe.spline->shape().knots.size(), " knots", place});
  if (is_unit_vector(design.terms[0]) && design.terms.size() == 1) return basis; // The errors then hardly matter.
  const bool shifted = design.find(Role::shift) != nullptr && form == ModelForm::general;
  const std::string& errors = design.settings.presentation.errors;
  return text({errors.empty() ? design.error.name() : errors, " errors, ", basis,
               !shifted                              ? ""
               : design.settings.sign == Sign::minus ? ", h(y) - x'b"
                                                     : ", h(y) + x'b"});
}

} // namespace mlt::detail
