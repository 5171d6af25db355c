/// \file
/// Gradients of the predictions along a covariate path, for the delta method.
#pragma once

#include <mlt/fit/covariance/gradients.hpp>
#include <mlt/fit/covariance/survival_gradients.hpp>
#include <mlt/fit/fit.hpp>
#include <mlt/paths/path_transformation.hpp>
#include <mlt/paths/periods.hpp>

namespace mlt::detail {

/// The fit and the path must outlive it. `whole` is the distribution along the path.
class PathGradients {
public:
  PathGradients(const Fit& fit, const CovariatePath& path, Distribution whole)
      : fit_(fit), periods_(path.periods()), whole_(std::move(whole)) {
    for (const CovariatePath::Period& period : periods_) {
      cases_.push_back(case_of(parameters_of(fit), period.row));
      distributions_.push_back(distribution_at(fit, cases_.back(), -1, Extrapolation::refuse));
    }
  }

  const Distribution& distribution() const { return whole_; }

  Differentiated log_cumulative_hazard(double y) const {
    const double z = whole_.transformation(y);
    return std::isfinite(z) ? Differentiated{z, of_log_survival({{y, -exp(-z)}})} : infinite(z, y);
  }

  Differentiated log_hazard(double y) const {
    const double value = whole_.log_hazard(y);
    if (!std::isfinite(value)) return infinite(value, y);
    return {value, Gradients(fit_, cases_[period_of(y)]).log_hazard(y)};
  }

  Differentiated log_density(double y) const {
    Differentiated result = log_hazard(y);
    result.value = whole_.log_density(y);
    if (result.gradient.size() > 0)
      result.gradient += of_log_survival({{whole_.is_discrete() ? SampleSpace::just_below(y) : y, 1}});
    return result;
  }

  Differentiated restricted_mean(double horizon) const {
    const double value = whole_.restricted_mean(horizon);
    if (!std::isfinite(value)) return infinite(value, horizon);
    std::vector<Summand> sum;
    for_each_node(whole_, horizon, [&](double y, double width) { sum.push_back({y, width * whole_.survival(y)}); });
    return {value, of_log_survival(sum)};
  }

private:
  struct Summand {
    double time;
    double factor;
  };

  Index period_of(double y) const {
    return static_cast<const PathTransformation&>(transformation_of(whole_)).period_of(y);
  }

  /// A number without a gradient is certain, unless it comes from a stratum that has no maximum.
  Differentiated infinite(double value, double y) const {
    return {value, {}, cases_[period_of(y)].limit == nullptr || y <= periods_[0].start || y == infinity};
  }

  /// The gradient of Σ factor · log S(time). A period adds log S at the time or at its end, less log S at its start.
  Vector of_log_survival(const std::vector<Summand>& sum) const {
    std::vector<std::vector<Summand>> parts(periods_.size());
    for (const Summand& summand : sum)
      if (summand.time > periods_[0].start) parts[period_of(summand.time)].push_back(summand);
    Vector result = filled(parameters_of(fit_).gradient_size());
    double later = 0;
    for (Index i = std::ssize(parts) - 1; i >= 0; --i) {
      if (later == 0 && parts[i].empty()) continue;
      SurvivalGradients own(parameters_of(fit_), 1);
      const auto add = [&](double time, double factor) {
        own.add_logarithm(0, factor, cases_[i], distributions_[i], time);
      };
      if (later != 0) add(periods_[i + 1].start, later);
      for (const auto& [time, factor] : parts[i]) add(time, factor), later += factor;
      if (periods_[i].start > transformation_of(whole_).space().start) add(periods_[i].start, -later);
      result += own.finish().front();
    }
    return result;
  }

  const Fit& fit_;
  const std::vector<CovariatePath::Period>& periods_;
  Distribution whole_;
  std::vector<Case> cases_; // This and the next are by period.
  std::vector<Distribution> distributions_;
};

} // namespace mlt::detail
