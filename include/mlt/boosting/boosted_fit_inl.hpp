/// \file
/// The definitions for `boosted_fit.hpp`.
#pragma once

#include <mlt/boosting/boosted_fit.hpp>
#include <mlt/boosting/record.hpp>
#include <mlt/fit/state.hpp>

namespace mlt {

MLT_INLINE BoostedFit::BoostedFit(detail::BoostedRecord record)
    : ConditionalDistribution(record.parameters()),
      record_(std::make_shared<const detail::BoostedRecord>(std::move(record))) {}

MLT_INLINE BoostedSummary BoostedFit::summary() const {
  BoostedSummary result = record_->findings;
  result.title = detail::text({"Boosted transformation model with ", design().error.name(), " errors"});
  result.rows = rows();
  result.log_likelihood = log_likelihood();
  std::ranges::copy(record_->outer.summary().warnings, std::back_inserter(result.warnings));
  return result;
}

MLT_INLINE double BoostedFit::log_likelihood() const { return record_->outer.log_likelihood(); }

MLT_INLINE const RowCounts& BoostedFit::rows() const { return record_->outer.rows(); }

MLT_INLINE const Convergence& BoostedFit::convergence() const { return record_->outer.convergence(); }

MLT_INLINE std::vector<std::string> BoostedFit::levels_of(const std::string& column) const {
  for (const detail::BoostedPart part : detail::boosted_parts) {
    if (!record_->columns[part]) continue;
    const std::vector<detail::Atom>& features = record_->columns[part]->features;
    if (const auto found = std::ranges::find(features, column, &detail::Atom::column); found != features.end())
      return found->levels.labels();
  }
  return ConditionalDistribution::levels_of(column);
}

MLT_INLINE Calibration BoostedFit::calibration(const Response& y, const Covariates& x) const {
  return mlt::calibration(Fit(parameters_of(*this), state_of(record_->outer)), y, x);
}

} // namespace mlt
