// A simulation of how often intervals and bands cover the truth, and how often tests reject a true null hypothesis.
#pragma once

#include <support/samples.hpp>

#include <mlt/core/parallel.hpp>

namespace coverage {

using namespace mlt;

struct Scenario {
  std::string name;
  AnyModel null;   // A shift by t and u. The data come from it.
  AnyModel wider;  // Also a shift by the noise v and w.
  AnyModel curved; // Instead, the effects of t and of the noise s vary with the response.
  Vector truth;
  Vector grid;
  Response (*observe)(const Vector&, support::Draws&);
};

template <class Error, class A>
Scenario scenario(std::string name, const A& a, Vector truth, Vector grid,
                  Response (*observe)(const Vector&, support::Draws&)) {
  return {std::move(name),
          model<Error>(a, numeric("t"), numeric("u")),
          model<Error>(a, numeric("t"), numeric("u"), numeric("v"), numeric("w")),
          model<Error>(a, varying(numeric("t"), numeric("s")), numeric("u")),
          std::move(truth),
          std::move(grid),
          observe};
}

inline std::vector<Scenario> scenarios() {
  const auto censored = [](const Vector& time, support::Draws& draws) {
    const Eigen::ArrayXd end = (0.5 + 0.7 * draws.normals(time.size()).array()).exp();
    return right_censored(time.array().min(end), time.array() <= end);
  };
  return {
      scenario<Normal>("continuous", Bernstein(3, {-2, 2}), Vector{{-2.5, -0.3, 0.6, 2.2, 0.5, 0.3}},
                       Vector::LinSpaced(10, -1.5, 2),
                       [](const Vector& y, support::Draws&) { return exact(Vector(y)); }),
      scenario<MinExtremeValue>("censored", Bernstein(3, {0.1, 3}, Axis::log), Vector{{-3, -1.3, -0.2, 1.2, 0.5, 0.3}},
                                Vector::LinSpaced(10, 0.25, 2.5), censored),
      scenario<Logistic>("ordinal", UnitVector(5), Vector{{-1.5, -0.3, 0.6, 1.8, 0.5, 0.3}}, Vector::LinSpaced(4, 0, 3),
                         [](const Vector& y, support::Draws&) { return ordinal(Vector(y)); })};
}

inline constexpr std::array measures{"Wald interval for the shift covers",
                                     "profile interval covers",
                                     "sandwich interval covers",
                                     "band for the CDF covers",
                                     "band for a varying effect covers",
                                     "interval for a standardised difference covers",
                                     "Wald test rejects",
                                     "likelihood-ratio test rejects",
                                     "score test rejects",
                                     "maximum test against zero rejects",
                                     "maximum test against a constant rejects"};

using Outcomes = Eigen::Array<double, measures.size(), 1>;

inline Outcomes one_sample(const Scenario& s, Index sample) {
  constexpr Index rows = 400;
  support::Draws draws(static_cast<std::uint64_t>(sample));
  const Covariates x{{"t", draws.normals(rows).array() > 0},
                     {"s", draws.normals(rows).array() > 0},
                     {"u", draws.normals(rows)},
                     {"v", draws.normals(rows)},
                     {"w", draws.normals(rows)}};
  const ConditionalDistribution truth = s.null.with_coefficients(s.truth);
  const Response y = s.observe(truth.sample(x, draws.engine), draws);
  const Fit fit = s.null.fit(y, x);
  const Fit wider = s.wider.fit(y, x);
  const Fit curved = s.curved.fit(y, x);

  const Row base{{"t", 0}, {"s", 0}, {"u", 0}};
  const Row treated{{"t", 1}, {"s", 0}, {"u", 0}};
  const Row sham{{"t", 0}, {"s", 1}, {"u", 0}};
  const double shift = truth.coefficient("t");
  const auto has_shift = [&](const std::optional<Interval>& interval) {
    return interval && interval->lower <= shift && shift <= interval->upper;
  };
  const auto covers = [](const Curve& band, const Vector& curve) {
    return (band.lower.array() <= curve.array() && curve.array() <= band.upper.array()).all();
  };
  const Vector point = s.grid.segment(1, 1);
  const auto mean_cdf = [&](double t) {
    const std::vector<double> each = truth.predict({{"t", Vector::Constant(rows, t)}, {"u", x["u"]}},
                                                   [&](const Distribution& d) { return d.cdf(point[0]); });
    return support::as_vector(each).mean();
  };
  const std::array results{
      has_shift(fit.estimate("t").interval),
      has_shift(profile_interval(fit, "t", y, x)),
      has_shift(sandwich(fit, y, x).estimate("t").interval),
      covers(confidence_band(fit, Quantity::cdf, s.grid, treated), truth.given(treated).cdf(s.grid)),
      covers(effect_band(curved, s.grid, treated, base), Vector::Constant(s.grid.size(), -shift)),
      covers(standardised_difference(fit, Quantity::cdf, point, x, {{"t", 1}}, {{"t", 0}}),
             Vector::Constant(1, mean_cdf(1) - mean_cdf(0))),
      wald_test(wider, {coefficient("v") == 0, coefficient("w") == 0}).p_value < 0.05,
      likelihood_ratio_test(fit, wider).p_value < 0.05,
      score_test(fit, s.wider, y, x).p_value < 0.05,
      maximum_test(curved, s.grid, sham, base, Effect::zero).p_value < 0.05,
      maximum_test(curved, s.grid, treated, base, Effect::constant).p_value < 0.05};
  return Eigen::Map<const Eigen::Array<bool, measures.size(), 1>>(results.data()).cast<double>();
}

inline Outcomes shares(const Scenario& s, Index samples, int threads) {
  Eigen::ArrayXXd outcomes(measures.size(), samples);
  detail::parallel_for(samples, threads,
                       [&](Index sample, Index /*worker*/) { outcomes.col(sample) = one_sample(s, sample); });
  return outcomes.rowwise().mean();
}

} // namespace coverage
