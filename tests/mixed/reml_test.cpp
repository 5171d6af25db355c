#include <support/classical.hpp>

#include "../simulation/split_plot.hpp"

#include <Eigen/LU>

using namespace mlt;
using namespace support;

namespace {

// The rows that reml.R keeps, which leave the design unbalanced.
Covariates unbalanced(const char* name) {
  Covariates table = example_data(name);
  Vector kept(table.size());
  for (Index row = 1; row <= kept.size(); ++row) kept[row - 1] = row * row % 7 != 1 || row % 3 == 0 ? 1 : 0;
  return table.add("kept", std::move(kept));
}

Fit by_reml(const std::string& text, const Covariates& table) {
  return linear(formula(text + " + reml()", {.weights = "kept"})).fit(table);
}

const nlohmann::json& lmer_test(const char* name) {
  static const nlohmann::json answers = nlohmann::json::parse(std::ifstream(MLT_SOURCE_DIR "/tests/mixed/reml.json"));
  return answers.at(name);
}

void check_degrees(const std::vector<Estimate>& estimates, const nlohmann::json& expected) {
  REQUIRE(estimates.size() == expected.size());
  for (std::size_t i = 0; i < estimates.size(); ++i)
    CHECK_THAT(estimates[i].degrees_of_freedom.value_or(0), relatively_near(expected[i], 3e-3));
}

void check_against_lmer_test(const Fit& fit, const char* name) {
  CAPTURE(name);
  const nlohmann::json& expected = lmer_test(name);
  const Summary summary = fit.summary();
  CHECK_THAT(fit.log_likelihood(), near(expected["log_likelihood"], 1e-8));
  check_degrees(summary.coefficients, expected["degrees"]);
  for (std::size_t i = 0; i < summary.coefficients.size(); ++i) {
    CHECK_THAT(summary.coefficients[i].value, near(expected["estimates"][i], 1e-5));
    CHECK_THAT(summary.coefficients[i].standard_error.value_or(0), relatively_near(expected["errors"][i], 2e-5));
  }
  CHECK_THAT(summary.sigma.value_or(Estimate{}).value, relatively_near(expected["components"].back(), 1e-5));
  for (std::size_t t = 0; const TermTest& term : term_tests(fit).terms) {
    const TestResult test = term.test.value_or(TestResult{});
    CHECK_THAT(test.statistic, relatively_near(expected["f"][t], 1e-4));
    CHECK_THAT(test.denominator_degrees_of_freedom.value_or(0), relatively_near(expected["denominators"][t++], 3e-3));
  }
}

bool has_too_few_groups(const Fit& fit) {
  return std::ranges::count(fit.summary().warnings, WarningCode::few_groups, &Warning::code) > 0;
}

} // namespace

TEST_CASE("REML and its degrees of freedom are those of lmerTest and emmeans", "[mixed]") {
  const Covariates oats = unbalanced("oats");
  const Fit split_plot = by_reml("yield ~ nitro + Variety + (1 | Block/Variety)", oats);
  check_against_lmer_test(split_plot, "oats");
  const MarginalMeans means = marginal_means(split_plot, "Variety", oats);
  check_degrees(means.means, lmer_test("oats")["mean_degrees"]);
  check_degrees(pairwise_contrasts(means).contrasts, lmer_test("oats")["contrast_degrees"]);

  const Covariates sleep = unbalanced("sleep");
  const Fit slopes = by_reml("Reaction ~ Days + (Days | Subject)", sleep);
  check_against_lmer_test(slopes, "sleep");
  check_against_lmer_test(by_reml("Reaction ~ 0 + Days + (1 | Subject)", sleep), "no_intercept");
  const Fit far = by_reml("Reaction ~ I(Days + 1e8) + (Days | Subject)", sleep);
  CHECK_THAT(far.log_likelihood(), near(slopes.log_likelihood(), 1e-8));
}

