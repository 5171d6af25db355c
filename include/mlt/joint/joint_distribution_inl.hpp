/// \file
/// The definitions for `joint_distribution.hpp`.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/data/sample_space.hpp>
#include <mlt/joint/correlation.hpp>
#include <mlt/joint/joined_error.hpp>
#include <mlt/joint/joint_distribution.hpp>

namespace mlt {

namespace detail {

/// Where the normal score lies. It is empty if the distribution rules that out.
inline Interval scores_of(const Distribution& d, Interval range) {
  const auto score = [&](double y) { return normal_score(*error_of(d), d.transformation(y)); };
  const bool is_value = range.lower == range.upper;
  const Interval scores{score(is_value && d.is_discrete() ? SampleSpace::just_below(range.lower) : range.lower),
                        score(range.upper)};
  return scores.lower < scores.upper || (is_value && !d.is_discrete() && std::isfinite(scores.lower)) ? scores
                                                                                                      : empty_interval;
}

} // namespace detail

MLT_INLINE const Distribution& JointDistribution::margin(const std::string& response) const {
  return margins_[detail::place_among(names_, response, "response")];
}

MLT_INLINE Distribution JointDistribution::conditional(const std::string& response,
                                                       const std::vector<Known>& others) const {
  using namespace detail;
  const Index own = place_among(names_, response, "response");
  if (others.empty()) return margins_[own];
  std::vector<Index> chosen;
  Vector scores(others.size());
  Vector links(others.size());
  Interval range{};
  for (const Known& other : others) {
    const Index m = place_among(names_, other.response, "response");
    if (m == own || std::ranges::count(chosen, m) > 0) refuse({"the response '", other.response, "' is named twice"});
    range = scores_of(margins_[m], other.range);
    if (range == empty_interval)
      refuse({"the response '", other.response, "' cannot lie from ", other.range.lower, " to ", other.range.upper,
              " at these covariates"});
    if (range.lower != range.upper && others.size() > 1)
      refuse({"the response '", other.response,
              "' is known only by an interval, so it must be the only one that is given"});
    scores[std::ssize(chosen)] = range.lower;
    links[std::ssize(chosen)] = correlations_[pair_place(std::ssize(names_), own, m)];
    chosen.push_back(m);
  }
  double r = links[0];
  if (others.size() > 1) { // The best linear predictor from the others stands for them.
    const Vector slopes = CorrelationFactor(std::ssize(names_), correlations_.data(), chosen).solve(links);
    r = std::sqrt(max(dot(slopes, links), 0));
    range.lower = range.upper = r > 0 ? dot(slopes, scores) / r : 0;
  }
  return with_error(margins_[own], std::make_shared<JoinedError>(error_of(margins_[own]), range, r));
}

MLT_INLINE double JointDistribution::log_density(const Column& y) const {
  if (y.size() != std::ssize(names_) || y.is_categorical())
    detail::refuse({"'y' must have a number for each of the responses ", detail::quoted_list(names_), ", and has ",
                    y.size(), " entries"});
  std::vector<Known> earlier;
  double total = 0;
  for (Index m = 0; m < y.size() && total > -infinity; ++m) {
    if (detail::scores_of(margins_[m], {y[m], y[m]}) == detail::empty_interval) return -infinity;
    total += conditional(names_[m], earlier).log_density(y[m]);
    earlier.emplace_back(names_[m], y[m]);
  }
  return total;
}

MLT_INLINE Matrix JointDistribution::draw(Index count, detail::FunctionRef<double()> uniform) const {
  using namespace detail;
  if (count < 0) refuse({"the 'count' of a sample is ", count});
  const CorrelationFactor factor(std::ssize(names_), correlations_.data());
  Matrix result(count, std::ssize(names_));
  Vector normals(result.cols());
  for (Index i = 0; i < count; ++i) {
    for (Index m = 0; m < result.cols(); ++m) {
      normals[m] = normal_quantile(uniform());
      double s = 0;
      for (Index k = 0; k <= m; ++k) s += factor.root(m, k) * normals[k];
      result(i, m) = s < 0 ? margins_[m].quantile(normal_survival(-s)) : margins_[m].upper_quantile(normal_survival(s));
    }
  }
  return result;
}

} // namespace mlt
