#include "mixed_coverage.hpp"

#include <support/checks.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("a new unit's distribution is the average over its effect, also far in the tails", "[mixed]") {
  const Row row{{"t", 2}};
  const AnyModel slopes = linear(random_effects("g", numeric("t")));
  const Distribution wide =
      for_new_unit(slopes.with_coefficients({0, 1, 4, 1, 1})).given(row); // Its variance is 1 + 4² + 3².
  const Distribution closed = AnyModel(linear()).with_coefficients({0, 1 / std::sqrt(26.0)}).distribution();
  for (const double y : {-300.0, -20.0, 0.5, 40.0}) {
    CHECK_THAT(wide.log_cdf(y), relatively_near(closed.log_cdf(y), 1e-11));
    CHECK_THAT(wide.log_survival(y), relatively_near(closed.log_survival(y), 1e-10));
    CHECK_THAT(wide.log_hazard(y), near(closed.log_hazard(y), 1e-11));
  }
  CHECK_THAT(wide.upper_quantile(1e-200), near(closed.upper_quantile(1e-200)));
  CHECK_THAT(wide.variance(), near(26));

  for (const AnyError& error : std::vector<AnyError>{Logistic(), MinExtremeValue(), MaxExtremeValue(), Cauchy()}) {
    for (const double s : {0.01, 1.0, 8.0}) {
      CAPTURE(error.name(), s);
      const Distribution d =
          for_new_unit(AnyModel(model(error, Linear(), random_effects("g"))).with_coefficients({0, 1, s}))
              .distribution();
      double cdf = 0;
      for (int k = -1000; k <= 1000; ++k)
        cdf += std::exp(error.log_cdf(s * k / 100 - 1).value + Normal::log_density(k / 100.0).value) / 100;
      CHECK_THAT(d.cdf(-1), near(cdf, 1e-11));
      for (const double p : {1e-6, 0.4, 0.9}) CHECK_THAT(d.cdf(d.quantile(p)), relatively_near(p));
      for (const double y : {-1e300, -1e6, -800.0, 800.0, 1e6, 1e300})
        CHECK((d.cdf(y) + d.survival(y) > 0.999 && d.density(y) < 1e-4 && d.hazard(y) >= 0));
    }
  }
  const Distribution frail =
      for_new_unit(AnyModel(weibull(gamma_frailty("g"))).with_coefficients({0, 1, 2})).distribution();
  CHECK_THAT(frail.survival(3), near(std::pow(1 + 4 * 3, -0.25)));
}

TEST_CASE("the intervals for a new unit allow for its variance, and samples draw new effects", "[mixed][slow]") {
  Draws draws(5);
  const Covariates x{{"g", Eigen::ArrayXd::LinSpaced(4000, 0, 999.99).floor()}, {"t", draws.normals(4000)}};
  const Row row{{"t", 0.7}};
  const auto check = [&](const AnyModel& any, const Vector& truth) {
    const Response y = exact(any.with_coefficients(truth).sample(x, draws.engine));
    const Fit fit = for_new_unit(any.fit(y, x));
    const Matrix covariance = fit.covariance();
    CHECK(((fit.coefficients() - truth).array().abs() / covariance.diagonal().array().sqrt()).maxCoeff() < 3.5);
    const auto error_of = [&](const auto& figure) {
      Vector gradient(truth.size());
      const auto at = [&](const Vector& theta) {
        return figure(for_new_unit(any.with_coefficients(theta)).given(row));
      };
      for (Index j = 0; j < truth.size(); ++j)
        gradient[j] = (at(fit.coefficients() + 1e-4 * Vector::Unit(truth.size(), j)) -
                       at(fit.coefficients() - 1e-4 * Vector::Unit(truth.size(), j))) /
                      2e-4;
      return relatively_near(std::sqrt(gradient.dot(covariance.lazyProduct(gradient))), 1e-5);
    };
    using Function = double (Distribution::*)(double) const;
    for (const auto& [quantity, function] :
         std::vector<std::pair<Quantity, Function>>{{Quantity::cdf, &Distribution::cdf},
                                                    {Quantity::hazard, &Distribution::hazard},
                                                    {Quantity::quantile, &Distribution::quantile},
                                                    {Quantity::restricted_mean, &Distribution::restricted_mean}})
      CHECK_THAT(confidence_intervals(fit, quantity, {0.8}, row).standard_error[0],
                 error_of([own = function](const Distribution& d) { return (d.*own)(0.8); }));
    CHECK_THAT(standardised_curve(fit, Quantity::cdf, {0.8}, Covariates(), row).standard_error[0],
               error_of([](const Distribution& d) { return d.cdf(0.8); }));
    CHECK_THAT(fit.log_likelihoods(exact({0.8}), row.covariates())[0], near(fit.given(row).log_density(0.8)));
  };
  check(weibull(numeric("t"), gamma_frailty("g")), Vector{{0.2, 1.5, 0.5, 0.9}});
  check(model(OddsRate(), Log(), numeric("t"), random_effects("g", numeric("t"))),
        Vector{{0.2, 1.5, 0.5, 0.7, 1, 0.3, 0.6}});
}

