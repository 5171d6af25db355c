#include <support/checks.hpp>
#include <support/classical.hpp>
#include <support/samples.hpp>

#include <mlt/inference/intervals/maximum_distribution.hpp>

#include <Eigen/LU>
#include <boost/math/distributions/chi_squared.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("sandwich and cluster-robust errors agree with R's", "[inference]") {
  const Covariates births = test_data("birthwt");
  const Response low = ordinal(births["low"]);
  const Summary robust =
      sandwich(logistic(numeric("lwt"), numeric("smoke"), numeric("ht")).fit(low, births), low, births).summary();
  for (std::size_t i = 0; i < 4; ++i)
    CHECK_THAT(robust.coefficients[i].standard_error.value_or(0),
               relatively_near(classical("logit_sandwich")[i], 1e-6));

  const Gbsg2 data;
  const Fit fit = weibull(factor("horTh"), numeric("pnodes")).fit(data.y, data.x);
  const Summary by_age = clustered(fit, data.y, data.x, data.x["age"]).summary();
  for (std::size_t i = 0; i < 3; ++i)
    CHECK_THAT(by_age.coefficients[i].standard_error.value_or(0),
               relatively_near(classical("clustered_weibull")[i], 1e-6));
  CHECK(distance(clustered(fit, data.y, data.x, Vector::LinSpaced(686, 1, 686)).covariance(),
                 sandwich(fit, data.y, data.x).covariance()) < 1e-12);
  CHECK_REFUSES(sandwich(fit, exact(data.x["time"]), data.x), "not the data of the fit");
}

TEST_CASE("residuals agree with those of R's survival package", "[inference]") {
  const Gbsg2 data;
  const Fit fit = weibull(factor("horTh"), numeric("pnodes")).fit(data.y, data.x);
  CHECK(distance(score_residuals(fit, data.y, data.x).head(20),
                 as_vector(classical("weibull_residuals")["score"].get<Numbers>())) < 1e-8);
  CHECK(distance(cox_snell_residuals(fit, data.y, data.x).head(20),
                 as_vector(classical("weibull_residuals")["cox_snell"].get<Numbers>())) < 1e-8);
}

TEST_CASE("quantile residuals are standard normal for censored and discrete rows", "[inference]") {
  Draws draws(1);
  const Covariates x{{"u", draws.normals(4000)}};
  const auto check_normal = [&](const ConditionalDistribution& truth, const Response& y) {
    Vector uniform = quantile_residuals(truth, y, x, draws.engine).unaryExpr([](double z) {
      return std::exp(Normal::log_cdf(z).value);
    });
    std::sort(uniform.begin(), uniform.end());
    CHECK(distance(uniform, Vector::LinSpaced(4000, 0, 1)) < 1.63 / std::sqrt(4000.0));
  };
  const ConditionalDistribution times = weibull(numeric("u")).with_coefficients({0, 2, 1});
  const Eigen::ArrayXd time = times.sample(x, draws.engine);
  const Response visits = interval_censored(time.floor().min(2), (time > 2).select(infinity, time.ceil()));
  check_normal(times, visits);
  const Eigen::ArrayXd events = (time <= 2).cast<double>();
  CHECK(distance(score_residuals(times, visits, x), events - cox_snell_residuals(times, visits, x).array()) < 1e-9);
  const ConditionalDistribution grades = proportional_odds(UnitVector(3), numeric("u")).with_coefficients({-1, 1, 2});
  check_normal(grades, exact(grades.sample(x, draws.engine)));
}

TEST_CASE("the three tests of nested models agree with R's", "[inference]") {
  const Covariates x = test_data("birthwt");
  const Response y = ordinal(x["low"]);
  const auto large = logistic(numeric("lwt"), numeric("smoke"), numeric("ht"));
  const Fit small = logistic(numeric("lwt")).fit(y, x);
  const Fit full = large.fit(y, x);
  const TestResult ratio = likelihood_ratio_test(small, full);
  CHECK_THAT(ratio.statistic, near(classical("nested")["ratio"]));
  CHECK_THAT(ratio.p_value, relatively_near(std::exp(-ratio.statistic / 2)));
  CHECK_THAT(score_test(small, large, y, x).statistic, near(classical("nested")["rao"], 1e-6));
  const TestResult wald =
      wald_test(full, {coefficient("smoke") == 0, coefficient("ht") == 0, coefficient("smoke") == coefficient("ht")});
  CHECK_THAT(wald.statistic, near(classical("nested")["wald"], 1e-6));
  CHECK(wald.degrees_of_freedom == 2);
  CHECK_REFUSES(likelihood_ratio_test(full, small), "needs more");
  CHECK_REFUSES(wald_test(full, {coefficient("ht") == 0, coefficient("ht") == 1}), "contradict");
  CHECK_REFUSES(score_test(small, probit(numeric("lwt"), numeric("ht")), y, x), "not nested");
}

