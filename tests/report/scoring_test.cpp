// The continuous ranked probability score, the pinball loss and partial dependence.
#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("the CRPS of a normal distribution has its closed form, also far in the tails", "[report]") {
  const Distribution d = model<Normal>(Linear()).with_coefficients({-1.5, 0.5}).distribution(); // N(3, 2²)
  for (const double y : {3.0, 2.2, 7.0, -80.0, 1e7}) {
    const double z = (y - 3) / 2;
    const double expected =
        2 * (z * std::erf(z / std::sqrt(2)) + (std::sqrt(2) * std::exp(-z * z / 2) - 1) * std::numbers::inv_sqrtpi);
    CHECK_THAT(crps(d, y), relatively_near(expected, 1e-9));
  }
  CHECK_REFUSES(crps(d, std::nan("")), "finite response");
}

TEST_CASE("for ordered categories the CRPS is a sum over the thresholds", "[report]") {
  const Response y = ordinal({0, 1, 1, 2, 2, 2, 3, 3, 3, 3});
  const Fit fit = proportional_odds().fit(y);
  CHECK_THAT(crps(fit.distribution(), 1), near(0.1 * 0.1 + 0.7 * 0.7 + 0.4 * 0.4, 1e-8));
  CHECK_THAT(crps(fit, y), near(0.1 * 0.9 + 0.3 * 0.7 + 0.6 * 0.4, 1e-8));
}

TEST_CASE("the pinball loss is the weighted mean over the rows, and integrates to half the CRPS", "[report]") {
  const Mixed data(30);
  const Vector time = as_vector(data.x["a"]).array().exp();
  const Response y = exact(time).weighted(data.x["o"]);
  const Fit fit = weibull(numeric("b")).fit(y, data.x);
  double total = 0;
  for (Index row = 0; row < 30; ++row) {
    const double error = time[row] - fit.given(Row(data.x, row)).quantile(0.8);
    total += data.x["o"][row] * (error > 0 ? 0.8 * error : -0.2 * error);
  }
  CHECK_THAT(pinball_loss(fit, {0.8}, y, data.x)[0], near(total / as_vector(data.x["o"]).sum()));
  const Vector grid = Vector::LinSpaced(2000, 0.00025, 0.99975);
  CHECK_THAT(2 * pinball_loss(fit, grid, y, data.x).mean(), near(crps(fit, y, data.x, {.threads = 2}), 1e-4));
  CHECK_REFUSES(pinball_loss(fit, {1.0}, y, data.x), "'probabilities', entry 0");
}

TEST_CASE("under censoring the scores estimate those of the uncensored times", "[report][slow]") {
  Draws draws(4);
  const Vector a = draws.normals(4000);
  const Eigen::ArrayXd time = (a + draws.normals(4000)).array().exp();
  const Eigen::ArrayXd end = (draws.normals(4000).array() + 1).exp().min(5);
  const Covariates x{{"a", a}};
  const Response censored = right_censored(time.min(end), time < end);
  const Fit fit = log_normal(numeric("a")).fit(censored, x);
  const ScoreOptions options{.horizon = 3};
  CHECK_THAT(crps(fit, censored, x, options), relatively_near(crps(fit, exact(time), x, options), 0.03));
  CHECK_THAT(pinball_loss(fit, {0.3}, censored, x, options)[0],
             relatively_near(pinball_loss(fit, {0.3}, exact(time), x, options)[0], 0.03));
  CHECK_FAILS(Undetermined, crps(fit, censored, x), "largest response is censored", "'horizon'");
  CHECK_REFUSES(crps(fit, interval_censored(time, 2 * time), x), "interval-censored", "the CRPS");
}

TEST_CASE("partial dependence is the mean prediction with one covariate set", "[report]") {
  const Gbsg2 data;
  const Fit fit = weibull(factor("horTh"), numeric("pnodes")).fit(data.y, data.x);
  const Vector found = partial_dependence(fit, "horTh", {"no", "yes"}, data.x);
  CHECK_THAT(found[1] / found[0], near(fit.ratio("horTh=yes").value));
  CHECK_THAT(partial_dependence(fit, "pnodes", {4}, data.x, [](const Distribution& d) { return d.cdf(900); })[0],
             near(standardised_curve(fit, Quantity::cdf, {900}, data.x, {{"pnodes", 4}}).estimate[0]));
  CHECK_REFUSES(partial_dependence(fit, "nodes", {4}, data.x), "'nodes'", "does not use");
}
