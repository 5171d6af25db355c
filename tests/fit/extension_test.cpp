#include <support/checks.hpp>
#include <support/classical.hpp>
#include <support/samples.hpp>

#include <Eigen/Cholesky>

using namespace mlt;
using namespace support;

TEST_CASE("a simulation recovers rho", "[fit]") {
  Draws draws(1);
  const Covariates x{{"u", 2 * draws.normals(6000)}};
  for (const double rho : {0.3, 2.0}) {
    const Vector time =
        model(OddsRate(rho), Log(), numeric("u")).with_coefficients({0, 1.5, 1}).sample(x, draws.engine);
    const Response y = right_censored(time.cwiseMin(20), time.array() <= 20);
    const Fit fit = model(OddsRate(), Log(), numeric("u")).fit(y, x);
    const Interval interval = profile_interval(fit, "rho", y, x, 0.99);
    CHECK((interval.lower < rho && rho < interval.upper && interval.upper < 1.5 * rho));
    CHECK(fit.summary().coefficients.back().name == "rho");
  }
}

TEST_CASE("an optimum at rho = 0 is a result", "[fit]") {
  const Response y = exact(Vector::LinSpaced(200, 1, 2)); // Its upper tail is lighter than any of the family's.
  const Fit fit = model(OddsRate(), Linear()).fit(y);
  CHECK(fit.coefficient("rho") == 0);
  const Response light = exact(Vector::LinSpaced(200, 0.01, 1).array().sqrt().sqrt());
  const Fit bounded = model(OddsRate(), Linear()).fit(light);
  CHECK_THAT(bounded.log_likelihood(), near(model<MinExtremeValue>(Linear()).fit(light).log_likelihood(), 1e-12));
  const Interval interval = profile_interval(bounded, "rho", light);
  CHECK((interval.lower == 0 && interval.upper > 0));
}

TEST_CASE("a simulation recovers gamma", "[fit]") {
  Draws draws(2);
  const Covariates x{{"u", draws.normals(5000)}, {"v", draws.normals(5000)}};
  const auto shift_scale = model<Logistic>(Bernstein(3, {-3, 3}), numeric("u"), scale(numeric("u"), numeric("v")));
  const Vector truth{{-3, -0.5, 0.5, 4, 1, 0.6, -0.4}};
  const Fit fit = shift_scale.fit(exact(shift_scale.with_coefficients(truth).sample(x, draws.engine)), x);
  const Vector error = fit.coefficients() - truth;
  CHECK(error.dot(fit.covariance().llt().solve(error)) < 18.5); // Chi-squared with 7 degrees of freedom, at 1%.
  CHECK(fit.standard_error("scale:v").value_or(1) < 0.03);
}

TEST_CASE("a logistic lasso path agrees with glmnet", "[fit]") {
  const Covariates x = test_data("birthwt");
  const auto base = logistic(numeric(std::vector<std::string>{"age", "lwt", "smoke", "ht", "ui"}));
  Numbers lambdas = classical("glmnet")["lambdas"];
  for (double& lambda : lambdas) lambda *= 189; // glmnet penalises the mean log-likelihood.
  for (const auto& [name, penalty] : {std::pair{"lasso", Penalty{.standardise = true}},
                                      {"net", {.lasso_share = 0.5, .standardise = true}},
                                      {"raw", {.weights = {1, 2, 0, 1, 1}}}}) {
    const PenaltyPath path = penalty_path(base.with_penalty(penalty), ordinal(x["low"]), x, {lambdas});
    for (std::size_t i = 0; i < lambdas.size(); ++i) {
      CAPTURE(name, i);
      const Numbers expected = classical("glmnet")[name][i];
      Vector found = path.fits[i].coefficients();
      found[0] = -found[0];
      CHECK(distance(found, as_vector(expected)) < 1e-7);
      CHECK(((found.array() == 0) == (as_vector(expected).array() == 0)).all());
    }
  }
}

