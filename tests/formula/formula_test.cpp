// Formulas against the same models written by hand, and their mistakes.
#include <support/checks.hpp>
#include <support/samples.hpp>

#include <mlt/io/json.hpp>

namespace formula_test {

using namespace mlt;
using support::distance;
using support::near;

const Covariates& cancer() {
  static const Covariates table = read_csv(MLT_SOURCE_DIR "/examples/data/gbsg2.csv");
  return table;
}

const Covariates& lungs() {
  static const Covariates table = read_csv(MLT_SOURCE_DIR "/examples/data/lung.csv");
  return table;
}

Fit weibull_of(const std::string& terms) { return weibull(formula("Surv(time, event) ~ " + terms)).fit(cancer()); }

void check_same(const FormulaModel& written, const AnyModel& by_hand, const Response& y, const Covariates& x) {
  CAPTURE(written.formula().text());
  const Fit found = written.fit(x);
  const Fit expected = by_hand.fit(y, x);
  CHECK(found.names() == expected.names());
  CHECK(distance(found.coefficients(), expected.coefficients()) < 1e-12);
}

TEST_CASE("a formula builds the terms that one would write by hand", "[formula]") {
  const Covariates& x = cancer();
  const Response y = right_censored(x["time"], x["event"]);
  const auto on = [](const std::string& terms) { return formula("Surv(time, event) ~ " + terms); };
  const CovariateBasis arm = factor("horTh");
  const CovariateBasis age = numeric("age");
  const Automatic free;
  check_same(cox(on("horTh * age")), cox(free, arm, age, Kronecker(arm, age)), y, x);
  check_same(cox(on("0 + horTh"), Bernstein(4, Axis::log)), cox(Bernstein(4, Axis::log), arm), y, x);
  check_same(weibull(on("s(age) + strata(tgrade, menostat)")),
             weibull(smooth("age", free), strata("tgrade"), strata("menostat")), y, x);
  check_same(weibull(on("horTh + s(age, by = horTh)")), weibull(arm, smooth_by("age", "horTh")), y, x);
  check_same(weibull(on("te(age, tsize)")), weibull(Kronecker(of("age", free), of("tsize", free))), y, x);
  check_same(weibull(on("horTh + age + varying(horTh)")), weibull(age, varying(arm)), y, x);
  check_same(log_normal(on("age + cure(horTh) + scale_term(age)")), log_normal(age, cure(arm), scale(age)), y, x);
  check_same(weibull(on("age + pooled(tgrade)")), weibull(age, pooled_strata("tgrade")), y, x);
  check_same(weibull(on("age + frailty(tgrade)")), weibull(age, gamma_frailty("tgrade")), y, x);
  check_same(exponential(on("age")).with_penalty(ridge(2)), exponential(age).with_penalty(ridge(2)), y, x);
  check_same(additive_hazards(on("horTh")), additive_hazards(arm), y, x);
  check_same(model<Cauchy>(on("age"), Log()), model<Cauchy>(Log(), age), y, x);
  check_same(nonparametric(on("horTh")), nonparametric(strata("horTh")), y, x);
  check_same(multinomial(formula("tgrade ~ horTh")), multinomial(arm), ordinal(x["tgrade"]), x);
  check_same(proportional_odds(formula("tgrade ~ age")), proportional_odds(age), ordinal(x["tgrade"]), x);
  check_same(count_regression(formula("progrec ~ age + hurdle(horTh)")), count_regression(free, age, hurdle(arm)),
             count(x["progrec"]), x);

  const Covariates sleep = read_csv(MLT_SOURCE_DIR "/examples/data/sleep.csv");
  const CovariateBasis days = numeric("Days");
  const Response reaction = exact(sleep["Reaction"]);
  check_same(linear(formula("Reaction ~ Days + (Days | Subject)")), linear(days, random_effects("Subject", days)),
             reaction, sleep);
  check_same(linear(formula("Reaction ~ (1 + Days || Subject)")),
             linear(random_effects("Subject"), random_slopes("Subject", days)), reaction, sleep);
  const Covariates pastes = support::test_data("pastes");
  check_same(linear(formula("strength ~ (1 | batch/sample)")),
             linear(random_effects("batch"), random_effects({"batch", "sample"})), exact(pastes["strength"]), pastes);
  CHECK_THAT(weibull_of("ns(age, knots = quantile(age, c(1 / 3, 2 / 3)))").log_likelihood(),
             near(weibull_of("ns(age, 3)").log_likelihood()));
  CHECK(weibull_of("s(age, k = 5)").summary().smooths.at(0).coefficients == 4);
}

TEST_CASE("each left side of a formula is the response that it is in R", "[formula]") {
  const double none = std::nan("");
  const Covariates x{
      {"from", {1.0, none, 2.0, 3.0, 1.5, 4.0}}, {"to", {2.0, 3.0, none, 3.0, 5.0, 6.0}},
      {"time", {1.0, 3.0, 2.0, 3.0, 1.5, 4.0}},  {"code", {3.0, 2.0, 0.0, 1.0, 3.0, 3.0}},
      {"dead", {2.0, 1.0, 2.0, 2.0, 1.0, 2.0}},  {"seen", {"TRUE", "FALSE", "TRUE", "TRUE", "FALSE", "TRUE"}},
      {"start", {0.5, 1.0, 0.0, 2.0, 0.0, 1.0}}};
  const Response intervals =
      interval_censored({1.0, -infinity, 2.0, 3.0, 1.5, 4.0}, {2.0, 3.0, infinity, 3.0, 5.0, 6.0});
  const Column events{1.0, 0.0, 1.0, 1.0, 0.0, 1.0};
  const auto check = [&](const Formula& written, const Response& y) {
    check_same(log_normal(written), log_normal(), y, x);
  };
  check(formula("Surv(from, to, type = 'interval2') ~ 1"), intervals);
  check(formula("Surv(time, to, code, type = 'interval') ~ 1"), intervals);
  check(formula("Surv(time, dead) ~ 1"), right_censored(x["time"], events));
  check(formula("Surv(event = seen, time) ~ 1"), right_censored(x["time"], events));
  check(formula("Surv(time, dead == 2, type = 'left') ~ 1"), left_censored(x["time"], events));
  check(formula("Surv(start, time, seen) ~ 1"), start_stop(x["start"], x["time"], events));
  check(formula("time ~ 1", {.weights = "dead", .sampling_weights = "1 / time", .truncated_above = "9"}),
        exact(x["time"])
            .weighted(x["dead"])
            .with_sampling_weights(support::as_vector(x["time"]).cwiseInverse())
            .truncated_above(9));

  const Covariates trials{{"yes", {3.0, 9.0}}, {"all", {10.0, 12.0}}, {"arm", {"a", "b"}}};
  const Fit binomial = logistic(formula("cbind(yes, all - yes) ~ arm")).fit(trials);
  CHECK_THAT(binomial.ratio("arm=b").value, near(7));
  CHECK_THAT(logistic(formula("cbind(yes, all - yes) ~ 0 + arm")).fit(trials).ratio("arm=b").value, near(3));
  // The rows are the independent units. Their residuals are ∓27/11, and the information is 60/11.
  const Fit pooled = sandwich(logistic(formula("cbind(yes, all - yes) ~ 1")).fit(trials), trials);
  CHECK_THAT(pooled.effect("(intercept)").standard_error.value_or(0), near(27 * std::numbers::sqrt2 / 60, 1e-7));
}

TEST_CASE("dates are days since 1970", "[formula]") {
  const Covariates x{{"y", {0.0, 1.0, 3.0}},
                     {"iso", {"1970-01-02", "2000-02-29", "2024-12-31 08:00"}},
                     {"text", {"2 Jan 70", "29 February 00", "31 dec 24"}},
                     {"digits", {19700102.0, 20000229.0, 20241231.0}}};
  for (const std::string days : {"as.Date(iso)", "as.Date(text, '%d %b %y')", "as.Date(digits, format = '%Y%m%d')"})
    CHECK(distance(support::as_vector(columns_of(linear(formula(days + " ~ y")).data(x).y).lower),
                   Vector{{1, 11016, 20088}}) == 0);
  CHECK_REFUSES(linear(formula("y ~ as.Date(text)")).fit(x), "row 0", "'2 Jan 70'", "%Y-%m-%d");
  CHECK(!detail::day_number(1900, 2, 29));
}

TEST_CASE("a fit from a formula takes raw columns, and just the table as its training data", "[formula]") {
  Covariates x = cancer();
  x.add("log(pnodes)", support::as_vector(x["pnodes"]).array().log());
  const Response y = right_censored(x["time"], x["event"]);
  const Fit expected = weibull(factor("horTh"), numeric("log(pnodes)")).fit(y, x);
  const Fit fit = deserialise(serialise(weibull_of("horTh + log(pnodes)")));
  const Covariates& table = cancer();
  CHECK(formula_text(fit) == "Surv(time, event) ~ horTh + log(pnodes)");
  CHECK(fit.columns() == std::vector<std::string>{"horTh", "pnodes"});
  CHECK_THAT(fit.given({{"horTh", "no"}, {"pnodes", 3}}).cdf(900), near(expected.given(Row(x, 0)).cdf(900)));
  CHECK(distance(sandwich(fit, table).covariance(), sandwich(expected, y, x).covariance()) < 1e-10);
  CHECK(distance(scores(fit, table), scores(expected, y, x)) < 1e-10);
  CHECK(distance(fit.log_likelihoods(table), expected.log_likelihoods(y, x)) < 1e-10);
  CHECK(distance(score_residuals(fit, table), score_residuals(expected, y, x)) < 1e-10);
  CHECK(distance(cox_snell_residuals(fit, table), cox_snell_residuals(expected, y, x)) < 1e-10);
  CHECK(distance(brier_score(fit, {900.0}, table), brier_score(expected, {900.0}, y, x)) < 1e-10);
  CHECK(distance(time_dependent_auc(fit, {900.0}, table), time_dependent_auc(expected, {900.0}, y, x)) < 1e-10);
  CHECK_THAT(concordance(fit, table).value, near(concordance(expected, y, x).value));
  CHECK_THAT(calibration(fit, table).distance, near(calibration(expected, y, x).distance));
  CHECK_THAT(profile_interval(fit, 3, table).lower, near(profile_interval(expected, 3, y, x).lower));
  CHECK(distance(bootstrap(fit, table, {}, {.replicates = 2}).fits[1].coefficients(),
                 bootstrap(expected, y, x, {.replicates = 2}).fits[1].coefficients()) < 1e-8);
  CHECK_THAT(smooth_intervals(fit, "pnodes", {6.0}, Row(x, 0).covariates()).estimate[0],
             near(std::log(2) * fit.effect("log(pnodes)").value));
  CHECK_THAT(score_test(weibull_of("horTh"), weibull(formula(formula_text(fit))), table).statistic,
             near(score_test(weibull(factor("horTh")).fit(y, x), weibull(factor("horTh"), numeric("log(pnodes)")), y, x)
                      .statistic));
  CHECK(distance(weibull_of("horTh + log(pnodes) + cluster(age)").covariance(),
                 clustered(expected, y, x, x["age"]).covariance()) < 1e-10);
  CHECK_REFUSES(sandwich(expected, table), "table", "formula");
  CHECK_REFUSES(weibull().fit(table), "table", "formula");
}

TEST_CASE("the sampler and the penalty path take a formula", "[formula][slow]") {
  const FormulaModel model = weibull(formula("Surv(time, event) ~ horTh + log(pnodes)"));
  const Posterior posterior =
      deserialise_as<Posterior>(serialise_any(sample_posterior(model, cancer(), {}, {.chains = 2})));
  const Estimate expected = model.fit(cancer()).effect("log(pnodes)");
  CHECK(std::abs(posterior.effect("log(pnodes)").mean - expected.value) < 0.3 * *expected.standard_error);
  CHECK(posterior.effect("sigma").mean == posterior.summary().coefficients.back().mean);
  CHECK(leave_one_out(posterior, cancer()).weights.size() == cancer().size());
  CHECK(posterior.log_likelihoods(cancer()).cols() == cancer().size());
  CHECK(penalty_path(model, cancer(), {.count = 3}).fits.size() == 3);
  CHECK_REFUSES(sample_posterior(weibull(formula("time ~ cluster(age)")), cancer()), "posterior", "cluster()");
}

TEST_CASE("incomplete rows are refused, or left out and counted", "[formula]") {
  const std::string text = "Surv(time, status) ~ sqrt(ph.ecog) + relevel(factor(sex), 2) + cluster(inst)";
  CHECK_REFUSES(weibull(formula(text)).fit(lungs()), "sqrt(ph.ecog)", "missing");
  const Fit fit = deserialise(serialise(weibull(formula(text, {.omit_incomplete = true})).fit(lungs())));
  CHECK(fit.rows().missing == 2);
  CHECK(fit.names().back() == "sex=1");
  CHECK(sandwich(fit, lungs()).rows().missing == 2);
  CHECK(weibull(formula("time ~ ifelse(is.na(ph.ecog), 0, ph.ecog)", {.omit_incomplete = true}))
            .fit(lungs())
            .rows()
            .missing == 0);
  // A value for which an expression is not defined is a mistake, and not a missing value.
  CHECK_REFUSES(weibull(formula("time ~ log(age - 50)", {.omit_incomplete = true})).fit(lungs()), "log(age - 50)");
  CHECK_REFUSES(linear(formula("sqrt(age - 50) ~ 1", {.omit_incomplete = true})).fit(lungs()), "sqrt(age - 50)");
}

TEST_CASE("a mistake in a formula is shown in its place", "[formula]") {
  CHECK_REFUSES(linear(formula("time ~ horth + age")).fit(cancer()), "character 8", "Did you mean 'horTh'?",
                "\n  time ~ horth + age\n         ^^^^^");
  CHECK_REFUSES(formula("größe ~ lgo(x)"), "character 9", "Did you mean 'log'?");
  CHECK_REFUSES(formula("y ~ (a + b"), "')'", "ends");
  CHECK_REFUSES(formula("y ~ a b"), "character 7", "operator");
  CHECK_REFUSES(formula("y + x"), "'~'");
  CHECK_REFUSES(formula("y ~ `a"), "never closed");
  CHECK_REFUSES(formula("y ~ d$x"), "character 6");
  for (const auto& [terms, word] : std::initializer_list<std::pair<const char*, const char*>>{
           {"2 * age", "I(2 * x)"},
           {"factor(event) + s(age, by = event)", "by = factor(event)"},
           {"0 + s(age)", "intercept"},
           {"s(age):horTh", "by = g"},
           {"age^0.5", "I(x^p)"},
           {"log(horTh)", "labels"},
           {"I(horTh == 'Yes')", "'yes'?"},
           {"ns(age, dof = 3)", "'df'?"},
           {"poly(event, 2)", "distinct"},
           {"age:cluster(tgrade)", "interaction"},
           {"relevel(tgrade, 'IV')", "'III'"},
           {"(1 | log(age))", "groups"},
           {"s(age, bs = 're')", "(1 | group)"},
           {"s(age, bs = 'cc', period = 0)", "period"},
           {". - agee", "'age'?"},
           {"0 + age + strata(horTh)", "intercept"},
           {"log(ns(age))", "inside"}})
    CHECK_REFUSES(weibull_of(terms), word);
  CHECK_REFUSES(weibull(formula("Surv(time, pnodes) ~ age")).fit(cancer()), "pnodes == ");
  CHECK_REFUSES(linear(formula("age ~ age")).fit(cancer()), "response is also a term");
  CHECK_REFUSES(linear(formula("age ~ 1", {.weights = "evnt"})).fit(cancer()), "'weights'", "'event'?");
  CHECK_REFUSES(linear(formula("~ age")).fit(cancer()), "left side");
  CHECK_REFUSES(nonparametric(numeric("age")).fit(exact(cancer()["time"]), cancer()), "only groups");
}

TEST_CASE("a formula beyond the limits is refused", "[formula]") {
  std::string crossed = "age";
  std::string chain = "y ~ x";
  for (int k = 0; k < 20; ++k) crossed += detail::text({" * I(age + ", k, ")"});
  for (Index k = 0; k < max_formula_depth; ++k) chain += ":x";
  CHECK_REFUSES(weibull_of(crossed), "5000 terms");
  CHECK_REFUSES(formula(chain), "50 deep");
  CHECK_REFUSES(formula("y ~ " + std::string(5000, '(')), "50 deep");
  CHECK_REFUSES(formula(std::string(max_formula_length + 1, ' ')), "100000");
  CHECK(weibull_of("(age + horTh)^1e9").coefficients().size() == 5);
}

} // namespace formula_test
