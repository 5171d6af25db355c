#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("a path of constant covariates is the ordinary prediction", "[events][paths]") {
  const Gbsg2 data;
  const AnyModel model = GENERATE(as<AnyModel>(), weibull(factor("horTh")), proportional_hazards(factor("horTh")),
                                  log_logistic(factor("horTh"), cure()));
  const Fit fit = model.fit(data.y, data.x);
  const CovariatePath path{{0, data.treated}, {400, data.treated}, {1000.5, data.treated}};
  const Distribution d = along_path(fit, path);
  const Distribution plain = fit.given(data.treated);
  const Column times{0, 200, 400, 500, 1814};
  CHECK(distance(d.survival(times), plain.survival(times)) < 1e-12);
  CHECK(distance(1000 * d.density(times), 1000 * plain.density(times)) < 1e-10);
  CHECK(distance(d.quantile({0.01, 0.2, 0.4}), plain.quantile({0.01, 0.2, 0.4})) < 1e-10);
  CHECK_THAT(d.cured_share(), near(plain.cured_share(), 1e-12));
  for (const Quantity quantity :
       {Quantity::survival, Quantity::hazard, Quantity::density, Quantity::restricted_mean, Quantity::quantile}) {
    const Column grid = quantity == Quantity::quantile ? Column{0.1, 0.3} : Column{500, 1814};
    const Curve found = path_intervals(fit, quantity, grid, path);
    const Curve expected = confidence_intervals(fit, quantity, grid, data.treated);
    CAPTURE(quantity);
    for (Index i = 0; i < 2; ++i) {
      CHECK_THAT(found.estimate[i], relatively_near(expected.estimate[i], 1e-8));
      CHECK_THAT(found.standard_error[i], relatively_near(expected.standard_error[i], 1e-6));
      if (plain.cured_share() == 0) CHECK_THAT(found.lower[i], relatively_near(expected.lower[i], 1e-6));
    }
  }
  if (const Curve mean = confidence_intervals(fit, Quantity::mean, {}, data.treated); std::isfinite(mean.estimate[0]))
    CHECK_THAT(path_intervals(fit, Quantity::mean, {}, path).lower[0], relatively_near(mean.lower[0], 1e-5));
}

TEST_CASE("constant hazards along a path have their closed form", "[events][paths]") {
  // The rates are 2 / 10 and 4 / 5, and their logarithms have the variances 1 / 2 and 1 / 4.
  const Covariates x{{"dose", {0, 0, 1, 1, 1, 1}}};
  const Fit fit = exponential(numeric("dose")).fit(exact({4.0, 6.0, 1.0, 1.0, 1.0, 2.0}), x);
  const CovariatePath path({1, 3}, {{"dose", {0, 1}}});
  const Distribution d = along_path(fit, path);
  CHECK(d.survival(1) == 1);
  CHECK_THAT(d.cumulative_hazard(4), near(0.4 + 0.8, 1e-8));
  CHECK_THAT(d.hazard(3), near(0.2, 1e-8));
  CHECK_THAT(d.median(), near(3 + (std::numbers::ln2 - 0.4) / 0.8, 1e-8));
  CHECK_THAT(d.mean(), near(1 - std::expm1(-0.4) / 0.2 + std::exp(-0.4) / 0.8, 1e-8));
  CHECK_THAT(d.given_survival_to(3.5).variance(), near(1 / 0.64, 1e-7));
  CHECK_THAT(path_intervals(fit, Quantity::cumulative_hazard, {4}, path).standard_error[0],
             near(std::sqrt(0.4 * 0.4 / 2 + 0.8 * 0.8 / 4), 1e-7));
}

TEST_CASE("bad paths are named", "[events][paths]") {
  const Covariates x = example_data("kidney");
  const Fit fit = weibull(numeric("age"), gamma_frailty("id")).fit(right_censored(x["time"], x["status"]), x);
  const Row row{{"age", 40}};
  CHECK_REFUSES(CovariatePath({0, 0}, {{"age", {40, 41}}}), "increasing", "period 1");
  CHECK_REFUSES(CovariatePath({0, 1, 2}, {{"age", {40, 41}}}), "3 'starts'", "2 rows");
  CHECK_REFUSES(along_path(for_typical_unit(fit), {{0, row}, {5, {{"sex", 1}}}}), "period 1", "'age' is missing");
  CHECK_REFUSES(along_path(for_new_unit(fit), {{0, row}, {5, row}}), "new unit", "for_typical_unit");
}
