#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

// R: survreg(Surv(time, event) ~ horTh + pnodes + strata(menostat)), which gives each stratum its own scale.
TEST_CASE("a Weibull model with a dispersion by group equals survreg with strata", "[model]") {
  const Gbsg2 data;
  const Fit fit = weibull(factor("horTh"), numeric("pnodes"), dispersion(factor("menostat"))).fit(data.y, data.x);
  CHECK_THAT(fit.log_likelihood(), near(-2603.69160822, 1e-10));
  CHECK_THAT(fit.degrees_of_freedom(), near(5));
  CHECK_THAT(fit.effect("horTh=yes").value, near(0.27146610413, 1e-7));
  CHECK_THAT(fit.effect("horTh=yes").standard_error.value_or(0), near(0.0930089701, 1e-7));
  CHECK_THAT(fit.effect("dispersion:menostat=Pre").value, near(0.3365795137 - 0.2531812437, 1e-7));
  CHECK_THAT(fit.effect("dispersion:menostat=Pre").standard_error.value_or(0), near(0.0901729604, 1e-7));
  CHECK_THAT(fit.summary().sigma.value_or(Estimate{}).value, near(std::exp(-0.3365795137), 1e-7));
  CHECK(fit.summary().ratios.empty());
}

// R: nlme::gls(Reaction ~ Days, weights = varExp(form = ~Days), method = "ML").
TEST_CASE("a linear model with a dispersion equals gls, wherever the covariate has its origin", "[model]") {
  const Covariates sleep = example_data("sleep");
  const Fit fit = linear(formula("Reaction ~ Days + dispersion(Days)")).fit(sleep);
  CHECK_THAT(fit.log_likelihood(), near(-938.716365659, 1e-10));
  CHECK_THAT(fit.effect("Days").value, near(10.058025, 1e-5));
  CHECK_THAT(fit.effect("dispersion:Days").value, near(0.0904449, 1e-5));
  CHECK_THAT(fit.summary().sigma.value_or(Estimate{}).value, near(29.64076, 1e-5));
  const Distribution last = fit.given({{"Days", 9}});
  CHECK_THAT(last.median(), near(252.9436 + 9 * 10.058025, 1e-5));
  CHECK_THAT(std::sqrt(last.variance()), near(29.64076 * std::exp(9 * 0.0904449), 1e-5));
  const Curve rise = dispersion_intervals(fit, "Days", {9}, Row{{"Days", 0}}.covariates());
  CHECK_THAT(rise.estimate[0], near(9 * fit.effect("dispersion:Days").value));

  const Fit moved = linear(formula("Reaction ~ Days + dispersion(I(Days + 1000))")).fit(sleep);
  CHECK_THAT(moved.log_likelihood(), near(fit.log_likelihood(), 1e-11));
  CHECK_THAT(moved.given({{"Days", 9}}).quantile(0.9), near(last.quantile(0.9), 1e-8));
}

TEST_CASE("a calendar year in the dispersion counts from its mean, also beside an offset", "[model]") {
  const Gbsg2 data;
  const auto test_of_therapy = [&](const std::string& terms) {
    const Fit fit = cox(formula("Surv(time, event) ~ horTh + " + terms)).fit(data.x);
    return fit.effect("horTh=yes").statistic.value_or(0);
  };
  const double centred = test_of_therapy("dispersion(I(age - mean(age)))");
  CHECK_THAT(test_of_therapy("dispersion(I(age + 1950))"), near(centred, 1e-3));
  CHECK_THAT(test_of_therapy("dispersion(I(age + 1950)) + offset(0 * age)"), near(centred, 1e-3));
}

TEST_CASE("the predictions of a dispersion and of estimated errors give the likelihood of the fit", "[model]") {
  const Gbsg2 data;
  for (const AnyModel& any :
       std::initializer_list<AnyModel>{cox(Bernstein(3, Axis::log), numeric("pnodes"), dispersion(numeric("age"))),
                                       log_normal(numeric("pnodes"), estimated_errors()),
                                       weibull(numeric("pnodes"), estimated_errors(), dispersion(numeric("age")))}) {
    const Fit fit = any.fit(data.y, data.x);
    double total = 0;
    for (Index i = 0; i < data.y.size(); ++i) {
      const Distribution d = fit.given({{"pnodes", data.x["pnodes"][i]}, {"age", data.x["age"][i]}});
      total += data.x["event"][i] == 1 ? d.log_density(data.x["time"][i]) : d.log_survival(data.x["time"][i]);
    }
    CHECK_THAT(total, near(fit.log_likelihood(), 1e-10));
  }
}