TEST_CASE("the score test finds the restricted fit inside a model with other bases", "[inference]") {
  const Gbsg2 data;
  const Fit shift = weibull(factor("horTh")).fit(data.y, data.x);
  const auto strata_model = weibull(strata("horTh"));
  CHECK_THAT(score_test(shift, strata_model, data.y, data.x).statistic,
             relatively_near(likelihood_ratio_test(shift, strata_model.fit(data.y, data.x)).statistic, 0.05));
  CHECK(score_test(shift, cox(Bernstein(3, Axis::log), factor("horTh")), data.y, data.x).degrees_of_freedom == 2);
}

TEST_CASE("a profile interval ends where the deviance reaches its critical value", "[inference]") {
  const Gbsg2 data;
  const auto base = cox(Bernstein(10), factor("horTh"), numeric("age"));
  const Fit fit = base.fit(data.y, data.x);
  for (const char* const name : {"horTh=yes", "B0(y)"}) {
    const Interval interval = profile_interval(fit, name, data.y, data.x);
    for (const double end : {interval.lower, interval.upper})
      CHECK_THAT(
          2 * (fit.log_likelihood() - base.subject_to(coefficient(name) == end).fit(data.y, data.x).log_likelihood()),
          near(3.841458820694124, 1e-6));
  }
  CHECK_THAT(profile_log_likelihood(fit, "age", {fit.coefficient("age")}, data.y, data.x)[0],
             near(fit.log_likelihood(), 1e-12));
}

TEST_CASE("a band's critical value is good to 0.01", "[inference]") {
  for (const Index size : {2, 10, 40}) { // Šidák's formula is exact for independent points.
    const double expected = Normal::upper_quantile((1 - std::pow(0.95, 1.0 / static_cast<double>(size))) / 2);
    CHECK_THAT(detail::MaximumDistribution(Matrix::Identity(size, size)).critical_value(0.95),
               near(expected, 0.01 / expected));
    CHECK_THAT(detail::MaximumDistribution(Matrix::Identity(size, size)).survival(expected), near(0.05, 0.003));
  }
  // Over the whole line, the band of a line is Scheffé's.
  const Fit fit = linear().fit(exact(example_data("geyser")["waiting"]));
  const Vector grid = 72 + 14 * Eigen::ArrayXd::LinSpaced(300, -1.565, 1.565).tan();
  CHECK_THAT(confidence_band(fit, Quantity::cdf, grid).critical_value, near(std::sqrt(-2 * std::log(0.05)), 0.004));
  CHECK(confidence_band(fit, Quantity::cdf, grid).upper == confidence_band(fit, Quantity::cdf, grid).upper);
}

TEST_CASE("pointwise intervals are those of the delta method", "[inference]") {
  const Mixed data(600);
  const Eigen::ArrayXd counts =
      (2 + as_vector(data.x["a"]).array() + 3 * as_vector(data.x["b"]).array()).max(0).floor();
  const Row row{{"a", 0.5}, {"b", 0.4}};
  const auto check = [&](const AnyModel& any, const Response& y, double point) {
    const Fit fit = any.fit(y, data.x);
    const auto check_quantity = [&](Quantity quantity, double (*on_scale)(double), auto of) {
      CAPTURE(static_cast<int>(quantity));
      Vector gradient(fit.coefficients().size());
      for (Index j = 0; j < gradient.size(); ++j) {
        const auto at = [&](double step) {
          return on_scale(
              of(any.with_coefficients(fit.coefficients() + step * Vector::Unit(gradient.size(), j)).given(row)));
        };
        gradient[j] = (at(1e-5) - at(-1e-5)) / 2e-5;
      }
      // At a low level every interval is symmetric, whatever the scale on which it is made.
      const Curve curve =
          confidence_intervals(fit, quantity, {quantity == Quantity::quantile ? 0.3 : point}, row, 0.001);
      CHECK_THAT((on_scale(curve.upper[0]) - on_scale(curve.lower[0])) / 2 / curve.critical_value,
                 relatively_near(std::sqrt(gradient.dot(fit.covariance() * gradient)), 1e-4));
    };
    const auto same = [](double value) { return value; };
    check_quantity(Quantity::transformation, same, [&](const Distribution& d) { return d.transformation(point); });
    check_quantity(Quantity::survival, same, [&](const Distribution& d) { return d.survival(point); });
    check_quantity(Quantity::cumulative_hazard, same,
                   [&](const Distribution& d) { return d.cumulative_hazard(point); });
    check_quantity(Quantity::odds, same, [&](const Distribution& d) { return d.odds(point); });
    check_quantity(Quantity::density, same, [&](const Distribution& d) { return d.density(point); });
    check_quantity(Quantity::hazard, same, [&](const Distribution& d) { return d.hazard(point); });
    check_quantity(Quantity::restricted_mean, same, [&](const Distribution& d) { return d.restricted_mean(point); });
    if (!fit.given(row).is_discrete())
      check_quantity(Quantity::quantile, same, [](const Distribution& d) { return d.quantile(0.3); });
  };
  check(model(OddsRate(), Log(), numeric("a"), scale(numeric("b"))), data.y, 1.3);
  check(count_regression(Bernstein(1, {0, 8}, Axis::log1p), numeric("a"), hurdle()), count(counts), 3);
}

