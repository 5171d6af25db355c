/// \file
/// Puts draws into the form that is customary for their model.
#pragma once

#include <mlt/bayes/draws.hpp>
#include <mlt/fit/summaries/reported.hpp>

namespace mlt::detail {

/// The value of a function of θ at each draw.
inline Vector at_each_draw(const Matrix& theta, FunctionRef<double(const Vector&)> function) {
  Vector values(theta.rows());
  for (Index s = 0; s < theta.rows(); ++s) values[s] = function(row_of(theta, s));
  return values;
}

/// The factor of each draw that takes a random effect from the scale of h to that of a summary's effects.
inline Vector random_effect_units(const Design& design, const Matrix& theta) {
  return at_each_draw(theta, [&](const Vector& draw) { return random_effect_unit(design, draw).value; });
}

inline Vector times(Vector draws, const Vector& factors) {
  for (Index s = 0; s < draws.size(); ++s) draws[s] *= factors[s];
  return draws;
}

/// The draws of the number that a summary shows for coefficient j.
inline Vector reported_draws(const Design& design, ModelForm form, const Matrix& theta, Index j) {
  if (j >= design.size_of_h() || (form == ModelForm::general && design.reported_spread.empty()))
    return column_of(theta, j);
  const double sign = form != ModelForm::general && j == 0 && design.settings.sign == Sign::minus ? -1 : 1;
  return at_each_draw(theta, [&](const Vector& draw) {
    return form == ModelForm::location_scale && j == 1 ? exp(log_sigma(design, draw).value)
                                                       : sign * draw[j] * effect_unit(design, form, draw).value;
  });
}

inline PosteriorSummary summarise(const Design& design, const PosteriorRecord& record, double level) {
  using enum ModelForm;
  check_level(level);
  const Matrix theta = original_draws(design, record);
  const Vector first = row_of(theta, 0);
  const Presentation& presentation = design.settings.presentation;
  const ModelForm form = reported_form(design, first);
  PosteriorSummary summary{
      presentation.title, formula_of(design, form), {}, {}, {}, {}, level, record.priors, record.rows, record.sampler};
  if (design.space.starts_at_entry) summary.origin = design.space.start;
  const auto add = [&](std::vector<PosteriorEstimate>& list, std::string name, const Vector& draws) {
    if (std::ranges::count(presentation.omitted, name) > 0) return;
    list.push_back(summarise_draws(draws, record.sampler.chains, level));
    list.back().name = std::move(name);
  };
  const Names names = reported_names(design, form);
  if (form != general) add(summary.coefficients, names[0], reported_draws(design, form, theta, 0));
  const DesignTerm* const shift = design.find(Role::shift);
  for (const Index j : shown_coefficients(design, form)) {
    Vector draws = reported_draws(design, form, theta, j);
    add(summary.coefficients, names[j], draws);
    if (shift == nullptr || !Span{shift->first, shift->first + shift->size()}.holds(j) || presentation.ratio.empty())
      continue;
    for (double& draw : draws) draw = exp(draw);
    add(summary.ratios, names[j], draws);
    summary.ratio_name = presentation.ratio;
  }
  for (Index j = design.shared.begin; j < design.shared.end; ++j)
    if (!design.shared_parameter(j).is_penalised) add(summary.coefficients, names[j], column_of(theta, j));
  if (form == location_scale) add(summary.coefficients, names[1], reported_draws(design, form, theta, 1));
  const Matrix components = component_draws(design, theta);
  for (Index c = 0; const VarianceComponent& own : variance_components_of(design, first)) {
    const Vector draws = column_of(components, c++);
    add(summary.variance_components, own.name,
        own.other == none ? times(draws, random_effect_units(design, theta).cwiseAbs()) : draws);
  }
  return summary;
}

} // namespace mlt::detail
