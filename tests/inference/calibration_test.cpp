#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("the calibration curve is the empirical one, and Kaplan and Meier's under censoring", "[inference]") {
  const Gbsg2 data;
  const Fit fit = exponential().fit(data.y);
  const Distribution fitted = fit.distribution();
  for (const auto& [y, tolerance] : {std::pair{exact(data.x["time"]), 1e-6}, std::pair{data.y, 0.01}}) {
    const Calibration found = calibration(fit, y);
    const Vector times = fitted.quantile(found.fitted.head(90));
    CHECK(distance(found.observed.head(90), nonparametric().fit(y).distribution().cdf(times)) < tolerance);
    CHECK(found.distance == (found.observed - found.fitted).cwiseAbs().maxCoeff());
    CHECK(found.test.p_value < 1e-4);
  }
  CHECK(calibration(cox(Automatic()).fit(data.y), data.y).test.p_value > 0.05);
  CHECK(calibration(proportional_hazards(factor("horTh")).fit(data.y, data.x), data.y, data.x).test.p_value > 0.05);
  CHECK_REFUSES(calibration(fit, data.y.weighted(Vector::Zero(686))), "no row");
}

TEST_CASE("the calibration test keeps its size on a fit's own data and on others", "[inference][slow]") {
  constexpr Index rows = 150;
  const ConditionalDistribution truth = weibull(numeric("x")).with_coefficients({0, 1.5, 0.7});
  std::array<double, 2> rejections{};
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    Draws draws(seed);
    const Covariates x{{"x", draws.normals(rows)}};
    const Eigen::ArrayXd time = truth.sample(x, draws.engine);
    const Eigen::ArrayXd end = (0.5 + draws.normals(rows).array()).exp();
    const Fit known = weibull(numeric("x"))
                          .subject_to(coefficient(0) == 0)
                          .subject_to(coefficient(1) == 1.5)
                          .subject_to(coefficient(2) == 0.7)
                          .fit(exact(end), x);
    for (const Response& y :
         {right_censored(time.min(end), time <= end), exact((3 * time).ceil() / 3).rounded(1.0 / 3, Rounding::up),
          exact(time).truncated_below(Vector(end / 8)).weighted(time > end / 8)}) {
      rejections[0] += calibration(weibull(numeric("x")).fit(y, x), y, x).test.p_value < 0.1 ? 1.0 / 300 : 0;
      rejections[1] += calibration(known, y, x).test.p_value < 0.1 ? 1.0 / 300 : 0;
    }
  }
  for (const double share : rejections) CHECK_THAT(share, near(0.1, 0.055));
}
