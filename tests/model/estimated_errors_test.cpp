#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

namespace {

// y = x + e, where e has two normal peaks at −2 and 2.
Covariates with_two_peaks(Index rows) {
  Draws draws(5);
  const Eigen::ArrayXd x = draws.normals(rows);
  const Eigen::ArrayXd peak = 2 * draws.normals(rows).array().sign();
  return {{"x", Vector(x)}, {"y", x + peak + draws.normals(rows).array()}};
}

} // namespace

TEST_CASE("estimated errors find two peaks under censoring, and a more precise effect", "[model]") {
  const Covariates table = with_two_peaks(3000);
  const Eigen::ArrayXd y = as_vector(table["y"]);
  const Response censored = right_censored(y.min(3.5), y < 3.5);
  const Fit fit = linear(numeric("x"), estimated_errors()).fit(censored, table);
  const Distribution errors = fit.given({{"x", 0}});
  for (const double e : {-3.0, -2.0, 0.0, 1.0, 2.0}) {
    const double truth = (std::exp(Normal::log_density(e - 2).value) + std::exp(Normal::log_density(e + 2).value)) / 2;
    CHECK_THAT(errors.density(e), near(truth, 0.02));
  }
  const Estimate effect = fit.effect("x");
  const double normal_error = linear(numeric("x")).fit(censored, table).effect("x").standard_error.value_or(0);
  CHECK(std::abs(effect.value - 1) < 3 * effect.standard_error.value_or(0));
  CHECK(effect.standard_error.value_or(1) < 0.6 * normal_error);

  const AnyError estimated = error_distribution(fit);
  CHECK_THAT(estimated.quantile(0.75), near(Normal::quantile(0.75), 1e-8));
  const Curve density = error_density_intervals(fit, {0.0, 0.67});
  CHECK_THAT(density.estimate[0], near(std::exp(estimated.log_density(0).value)));
  CHECK(density.upper[0] < density.lower[1]);
  CHECK_THAT(model(estimated, Linear(), numeric("x")).fit(censored, table).log_likelihood(),
             near(fit.log_likelihood(), 1e-4));
}

TEST_CASE("a censored tail of estimated errors leaves the mean within the range of the data", "[model]") {
  const Covariates boston = example_data("boston");
  const Fit fit = linear(formula("Surv(medv, medv < 50) ~ log(lstat) + rm + estimated_errors()")).fit(boston);
  const Distribution usual = fit.given({{"lstat", 10}, {"rm", 6}});
  CHECK(std::abs(usual.mean() - usual.median()) < 3);
}

TEST_CASE("estimated errors stay near a reference that is right", "[model]") {
  Draws draws(6);
  const Eigen::ArrayXd x = draws.normals(1000);
  const Covariates table{{"x", x}, {"y", x + draws.normals(1000).array()}};
  const Fit fit = linear(formula("y ~ x + estimated_errors()")).fit(table);
  const Fit normal = linear(formula("y ~ x")).fit(table);
  CHECK(fit.degrees_of_freedom() < normal.degrees_of_freedom() + 2);
  CHECK_THAT(fit.effect("x").value, near(normal.effect("x").value, 0.01));
}

TEST_CASE("estimated errors are refused or flagged where the data cannot identify them", "[model]") {
  Covariates table = with_two_peaks(400);
  const Response y = exact(table["y"]);
  table.add("high", (as_vector(table["x"]).array() > 0).cast<double>());
  table.add("noise", Vector(Draws(7).normals(400)));
  CHECK_REFUSES(box_cox(estimated_errors()).fit(y), "not identified", "continuous covariate");
  CHECK_REFUSES(box_cox(numeric("high"), estimated_errors()).fit(y, table), "not identified");
  const Summary summary = box_cox(Bernstein(3), numeric("noise"), estimated_errors()).fit(y, table).summary();
  CHECK(std::ranges::count(summary.warnings, WarningCode::undetermined_errors, &Warning::code) == 1);
  CHECK_REFUSES(linear(random_effects("high"), estimated_errors()).fit(y, table), "random effects");
  CHECK_REFUSES(model(OddsRate(), Linear(), estimated_errors()).fit(y), "cannot start from");
  CHECK_REFUSES(likelihood_ratio_test(linear().fit(y), linear(estimated_errors()).fit(y)), "not valid");
}
