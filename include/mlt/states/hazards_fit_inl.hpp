/// \file
/// The definitions for `hazards_fit.hpp`.
#pragma once

#include <mlt/states/across_transitions.hpp>
#include <mlt/states/hazards_fit.hpp>

namespace mlt {

MLT_INLINE HazardsFit::HazardsFit(detail::HazardsRecord record) {
  check_same_kind(record);
  record_ = std::make_shared<const detail::HazardsRecord>(std::move(record));
}

MLT_INLINE Convergence HazardsFit::convergence() const {
  Convergence all{Status::converged};
  for (const Fit& own : record_->fits) {
    all.iterations += own.convergence().iterations;
    all.active_constraints += own.convergence().active_constraints;
    all.kkt_residual = std::max(all.kkt_residual, own.convergence().kkt_residual);
  }
  return all;
}

MLT_INLINE const std::vector<std::string>& HazardsFit::labels() const { return record_->labels; }

MLT_INLINE const std::vector<Fit>& HazardsFit::parts() const { return record_->fits; }

MLT_INLINE std::vector<Summary> HazardsFit::summaries(double level) const {
  std::vector<Summary> all;
  for (std::size_t k = 0; k < parts().size(); ++k) {
    all.push_back(parts()[k].summary(level));
    if (const std::size_t steps = record_->certain[k].size(); steps > 0)
      all[k].notes.push_back(detail::text(
          {"At ", steps, steps == 1 ? " time" : " times",
           ", everyone at risk had this event before others came to be at risk. ",
           "Those events count as censored above, and predictions of the whole fit have a hazard of 1 there"}));
  }
  return all;
}

MLT_INLINE HazardsFit::SharedProcess HazardsFit::process_given(const Row& row, Extrapolation extrapolation) const {
  std::vector<Distribution> distributions = detail::distributions_given(parts(), row, extrapolation);
  return detail::ProcessMaker(*record_, row.covariates(), 1)(0, std::move(distributions));
}

MLT_INLINE void HazardsFit::for_each_process(const Covariates& x, const PredictOptions& options,
                                             detail::FunctionRef<void(Index, const SharedProcess&)> use) const {
  const detail::ProcessMaker make(*record_, x, count_rows(x));
  detail::for_each_distributions(
      parts(), x, options, [&](Index row, std::vector<Distribution>& own) { use(row, make(row, std::move(own))); });
}

MLT_INLINE std::optional<double> HazardsFit::error_of(const SparseRow& contrast) const {
  return detail::AcrossTransitions::of(*record_, contrast).standard_error(true);
}

MLT_INLINE Matrix HazardsFit::covariance_of(const std::vector<SparseRow>& contrasts,
                                            detail::FunctionRef<std::string(Index)> describe) const {
  std::vector<detail::AcrossTransitions> all;
  for (const SparseRow& contrast : contrasts) all.push_back(detail::AcrossTransitions::of(*record_, contrast));
  return detail::AcrossTransitions::covariance(all, describe);
}

MLT_INLINE double HazardsFit::total(double (Fit::*figure)() const) const {
  double sum = 0;
  for (const Fit& fit : record_->fits) sum += (fit.*figure)();
  return sum;
}

} // namespace mlt