TEST_CASE("outside the normal model, REML maximises the adjusted profile likelihood", "[mixed]") {
  const Covariates kidney = example_data("kidney");
  const Response y = right_censored(kidney["time"], kidney["status"]);
  const AnyModel plain = weibull(numeric("age"), numeric("sex"), random_effects("id"));
  const Likelihood likelihood = plain.likelihood(y, kidney);
  const auto criterion = [&](double slope, double deviation) {
    const Fit held = plain.subject_to(coefficient(1) == slope).subject_to(coefficient(4) == deviation).fit(y, kidney);
    const std::vector<Index> fixed{0, 2, 3};
    const Matrix information = -likelihood.hessian(held.coefficients())(fixed, fixed);
    return held.log_likelihood() - std::log(information.determinant()) / 2 +
           3 * std::log(std::sqrt(2 * std::numbers::pi) / slope);
  };
  const Fit fit = weibull(numeric("age"), numeric("sex"), random_effects("id"), reml()).fit(y, kidney);
  const double slope = fit.coefficient(1);
  const double deviation = fit.coefficient(4);
  CHECK_THAT(fit.log_likelihood(), near(criterion(slope, deviation), 1e-7));
  CHECK(std::abs(criterion(slope + 0.003, deviation) - criterion(slope - 0.003, deviation)) < 2e-5);
  CHECK(std::abs(criterion(slope, deviation + 0.003) - criterion(slope, deviation - 0.003)) < 2e-5);
}

TEST_CASE("a flexible baseline that is held straight has the REML fit of the linear model", "[mixed]") {
  const Covariates sleep = example_data("sleep");
  const Response y = exact(sleep["Reaction"]);
  const Fit line = linear(numeric("Days"), random_effects("Subject"), reml()).fit(y, sleep);
  const Fit bent = box_cox(Bernstein(2), numeric("Days"), random_effects("Subject"), reml())
                       .subject_to(coefficient(0) - 2 * coefficient(1) + coefficient(2) == 0)
                       .fit(y, sleep);
  CHECK_THAT(bent.coefficient("sd(Subject)"), near(line.coefficient("sd(Subject)"), 1e-6));
  CHECK_THAT(bent.coefficient("Days"), near(line.coefficient("Days"), 1e-6));
}

TEST_CASE("with few groups, REML keeps the level of a test and maximum likelihood warns", "[mixed][slow]") {
  const std::string text = "yield ~ factor(variety) + (1 | block/variety)";
  const simulation::TestSize restricted = simulation::split_plot_size(linear(formula(text + " + reml()")), 600, 2);
  const simulation::TestSize plain = simulation::split_plot_size(linear(formula(text)), 600, 2);
  CHECK(std::abs(restricted.rejected - 0.05) < 0.02); // A little over two standard errors of the simulation.
  CHECK(restricted.warned + restricted.failed == 0);
  CHECK((plain.rejected > 0.09 && plain.warned > 0.9));
}

TEST_CASE("REML converges next to a boundary and at huge variances, and reaches the boundary exactly", "[mixed]") {
  const Eigen::ArrayXd group = Eigen::ArrayXd::LinSpaced(48, 0, 5.999).floor();
  for (std::uint64_t seed = 1; seed <= 150; ++seed) {
    Draws draws(seed);
    const Vector effects = (seed % 5 == 0 ? 1000 : 0.3) * draws.normals(12);
    const Eigen::ArrayXd x = draws.normals(48);
    Eigen::ArrayXd y = draws.normals(48);
    for (Index i = 0; i < y.size(); ++i) y[i] += effects[i / 8] + effects[6 + i / 8] * x[i];
    const Covariates table{{"g", group}, {"x", x}, {"y", y}};
    CAPTURE(seed);
    const double correlation =
        std::abs(linear(formula("y ~ x + (x | g) + reml()")).fit(table).summary().variance_components.at(2).value);
    CHECK((correlation == 1 || correlation < 1 - 1e-8));
    if (seed % 5 == 0) continue;
    const Fit frail = proportional_hazards(formula("exp(y) ~ x + frailty(g) + reml()")).fit(table);
    CHECK((frail.coefficient("sd(g)") == 0 || frail.coefficient("sd(g)") > 1e-3));
  }
}