TEST_CASE("with more covariates than rows, a lasso path meets its optimality conditions", "[fit]") {
  Draws draws(3);
  const Matrix matrix = draws.normals(50, 120);
  const Covariates x(matrix);
  const Response y = right_censored((matrix.col(0) - matrix.col(1) + 0.5 * draws.normals(50)).array().exp(),
                                    draws.normals(50).array() > -1);
  const auto sparse_cox = cox(Bernstein(2, Axis::log), numeric(x.names()));
  const PenaltyPath path = penalty_path(sparse_cox, y, x, {.count = 20});
  CHECK(path.fits[0].coefficients().tail(120).isZero(0));
  CHECK(!path.fits[1].coefficients().tail(120).isZero(0));
  for (std::size_t i = 0; i < 20; ++i) {
    const Eigen::ArrayXd beta = path.fits[i].coefficients().tail(120);
    const Eigen::ArrayXd score =
        sparse_cox.likelihood(y, x).score(path.fits[i].coefficients()).tail(120) / path.lambdas[i];
    CHECK(score.abs().maxCoeff() < 1 + 1e-5);
    CHECK(((score - beta.sign()) * beta.sign()).abs().maxCoeff() < 1e-5);
    CHECK(path.fits[i].degrees_of_freedom() == static_cast<double>(3 + (beta != 0).count()));
  }
  CHECK(distance(sparse_cox.with_penalty(lasso(path.lambdas[12])).fit(y, x).coefficients(),
                 path.fits[12].coefficients()) < 1e-5);
  CHECK(sparse_cox.with_penalty(ridge(5)).fit(y, x).degrees_of_freedom() < 50);
}

TEST_CASE("a penalised fit offers no standard errors", "[fit]") {
  const Gbsg2 data;
  const Fit fit = cox(numeric("age")).with_penalty(ridge(10)).fit(data.y, data.x);
  CHECK_FAILS(Undetermined, fit.standard_error("age"), "penalised");
  CHECK_FAILS(Undetermined, confidence_band(fit, Quantity::cdf, {500.0}, data.treated), "penalised");
  CHECK_FAILS(Undetermined, sandwich(fit, data.y, data.x), "penalised");
  CHECK(!fit.summary().coefficients[0].standard_error);
  CHECK_REFUSES(cox().with_penalty(lasso(-1)), "'lambda' is -1");
  CHECK_REFUSES(cox(numeric("age")).with_penalty({1, 1, {1, 1}}).fit(data.y, data.x), "2 'weights'");
}

TEST_CASE("cross-validation finds the covariates that matter, whatever the threads", "[fit][threads]") {
  Draws draws(4);
  const Matrix matrix = draws.normals(300, 30);
  const Covariates x(matrix);
  const Response y = ordinal((1.5 * matrix.col(0) - matrix.col(1) + draws.normals(300)).array() > 0);
  const CrossValidation one = cross_validate(probit(numeric(x.names())), y, x, {.folds = 5, .path = {.count = 20}});
  CHECK(cross_validate(probit(numeric(x.names())), y, x, {.folds = 5, .path = {.count = 20, .threads = 2}})
            .log_likelihood == one.log_likelihood);
  CHECK(
      cross_validate(probit(numeric(x.names())), y, x, {.folds = 5, .seed = 2, .path = {.count = 20}}).log_likelihood !=
      one.log_likelihood);
  CHECK((one.sparsest <= one.best && one.best < 15));
  const Fit& chosen = one.path.fits[one.sparsest];
  CHECK((chosen.coefficient("x0") > 0.5 && chosen.coefficient("x1") < -0.3 && chosen.degrees_of_freedom() < 12));
  CHECK(one.log_likelihood[19] < one.path.fits[19].log_likelihood() - 20); // Held out, so the noise costs.
}

TEST_CASE("a difference penalty runs from the free smooth to the line", "[fit]") {
  const Gbsg2 data;
  const auto fit = [&](double penalty) { return weibull(smooth("age", 8, {.penalty = penalty})).fit(data.y, data.x); };
  CHECK_THAT(fit(1e9).log_likelihood(), near(weibull(numeric("age")).fit(data.y, data.x).log_likelihood(), 1e-8));
  CHECK_THAT(fit(1e9).degrees_of_freedom(), near(3, 1e-4));
  CHECK_THAT(fit(1e-12).degrees_of_freedom(), near(10, 1e-4));
  CHECK((fit(1).degrees_of_freedom() > 3.5 && fit(1).degrees_of_freedom() < 7));
  const Fit tamed =
      cox(Kronecker(Bernstein(6, Axis::log), of("age", Bernstein(25), {.penalty = 30}))).fit(data.y, data.x);
  CHECK(tamed.degrees_of_freedom() < 30);
}

