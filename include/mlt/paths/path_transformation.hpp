/// \file
/// A distribution along a covariate path, as a transformation and an error distribution.
#pragma once

#include <mlt/distribution/distribution.hpp>
#include <mlt/distribution/transformation.hpp>
#include <mlt/error/extreme_value.hpp>

namespace mlt::detail {

/// The log cumulative hazard along the path.
class PathTransformation final : public Transformation {
public:
  /// `wholes` has the distribution at the covariates of each period.
  PathTransformation(std::vector<double> starts, const std::vector<Distribution>& wholes)
      : Transformation(transformation_of(wholes[0])), starts_(std::move(starts)) {
    for (std::size_t i = 0; i < wholes.size(); ++i) {
      const double passed = i == 0 ? 0 : cumulative(starts_[i]);
      if (passed == infinity) break; // Nobody reaches the later periods.
      const bool is_late = starts_[i] > space().start;
      if (is_late && wholes[i].log_survival(starts_[i]) == -infinity)
        refuse({"the model has no hazard for period ", i, " of the path, since at those covariates nobody survives to ",
                "its start, ", starts_[i]});
      periods_.push_back(is_late ? wholes[i].given_survival_to(starts_[i]) : wholes[i]);
      passed_.push_back(passed);
    }
  }

  /// The index of the period that holds a time. Times before the path count to the first.
  Index period_of(double y) const {
    const auto first = starts_.begin() + 1;
    return std::lower_bound(first, starts_.begin() + std::ssize(periods_), y) - first;
  }

  /// The logarithm of the share that never has the event.
  double log_cured_share() const { return log(periods_.back().cured_share()) - passed_.back(); }

  Transformed operator()(double y) const override {
    const double total = cumulative(y);
    const bool has_slope = !space().is_discrete() && total > 0 && total < infinity;
    return {log(total), has_slope ? periods_[period_of(y)].hazard(y) / total : 0};
  }

  double inverse(double z) const override {
    const Index i = std::lower_bound(passed_.begin() + 1, passed_.end(), exp(z)) - passed_.begin() - 1;
    const double rest = exp(z) - passed_[i];
    const double y = rest < 1 ? periods_[i].quantile(-expm1(-rest)) : periods_[i].upper_quantile(exp(-rest));
    return i + 1 < std::ssize(periods_) ? min(y, starts_[i + 1]) : y;
  }

  bool is_monotone() const override { return std::ranges::all_of(periods_, &Distribution::is_monotone); }

  std::vector<double> joints() const override {
    std::vector<double> all = Transformation::joints();
    std::ranges::copy(starts_, std::back_inserter(all));
    return all;
  }

private:
  double cumulative(double y) const {
    const Index i = period_of(y);
    return passed_[i] + periods_[i].cumulative_hazard(y);
  }

  std::vector<double> starts_;
  std::vector<Distribution> periods_; // Each is given survival to its start.
  std::vector<double> passed_;        // The cumulative hazard at those starts.
};

/// The distribution of the log cumulative hazard at an event. If some subjects are cured, the transformation levels off
/// by itself, so their share is only reported here.
class PathError final : public PointwiseError {
public:
  explicit PathError(double log_cured_share) : log_cured_share_(log_cured_share) {}

  std::string name() const override { return MinExtremeValue::name(); }
  double log_mass_at_infinity() const override { return log_cured_share_; }
  double quantile(double p) const override { return MinExtremeValue::quantile(p); }
  double upper_quantile(double q) const override { return MinExtremeValue::upper_quantile(q); }

  Jet jet(Logarithm which, double z) const override {
    if (which == Logarithm::density) return MinExtremeValue::log_density(z);
    return which == Logarithm::cdf ? MinExtremeValue::log_cdf(z) : MinExtremeValue::log_survival(z);
  }

private:
  double log_cured_share_;
};

} // namespace mlt::detail