TEST_CASE("under REML, a Wald test and the test of a smooth have the degrees of freedom of the effect", "[mixed]") {
  const Covariates sleep = unbalanced("sleep");
  const Fit line = by_reml("Reaction ~ Days + (Days | Subject)", sleep);
  const TestResult test = line.wald_test({coefficient("Days") == 0});
  CHECK_THAT(test.statistic, relatively_near(lmer_test("sleep")["f"][0], 1e-4));
  CHECK_THAT(test.denominator_degrees_of_freedom.value_or(0), relatively_near(lmer_test("sleep")["degrees"][1], 3e-3));
  const TermTest smooth = term_tests(by_reml("Reaction ~ s(Days) + (Days | Subject)", sleep)).terms.at(0);
  const double degrees = smooth.test.value_or(TestResult{}).denominator_degrees_of_freedom.value_or(0);
  CHECK((degrees > 16 && degrees < 30)); // The bends, which vary within the 18 subjects, add a few.
}

TEST_CASE("only an effect that rests on few groups gets the warning", "[mixed]") {
  const Covariates oats = example_data("oats");
  CHECK(has_too_few_groups(linear(formula("yield ~ nitro + Variety + (1 | Block/Variety)")).fit(oats)));
  CHECK(!has_too_few_groups(linear(formula("yield ~ nitro + (1 | Block/Variety)")).fit(oats)));
  for (const char* const text : {"Reaction ~ Days + (Days | Subject)", "Reaction ~ s(Days) + (Days | Subject)"})
    CHECK(has_too_few_groups(linear(formula(text, {.weights = "Subject < 334"})).fit(example_data("sleep"))));
  CHECK(has_too_few_groups(linear(formula("yield ~ Variety + (1 | Block/Variety)")).fit(oats))); // A variance is 0.
  CHECK(!has_too_few_groups(weibull(formula("Surv(time, status) ~ sex + frailty(id)")).fit(example_data("kidney"))));
}

TEST_CASE("REML fits are compared only if their fixed effects agree", "[mixed]") {
  const Covariates sleep = unbalanced("sleep");
  const Fit intercepts = by_reml("Reaction ~ Days + (1 | Subject)", sleep);
  const Fit slopes = by_reml("Reaction ~ Days + (Days | Subject)", sleep);
  CHECK_THAT(likelihood_ratio_test(intercepts, slopes).statistic,
             near(variance_tests(slopes, sleep).terms.at(0).test.value_or(TestResult{}).statistic, 1e-6));
  CHECK_REFUSES(likelihood_ratio_test(by_reml("Reaction ~ (1 | Subject)", sleep), slopes), "REML", "different fixed");
  CHECK_REFUSES(likelihood_ratio_test(by_reml("Reaction ~ 0 + Days + (1 | Subject)", sleep), slopes),
                "different fixed");
  const Fit plain = linear(formula("Reaction ~ Days + (1 | Subject)", {.weights = "kept"})).fit(sleep);
  CHECK_REFUSES(likelihood_ratio_test(plain, slopes), "only one", "REML");
  const Covariates oats = unbalanced("oats");
  CHECK(likelihood_ratio_test(by_reml("yield ~ nitro * Variety + (1 | Block)", oats),
                              by_reml("yield ~ Variety * nitro + (1 | Block/Variety)", oats))
            .on_boundary);
  const auto by_likelihood = [&](const char* text) { return linear(formula(text)).fit(oats); };
  CHECK_THAT(likelihood_ratio_test(by_likelihood("yield ~ nitro + (1 | Block/Variety)"),
                                   by_likelihood("yield ~ nitro + Variety + (1 | Block/Variety)"))
                 .statistic,
             near(3.1213, 1e-4)); // By lme4's anova.
  CHECK_REFUSES(profile_interval(slopes, "Days", sleep), "reml()", "no profile");
  const Covariates sparse{{"time", {1, 2, 3, 4, 5, 6}},
                          {"event", {1, 1, 1, 1, 0, 0}},
                          {"ward", {0, 0, 0, 0, 1, 1}},
                          {"g", {0, 1, 0, 1, 0, 1}}};
  CHECK_REFUSES(weibull(formula("Surv(time, event) ~ strata(ward) + (1 | g) + reml()")).fit(sparse), "reml() needs",
                "stratum");
  CHECK_REFUSES(by_reml("Reaction ~ Days", sleep), "reml()", "has none");
}
