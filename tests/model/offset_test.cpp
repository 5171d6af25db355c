#include <support/checks.hpp>
#include <support/classical.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("an effect offset is the offset of lm, glm and survreg", "[model]") {
  const Covariates births = test_data("birthwt");
  const Fit fit = linear(numeric("smoke"), effect_offset("lwt")).fit(exact(births["bwt"]), births);
  check_against_r(fit, "offset_lm");
  CHECK_THAT(fit.given(Row(births, 0)).mean(), near(classical("offset_lm")["prediction"]));
  const Response low = ordinal(births["low"]);
  check_against_r(logistic(numeric("age"), effect_offset("smoke")).fit(low, births), "offset_logit");
  check_against_r(cloglog(numeric("age"), effect_offset("smoke")).fit(low, births), "offset_cloglog", false);

  const Covariates work = test_data("hours");
  const Response hours = left_censored(work["hours"], as_vector(work["hours"]).array() > 0);
  check_against_r(linear(numeric("education"), effect_offset("age")).fit(hours, work), "offset_tobit");
  const Covariates cosmesis = test_data("bcdeter");
  check_against_r(
      log_logistic(effect_offset("treat")).fit(interval_censored(cosmesis["lower"], cosmesis["upper"]), cosmesis),
      "offset_intervals");

  Gbsg2 data;
  data.x.add("o", as_vector(data.x["pnodes"]) / 10);
  for (const Sign sign : {Sign::minus, Sign::plus})
    check_against_r(weibull(factor("horTh"), effect_offset("o")).with_sign(sign).fit(data.y, data.x), "offset_weibull");
  CHECK_THAT(cox(factor("horTh"), effect_offset("o")).fit(data.y, data.x).coefficient("horTh=yes"),
             near(classical("offset_cox"), 0.03));
}

TEST_CASE("an effect offset is a covariate whose reported effect is held at 1", "[model]") {
  const Mixed data(300);
  const Row row{{"a", 0.4}, {"b", 0.8}, {"g", "q"}, {"o", 0.05}};
  const auto check = [&](const AnyModel& moved, const AnyModel& held) {
    const Fit fit = moved.fit(data.y, data.x);
    const Fit expected = held.fit(data.y, data.x);
    CHECK_THAT(fit.log_likelihood(), near(expected.log_likelihood()));
    for (const Quantity quantity :
         {Quantity::survival, Quantity::hazard, Quantity::quantile, Quantity::restricted_mean})
      CHECK(distance(confidence_intervals(fit, quantity, {0.7}, row).upper,
                     confidence_intervals(expected, quantity, {0.7}, row).upper) < 1e-6);
    CHECK(distance(cox_snell_residuals(fit, data.y, data.x), cox_snell_residuals(expected, data.y, data.x)) < 1e-6);
  };
  check(weibull(numeric("a"), effect_offset("b"), offset("o")),
        weibull(numeric("a"), numeric("b"), offset("o")).subject_to(coefficient("b") == coefficient("log(y)")));
  check(cox(Bernstein(2, Axis::log), effect_offset("b")),
        cox(Bernstein(2, Axis::log), numeric("b")).subject_to(coefficient("b") == 1));
  check(box_cox(Log(), effect_offset("b"), effect_offset("o")),
        box_cox(Log(), numeric("b"), numeric("o")).subject_to(coefficient("b") == 1).subject_to(coefficient("o") == 1));
}

TEST_CASE("an effect offset of any size moves the response, also under strata and a scale", "[model]") {
  const Mixed data(200);
  const Vector residual = as_vector(data.x["a"]);
  const Vector o = 1e6 * as_vector(data.x["o"]);
  const Covariates x = Covariates(data.x).add("large", o);
  const auto moved = linear(strata("g"), scale(numeric("b")), effect_offset("large"));
  const Fit expected = linear(strata("g"), scale(numeric("b"))).fit(exact(residual), x);
  CHECK(distance(moved.fit(exact(residual + o), x).coefficients(), expected.coefficients()) < 1e-8);
  CHECK_THAT(linear(effect_offset("a")).fit(exact(Vector::Zero(200)), x).given({{"a", 0}}).median(),
             near(-residual.mean()));
  CHECK_THAT(linear(effect_offset("a")).likelihood(exact(o), x).design_matrix({5}, {{"a", {2}}})(0, 1), near(3));
}
