#include <support/classical.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

namespace {

struct Mgus {
  Covariates x = example_data("mgus");
  CompetingEvents y = competing_events(x["time"], x["cause"]);
  Row row{{"age", 70}, {"sex", "M"}};
};

} // namespace

TEST_CASE("without covariates, competing risks give the estimate of Aalen and Johansen", "[events]") {
  const Mgus data;
  const Eigen::ArrayXd time = as_vector(data.x["time"]);
  const Eigen::ArrayXd place = Eigen::ArrayXd::LinSpaced(time.size(), 1, static_cast<double>(time.size()));
  for (const nlohmann::json& expected : classical("aalen_johansen")) {
    const bool is_late = expected["late"]; // Then no two rows share a time, and each enters at a third of its own.
    const CompetingEvents y =
        is_late ? competing_events(time + place / 2000, data.x["cause"]).truncated_below((time / 3).floor()) : data.y;
    const CompetingRisksFit fit = aalen_johansen().fit(y);
    for (int cause = 1; cause <= 2; ++cause) {
      const Curve curve = incidence_intervals(is_late ? sandwich(fit, y) : fit, cause, {12, 120, 300});
      CHECK(distance(curve.estimate, as_vector(expected["incidence"][cause - 1].get<Numbers>())) < 1e-8);
      CHECK(distance(curve.standard_error, as_vector(expected["errors"][cause - 1].get<Numbers>())) <
            (is_late ? 1e-7 : 1e-4));
      CHECK_THAT(fit.distribution().years_lost(cause, 240), near(expected["lost"][cause - 1], 1e-8));
    }
  }
}

TEST_CASE("constant hazards have their incidences in closed form", "[events]") {
  const CompetingEvents y =
      competing_events({1.0, 2.0, 3.0, 4.0}, Column({"relapse", "death", "death", "alive"}), {}, "alive");
  const CompetingRisksFit fit = competing_risks(exponential()).fit(y);
  const EventDistribution d = fit.distribution();
  for (const double time : {1e-9, 0.5, 7.0, 300.0}) {
    CHECK_THAT(d.incidence("relapse", time), relatively_near(-std::expm1(-0.3 * time) / 3, 1e-8));
    CHECK_THAT(d.years_lost("death", time), near(2 * (time + std::expm1(-0.3 * time) / 0.3) / 3, 1e-8));
    CHECK_THAT(d.hazard("death", time), near(0.2, 1e-8));
  }
  for (const double horizon : {-1.0, 1e-9, 7.0, 1e20, 1e305})
    CHECK_THAT(d.restricted_mean(horizon),
               relatively_near(horizon < 0 ? horizon : -std::expm1(-0.3 * horizon) / 0.3, 1e-8));
  const Curve of_three =
      confidence_intervals(aalen_johansen().fit(y.weighted({1, 1, 1, 0})), Quantity::restricted_mean, {1e20});
  CHECK_THAT(of_three.estimate[0], near(2, 1e-8));
  CHECK_THAT(of_three.standard_error[0], near(std::sqrt(2.0 / 9), 1e-6));
  CHECK_THAT(d.incidence("death", infinity), near(2.0 / 3, 1e-8));
  CHECK_THAT(fit.given_survival_to(5).distribution().incidence("relapse", 7), near(d.incidence("relapse", 2), 1e-8));
  CHECK_THAT(incidence_intervals(fit.given_survival_to(5), "relapse", {7}).standard_error[0],
             near(incidence_intervals(fit, "relapse", {2}).standard_error[0], 1e-8));
  // The logarithms of the rates have the variances 1 and 1/2.
  CHECK_THAT(confidence_intervals(fit, Quantity::survival, {2}).standard_error[0],
             near(std::exp(-0.6) * 2 * std::sqrt(0.01 + 0.02), 1e-7));
  CHECK_THAT(years_lost_intervals(fit, "death", {1e4}).standard_error[0],
             relatively_near(1e4 * 2 / 9 * std::sqrt(1.5), 1e-3));
  CHECK_THAT(fit.log_likelihoods(y).sum(), near(fit.log_likelihood()));
  const double reach = Normal::quantile(0.975) * std::sqrt(0.03);
  CHECK_THAT(confidence_intervals(fit, Quantity::restricted_mean, {1e18}).lower[0],
             near(std::exp(-reach / 0.3) / 0.3, 1e-6));
  const Curve late = confidence_intervals(fit, Quantity::survival, {2000});
  CHECK(late.upper[0] > 1e100 * late.estimate[0]);
  CHECK(competing_risks(model<Cauchy>(Linear()))
            .fit(competing_events({1, 2, 3, 4, 5, 6}, {1, 2, 1, 2, 2, 1}))
            .distribution()
            .restricted_mean(5) == -infinity);
}