TEST_CASE("a user's constraints hold, and bind only where they must", "[fit]") {
  const Gbsg2 data;
  const auto base = cox(factor("horTh"), factor("tgrade"));
  const Fit unconstrained = base.fit(data.y, data.x);
  CHECK(distance(base.subject_to(coefficient("horTh=yes") <= 0).fit(data.y, data.x).coefficients(),
                 unconstrained.coefficients()) < 1e-8);
  CHECK_THAT(base.subject_to(coefficient("horTh=yes") >= 0).fit(data.y, data.x).log_likelihood(),
             near(cox(factor("tgrade")).fit(data.y, data.x).log_likelihood(), 1e-12));
  const double merged = cox(factor("horTh"), numeric("high"))
                            .fit(data.y, Covariates(data.x).add("high", as_vector(data.x["tgrade"]).array() > 0))
                            .log_likelihood();
  CHECK_THAT(
      base.subject_to(coefficient("tgrade=II") >= coefficient("tgrade=III")).fit(data.y, data.x).log_likelihood(),
      near(merged, 1e-12));
  CHECK_THAT(
      base.subject_to(coefficient("tgrade=II") == coefficient("tgrade=III")).fit(data.y, data.x).log_likelihood(),
      near(merged, 1e-12));
  CHECK_THAT(base.subject_to(coefficient(0) + 2 * coefficient("tgrade=II") == -9)
                 .fit(data.y, data.x)
                 .estimate(coefficient(0) + 2 * coefficient("tgrade=II"))
                 .value,
             near(-9));
  CHECK_REFUSES(base.subject_to(coefficient(0) >= 1).subject_to(coefficient(3) <= 0).fit(data.y, data.x), "contradict");

  const Fit falling = cox(smooth("age", 6, {.trend = Trend::decreasing})).fit(data.y, data.x);
  const std::vector<double> risks = falling.predict({{"age", Vector::LinSpaced(30, 21, 80)}},
                                                    [](const Distribution& d) { return -d.transformation(1000); });
  CHECK(std::ranges::is_sorted(risks, [](double a, double b) { return a < b - 1e-12; }));
  CHECK(risks.back() > risks.front() + 0.5);
}

namespace {

struct Gaussian : Normal {
  static const char* name() { return "gaussian"; }
};

// It inherits the name of the extreme value distribution, and nothing else.
struct Disguised : MinExtremeValue {
  static Jet log_density(double z) { return Logistic::log_density(z); }
  static Jet log_cdf(double z) { return Logistic::log_cdf(z); }
  static Jet log_survival(double z) { return Logistic::log_survival(z); }
  static double quantile(double p) { return Logistic::quantile(p); }
  static double upper_quantile(double q) { return Logistic::upper_quantile(q); }
};

} // namespace

TEST_CASE("the name of an error distribution changes no fit", "[fit]") {
  const Response y = exact((100 + 10 * Draws(1).normals(200).array()).col(0).eval());
  CHECK_THAT(model<Gaussian>(Automatic()).fit(y).log_likelihood(),
             near(model<Normal>(Automatic()).fit(y).log_likelihood()));
  const Covariates x{{"g", Vector::LinSpaced(200, 0, 19.9).array().floor()}};
  CHECK_REFUSES(model<Disguised>(Log(), gamma_frailty("g")).fit(y, x), "proportional hazards");
}

TEST_CASE("additive hazards have the standard errors of their rates", "[fit]") {
  // With a straight cumulative hazard in each group, a rate has the error √events / time at risk.
  const Gbsg2 data;
  const Fit fit = additive_hazards(Bernstein(1, {.lower = 0}), factor("horTh")).fit(data.y, data.x);
  const Eigen::ArrayXd untreated = 1 - as_vector(data.x["horTh"]).array();
  const double expected = std::sqrt((untreated * as_vector(data.x["event"]).array()).sum()) /
                          (untreated * as_vector(data.x["time"]).array()).sum();
  const Curve curve = confidence_intervals(fit, Quantity::hazard, {500.0}, data.control);
  CHECK_THAT(*fit.standard_error("B1(y)") / as_vector(data.x["time"]).maxCoeff(), relatively_near(expected, 1e-6));
  CHECK(curve.determined[0]);
  for (const Estimate& estimate : additive_hazards(factor("horTh")).fit(data.y, data.x).summary().coefficients)
    CHECK(estimate.standard_error.has_value());
}

TEST_CASE("a spline with more functions than its covariate has values says so", "[fit]") {
  const Covariates x{{"dose", Vector::LinSpaced(200, 0, 3.99).array().floor()}};
  const Response y = exact(Draws(1).normals(200).col(0).eval());
  CHECK_REFUSES(linear(smooth("dose", NaturalSpline(3))).fit(y, x), "'dose'", "distinct values", "knots");
  CHECK_REFUSES(linear(smooth("dose", 6)).fit(y, x), "'dose'", "distinct values");
}