TEST_CASE("a smooth of the spread finds its curve, and one without support vanishes", "[model]") {
  constexpr Index rows = 2000;
  Draws draws(3);
  const Eigen::ArrayXd a = Eigen::ArrayXd::LinSpaced(rows, -1, 1);
  const Covariates table{{"a", a},
                         {"noise", Vector(draws.normals(rows))},
                         {"y", (2 * a).cos() + (0.7 * (3 * a).sin()).exp() * draws.normals(rows).array()}};
  const Fit fit = linear(formula("y ~ s(a) + dispersion(s(a) + s(noise))")).fit(table);
  const Vector grid = Vector::LinSpaced(9, -0.9, 0.9);
  const Curve band = dispersion_band(fit, "a", grid, table);
  for (Index k = 0; k < grid.size(); ++k) {
    const double truth = 0.7 * std::sin(3 * grid[k]);
    CHECK((band.lower[k] < truth && truth < band.upper[k] && band.upper[k] - band.lower[k] < 0.4));
  }
  CHECK(dispersion_intervals(fit, "noise", {-2, 0, 2}, table).estimate.cwiseAbs().maxCoeff() < 0.03);
  CHECK_REFUSES(dispersion_intervals(fit, "y", grid, table), "no dispersion term", "'y'");

  const Fit by_group = linear(formula("y ~ s(a) + dispersion(s(a, by = factor(noise > 0)))")).fit(table);
  CHECK_THAT(by_group.log_likelihood(), near(fit.log_likelihood(), 0.005));

  const Fit scaled = linear(formula("y ~ s(a) + scale_term(s(a) + s(noise))")).fit(table);
  CHECK(scaled.aic() < linear(formula("y ~ s(a)")).fit(table).aic() - 500);
}

TEST_CASE("under late entry, the automatic basis replaces a default baseline whose level drifts", "[model]") {
  constexpr Index rows = 600;
  Index replaced = 0;
  for (const std::uint64_t seed : {1, 2, 3, 4, 5, 6}) {
    Draws draws(seed);
    Vector w(rows), entry(rows), time(rows);
    for (Index i = 0; i < rows; ++i) { // Weibull times with the shape 6 / spread, given survival to the entry.
      w[i] = 2 * draws.uniform() - 1;
      entry[i] = 0.7 + 0.3 * draws.uniform();
      const double shape = 6 / std::exp(0.4 * std::sin(3 * w[i]));
      time[i] = std::pow(std::pow(entry[i], shape) - std::log(draws.uniform()), 1 / shape);
    }
    const Response y = exact(time).truncated_below(entry);
    const auto spread = dispersion(smooth("w", Automatic()));
    const bool has_failed = !cox(Bernstein(6, Axis::log), spread).try_fit(y, {{"w", w}}).fit;
    const Fit fit = cox(spread).fit(y, {{"w", w}});
    CHECK((fit.summary().formula.find("automatic") != std::string::npos) == has_failed);
    replaced += has_failed ? 1 : 0;
  }
  CHECK(replaced > 0);
}

TEST_CASE("a dispersion names what it cannot fit", "[model]") {
  const Covariates x{{"g", std::vector<std::string>{"a", "a", "a", "a", "b"}}};
  CHECK_FAILS(std::exception, linear(factor("g"), dispersion(factor("g"))).fit(exact({1, 2, 4, 7, 3}), x), "spread");
  const Covariates kidney = example_data("kidney");
  CHECK_REFUSES(linear(formula("time ~ dispersion(time)")).fit(kidney), "response is also a term");
  CHECK_REFUSES(weibull(formula("Surv(time, status) ~ dispersion(age) + frailty(id)")).fit(kidney), "dispersion");
}