TEST_CASE("the bootstrap draws new effects, and cross-validation holds out whole units", "[mixed][threads]") {
  const Covariates x = example_data("sleep");
  const Response y = exact(x["Reaction"]);
  const AnyModel any = linear(numeric("Days"), random_effects("Subject"));
  const Fit fit = any.fit(y, x);
  const double error =
      bootstrap(for_typical_unit(fit), y, x, {.replicates = 100, .threads = 2}).standard_error([](const Fit& one) {
        return one.summary().coefficients[0].value;
      });
  CHECK_THAT(error, relatively_near(fit.summary().coefficients[0].standard_error.value_or(0), 0.2));
  const CrossValidationOptions options{.folds = 3, .path = {.lambdas = {1e-6}}};
  CHECK_THAT(cross_validate(any, y, x, options).log_likelihood[0], near(fit.log_likelihood() - 5, 0.006));
  CHECK_REFUSES(bootstrap(for_known_unit(fit), y, x), "no known group");
  const Fit pooled = AnyModel(linear(numeric("Days"), pooled_strata("Subject"))).fit(y, x);
  const auto level = [](const Fit& one) { return one.given({{"Days", 0}, {"Subject", "(common)"}}).median(); };
  CHECK_THAT(bootstrap(pooled, y, x, {.replicates = 100}).standard_error(level), relatively_near(error, 0.3));
  const Shrinkage weights = pooled.summary().shrinkage.value_or(Shrinkage{});
  CHECK(distance(AnyModel(linear(numeric("Days"), pooled_strata("Subject", weights))).fit(y, x).coefficients(),
                 pooled.coefficients()) < 1e-7);
  CHECK_REFUSES(cross_validate(any, y, x, {.groups = x["Days"]}), "'groups'", "must stay together");
  CHECK(concordance(for_known_unit(fit), y, x).value > concordance(for_typical_unit(fit), y, x).value + 0.1);
}

TEST_CASE("in a short simulation, the intervals of mixed models cover, and pooling cures small strata",
          "[mixed][slow]") {
  const coverage::MixedOutcomes means = coverage::mixed_means(100, 2);
  CHECK_THAT(means.head(5).mean(), near(0.95, 0.025)); // That is 2.8 standard errors.
  CHECK(means[5] > 1.25);
  CHECK_THAT(means[6], near(1, 0.1));
  CHECK_THAT(means[8], near(1, 0.1));
}

TEST_CASE("a search goes on where its units take other nodes, and true pooled models have no note of misfit",
          "[mixed][slow]") {
  const Covariates x{{"g", Eigen::ArrayXd::LinSpaced(180, 0, 29.99).floor()}};
  const AnyModel any = weibull(random_effects("g"));
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    Draws draws(seed);
    const Eigen::ArrayXd time = any.with_coefficients({0.5, 1, 1}).sample(x, draws.engine);
    const Eigen::ArrayXd end =
        Eigen::ArrayXd::NullaryExpr(180, [&] { return (seed < 10 ? 0.2 : 3) * draws.uniform(); });
    const Response y = right_censored(time.min(end), time < end);
    CAPTURE(seed);
    CHECK(any.try_fit(y, x).convergence.message.empty());
    if (seed < 10) CHECK(AnyModel(weibull(pooled_strata("g"))).fit(y, x).summary().notes.size() == 1);
  }
}

TEST_CASE("pooled strata lose the penalty that their weights say, and may have no events or no rows", "[mixed]") {
  const Covariates x{{"g", {1, 1, 1, 1, 2, 2, 2, 3, 3}}};
  const Response y = right_censored({1, 2, 3, 7, 2, 5, 9, 4, 6}, {1, 1, 1, 0, 1, 1, 1, 0, 0});
  const Bernstein<> basis(2, {1, 9}, Axis::log);
  const Fit fit = AnyModel(cox(basis, pooled_strata("g", {.level = 2, .shape = 3}, {1, 2, 3, 4}))).fit(y, x);
  const Matrix theta = fit.coefficients().reshaped(3, 5);
  CHECK(distance(theta.col(4), theta.leftCols(4).rowwise().mean()) < 1e-9);
  CHECK_THAT(fit.given({{"g", 4}}).median(), near(fit.given({{"g", "(common)"}}).median()));
  const Matrix away = theta.leftCols(3).colwise() - theta.col(4);
  const Matrix levels = away.colwise().mean().replicate(3, 1);
  REQUIRE(fit.convergence().active_constraints == 0);
  const Vector score = AnyModel(cox(basis, strata("g"))).likelihood(y, x).score(fit.coefficients().head(9).eval());
  CHECK(distance(score, (2 * levels / 3 + 3 * (away - levels)).reshaped()) < 1e-7);

  const Shrinkage estimated =
      AnyModel(weibull(pooled_strata("g", {.shape = 3}))).fit(y, x).summary().shrinkage.value_or(Shrinkage{});
  CHECK((estimated.shape == 3.0 && estimated.level > 0.0));
  CHECK_REFUSES(pooled_strata("g", {.level = 0}), "'level'");
  CHECK_REFUSES(AnyModel(cox(pooled_strata("g"), strata("h"))).fit(y, x), "other strata");
  CHECK_REFUSES(AnyModel(cox(pooled_strata("g"))).fit(y, {{"g", Vector::Ones(9)}}), "single level");
  CHECK_REFUSES(for_typical_unit(fit), "'(common)'");
}