TEST_CASE("a quantile's interval has the times at which the survivor interval covers it", "[inference]") {
  const Gbsg2 data;
  const Fit smooth_fit = cox().fit(data.y);
  const Curve median = confidence_intervals(smooth_fit, Quantity::quantile, {0.5});
  const Curve survival = confidence_intervals(smooth_fit, Quantity::survival, {median.lower[0], median.upper[0]});
  CHECK_THAT(survival.lower[0], near(0.5, 1e-9));
  CHECK_THAT(survival.upper[1], near(0.5, 1e-9));

  const Fit steps = nonparametric().fit(data.y);
  const Curve stepped = confidence_intervals(steps, Quantity::quantile, {0.5, 0.9});
  const Curve around = confidence_intervals(
      steps, Quantity::cdf, {stepped.lower[0] - 1, stepped.lower[0], stepped.upper[0] - 1, stepped.upper[0]});
  CHECK((around.upper[0] < 0.5 && around.upper[1] >= 0.5 && around.lower[2] < 0.5 && around.lower[3] >= 0.5));
  CHECK(stepped.upper[1] == infinity);
}

TEST_CASE("at a high order, bands stay close to the nonparametric ones", "[inference]") {
  const Gbsg2 data;
  const Column times{400.0, 800.0, 1200.0, 1600.0, 2000.0};
  const Curve high = confidence_band(cox(Bernstein(50, {100, 2659})).fit(data.y), Quantity::survival, times);
  const Curve steps = confidence_band(nonparametric().fit(data.y), Quantity::survival, times);
  for (Index i = 0; i < 4; ++i)
    CHECK_THAT(high.upper[i] - high.lower[i], relatively_near(steps.upper[i] - steps.lower[i], 0.1));
  // Late on, the polynomial can bend between the few events, which a step function cannot.
  CHECK(high.upper[4] - high.lower[4] > steps.upper[4] - steps.lower[4]);
  CHECK(high.determined == std::vector(5, true));
}

TEST_CASE("the maximum test tells a varying effect from a constant one", "[inference]") {
  Draws draws(2);
  const Covariates x{{"t", draws.normals(1500).array() > 0}};
  const auto two_samples = weibull(varying(numeric("t")));
  const Column grid{0.3, 0.6, 1.0, 1.5};
  const auto p_value = [&](const Column& truth, Effect null) {
    return maximum_test(two_samples.fit(exact(two_samples.with_coefficients(truth).sample(x, draws.engine)), x), grid,
                        {{"t", 1}}, {{"t", 0}}, null)
        .p_value;
  };
  CHECK(p_value({0, 2, 0.5, 0}, Effect::zero) < 1e-6);
  CHECK(p_value({0, 2, 0.5, 0}, Effect::constant) > 0.01);
  CHECK(p_value({0, 2, 0.5, 0.6}, Effect::constant) < 1e-3);

  const Fit shift = cox(numeric("t")).fit(exact(draws.normals(1500).array().exp()), x);
  CHECK_THAT(maximum_test(shift, grid, {{"t", 1}}, {{"t", 0}}).p_value,
             near(shift.estimate("t").p_value.value_or(0), 1e-9));
  CHECK_THAT(effect_band(shift, grid, {{"t", 1}}, {{"t", 0}}).upper[2],
             near(shift.estimate("t").interval.value_or(Interval{}).upper, 1e-9));
  CHECK_FAILS(Undetermined, maximum_test(shift, grid, {{"t", 1}}, {{"t", 0}}, Effect::constant), "nothing to test");
}

