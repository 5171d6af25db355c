#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

namespace {

double effective_df(const Fit& fit, const std::string& part_of_name) {
  const std::vector<SmoothTerm> smooths = fit.summary().smooths;
  const auto found = std::ranges::find_if(
      smooths, [&](const SmoothTerm& s) { return s.name.find(part_of_name) != std::string::npos; });
  REQUIRE(found != smooths.end());
  return found->degrees_of_freedom;
}

} // namespace

TEST_CASE("each level of a factor gets its own smoothness, and its average as the main effect", "[model]") {
  constexpr Index rows = 1200;
  const Eigen::ArrayXd index = Eigen::ArrayXd::LinSpaced(rows, 0, rows - 1);
  const Eigen::ArrayXd x = index / rows;
  const Eigen::ArrayXd g = index - 4 * (index / 4).floor();
  const Eigen::ArrayXd wave = 2 + (6 * std::numbers::pi * x).sin();
  const Covariates table{{"x", x}, {"g", g}, {"y", (g == 3).select(wave, x) + 0.3 * Draws(1).normals(rows).array()}};
  const Fit fit = linear(factor("g"), smooth_by("x", "g")).fit(exact(table["y"]), table);
  CHECK(effective_df(fit, "g=3") > 10);
  CHECK(effective_df(fit, "g=1") < 4);
  CHECK_THAT(fit.effect("g=3").value, near(1.5, 0.05));
  CHECK_THAT(fit.given({{"x", 0.25}, {"g", 3}}).mean(), near(1, 0.15));
  CHECK_THAT(linear(formula("y ~ factor(g) + s(x, by = factor(g))")).fit(table).aic(), near(fit.aic(), 1e-8));
  CHECK_REFUSES(linear(formula("y ~ x + s(x, by = factor(g))")).fit(table), "twice");
  CHECK_REFUSES(smooth_by("x", "g", Bernstein(3)), "Automatic");

  const Fit uncentred = linear(factor("g"), smooth("x", Automatic()), Kronecker(smooth("x", Automatic()), factor("g")))
                            .fit(exact(table["y"]), table);
  CHECK(to_string(uncentred.summary()).find("is that at x = 0") != std::string::npos);
}

TEST_CASE("an automatic smooth takes more functions for a curve with many bends", "[model]") {
  const Eigen::ArrayXd x = Eigen::ArrayXd::LinSpaced(2000, 0, 1);
  const Eigen::ArrayXd truth = (40 * std::numbers::pi * x).sin();
  const Covariates table{{"x", x}, {"y", truth + 0.3 * Draws(2).normals(2000).array()}};
  const Fit fit = linear(formula("y ~ s(x)")).fit(table);
  CHECK(effective_df(fit, "s(x)") > 40);
  CHECK_THAT(fit.summary().sigma.value_or(Estimate{}).value, near(0.3, 0.02));
  CHECK(linear(formula("y ~ s(x, k = 10)")).fit(table).summary().smooths.at(0).coefficients <= 10);
  const Fit by_half = linear(formula("y ~ s(x, by = factor(floor(1999 * x + 0.5) %% 2))")).fit(table);
  CHECK_THAT(by_half.summary().sigma.value_or(Estimate{}).value, near(0.3, 0.02));
}

TEST_CASE("a cyclic smooth joins up smoothly, and repeats with its period", "[model]") {
  const Eigen::ArrayXd hour = Eigen::ArrayXd::LinSpaced(960, 0, 47.95);
  const auto truth = [](double at) { return std::exp(std::sin(at * std::numbers::pi / 12)); };
  const Covariates table{{"hour", hour}, {"y", hour.unaryExpr(truth) + 0.2 * Draws(3).normals(960).array()}};
  const Fit fit = linear(smooth("hour", Cyclic(24))).fit(exact(table["y"]), table);
  const auto mean = [&](double at) { return fit.given({{"hour", at}}).median(); };
  for (const double at : {0.0, 5.0, 13.5, 23.9}) {
    CHECK_THAT(mean(at), near(truth(at), 0.06));
    CHECK_THAT(mean(at - 240), near(mean(at), 1e-10));
  }
  CHECK_THAT((mean(1e-4) - mean(0)) / 1e-4, near((mean(24) - mean(24 - 1e-4)) / 1e-4, 1e-4));
  CHECK_THAT(linear(formula("y ~ s(hour, bs = 'cc', period = 24)")).fit(table).aic(), near(fit.aic(), 1e-5));
  const Fit with_trend = linear(formula("y ~ hour + s(hour, bs = 'cc', period = 24)")).fit(table);
  CHECK_THAT(with_trend.effect("(intercept)").value, near(hour.unaryExpr(truth).mean(), 0.05));
  CHECK_REFUSES(linear(formula("y ~ s(floor(hour), bs = 'cc', period = 1)")).fit(table), "same point");
  CHECK_REFUSES(Cyclic(0), "period");
}
