#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("threads change no bit of a large fit, and a sample's start changes no result", "[fit][threads]") {
  const Mixed data(40000);
  for (const AnyModel& any : std::initializer_list<AnyModel>{
           cox(numeric("a"), factor("g")), box_cox(Bernstein(3, Axis::log), varying(numeric("b")), offset("o"))}) {
    const Fit one = any.fit(data.y, data.x);
    for (const int threads : {2, 5}) {
      const Fit many = any.fit(data.y, data.x, {.threads = threads});
      CHECK(many.coefficients() == one.coefficients());
      CHECK(many.log_likelihood() == one.log_likelihood());
      CHECK(many.covariance() == one.covariance());
    }
    const Vector score = any.likelihood(data.y, data.x).score(one.coefficients());
    if (one.convergence().active_constraints == 0) CHECK(score.dot(one.covariance() * score) < 1e-12);
  }
}

TEST_CASE("one level for each of 20,000 values gives the linear model's shift, with its errors", "[fit]") {
  Draws draws(1);
  const Matrix matrix = draws.normals(20000, 2);
  const Covariates x(matrix);
  const Response y = exact(matrix * Vector{{0.5, -1}} + draws.normals(20000));
  const Fit ranks = model<Normal>(UnitVector(), numeric(x.names())).fit(y, x);
  const Fit normal = linear(numeric(x.names())).fit(y, x);
  CHECK(ranks.coefficients().size() == 20001);
  for (const char* const name : {"x0", "x1"}) {
    CHECK_THAT(ranks.coefficient(name), near(normal.coefficient(name), 2e-3));
    CHECK_THAT(ranks.standard_error(name).value_or(0), relatively_near(normal.standard_error(name).value_or(0), 0.01));
  }
  CHECK_REFUSES(ranks.covariance(), "list those that you need");
}

TEST_CASE("a large fit converges although its sample never saw the earliest events", "[fit][slow]") {
  // The sample's baseline may be flat there, which leaves those events a density of 0, or of next to 0.
  constexpr Index rows = 60'000;
  const Covariates x{{"dose", Vector::LinSpaced(rows, 0, 3)}};
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    std::mt19937_64 engine(seed);
    const Eigen::ArrayXd time = weibull(numeric("dose")).with_coefficients({-2, 1.5, -0.3}).sample(x, engine);
    const Bernstein baseline(seed % 2 == 0 ? 6 : 12, Axis::log);
    const FitAttempt attempt = cox(baseline, numeric("dose")).try_fit(right_censored(time.min(4), time <= 4), x);
    CAPTURE(seed, attempt.convergence.message);
    REQUIRE(attempt.fit);
    CHECK_THAT(attempt.fit->coefficient("dose"), near(0.3, 0.03));
  }
}