TEST_CASE("incidences and survival sum to 1, and draws follow them", "[events][slow]") {
  const Mgus data;
  const CompetingRisks risks =
      GENERATE(competing_risks(weibull(numeric("age"))), competing_risks(proportional_hazards(numeric("age"))),
               competing_risks({{"1", log_normal(cure())}, {"2", cox(Automatic(), numeric("age"), strata("sex"))}}));
  const CompetingRisksFit fit = risks.fit(data.y, data.x);
  const EventDistribution d = fit.given(data.row);
  std::mt19937_64 engine(1);
  const std::vector<Event> draws = d.sample(20'000, engine);
  for (const double time : {0.0, 1.0, 60.0, 250.0, 1e5}) {
    CHECK_THAT(d.incidence(1, time) + d.incidence(2, time) + d.survival(time), near(1, 1e-13));
    for (const std::string& cause : d.causes()) {
      const auto count =
          std::ranges::count_if(draws, [&](const Event& event) { return event.cause == cause && event.time <= time; });
      CHECK_THAT(static_cast<double>(count) / 20'000,
                 near(d.incidence(cause, time), 4 * std::sqrt(d.incidence(cause, time) / 20'000) + 1e-12));
    }
  }
  double area = 0;
  for (int i = 0; i < 2000; ++i) area += d.survival(0.05 + 0.1 * i) / 10;
  CHECK_THAT(d.restricted_mean(200), near(area, 1e-6));
  const auto early = [](const EventDistribution& own) { return own.incidence(2, 60); };
  CHECK(fit.predict({{"age", {60, 70}}, {"sex", {"F", "M"}}}, early, {.threads = 2})[1] == early(d));
}

TEST_CASE("robust errors join the causes", "[events]") {
  const Mgus data;
  // The same rates of two causes make up that of any event, so their cluster-robust errors must too.
  const Column clusters = data.x["age"];
  const CompetingRisksFit fit = clustered(competing_risks(exponential()).fit(data.y), data.y, {}, clusters);
  const Response any = right_censored(data.x["time"], as_vector(data.x["cause"]).array() > 0);
  const Fit whole = clustered(exponential().fit(any), any, {}, clusters);
  CHECK_THAT(confidence_intervals(fit, Quantity::survival, {100}).standard_error[0],
             relatively_near(confidence_intervals(whole, Quantity::survival, {100}).standard_error[0], 1e-6));
  const CompetingRisksFit sampled = competing_risks(exponential()).fit(data.y.with_sampling_weights(clusters));
  CHECK_THAT(confidence_intervals(sampled, Quantity::restricted_mean, {100}).standard_error[0],
             relatively_near(confidence_intervals(exponential().fit(any.with_sampling_weights(clusters)),
                                                  Quantity::restricted_mean, {100})
                                 .standard_error[0],
                             1e-6));
}

TEST_CASE("the coefficients of all causes stand in one list", "[events]") {
  const Mgus data;
  const CompetingRisksFit plain = competing_risks(weibull(numeric("age"), factor("sex"))).fit(data.y, data.x);
  CHECK(plain.names().at(plain.index_of("2:age")) == "2:age");
  CHECK(plain.coefficient("2:age") == plain.cause(2).coefficient("age"));
  CHECK(plain.covariance({"1:age", "2:age"})(0, 1) == 0);
  CHECK(plain.convergence().iterations ==
        plain.cause(1).convergence().iterations + plain.cause(2).convergence().iterations);
  CHECK(plain.columns() == std::vector<std::string>{"age", "sex"});
  CHECK_REFUSES(plain.estimate("age"), "no coefficient 'age'", "'1:age'");

  Matrix influence(data.y.size(), 8);
  for (const int cause : {1, 2})
    influence.middleCols(4 * cause - 4, 4) =
        scores(plain.cause(cause), data.y.of(cause), data.x) * plain.cause(cause).covariance();
  const Matrix expected = influence.transpose() * influence;
  const CompetingRisksFit fit = sandwich(plain, data.y, data.x);
  CHECK(fit.covariance_kind() == CovarianceKind::sandwich);
  CHECK(distance(fit.covariance(), expected) < 1e-9);
  CHECK_THAT(fit.standard_errors().at(6).value_or(0), relatively_near(std::sqrt(expected(6, 6)), 1e-7));
  Matrix contrasts(2, 8);
  contrasts << 0, 0, 1, 0, 0, 0, -1, 0, 0, 0, 0, 1, 0, 0, 0, -1;
  const Matrix spread = contrasts * expected * contrasts.transpose();
  const Vector gap = contrasts * fit.coefficients();
  CHECK_THAT(fit.estimate(coefficient("1:age") - coefficient("2:age")).standard_error.value_or(0),
             relatively_near(std::sqrt(spread(0, 0)), 1e-7));
  const std::vector<Restriction> same{coefficient(2) == coefficient(6), coefficient(3) == coefficient(7)};
  CHECK_THAT(wald_test(fit, same).statistic, relatively_near(gap.dot(spread.ldlt().solve(gap)), 1e-7));
  const Column halves = as_vector(data.x["age"]).array() > 70;
  CHECK_THROWS_AS(wald_test(clustered(plain, data.y, data.x, halves), same), Undetermined);
}

TEST_CASE("bad causes are named", "[events]") {
  const Vector time{{1, 2, 3, 4}};
  const Vector cause{{1, 2, 0, 1}};
  const CompetingEvents y = competing_events(time, cause);
  CHECK_REFUSES(competing_events(time, cause, {1, 3}), "row 1", "'2'", "unknown cause");
  CHECK_REFUSES(competing_events(time, {1, 2}), "'cause' has 2 rows");
  CHECK_REFUSES(competing_events(time, Column({"a", "b", "alive", "a"})), "'alive'", "censored");
  CHECK_REFUSES(aalen_johansen().fit(competing_events(time, cause, {1, 2, 3})), "'3' never occurs");
  CHECK_REFUSES(aalen_johansen().fit(y.weighted({1, 0, 1, 1})), "'2' never occurs");
  CHECK_REFUSES(competing_risks({{"1", exponential()}}).fit(y), "'2' has no model");
  CHECK_REFUSES(competing_risks({{"1", exponential()}, {"2", nonparametric()}}).fit(y), "nonparametric baseline");
  CHECK_REFUSES(competing_risks(exponential(numeric("a"))).fit(y), "the cause '1'", "'a'");
  CHECK_REFUSES(aalen_johansen().fit(y).distribution().incidence(0, 1), "no cause '0'");
  const CompetingEvents missing = competing_events(time, {1.0, 2.0, std::nan(""), 1.0});
  CHECK_REFUSES(aalen_johansen().fit(missing), "row 2", "complete_cases");
  CHECK(aalen_johansen().fit(complete_cases({}, missing, {})).cause(1).rows().missing == 1);
}

TEST_CASE("incidences at shared times have the errors of proportions", "[events]") {
  const Numbers counts{300, 400, 90, 120, 27, 36, 27, 50, 20, 40, 30, 10, 10, 40};
  const CompetingEvents y =
      competing_events({1, 1, 2, 2, 3, 3, 3, 1, 1, 2, 2, 3, 3, 3}, {1, 2, 1, 2, 1, 2, 0, 1, 2, 1, 2, 1, 2, 0})
          .weighted(counts);
  const Covariates x{{"g", {0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1}}};
  const auto check = [](const Curve& curve, const Numbers& events, double subjects) {
    for (Index i = 0; i < 3; ++i) {
      const double p = events[static_cast<std::size_t>(i)] / subjects;
      CHECK_THAT(curve.standard_error[i], near(std::sqrt(p * (1 - p) / subjects), 1e-7));
    }
  };
  check(incidence_intervals(aalen_johansen().fit(y), 1, {1, 2, 3}), {350, 480, 517}, 1200);
  const CompetingRisksFit by_group = competing_risks(proportional_hazards(strata("g"))).fit(y, x);
  check(incidence_intervals(by_group, 1, {1, 2, 3}, {{"g", 0}}), {300, 390, 417}, 1000);
  check(confidence_intervals(by_group, Quantity::cdf, {1, 2, 3}, {{"g", 1}}), {70, 140, 160}, 200);
}
