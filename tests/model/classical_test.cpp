#include <support/checks.hpp>
#include <support/classical.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("the linear model prints what lm does", "[model]") {
  const Covariates x = test_data("birthwt");
  const Fit fit = linear(numeric("age"), numeric("lwt"), numeric("smoke")).fit(exact(x["bwt"]), x);
  check_against_r(fit, "lm");
  const Summary summary = fit.summary();
  for (std::size_t i = 0; i < 4; ++i) {
    CHECK_THAT(summary.coefficients[i].p_value.value_or(0), relatively_near(classical("lm")["p"][i], 1e-5));
    CHECK_THAT(summary.coefficients[i].interval.value_or(Interval{}).lower,
               relatively_near(classical("lm")["lower"][i], 1e-6));
  }
  CHECK_THAT(fit.aic(), near(classical("lm")["aic"]));
  CHECK_THAT(fit.bic(), near(classical("lm")["bic"]));
}

TEST_CASE("binary models agree with glm under all four links", "[model]") {
  const Covariates x = test_data("birthwt");
  const CovariateBasis effects = numeric("age") + numeric("lwt") + numeric("smoke");
  check_against_r(logistic(effects).fit(ordinal(x["low"]), x), "logit");
  check_against_r(logistic(effects).fit(exact(x["low"]), x), "logit");
  check_against_r(probit(effects).fit(ordinal(x["low"]), x), "probit", false);
  check_against_r(cloglog(effects).fit(ordinal(x["low"]), x), "cloglog", false);
  check_against_r(log_binomial(numeric("smoke"), numeric("ui")).fit(ordinal(x["low"]), x), "log", false);
}

TEST_CASE("parametric survival models agree with survreg", "[model]") {
  const Gbsg2 data;
  const CovariateBasis effects = factor("horTh") + numeric("pnodes");
  check_against_r(weibull(effects).fit(data.y, data.x), "weibull");
  check_against_r(weibull(effects).with_sign(Sign::plus).fit(data.y, data.x), "weibull");
  check_against_r(exponential(effects).fit(data.y, data.x), "exponential");
  check_against_r(log_normal(effects).fit(data.y, data.x), "log_normal");
  check_against_r(log_logistic(effects).fit(data.y, data.x), "log_logistic");

  const Covariates hours = test_data("hours");
  check_against_r(linear(numeric("education"), numeric("age"))
                      .fit(left_censored(hours["hours"], as_vector(hours["hours"]).array() > 0), hours),
                  "tobit");
  const Covariates visits = test_data("bcdeter");
  check_against_r(weibull(factor("treat")).fit(interval_censored(visits["lower"], visits["upper"]), visits),
                  "interval_weibull");
}

TEST_CASE("ordinal models agree with clm", "[model]") {
  const Covariates x = test_data("housing");
  const Response y = ordinal(x["Sat"], {"Low", "Medium", "High"}).weighted(x["Freq"]);
  check_against_r(proportional_odds(factor("Infl"), factor("Cont")).fit(y, x), "clm_logit");
  check_against_r(proportional_hazards(factor("Infl"), factor("Cont")).fit(y, x), "clm_cloglog", true, -1);
  const Fit partial = proportional_odds(varying(factor("Infl")), factor("Cont")).fit(y, x);
  CHECK_THAT(partial.log_likelihood(), near(classical("clm_nominal")["log_likelihood"], 1e-10));
  CHECK(partial.levels() == std::vector<std::string>{"Low", "Medium", "High"});
}

TEST_CASE("the nonparametric fit is Kaplan and Meier's, with Greenwood's errors", "[model]") {
  const Gbsg2 data;
  const Fit fit = nonparametric().fit(data.y);
  const nlohmann::json& expected = classical("kaplan_meier");
  const Numbers times = expected["times"];
  const Curve logit = confidence_intervals(fit, Quantity::transformation, times);
  for (std::size_t i = 0; i < times.size(); ++i) {
    const double survival = fit.distribution().survival(times[i]);
    const auto k = static_cast<Index>(i);
    CHECK_THAT(survival, near(expected["survival"][i], 1e-11));
    CHECK_THAT((logit.upper[k] - logit.estimate[k]) / logit.critical_value * survival * (1 - survival),
               relatively_near(expected["errors"][i], 1e-7));
  }
  const Curve mean = confidence_intervals(fit, Quantity::restricted_mean, {2000.0});
  CHECK_THAT(mean.estimate[0], near(expected["restricted_mean"][0], 1e-10));
  CHECK_THAT((mean.upper[0] - mean.estimate[0]) / mean.critical_value, near(expected["restricted_mean"][1], 1e-7));
}

TEST_CASE("the nonparametric fit allows for delayed entry as survfit does", "[model]") {
  const Covariates x = test_data("channing");
  const Distribution d =
      nonparametric()
          .fit(start_stop(x["ageentry"], x["age"], x["death"]).weighted(as_vector(x["ageentry"]).array() > 800))
          .distribution();
  for (std::size_t i = 0; i < 4; ++i)
    CHECK_THAT(d.survival(classical("delayed_entry")["times"][i].get<double>()),
               near(classical("delayed_entry")["survival"][i], 1e-10));
}

TEST_CASE("at order 50 the Cox model's errors are within 3% of the partial likelihood's", "[model]") {
  const Gbsg2 data;
  const Fit fit = cox(Bernstein(50, {100, 2659}), Gbsg2::all_effects()).fit(data.y, data.x);
  const Summary summary = fit.summary();
  for (std::size_t i = 0; i < 9; ++i) {
    const double error = classical("partial_likelihood")["errors"][i];
    CHECK_THAT(summary.coefficients[i].standard_error.value_or(0), relatively_near(error, 0.03));
    CHECK_THAT(summary.coefficients[i].value, near(classical("partial_likelihood")["estimates"][i], 0.1,
                                                   std::max(error, std::abs(summary.coefficients[i].value))));
  }
  CHECK(!fit.standard_error("B25(y)"));
  CHECK_FAILS(Undetermined, fit.covariance(), "B");
  CHECK(fit.covariance({"age", "pnodes"})(0, 1) != 0);
}
