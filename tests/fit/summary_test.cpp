#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("a summary reads as a report", "[fit]") {
  const Gbsg2 data;
  const Summary summary = cox(Bernstein(10, {100, 2659}), factor("horTh")).fit(data.y, data.x).summary();
  const std::string text = to_string(summary);
  CAPTURE(text);
  for (const char* const words :
       {"Cox model: min_extreme_value errors, Bernstein order 10 in y on [100, 2659], h(y) + x'b\n686 rows: 299 exact, "
        "387 "
        "right-censored\n",
        "           estimate  std. error  lower 95%  upper 95%      z       p\nhorTh=yes  -0.36657      0.1254    "
        "-0.6123    -0.1209  -2.92  0.0035\n",
        "hazard ratio", "0.69311", "on 12 degrees of freedom", "Converged in", "active constraints"})
    CHECK(text.find(words) != std::string::npos);
  CHECK_THAT(summary.ratios.at(0).value, near(std::exp(-0.366571), 1e-6));
}

TEST_CASE("a summary marks its warnings, and not its routine notes", "[fit]") {
  const Gbsg2 data;
  const Response nodes = exact(data.x["pnodes"]);
  const std::string text = to_string(sandwich(linear().fit(nodes), nodes, {}).summary());
  CHECK(text.find("\nWarning: The response has heavy ties") != std::string::npos);
  CHECK(text.find("\nThe standard errors are sandwich estimates") != std::string::npos);
}

TEST_CASE("no result prints a negative zero", "[fit]") {
  const Gbsg2 data;
  const Fit fixed =
      logistic(numeric("age")).subject_to(coefficient("age") == -0.0).fit(ordinal(data.x["event"]), data.x);
  CHECK(to_string(fixed.summary()).find("-0 ") == std::string::npos);
  CHECK(to_string(Estimate{"zero", -0.0, 1, Interval{-0.0, 1}}) == "zero: 0, std. error 1, interval 0 to 1");
}

TEST_CASE("a ratio is not reported under the opposite sign", "[fit]") {
  const Gbsg2 data;
  CHECK(cox(factor("horTh")).with_sign(Sign::minus).fit(data.y, data.x).summary().ratios.empty());
}

TEST_CASE("a contrast's variance comes from the covariance", "[fit]") {
  const Gbsg2 data;
  const Fit fit = weibull(factor("tgrade")).fit(data.y, data.x);
  const Estimate difference = fit.estimate(coefficient("tgrade=III") - coefficient("tgrade=II"), 0.9);
  const Vector c{{0, 0, -1, 1}};
  const double error = std::sqrt(c.dot(fit.covariance() * c));
  CHECK_THAT(difference.standard_error.value_or(0), near(error));
  CHECK_THAT(difference.interval.value_or(Interval{}).upper,
             near(c.dot(fit.coefficients()) + 1.6448536269514722 * error));
  CHECK_REFUSES(fit.estimate("tgrade=IV"), "'tgrade=IV'", "'tgrade=III'");
  CHECK_REFUSES(fit.estimate(9), "coefficient 9");
  CHECK_REFUSES(fit.summary(95), "'level' is 95");
}

TEST_CASE("the summary of a density has its quartiles and mean in place of coefficients", "[fit]") {
  const Vector y = Draws(1).normals(200);
  const Summary summary = model<Normal>(Bernstein(1)).fit(exact(y)).summary(); // A normal law.
  const double sigma = std::sqrt((y.array() - y.mean()).square().mean());
  REQUIRE(summary.locations.size() == 4);
  CHECK_THAT(summary.locations[0].value, near(y.mean() + Normal::quantile(0.25) * sigma, 1e-7));
  CHECK_THAT(summary.locations[3].value, near(y.mean(), 1e-7));
  CHECK_THAT(summary.locations[3].standard_error.value_or(0), near(sigma / std::sqrt(200), 1e-6));
  // Fieller's interval, for the ratio of the intercept to the slope.
  const double z = Normal::quantile(0.975);
  CHECK_THAT(summary.locations[1].interval.value_or(Interval{}).upper,
             near(y.mean() + z * sigma / std::sqrt(200 - z * z / 2), 1e-6));
  CHECK(summary.coefficients.size() == 2);
  CHECK(to_string(summary).find("median") != std::string::npos);
  CHECK(to_string(summary).find(summary.coefficients[0].name) == std::string::npos);

  CHECK(model<Cauchy>(Bernstein(2)).fit(exact(y)).summary().locations.size() == 3);
  CHECK(linear().fit(exact(y)).summary().locations.empty());
  const Estimate mean = cox(Bernstein(1, Axis::log))
                            .fit(right_censored(y.array().min(-1).exp(), y.array() < -1))
                            .summary()
                            .locations.back();
  CHECK(mean.name == "mean, extrapolated");
  CHECK_THAT(mean.interval.value_or(Interval{}).lower * mean.interval.value_or(Interval{}).upper,
             near(mean.value * mean.value));
}

TEST_CASE("single results print themselves", "[fit]") {
  CHECK(to_string(Estimate{"a", 2, 0.5, Interval{1, 3}, 4, 6.3e-5}) ==
        "a: 2, std. error 0.5, interval 1 to 3, p 6.3e-05");
  CHECK(to_string(Estimate{"a", 2}) == "a: 2, no interval");
  CHECK(to_string(Interval{2019.2, 2019.43}) == "2019.2 to 2019.43");
  CHECK(to_string(TestResult{7.5, 2, 0}) == "statistic 7.5, df 2, p <1e-16");
  CHECK(to_string(Curve{Vector{{1, 20}}, Vector{{0.5, 0.25}}, Vector{{0.4, 0}}, Vector{{0.6, 1}}, {true, false}}) ==
        "at  estimate         lower  upper\n1        0.5           0.4    0.6\n20      0.25  undetermined\n");
}
