// Effects, marginal means, tests of proportionality and life tables, against closed forms and what results.R recorded.
#include <support/checks.hpp>
#include <support/samples.hpp>

#include <mlt/io/json.hpp>

#include <fstream>

namespace results_test {

using namespace mlt;
using support::near;

const nlohmann::json& from_r(const char* name) {
  static const nlohmann::json all = nlohmann::json::parse(std::ifstream(MLT_SOURCE_DIR "/tests/report/results.json"));
  return all.at(name);
}

const Covariates& cancer() {
  static const Covariates table = read_csv(MLT_SOURCE_DIR "/examples/data/gbsg2.csv");
  return table;
}

Formula survival_on(const std::string& terms) { return formula("Surv(time, event) ~ " + terms); }

TEST_CASE("an effect is the line of the summary", "[report]") {
  for (const FormulaModel& model :
       {linear(formula("tsize ~ age + horTh")), logistic(formula("event ~ age + horTh")),
        weibull(survival_on("age + cure(horTh)")), model(OddsRate(), survival_on("age"), Log())}) {
    const Fit fit = model.fit(cancer());
    std::vector<Estimate> lines = fit.summary(0.9).coefficients;
    if (const std::optional<Estimate> sigma = fit.summary(0.9).sigma) lines.push_back(*sigma);
    for (const Estimate& line : lines) CHECK(to_string(fit.effect(line.name, 0.9)) == to_string(line));
    const Estimate decade = fit.effect(10 * coefficient("age"));
    CHECK_THAT(decade.interval->upper, near(10 * fit.effect("age").interval->upper));
    CHECK_THAT(fit.ratio(10 * coefficient("age")).interval->upper, near(std::exp(decade.interval->upper)));
  }
  CHECK_REFUSES(linear(formula("tsize ~ age")).fit(cancer()).effect("y"), "'sigma'");
}

void check_means(const MarginalMeans& found, const char* name) {
  CAPTURE(name);
  const nlohmann::json& expected = from_r(name);
  const std::vector<Estimate> contrasts = pairwise_contrasts(found).contrasts;
  REQUIRE(found.means.size() == expected["means"].size());
  for (std::size_t k = 0; k < found.means.size(); ++k) {
    CHECK_THAT(found.means[k].value, near(expected["means"][k], 1e-5));
    CHECK_THAT(*found.means[k].standard_error, near(expected["errors"][k], 1e-5));
  }
  for (std::size_t k = 0; k < contrasts.size(); ++k) {
    CHECK_THAT(contrasts[k].value, near(expected["contrasts"][k], 1e-5));
    CHECK_THAT(*contrasts[k].p_value, near(expected["p"][k], 0.003)); // Both programs simulate it.
  }
}

TEST_CASE("marginal means and their contrasts are those of emmeans", "[report]") {
  const Covariates quine = support::test_data("quine");
  const Covariates housing = support::test_data("housing");
  const Fit days = linear(formula("Days ~ Age * Eth + Sex")).fit(quine);
  check_means(marginal_means(days, "Age", quine), "linear");
  check_means(marginal_means(linear(formula("Days ~ Lrn * Eth + Age")).fit(quine), {"Lrn", "Eth"}, quine,
                             {.at = {{"Age", "F2"}}}),
              "cells");
  const Fit times = weibull(survival_on("tgrade * log(pnodes) + horTh")).fit(cancer());
  check_means(marginal_means(times, "tgrade", cancer()), "weibull");
  const Formula graded = formula("factor(Sat, c('Low', 'Medium', 'High')) ~ Infl + Cont", {.weights = "Freq"});
  check_means(marginal_means(proportional_odds(graded).fit(housing), "Infl", housing), "ordinal");
  check_means(marginal_means(weibull(survival_on("tgrade + factor(pnodes > 3)")).fit(cancer()), "tgrade", cancer()),
              "computed");
  CHECK_REFUSES(marginal_means(times, "pnodes", cancer()), "numbers");
  CHECK_REFUSES(marginal_means(times, "grade", cancer()), "'tgrade'?");
  CHECK_REFUSES(marginal_means(weibull(survival_on("age + varying(horTh)")).fit(cancer()), "horTh", cancer()), "shape");
}

TEST_CASE("the contrasts of a balanced design have Tukey's critical value", "[report]") {
  const Covariates x{{"y", {1.0, 2.0, 4.0, 3.0, 7.0, 5.0, 2.0, 9.0, 4.0}},
                     {"g", {"a", "a", "a", "b", "b", "b", "c", "c", "c"}}};
  const PairwiseContrasts found = pairwise_contrasts(marginal_means(linear(formula("y ~ g")).fit(x), "g", x));
  CHECK_THAT(found.critical_value, near(4.339195 / std::numbers::sqrt2, 0.003)); // R's qtukey(0.95, 3, 6)
}

TEST_CASE("the mean has an interval, which is Student's for least squares", "[report]") {
  const Fit days = linear(formula("Days ~ Age + Sex")).fit(support::test_data("quine"));
  const Curve mean = confidence_intervals(days, Quantity::mean, {}, {{"Age", "F1"}, {"Sex", "M"}});
  CHECK_THAT(mean.estimate[0], near(from_r("mean")[0], 1e-7));
  CHECK_THAT(mean.lower[0], near(from_r("mean")[1], 1e-7));
  CHECK(confidence_intervals(logistic(formula("event ~ pnodes")).fit(cancer()), Quantity::mean, {}, {{"pnodes", 50}})
            .upper[0] < 1);
  const Fit fit = exponential(survival_on("1")).fit(cancer());
  const Curve found = standardised_curve(fit, Quantity::mean, {}, cancer());
  CHECK_THAT(found.standard_error[0], near(found.estimate[0] / std::sqrt(299), 1e-6));
}

TEST_CASE("the hazard ratio of two Weibull curves has its closed form", "[report]") {
  const Fit fit = weibull(survival_on("varying(menostat)")).fit(cancer());
  const Row row{{"menostat", "Pre"}};
  const Row reference{{"menostat", "Post"}};
  const Vector& theta = fit.coefficients();
  const Curve ratio = hazard_ratio_intervals(fit, {200.0, 900.0}, row, reference);
  CHECK_THAT(ratio.estimate[1], near(std::exp(theta[2] + theta[3] * std::log(900)) * (1 + theta[3] / theta[1])));
  const Vector gradient{{0, 1 / (theta[1] + theta[3]) - 1 / theta[1], 1, std::log(900) + 1 / (theta[1] + theta[3])}};
  CHECK_THAT(ratio.standard_error[1] / ratio.estimate[1],
             near(std::sqrt(gradient.dot(fit.covariance() * gradient)), 1e-7));
  CHECK(hazard_ratio_band(fit, {200.0, 900.0}, row, reference).upper[1] > ratio.upper[1]);
  CHECK(to_string(term_tests(fit)).find("y:menostat (any effect)") != std::string::npos);
  CHECK_FAILS(Undetermined, hazard_ratio_intervals(fit, {-1.0}, row, reference), "no ratio");
}

TEST_CASE("tests of proportional hazards and Schoenfeld residuals are close to those of coxph", "[report]") {
  const Formula terms = survival_on("horTh + tgrade + log(pnodes) + age");
  for (const FormulaModel& model : {cox(terms), proportional_hazards(terms)}) {
    const Fit fit = model.fit(cancer());
    // The baseline takes the place of R's partial likelihood and of its Kaplan-Meier scale of time.
    const TermTests tests = proportionality_tests(fit, cancer());
    REQUIRE(tests.terms.size() == 5);
    for (std::size_t k = 0; k < 5; ++k) CHECK_THAT(tests.terms[k].test->statistic, near(from_r("zph")[k], 0.15, 2));
    CHECK(tests.terms[4].test->degrees_of_freedom == 5);
    const SchoenfeldResiduals residuals = schoenfeld_residuals(fit, cancer());
    REQUIRE(residuals.values.rows() == 299);
    for (Index k = 0; k < 5; ++k) {
      CHECK_THAT(residuals.values(0, k), near(from_r("schoenfeld")[0][k], 0.03));
      CHECK_THAT(residuals.values(298, k), near(from_r("schoenfeld")[2][k], 0.03));
    }
  }
  CHECK_REFUSES(proportionality_tests(logistic(formula("event ~ age")).fit(cancer()), cancer()), "two levels");
  CHECK_REFUSES(
      proportionality_tests(proportional_hazards(survival_on("age + strata(tgrade)")).fit(cancer()), cancer()),
      "steps and strata");
  CHECK_REFUSES(schoenfeld_residuals(log_normal(survival_on("age")).fit(cancer()), cancer()), "proportional hazards");
}

TEST_CASE("the test of proportionality counts frequencies as rows, and a cluster once", "[report]") {
  Covariates once = cancer();
  std::vector<Index> rows(686);
  std::iota(rows.begin(), rows.end(), 0);
  once.add("id", rows);
  rows.resize(2 * rows.size());
  std::iota(rows.begin() + 686, rows.end(), 0);
  Covariates doubled;
  for (const std::string& name : once.names()) doubled.add(name, picked(once[name], rows));
  const auto statistic = [](const Formula& written, const Covariates& table) {
    return proportionality_tests(weibull(written).fit(table), table).terms.back().test->statistic;
  };
  CHECK_THAT(statistic(formula("Surv(time, event) ~ tgrade", {.weights = "2"}), once),
             near(statistic(survival_on("tgrade"), doubled), 1e-7));
  CHECK_THAT(statistic(survival_on("tgrade + cluster(id)"), doubled),
             near(statistic(survival_on("tgrade + cluster(id)"), once), 1e-7));
}

TEST_CASE("Kaplan-Meier curves by group have the medians and the life table of survfit", "[report]") {
  const Fit fit = deserialise(serialise(nonparametric(survival_on("tgrade")).fit(cancer())));
  const Summary summary = fit.summary();
  CHECK(summary.warnings.empty());
  REQUIRE(summary.groups.size() == 3);
  CHECK((summary.groups[0].name == "tgrade=I" && summary.groups[0].rows == 81 && summary.groups[0].events == 18));
  CHECK(summary.groups[0].median.value == infinity);
  CHECK(summary.groups[1].median.value == from_r("medians")[1]);
  CHECK(summary.groups[1].median.interval->lower < summary.groups[1].median.value);
  const nlohmann::json& expected = from_r("life");
  const LifeTable table = life_table(fit, {500.0, 1000.0, 2000.0}, cancer());
  REQUIRE(table.rows.size() == 9);
  for (std::size_t k = 0; k < 9; ++k) {
    const LifeTableRow& row = table.rows[k];
    CHECK(row.at_risk == expected["n.risk"][k]);
    CHECK(row.events == expected["n.event"][k]);
    CHECK(row.censored == expected["n.censor"][k]);
    CHECK_THAT(row.survival.value, near(expected["surv"][k], 1e-7));
    CHECK_THAT(row.survival.standard_error.value_or(0), near(expected["std.err"][k], 1e-7));
  }
  const Fit by_age = nonparametric(survival_on("I(age > 50)")).fit(cancer());
  CHECK(to_string(life_table(by_age, {100.0, 3000.0}, cancer())).find("3000*") != std::string::npos);
  const Covariates few{
      {"time", {1.0, 2.0, 3.0, 4.0, 5.0}}, {"event", {1.0, 1.0, 0.0, 0.0, 0.0}}, {"g", {"a", "a", "a", "b", "b"}}};
  const Fit without_events = nonparametric(survival_on("g")).fit(few);
  CHECK((without_events.summary().groups.at(1).rows == 2 && !without_events.summary().groups.at(1).median.interval));
  CHECK(life_table(without_events, {4.5}, few).rows.at(1).survival.value == 1);
  CHECK(numbers_at_risk(start_stop({0.0, 0.0, 1.0}, {2.0, 3.0, 4.0}, {1.0, 1.0, 1.0}), {0.0, 1.0, 2.0}) ==
        Vector{{2, 2, 3}});
  CHECK_REFUSES(life_table(fit, {2.0, 1.0}, cancer()), "increase");
}

TEST_CASE("a table of results is written as CSV with its labels as text", "[report]") {
  const Fit fit = weibull(survival_on("horTh")).fit(cancer());
  const Covariates back = parse_csv(to_csv(as_table(fit.summary())));
  CHECK(back["estimate"][1] == fit.effect("horTh=yes").value);
  CHECK(std::isnan(back["p_value"][2]));
  CHECK(as_table(term_tests(fit))["p_value"][0] == term_tests(fit).terms[0].test->p_value);
  const Covariates odd{{"=name", {"=1+1", "a \"b\", c", "007", "NA"}}, {"x", {0.1, -infinity, std::nan(""), 1e300}}};
  CHECK(to_csv(odd) == "\"'=name\",\"x\"\n\"'=1+1\",0.1\n\"a \"\"b\"\", c\",-Inf\n\"007\",NA\n\"NA\",1e+300\n");
  CHECK(to_csv({{"status", {"-", "++", "+/-", "-A1"}}}) == "\"status\"\n\"-\"\n\"++\"\n\"+/-\"\n\"'-A1\"\n");
}

} // namespace results_test
