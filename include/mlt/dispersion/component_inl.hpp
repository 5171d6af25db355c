/// \file
/// The definitions for `component.hpp`.
#pragma once

#include <mlt/design/standardise.hpp>
#include <mlt/dispersion/component.hpp>
#include <mlt/dispersion/divided_rows.hpp>
#include <mlt/dispersion/stretched_error.hpp>
#include <mlt/fit/estimation/advice.hpp>
#include <mlt/fit/estimation/gram.hpp>
#include <mlt/fit/summaries/summarise.hpp>

namespace mlt::detail {

/// Whether 0 lies far outside the range of a numeric covariate, as for a calendar year. The spread there would be so
/// uncertain that no other effect could be significant.
inline bool is_far_from_zero(const Atom& atom) {
  constexpr double widths = 5; // Covariates such as age and weight lie closer, and keep the convention of R.
  const auto [lower, upper] = atom.range;
  return atom.kind == Atom::Kind::numeric && max(lower, -upper) > widths * (upper - lower);
}

/// Whether the summary reports effects at the mean of a product's functions, and not where they are 0.
inline bool is_reported_at_mean(const Product& product) {
  return product.empty() || has_automatic(product) || std::ranges::any_of(product, is_far_from_zero);
}

MLT_INLINE void Dispersion::lay_out(Design& design) {
  if (const double floor = design.error.quantile(0); floor > -infinity && floor != 0)
    refuse({"with ", design.error.name(), " errors h must stay above ", floor,
            ", which is not a linear constraint in a model with a dispersion term"});
}

/// Multiplying h and the spread by the same number changes nothing, so one anchor is needed. It holds the mean of η at
/// 0 wherever it can: Newton's method would crawl along a curved valley if η were 0 far from the data, and a penalty on
/// h would pull at γ. An offset or a restriction may have fixed the size of h already. Then η is 0 where the summary
/// reports the effects.
MLT_INLINE void Dispersion::prepare(Design& design, const Dataset& data) {
  constexpr Index most_levels = 200; // The anchor links all levels of a factor, which would cost too much for more.
  const Index t = design.term_of(key);
  const DesignTerm& term = design.terms[t];
  const Vector means = original_means(design, data, t, subject_shares(data));
  SparseRow at_mean;
  SparseRow as_reported;
  for (Index k = 0; const Product& product : term.products) {
    const Span functions{k, k + size_of(product)};
    k = functions.end;
    if (functions.size() > most_levels || is_centred(product)) continue;
    for (Index j = functions.begin; j < functions.end; ++j) at_mean.push_back({term.index(0, j), means[j]});
    if (is_reported_at_mean(product))
      as_reported.insert(as_reported.end(), at_mean.end() - functions.size(), at_mean.end());
  }
  const auto fixes_size = [](const Restriction& restriction) { return restriction.bound != 0; };
  const bool is_size_fixed = design.adds_offset() || std::ranges::any_of(design.settings.restrictions, fixes_size);
  const bool is_anchored_as_reported = is_size_fixed || as_reported.size() == at_mean.size();
  design.anchors.push_back(is_anchored_as_reported ? as_reported : at_mean);
  if (!is_anchored_as_reported) design.reported_spread = std::move(as_reported);
}

MLT_INLINE std::shared_ptr<const RowLikelihood> Dispersion::wrap_rows(const Design& design,
                                                                      std::shared_ptr<const RowLikelihood> rows) const {
  return std::make_shared<DividedRows>(std::move(rows), design.predictor_of(design.term_of(key)));
}

/// The mean log spread is held at 0. So while the spread of some rows falls, the baseline grows, and does so much
/// faster.
MLT_INLINE std::string Dispersion::explain_divergence(const Design& design, const Vector& direction) const {
  const auto diverges = [&](Index t) { return takes_part(design.terms[t].coefficients(), direction); };
  if (!diverges(design.term_of(key)) && !diverges(0)) return {};
  return "The spread of some rows may tend to 0. It does so if the model can fit those rows exactly, as in a level "
         "with very few rows. Give mlt::dispersion fewer covariates, or merge levels";
}

MLT_INLINE void Dispersion::wrap_error(const Parameters& parameters, const Case& x,
                                       std::unique_ptr<const CaseError>& error) const {
  const Design& design = *parameters.design;
  error =
      std::make_unique<DispersedError>(std::move(error), predictor_row(design, design.term_of(key), x), parameters.phi);
}

MLT_INLINE void Dispersion::summarise(const Summariser& fit, Summary& /*summary*/, Notes& notes) const {
  const Design& design = *fit.parameters().design;
  const std::vector<Product>& products = design.terms[design.term_of(key)].products;
  const auto at_mean = std::count_if(products.begin() + 1, products.end(), is_reported_at_mean);
  std::string place = " where the covariates of that term are 0 or at their reference levels";
  if (at_mean + 1 == std::ssize(products)) place = " at the average spread";
  else if (at_mean > 0) place += ". Smooths and covariates that lie far from 0 count with their average";
  const bool has_sigma = reported_form(design, fit.parameters().theta) == ModelForm::location_scale;
  notes.remark(text({"The dispersion term acts on the logarithm of the spread. ",
                     has_sigma ? "The value of sigma holds" : "The other effects hold", place}));
}

} // namespace mlt::detail
