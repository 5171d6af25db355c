#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("the density and the hazard at 0 are their limits", "[distribution]") {
  const auto check = [](const AnyModel& any, double slope, double expected) {
    const Distribution d = any.with_coefficients({std::log(0.25), slope}).distribution();
    CAPTURE(slope);
    CHECK_THAT(d.density(0), near(expected, 1e-12));
    CHECK_THAT(d.hazard(0), near(expected, 1e-12));
    CHECK((d.cdf(0) == 0 && d.transformation(0) == -infinity && d.transformation_slope(0) == infinity));
    CHECK(d.density(-1e-300) == 0);
  };
  for (const AnyModel& any : {AnyModel(weibull()), AnyModel(log_logistic())}) {
    check(any, 0.999, infinity);
    check(any, 1, 0.25);
    check(any, 1.001, 0);
  }
  check(log_normal(), 0.02, 0);
  check(model<MaxExtremeValue>(Log()), 0.5, 0);
  check(model<Cauchy>(Log()), 2, infinity);

  // With log(1 + y) = t, this h is t itself.
  const auto shifted = cox(Bernstein(1, {0, std::numbers::e - 1}, Axis::log1p)).with_coefficients({0, 1});
  CHECK_THAT(shifted.distribution().hazard(-1), near(1, 1e-9));
}

TEST_CASE("the exponential model's hazard at 0 has the interval of its rate", "[distribution]") {
  const Fit fit = exponential().fit(exact({1, 3, 5, 7}));
  const Curve curve = confidence_intervals(fit, Quantity::hazard, {0, 2});
  CHECK_THAT(curve.estimate[0], near(0.25));
  CHECK_THAT(curve.upper[0], near(0.25 * std::exp(curve.critical_value / 2), 1e-8));
  CHECK_THAT(curve.upper[1], near(curve.upper[0], 1e-8));
}

TEST_CASE("a flat lower end leaves its probability at 0", "[distribution]") {
  const auto flat = cox(Bernstein(2, {1, 5}, Axis::log)).with_coefficients({-2, -2, 1});
  const Distribution d = flat.distribution();
  CHECK_THAT(d.cumulative_hazard(0), near(std::exp(-2.0), 1e-14));
  CHECK((d.quantile(0.1) == 0 && d.hazard(0) == 0 && d.cdf(-1e-300) == 0));
  // In data, a lower limit of 0 is none.
  CHECK(cox_snell_residuals(flat, interval_censored({0}, {2})) == cox_snell_residuals(flat, left_censored({2}, {0})));
}

TEST_CASE("a hazard starts at the floor of the errors, and at the time of a condition", "[distribution]") {
  const auto rate = model<Exponential>(Linear());
  CHECK_THAT(rate.with_coefficients({-1e-16, 0.25}).distribution().hazard(0), near(0.25));
  const Distribution later = rate.with_coefficients({0, 0.25}).distribution().given_survival_to(3);
  CHECK_THAT(later.density(3), near(0.25));
  CHECK_THAT(later.hazard(3), near(0.25));
}

TEST_CASE("up to the lower end, the restricted mean is the horizon", "[distribution]") {
  const Gbsg2 data;
  for (const AnyModel& any : std::initializer_list<AnyModel>{weibull(), cox(), log_logistic(), nonparametric(),
                                                             additive_hazards(), count_regression()}) {
    const Fit fit = any.fit(data.y);
    for (const double horizon : {-1.0, 0.0})
      CHECK_THAT(fit.distribution().restricted_mean(horizon), near(horizon, 1e-12));
    CHECK_THAT(confidence_intervals(fit, Quantity::restricted_mean, {0}).upper[0], near(0, 1e-12));
  }
  CHECK_THAT(weibull().fit(data.y).distribution().restricted_mean(1e-9), relatively_near(1e-9));
}

TEST_CASE("survival to the lower end leaves out the mass that lies there", "[distribution]") {
  const Distribution d =
      model<MinExtremeValue>(Bernstein(3, {1, 10}, Axis::log)).with_coefficients({-1, -1, 0, 1}).distribution();
  CHECK(d.given_survival_to(0).survival(0) == 1);
  CHECK_THAT(d.given_survival_to(0).survival(5), near(d.survival(5) / d.survival(0)));
  CHECK(d.truncated(-1, 0).cdf(0) == 1);
}