TEST_CASE("the bootstrap is seeded, censors as the data do, and agrees with the Wald error", "[inference][threads]") {
  const Gbsg2 data;
  const Fit fit = weibull(factor("horTh")).fit(data.y, data.x);
  const auto effect = [](const Fit& replicate) { return replicate.coefficient("horTh=yes"); };
  Index done = 0;
  const Bootstrap one =
      bootstrap(fit, data.y, data.x, {.replicates = 400, .progress = [&](Index count) { return (done = count) > 0; }});
  CHECK(done == 400);
  CHECK(one.failures.empty());
  CHECK(bootstrap(fit, data.y, data.x, {.replicates = 400, .threads = 2}).interval(effect) == one.interval(effect));
  CHECK_THAT(one.standard_error(effect), relatively_near(fit.standard_error("horTh=yes").value_or(0), 0.1));
  CHECK_THAT(static_cast<double>(one.fits[0].rows().right_censored), relatively_near(387, 0.1));
  CHECK_FAILS(FitFailure, bootstrap(fit, data.y, data.x, {.progress = [](Index count) { return count < 3; }}),
              "cancelled");
}

TEST_CASE("the bootstrap repeats weighted rows, keeps truncation, and asks how intervals arise", "[inference]") {
  const Covariates x = test_data("housing");
  const Response y = ordinal(x["Sat"]).weighted(x["Freq"]);
  CHECK(bootstrap(proportional_odds(factor("Infl")).fit(y, x), y, x, {.replicates = 2}).fits[1].rows().exact == 1681);

  const Mixed data(200);
  const Fit fit = weibull(numeric("a")).with_penalty(ridge(1)).fit(data.y, data.x);
  CHECK_REFUSES(bootstrap(fit, data.y, data.x), "'observer'");
  const Observer in_full = [](Index /*row*/, double value, std::mt19937_64& /*engine*/) {
    return Interval{value, value};
  };
  CHECK(bootstrap(fit, data.y, data.x, {.replicates = 2, .observer = in_full}).fits.at(0).rows().truncated > 50);
}

TEST_CASE("the order is chosen by AIC or BIC", "[inference]") {
  const Response y = exact(example_data("geyser")["waiting"]);
  const auto density = [](Index order) { return box_cox(Bernstein(order)); };
  const OrderSelection chosen = select_order(density, {1, 2, 8, 40}, y, {}, Criterion::bic);
  CHECK(chosen.order == 8);
  CHECK(chosen.values[0] == density(1).fit(y).bic());
  CHECK(chosen.values[2] == chosen.fit.bic());
}

TEST_CASE("chi-squared tails agree with Boost.Math's", "[inference]") {
  for (const Index degrees : {1, 2, 3, 4, 7, 10, 101, 5000}) {
    const boost::math::chi_squared law(static_cast<double>(degrees));
    for (const double p : {0.999999, 0.5, 0.05, 1e-10, 1e-200}) {
      CAPTURE(degrees, p);
      CHECK_THAT(detail::chi_squared_survival(quantile(complement(law, p)), degrees), relatively_near(p, 1e-10));
    }
    CHECK(detail::chi_squared_survival(0, degrees) == 1);
    CHECK(detail::chi_squared_survival(1e308, degrees) == 0);
    CHECK(detail::chi_squared_survival(infinity, degrees) == 0);
  }
}

TEST_CASE("a density is not tested against a probability, nor a fit against one in other units", "[inference]") {
  const Vector weeks = (as_vector(Gbsg2().x["time"]) / 200).array().ceil();
  const Fit smooth = weibull().fit(exact(weeks));
  CHECK_REFUSES(likelihood_ratio_test(smooth, proportional_hazards().fit(exact(weeks))), "density", "probability");
  CHECK_REFUSES(likelihood_ratio_test(smooth, cox().for_counts().fit(exact(weeks))), "density", "probability");
  CHECK_REFUSES(score_test(smooth, proportional_hazards(), exact(weeks)), "density", "probability");
  CHECK_REFUSES(likelihood_ratio_test(weibull().fit(exact(7 * weeks)), cox().fit(exact(weeks))),
                "not to the same data");
  CHECK(likelihood_ratio_test(weibull().fit(count(weeks)), proportional_hazards().fit(count(weeks))).statistic > 0);
}

TEST_CASE("a bootstrap's callback is not called once it has cancelled or thrown", "[inference][threads]") {
  const Response y = exact(Vector::LinSpaced(500, 1, 9));
  const Fit fit = weibull().fit(y);
  for (const bool throws : {false, true}) {
    int calls = 0;
    const auto progress = [&](Index /*done*/) { return ++calls < 3 || (throws ? throw BadInput("stop") : false); };
    CHECK_THROWS_AS(bootstrap(fit, y, {}, {.replicates = 50, .threads = 4, .progress = progress}), Exception);
    CHECK(calls == 3);
  }
}
