/// \file
/// The variance of a function of the estimates of several transitions.
#pragma once

#include <mlt/fit/state.hpp>
#include <mlt/states/record.hpp>

namespace mlt::detail {

/// A function of the estimates, by its gradient in each transition. The record must outlive it.
class AcrossTransitions {
public:
  AcrossTransitions(const HazardsRecord& record, std::vector<Vector> gradients)
      : record_(&record), gradients_(std::move(gradients)), solved_(filled(record.meat.size())), pulled_(solved_) {
    const std::vector<Index> firsts = first_coefficients(record.fits);
    for (std::size_t k = 0; k < gradients_.size() && record.meat.size() > 0; ++k) {
      if (!involves(k)) continue;
      const FitState& state = state_of(record.fits[k]);
      Vector own = filled(solved_.size());
      std::ranges::copy(state.inverse().solve_anyway(state.of_coefficients(gradients_[k])), own.data() + firsts[k]);
      solved_ += own;
      own = record.meat.times(own);
      std::fill(own.data() + firsts[k], own.data() + firsts[k + 1], 0.0);
      pulled_ += own;
    }
  }

  /// For a contrast of the user's coefficients.
  static AcrossTransitions of(const HazardsRecord& record, const SparseRow& contrast) {
    std::vector<Vector> gradients;
    for (const SparseRow& own : split_by_fit(record.fits, contrast)) {
      const Design& design = *parameters_of(record.fits[gradients.size()]).design;
      gradients.push_back(dense(standardised_row(design, own), own.empty() ? 0 : design.size));
    }
    return {record, std::move(gradients)};
  }

  std::optional<double> standard_error(bool strict) const {
    double variance = dot(solved_, pulled_);
    for (std::size_t k = 0; k < gradients_.size(); ++k)
      if (involves(k))
        variance += std::pow(state_of(record_->fits[k]).standard_error(gradients_[k], strict).value_or(infinity), 2);
    return variance < infinity ? std::optional(std::sqrt(max(variance, 0))) : std::nullopt;
  }

  /// `describe` names one that is not determined.
  static Matrix covariance(const std::vector<AcrossTransitions>& all, FunctionRef<std::string(Index)> describe) {
    Matrix result(all.size(), all.size());
    for (Index i = 0; i < result.rows(); ++i)
      for (Index j = 0; j <= i; ++j) result(i, j) = result(j, i) = dot(all[i].solved_, all[j].pulled_);
    for (std::size_t k = 0; !all.empty() && k < all[0].gradients_.size(); ++k) {
      std::vector<Index> places;
      std::vector<Vector> gradients;
      for (Index i = 0; i < result.rows(); ++i)
        if (all[i].involves(k)) places.push_back(i), gradients.push_back(all[i].gradients_[k]);
      const Matrix own = state_of(all[0].record_->fits[k])
                             .joint_covariance(gradients, [&](Index i) { return describe(places[i]); }, true);
      for (Index i = 0; i < own.rows(); ++i)
        for (Index j = 0; j < own.rows(); ++j) result(places[i], places[j]) += own(i, j);
    }
    return result;
  }

private:
  bool involves(std::size_t k) const { return gradients_[k].size() > 0 && largest_magnitude(gradients_[k]) > 0; }

  const HazardsRecord* record_;
  std::vector<Vector> gradients_;
  Vector solved_; // H⁻¹ times the gradients.
  Vector pulled_; // The meat times that, without its blocks within a transition.
};

} // namespace mlt::detail
