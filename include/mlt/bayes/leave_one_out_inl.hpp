/// \file
/// The definitions for `leave_one_out.hpp`.
#pragma once

#include <mlt/bayes/leave_one_out.hpp>
#include <mlt/bayes/pointwise.hpp>
#include <mlt/design/model_data.hpp>
#include <mlt/design/read_data.hpp>
#include <mlt/sampling/pareto.hpp>
#include <mlt/survey/design_based.hpp>

namespace mlt {

namespace detail {

/// The weighted sum of some numbers, and its standard error if they are independent.
inline std::pair<double, double> total_and_error(const Vector& values, const Vector& weights) {
  const double count = std::accumulate(weights.data(), weights.data() + weights.size(), 0.0);
  const double total = dot(values, weights);
  double squares = 0;
  for (Index i = 0; i < values.size(); ++i) squares += weights[i] * std::pow(values[i] - total / count, 2);
  return {total, count > 1 ? std::sqrt(squares * count / (count - 1)) : infinity};
}

/// Threads may add different rows at once.
class LeftOutRows {
public:
  LeftOutRows(Index rows, Index draws) : left_in_(filled(rows)) {
    result_.pointwise = result_.weights = left_in_;
    result_.pareto_shapes = filled(rows, -infinity);
    result_.shape_limit = min(1 - 1 / std::log10(static_cast<double>(draws)), 0.7);
  }

  /// A row of a weight under 1 leaves with that weight.
  void add(Index row, double weight, std::span<const double> log_likelihoods) {
    std::vector<double> sorted(log_likelihoods.begin(), log_likelihoods.end());
    for (const double value : sorted)
      if (!std::isfinite(value)) refuse({"the log-likelihood of row ", row, " is ", value, " at some draw"});
    std::ranges::sort(sorted, std::greater<>());
    std::vector<double> log_ratios;
    for (const double value : sorted) log_ratios.push_back(min(weight, 1) * (sorted.back() - value));
    result_.pareto_shapes[row] = smooth_tail(log_ratios);
    left_in_[row] = log_total(sorted) - log(static_cast<double>(sorted.size()));
    add_multiple(sorted.data(), 1, log_ratios.data(), std::ssize(sorted));
    result_.pointwise[row] = log_total(sorted) - log_total(log_ratios);
    result_.weights[row] = weight;
  }

  LeaveOneOut finish(Index densities) && {
    std::tie(result_.elpd, result_.standard_error) = total_and_error(result_.pointwise, result_.weights);
    result_.effective_parameters = dot(left_in_, result_.weights) - result_.elpd;
    for (Index row = 0; row < left_in_.size(); ++row)
      if (result_.pareto_shapes[row] > result_.shape_limit) result_.unreliable.push_back(row);
    result_.densities = densities;
    return std::move(result_);
  }

private:
  static double log_total(const std::vector<double>& logarithms) {
    const double top = std::ranges::max(logarithms);
    double total = 0;
    for (const double logarithm : logarithms) total += exp(logarithm - top);
    return top + log(total);
  }

  LeaveOneOut result_;
  Vector left_in_;
};

} // namespace detail

MLT_INLINE LeaveOneOut leave_one_out(const Posterior& posterior, const Response& y, const Covariates& x, int threads) {
  using namespace detail;
  const ModelData given = data_for(design_of(posterior), y, x);
  const Design& design = design_of(posterior);
  const PosteriorRecord& record = *record_of(posterior);
  const Dataset data = read_data(design, given.y, given.x);
  if (const double own = first_log_likelihood(design, record, data);
      !has_weights_of(design, data.y) || !is_same_likelihood(own, record.log_likelihood, record.rows))
    refuse({"these are not the data that the posterior was sampled from: at its first draw their log-likelihood is ",
            own, ", and not ", record.log_likelihood});
  LeftOutRows rows(given.y.size(), record.size());
  for_each_pointwise(design, record, data, threads,
                     [&](Index row, std::span<double> values) { rows.add(row, data.y.weight(row), values); });
  return std::move(rows).finish(design.space.is_discrete() ? 0 : record.rows.exact);
}

MLT_INLINE LeaveOneOut leave_one_out(const Matrix& log_likelihoods) {
  const Index draws = log_likelihoods.rows();
  if (draws < 2 || log_likelihoods.cols() == 0)
    detail::refuse({"'log_likelihoods' has ", draws, " draws of ", log_likelihoods.cols(), " observations"});
  detail::LeftOutRows rows(log_likelihoods.cols(), draws);
  for (Index i = 0; i < log_likelihoods.cols(); ++i)
    rows.add(i, 1, {&log_likelihoods(0, i), &log_likelihoods(0, i) + draws});
  return std::move(rows).finish(detail::none);
}

MLT_INLINE Estimate elpd_difference(const LeaveOneOut& first, const LeaveOneOut& second, double level) {
  using namespace detail;
  if (first.weights.size() != second.weights.size())
    refuse({"the two results are not for the same data: one has ", first.weights.size(), " rows, and the other ",
            second.weights.size()});
  for (Index row = 0; row < first.weights.size(); ++row)
    if (first.weights[row] != second.weights[row])
      refuse({"the two results are not for the same data: row ", row, " counts ", first.weights[row],
              " times in one, and ", second.weights[row], " in the other"});
  if (first.densities != second.densities && first.densities != none && second.densities != none)
    refuse({"one result has densities for ", first.densities, " rows and the other for ", second.densities,
            ", and a density cannot be compared with a probability"});
  const auto [difference, error] = total_and_error(first.pointwise - second.pointwise, first.weights);
  return wald_estimate("elpd difference", difference, error, Reference().critical_value(level));
}

MLT_INLINE std::string to_string(const LeaveOneOut& result) {
  using namespace detail;
  Names rows;
  for (const Index row : result.unreliable) rows.push_back(text({row}));
  const std::string limit = to_text(result.shape_limit, 2);
  return text({"Leave-one-out: elpd ", to_text(result.elpd, 6), ", standard error ", to_text(result.standard_error, 3),
               ", ", to_text(result.effective_parameters, 3), " effective parameters\n",
               rows.empty() ? text({"No Pareto k is above ", limit, ".\n"})
                            : text({"The elpd is unreliable, and likely too high: Pareto k is above ", limit,
                                    " in the rows ", quoted_list(rows), ".\n"})});
}

} // namespace mlt
