/// \file
/// The definitions for `compound_fit.hpp`.
#pragma once

#include <mlt/distribution/inputs.hpp>
#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/inference/compound_fit.hpp>
#include <mlt/inference/hypotheses/wald_statistic.hpp>
#include <mlt/inference/several_fits.hpp>

namespace mlt {

MLT_INLINE Vector CompoundFit::coefficients() const {
  std::vector<double> all;
  for (const Fit& part : parts()) std::ranges::copy(part.coefficients(), std::back_inserter(all));
  for (const Estimate& link : links({})) all.push_back(link.value);
  return detail::to_vector(all);
}

MLT_INLINE double CompoundFit::coefficient(const Coefficient& which) const {
  return detail::dot(checked({{index_of(which), 1.0}}), coefficients());
}

MLT_INLINE std::vector<std::string> CompoundFit::names() const {
  std::vector<std::string> all;
  for (std::size_t k = 0; k < parts().size(); ++k)
    for (const std::string& name : parts()[k].names()) all.push_back(detail::text({labels()[k], ":", name}));
  for (Estimate& link : links({})) all.push_back(std::move(link.name));
  return all;
}

MLT_INLINE Index CompoundFit::index_of(const Coefficient& which) const { return detail::NameIndex(names())(which); }

MLT_INLINE std::vector<std::string> CompoundFit::columns() const {
  return detail::needed_columns(detail::parameters_of_all(parts()));
}

MLT_INLINE std::vector<std::string> CompoundFit::levels_of(const std::string& column) const {
  return detail::known_levels(detail::parameters_of_all(parts()), column);
}

MLT_INLINE std::optional<double> CompoundFit::standard_error(const Coefficient& which) const {
  const SparseRow contrast{{index_of(which), 1.0}};
  for (Index k = 0; const SparseRow& own : detail::split_by_fit(parts(), contrast))
    if (const Fit& part = parts()[k++]; !own.empty()) return part.standard_error(own[0].index);
  return error_of(contrast);
}

MLT_INLINE std::vector<std::optional<double>> CompoundFit::standard_errors() const {
  std::vector<std::optional<double>> errors;
  for (const Fit& part : parts()) std::ranges::copy(part.standard_errors(), std::back_inserter(errors));
  for (const Index size = coefficients().size(); std::ssize(errors) < size;)
    errors.push_back(error_of({{std::ssize(errors), 1.0}}));
  return errors;
}

MLT_INLINE Matrix CompoundFit::covariance(const std::vector<Coefficient>& which) const {
  const detail::Names all = names();
  detail::NameIndex lookup(all);
  std::vector<SparseRow> contrasts;
  for (const Coefficient& one : which) contrasts.push_back(checked({{lookup(one), 1.0}}));
  for (Index j = 0; which.empty() && j < std::ssize(all); ++j) contrasts.push_back(checked({{j, 1.0}}));
  detail::check_covariance_size(contrasts.size());
  return covariance_of(contrasts,
                       [&](Index i) { return detail::text({"the coefficient '", all[contrasts[i][0].index], "'"}); });
}

MLT_INLINE CovarianceKind CompoundFit::covariance_kind() const {
  CovarianceKind kind = CovarianceKind::observed; // A part without coefficients keeps that.
  for (const Fit& part : parts())
    if (kind != CovarianceKind::none && part.covariance_kind() != CovarianceKind::observed)
      kind = part.covariance_kind();
  return kind;
}

MLT_INLINE Estimate CompoundFit::estimate(const Coefficient& which, double level) const {
  const Index j = index_of(which);
  if (const Index first = detail::first_coefficients(parts()).back(); j >= first) return links(level)[j - first];
  return detail::wald_estimate(names()[j], coefficient(j), standard_error(j),
                               detail::Reference().critical_value(level));
}

MLT_INLINE Estimate CompoundFit::estimate(const Contrast& contrast, double level) const {
  const SparseRow row = checked(detail::NameIndex(names())(contrast));
  return detail::wald_estimate("contrast", detail::dot(row, coefficients()), error_of(row),
                               detail::Reference().critical_value(level));
}

MLT_INLINE Estimate CompoundFit::effect(const Contrast& contrast, double level) const {
  using namespace detail;
  Names reported = names();
  for (std::size_t k = 0, j = 0; k < parts().size(); ++k) {
    const Design& design = *parameters_of(parts()[k]).design;
    if (design.size == 0) continue;
    for (const std::string& name : reported_names(design, reported_form(design, parts()[k].coefficients())))
      reported[j++] = text({labels()[k], ":", name});
  }
  const SparseRow row = NameIndex(reported)(contrast);
  if (row.empty()) refuse({"the 'contrast' has no effect in it"});
  if (row.back().index >= first_coefficients(parts()).back())
    refuse({"'", reported[row.back().index], "' is no effect of a covariate: ask for it with estimate"});
  Index part = none;
  Contrast own;
  for (Index k = 0; const SparseRow& entries : split_by_fit(parts(), row)) {
    if (!entries.empty() && part != none)
      refuse({"the 'contrast' has effects of both '", labels()[part], "' and '", labels()[k],
              "', but effect and ratio work within one of them. Compare their coefficients with estimate"});
    if (!entries.empty()) part = k;
    for (const auto& [j, factor] : entries) own = own + factor * Contrast(j);
    ++k;
  }
  Estimate result = parts()[part].effect(own, level);
  result.name = text({labels()[part], ":", result.name});
  return result;
}

MLT_INLINE Estimate CompoundFit::ratio(const Contrast& contrast, double level) const {
  return detail::Summariser::exponential(effect(contrast, level));
}

MLT_INLINE Index CompoundFit::count_rows(const Covariates& x) const { return detail::count_rows(parts(), x); }

MLT_INLINE SparseRow CompoundFit::checked(SparseRow contrast) const {
  for (Index k = 0; const SparseRow& own : detail::split_by_fit(parts(), contrast)) {
    for (const SparseEntry& entry : own)
      detail::check_estimated(*parameters_of(parts()[k]).design, entry.index, labels()[k] + ":");
    ++k;
  }
  return contrast;
}

MLT_INLINE TestResult CompoundFit::wald_test(const std::vector<Restriction>& hypotheses) const {
  using namespace detail;
  check_hypotheses(hypotheses);
  NameIndex lookup(names());
  const Vector theta = coefficients();
  std::vector<SparseRow> contrasts;
  Vector deviation(std::ssize(hypotheses));
  for (Index i = 0; i < deviation.size(); ++i) {
    contrasts.push_back(checked(lookup(hypotheses[i].contrast)));
    deviation[i] = dot(contrasts[i], theta) - hypotheses[i].bound;
  }
  const Matrix covariance = covariance_of(contrasts, [](Index i) { return text({"hypothesis ", i}); });
  check_testable(covariance);
  const auto [statistic, rank] = wald_statistic(covariance, deviation, [&](Index robust_rank) {
    Matrix products(contrasts.size(), contrasts.size());
    for (Index i = 0; i < products.rows(); ++i) {
      const Vector own = dense(contrasts[i], theta.size());
      for (Index j = 0; j < products.rows(); ++j) products(i, j) = dot(contrasts[j], own);
    }
    for (const Fit& part : parts()) check_enough_clusters(state_of(part), products, robust_rank);
  });
  return chi_squared_test(statistic, static_cast<double>(rank));
}

} // namespace mlt
