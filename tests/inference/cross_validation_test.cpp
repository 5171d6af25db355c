#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("a held-out row at a flat end of h does not decide the penalty", "[inference]") {
  for (const std::uint64_t seed : {1U, 2U, 3U, 4U}) {
    Draws draws(seed);
    const Covariates x(draws.normals(300, 3));
    const Vector time = weibull(numeric("x0")).with_coefficients({0, 1, -1}).sample(x, draws.engine);
    const CrossValidation result = cross_validate(cox(numeric(x.names())), exact(time), x, {.path = {.count = 12}});
    CHECK(result.log_likelihood.allFinite());
    CHECK_THAT(result.path.fits[result.best].coefficient("x0"), near(result.path.fits.back().coefficient("x0"), 0.1));
  }
}

TEST_CASE("a level that one fold holds alone does not end a cross-validation", "[inference]") {
  Draws draws(1);
  const Covariates x(draws.normals(200, 2));
  const Vector grades = 2 * (as_vector(x["x0"]) + draws.normals(200)).array().round().min(1).max(-1);
  for (const double rare : {-3.0, 1.0, 3.0}) {
    Vector y = grades;
    y[7] = rare;
    const CrossValidation result =
        cross_validate(proportional_odds(numeric(x.names())), ordinal(y), x, {.path = {.count = 8}});
    CHECK(result.log_likelihood.allFinite());
    CHECK_THAT(result.path.fits[result.best].coefficient("x0"), near(result.path.fits.back().coefficient("x0"), 0.2));
  }
}

TEST_CASE("a table is cross-validated as its rows are", "[inference]") {
  const Covariates table{{"u", {0, 0, 1, 1, 2, 2}}, {"y", {0, 1, 0, 1, 0, 1}}, {"count", {30, 10, 21, 19, 8, 32}}};
  Numbers u, y;
  for (Index cell = 0; cell < 6; ++cell) {
    u.insert(u.end(), static_cast<std::size_t>(table["count"][cell]), table["u"][cell]);
    y.insert(y.end(), static_cast<std::size_t>(table["count"][cell]), table["y"][cell]);
  }
  const auto any = logistic(numeric("u"));
  const CrossValidationOptions options{.path = {.count = 6}};
  CHECK(distance(cross_validate(any, ordinal(table["y"]).weighted(table["count"]), table, options).log_likelihood,
                 cross_validate(any, ordinal(y), {{"u", u}}, options).log_likelihood) < 1e-9);

  // With so many rows, leaving a tenth out costs about one unit for each coefficient.
  const CrossValidation heavy =
      cross_validate(any, ordinal(table["y"]).weighted(1e5 * as_vector(table["count"])), table, options);
  CHECK(heavy.best == 5);
  CHECK_THAT(heavy.log_likelihood[5] - heavy.path.fits[5].log_likelihood(), near(-3, 1));
}

TEST_CASE("sampling weights of any size leave each row in one fold", "[inference]") {
  const Mixed data(120);
  const auto scores = [&](const Response& y) {
    return cross_validate(linear(numeric("a")), y, data.x, {.path = {.count = 3}}).log_likelihood;
  };
  const Response y = exact(data.x["b"]);
  CHECK(distance(scores(y.with_sampling_weights(Vector::Constant(120, 500))) / 500, scores(y)) < 1e-8);
}

TEST_CASE("a path with many coefficients has the degrees of freedom of single fits", "[inference]") {
  Draws draws(1);
  const Covariates x(draws.normals(150, 45));
  const Response y = ordinal((as_vector(x["x0"]) + draws.normals(150)).array() > 0);
  const auto any = logistic(numeric(x.names()));
  const PenaltyPath path = penalty_path(any.with_penalty(ridge(1)), y, x, {.count = 30});
  for (const std::size_t i : {15U, 29U})
    CHECK_THAT(path.fits[i].degrees_of_freedom(),
               near(any.with_penalty(ridge(path.lambdas[i])).fit(y, x).degrees_of_freedom(), 1e-6));
}

TEST_CASE("no extreme row drowns the held-out score of a skewed sample", "[inference]") {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    Draws draws(seed);
    const Covariates x(draws.normals(40, 3));
    const Vector y = (as_vector(x["x0"]) + draws.normals(40)).array().exp();
    const CrossValidation result = cross_validate(box_cox(numeric(x.names())), exact(y), x, {.path = {.count = 8}});
    CAPTURE(seed);
    CHECK(result.best > 0);
    CHECK(result.log_likelihood.maxCoeff() > result.path.fits[0].log_likelihood() - 10);
  }
}
