#include <support/checks.hpp>
#include <support/classical.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

namespace {

void check_design_based(const Fit& fit, const char* name) {
  CAPTURE(name);
  const Summary summary = fit.summary();
  for (std::size_t i = 0; i < 3; ++i) {
    CHECK_THAT(summary.coefficients[i].value, near(classical(name)["estimates"][i], 1e-7));
    CHECK_THAT(summary.coefficients[i].standard_error.value_or(0), relatively_near(classical(name)["errors"][i], 1e-6));
  }
}

} // namespace

TEST_CASE("a binding constraint adds nothing to clustered errors", "[inference]") {
  Draws draws(1);
  const Index rows = 8000;
  const Vector a = draws.normals(rows);
  const Vector b = 0.7 * (a + draws.normals(rows));
  const Covariates x{{"a", a}, {"b", b}};
  const Response y = exact(0.5 * (a - b) + draws.normals(rows));
  const Fit fit = linear(numeric("a"), numeric("b")).subject_to(coefficient("b") >= 0).fit(y, x);
  REQUIRE(fit.convergence().active_constraints == 1);
  // The rows are independent, so clusters of any sizes must give about the errors of single rows.
  const Column clusters = Eigen::ArrayXd::LinSpaced(rows, 0, 5000).sqrt().floor();
  CHECK_THAT(clustered(fit, y, x, clusters).standard_error("a").value_or(0),
             relatively_near(sandwich(fit, y, x).standard_error("a").value_or(0), 0.25));
}

TEST_CASE("what too few clusters cannot show is undetermined", "[inference]") {
  const Mixed data(300);
  const Response y = exact(data.x["o"]);
  const Fit fit = linear(numeric("a"), numeric("b"), factor("g")).fit(y, data.x);
  const Fit three = clustered(fit, y, data.x, data.x["g"]);
  CHECK(wald_test(three, {coefficient("a") == 0, coefficient("b") == 0}).degrees_of_freedom == 2);
  CHECK_FAILS(Undetermined, wald_test(three, {coefficient("a") == 0, coefficient("b") == 0, coefficient("y") == 30}),
              "too few clusters");
  CHECK_FAILS(Undetermined, clustered(fit, y, data.x, Vector::Ones(300)), "many clusters");

  // Each cluster has a coefficient of its own, which fits it exactly.
  const Response binary = ordinal(as_vector(data.x["a"]).array() > 0);
  const Fit saturated = clustered(logistic(factor("g")).fit(binary, data.x), binary, data.x, data.x["g"]);
  CHECK(!saturated.standard_error("g=q"));
  CHECK_FAILS(Undetermined, saturated.covariance(), "too few clusters");
}

TEST_CASE("sampling weights give the errors of R's survey package", "[inference]") {
  const Covariates x = test_data("birthwt");
  for (const double scale : {1.0, 1e-9}) {
    const Column weights = scale * as_vector(x["lwt"]);
    const Response low = ordinal(x["low"]).with_sampling_weights(weights);
    const Fit fit = logistic(numeric("age"), numeric("smoke")).fit(low, x);
    CHECK(fit.covariance_kind() == CovarianceKind::design_based);
    check_design_based(fit, "sampled_logit");
    check_design_based(sandwich(fit, low, x), "sampled_logit");
    CHECK_THAT(fit.aic(), near(classical("sampled_logit")["aic"], 1e-7));
    check_design_based(linear(numeric("age"), numeric("smoke")).fit(exact(x["bwt"]).with_sampling_weights(weights), x),
                       "sampled_linear");
    check_design_based(clustered(logistic(numeric("ht"), numeric("smoke")).fit(low, x), low, x, x["age"]),
                       "sampled_clusters");
  }
}

TEST_CASE("sampling weights compose with frequencies, censoring and truncation", "[inference]") {
  const Mixed data(200);
  const auto any = weibull(numeric("a"));
  const Fit equal = any.fit(data.y.with_sampling_weights(Vector::Constant(200, 50)), data.x);
  CHECK(distance(equal.covariance(), sandwich(any.fit(data.y, data.x), data.y, data.x).covariance()) < 1e-9);

  const Response table = exact({1, 2, 4, 7}).weighted({2, 1, 0, 3}).with_sampling_weights({5, 3, -1, 2});
  const Response rows = exact({1, 1, 2, 7, 7, 7}).with_sampling_weights({5, 5, 3, 2, 2, 2});
  CHECK(distance(weibull().fit(table).covariance(), weibull().fit(rows).covariance()) < 1e-9);
  CHECK_THAT(weibull().fit(table).bic(), near(weibull().fit(rows).bic()));
}

TEST_CASE("what needs a true likelihood refuses sampling weights", "[inference]") {
  const Mixed data(100);
  const Response y = exact(data.x["b"]).with_sampling_weights(data.x["o"]);
  const auto full = weibull(numeric("a"));
  const Fit fit = weibull().fit(y);
  CHECK_REFUSES(likelihood_ratio_test(fit, full.fit(y, data.x)), "likelihood-ratio test", "sampling weights");
  CHECK_REFUSES(score_test(fit, full, y, data.x), "score test", "sampling weights");
  CHECK_REFUSES(profile_interval(fit, 0, y), "profile", "sampling weights");
  CHECK_REFUSES(bootstrap(fit, y), "bootstrap", "sampling weights");
  CHECK_REFUSES(sandwich(fit, exact(data.x["b"]).weighted(data.x["o"])), "only the fit has sampling weights");
  CHECK_REFUSES(weibull().fit(exact({1, 2}).with_sampling_weights({1, -1})), "'sampling_weights', row 1: -1");
  CHECK_REFUSES(weibull().fit(exact({1, 2}).weighted({1, -1}).with_sampling_weights({1, -1})), "'weights', row 1: -1");
  CHECK_REFUSES(weibull().fit(exact({1, 2}).with_sampling_weights({1})), "'sampling_weights' has 1 rows");
}
