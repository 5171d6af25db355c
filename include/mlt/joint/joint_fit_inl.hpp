/// \file
/// The definitions for `joint_fit.hpp`.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/core/table.hpp>
#include <mlt/inference/several_fits.hpp>
#include <mlt/joint/joint_engine.hpp>
#include <mlt/joint/joint_fit.hpp>
#include <mlt/joint/joint_robust.hpp>

namespace mlt {

MLT_INLINE std::string to_string(const JointSummary& summary) {
  using namespace detail;
  std::string result;
  for (std::size_t m = 0; m < summary.responses.size(); ++m) {
    result += text({"Response '", summary.responses[m], "'\n", describe_estimates(summary.summaries[m])});
    if (!summary.summaries[m].notes.empty()) result += text({describe_notes(summary.summaries[m]), "\n"});
  }
  const std::string percent = to_text(100 * summary.level, 4);
  std::vector<std::vector<std::string>> rows{{"", "estimate", "Spearman", "Kendall", "std. error",
                                              text({"lower ", percent, "%"}), text({"upper ", percent, "%"}), "p"}};
  for (std::size_t i = 0; i < summary.correlations.size(); ++i) {
    const Estimate& own = summary.correlations[i];
    rows.push_back(
        {own.name, to_text(own.value, 4), to_text(summary.spearman[i].value, 4), to_text(summary.kendall[i].value, 4)});
    if (own.p_value)
      rows.back().insert(rows.back().end(), {to_text(*own.standard_error, 4), to_text(own.interval->lower, 4),
                                             to_text(own.interval->upper, 4), p_value_text(*own.p_value)});
  }
  return text({result, aligned(rows), "\n",
               describe_maximum(summary.log_likelihood, summary.degrees_of_freedom, {summary.aic, summary.bic},
                                summary.convergence)});
}

MLT_INLINE std::ostream& operator<<(std::ostream& stream, const JointSummary& summary) {
  return stream << to_string(summary);
}

MLT_INLINE const std::vector<std::string>& JointFit::responses() const { return state_->responses; }

MLT_INLINE const Fit& JointFit::margin(const std::string& response) const {
  return state_->margins[detail::place_among(responses(), response, "response")];
}

MLT_INLINE Estimate JointFit::correlation(const std::string& first, const std::string& second, Correlation scale,
                                          double level) const {
  using namespace detail;
  if (first == second) refuse({"the response '", first, "' is named twice"});
  const Index place = pair_place(std::ssize(responses()), place_among(responses(), first, "response"),
                                 place_among(responses(), second, "response"));
  const double r = state_->correlations[place];
  const auto scaled = [scale](double own) -> Transformed {
    if (scale == Correlation::normal_scores) return {own, 1};
    const double share = scale == Correlation::spearman ? 0.5 : 1;
    return {std::asin(share * own) / std::asin(share),
            share / std::sqrt(1 - share * share * own * own) / std::asin(share)};
  };
  std::optional<double> error;
  if (state_->covariance)
    error = state_->standard_error(state_->standardised_contrast({{state_->firsts.back() + place, 1 / (1 - r * r)}}));
  Estimate result =
      wald_estimate(text({"cor(", first, ", ", second, ")"}), std::atanh(r), error, Reference().critical_value(level));
  result.value = scaled(r).value;
  if (!error) return result;
  result.standard_error = *error * (1 - r * r) * scaled(r).slope;
  result.interval = {scaled(std::tanh(result.interval->lower)).value, scaled(std::tanh(result.interval->upper)).value};
  return result;
}

MLT_INLINE Matrix JointFit::correlations() const {
  const Index count = std::ssize(responses());
  Matrix result(count, count);
  for (Index a = 0; a < count; ++a)
    for (Index b = 0; b < count; ++b) result(a, b) = a == b ? 1 : state_->correlations[detail::pair_place(count, a, b)];
  return result;
}

MLT_INLINE double JointFit::log_likelihood() const { return state_->log_likelihood; }

MLT_INLINE double JointFit::degrees_of_freedom() const { return state_->degrees_of_freedom; }

MLT_INLINE double JointFit::aic() const { return state_->criterion(2); }

MLT_INLINE double JointFit::bic() const { return state_->criterion(std::log(state_->sample_size())); }

MLT_INLINE const RowCounts& JointFit::rows() const { return state_->rows; }

MLT_INLINE const Convergence& JointFit::convergence() const { return state_->convergence; }

namespace detail {

/// The ways in which one margin can distort its correlations.
inline std::vector<Warning> correlation_warnings(const std::string& response, const Fit& margin) {
  const Design& design = *parameters_of(margin).design;
  std::vector<Warning> warnings;
  // A first entry within 5% of the follow-up leaves out too few to change a correlation.
  if (design.space.starts_at_entry && abs(design.space.start) > 0.05 * abs(design.range.upper))
    warnings.push_back({WarningCode::unobserved_start,
                        text({"The correlations of '", response, "' are those among subjects who survive past ",
                              to_text(design.space.start, 6), ", and differ from those of all"})});
  // The levels of k strata raise a correlation r by about r k / (2 √n) standard errors. This keeps that under 0.15.
  if (design.shrinks_strata() &&
      static_cast<double>(Strata(design).count()) > 0.3 * std::sqrt(state_of(margin).sample_size()))
    warnings.push_back(
        {WarningCode::small_strata, text({"The many strata of '", response,
                                          "' overfit, which somewhat exaggerates its correlations with the other "
                                          "responses. Merge strata, or leave them out and use clustered errors"})});
  return warnings;
}

} // namespace detail

MLT_INLINE JointSummary JointFit::summary(double level) const {
  JointSummary result{responses(),          {},    {},    {},           {}, level, log_likelihood(),
                      degrees_of_freedom(), aic(), bic(), convergence()};
  for (auto first = responses().begin(); first != responses().end(); ++first) {
    result.summaries.push_back(margin(*first).summary(level));
    for (auto second = first + 1; second != responses().end(); ++second) {
      result.correlations.push_back(correlation(*first, *second, Correlation::normal_scores, level));
      result.spearman.push_back(correlation(*first, *second, Correlation::spearman, level));
      result.kendall.push_back(correlation(*first, *second, Correlation::kendall, level));
    }
  }
  result.warnings = detail::warnings_of_parts(result.responses, result.summaries);
  result.ratios = detail::estimates_of_parts(result.responses, result.summaries, &Summary::ratios);
  for (std::size_t m = 0; m < result.responses.size(); ++m) {
    for (const Warning& warning : detail::correlation_warnings(result.responses[m], state_->margins[m])) {
      result.summaries[m].notes.push_back(warning.message);
      result.summaries[m].warnings.push_back(warning);
      result.warnings.push_back(warning);
    }
  }
  return result;
}

MLT_INLINE JointDistribution JointFit::given(const Row& row, Extrapolation extrapolation) const {
  return {responses(), detail::distributions_given(state_->margins, row, extrapolation), state_->correlations};
}

MLT_INLINE Vector JointFit::log_likelihoods(const std::vector<Response>& y, const Covariates& x) const {
  using namespace detail;
  const JointRows rows(responses(), state_->margins, checked_responses(responses(), y), x, 1);
  Vector values = filled(rows.counts.total);
  JointEngine(rows, 1).visit(state_->phi(), [&](Index row, const Observations& /*y*/, SparseEntry entry) {
    if (entry.index == none) values[row] = values[row] + entry.value < infinity ? values[row] + entry.value : -infinity;
  });
  return values;
}

MLT_INLINE const std::vector<Fit>& JointFit::parts() const { return state_->margins; }

MLT_INLINE std::vector<Estimate> JointFit::links(std::optional<double> level) const {
  std::vector<Estimate> result;
  for (auto first = responses().begin(); first != responses().end(); ++first)
    for (auto second = first + 1; second != responses().end(); ++second)
      result.push_back(level ? correlation(*first, *second, Correlation::normal_scores, *level)
                             : Estimate{detail::text({"cor(", *first, ", ", *second, ")"}),
                                        state_->correlations[std::ssize(result)]});
  return result;
}

MLT_INLINE std::optional<double> JointFit::error_of(const SparseRow& contrast) const {
  return state_->standard_error(state_->standardised_contrast(contrast), true);
}

MLT_INLINE Matrix JointFit::covariance_of(const std::vector<SparseRow>& contrasts,
                                          detail::FunctionRef<std::string(Index)> describe) const {
  std::vector<Vector> standardised;
  for (const SparseRow& contrast : contrasts) standardised.push_back(state_->standardised_contrast(contrast));
  return state_->joint_covariance(standardised, describe, true);
}

MLT_INLINE JointFit JointFit::robust(const std::vector<Response>& y, const Covariates& x,
                                     const Column* clusters) const {
  using namespace detail;
  const JointState& state = *state_;
  state.inverse();
  const JointRows rows(state.responses, state.margins, checked_responses(state.responses, y), x, 1);
  Evaluation at;
  JointEngine(rows, 1).evaluate(state.phi(), Derivatives::value, 1, at);
  if (!is_same_likelihood(at.value, state.log_likelihood, state.rows) ||
      !has_weights_of(*rows.margins[0].design, rows.margins[0].data.y))
    refuse({"these are not the data of the fit: their log-likelihood is ", at.value, ", and the fit's is ",
            state.log_likelihood});
  FitRecord record = state;
  make_robust(rows, state.phi(), clusters, record);
  allow_for_smoothing(rows, record.meat);
  return JointFit(join(state.responses, state.margins, state.correlations, std::move(record)));
}

MLT_INLINE void JointFit::for_each_distribution(const Covariates& x, const PredictOptions& options,
                                                detail::FunctionRef<void(Index, const JointDistribution&)> use) const {
  detail::for_each_distributions(state_->margins, x, options, [&](Index row, std::vector<Distribution>& own) {
    use(row, {responses(), std::move(own), state_->correlations});
  });
}

} // namespace mlt
