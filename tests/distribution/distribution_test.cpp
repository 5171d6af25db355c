#include <support/checks.hpp>
#include <support/samples.hpp>

#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/weibull.hpp>

using namespace mlt;
using namespace support;

namespace {

// Written against Boost.Math's interface, and nothing else.
template <class A, class B>
void check_same_law(const A& found, const B& expected) {
  for (const double p : {1e-30, 0.01, 0.4, 0.9}) {
    const double y = quantile(expected, p);
    CHECK_THAT(quantile(found, p), relatively_near(y, 1e-12));
    CHECK_THAT(quantile(complement(found, p)), relatively_near(quantile(complement(expected, p)), 1e-12));
    CHECK_THAT(cdf(found, y), relatively_near(p, 1e-11));
    CHECK_THAT(cdf(complement(found, y)), relatively_near(1 - p, 1e-12));
    CHECK_THAT(pdf(found, y), relatively_near(pdf(expected, y), 1e-11));
    CHECK_THAT(hazard(found, y), relatively_near(hazard(expected, y), 1e-11));
    CHECK_THAT(chf(found, y), relatively_near(-std::log1p(-p), 1e-11));
  }
  CHECK_THAT(median(found), relatively_near(median(expected), 1e-12));
  CHECK_THAT(mean(found), relatively_near(mean(expected), 1e-10));
  CHECK_THAT(variance(found), relatively_near(variance(expected), 1e-10));
  CHECK_THAT(standard_deviation(found), relatively_near(standard_deviation(expected), 1e-10));
}

Distribution unit_exponential() { return weibull().with_coefficients({0, 1}).distribution(); }

} // namespace

TEST_CASE("coefficients given by hand make the classical distributions, under Boost.Math's accessors",
          "[distribution]") {
  for (const double unit : {1.0, 1e-12}) {
    check_same_law(weibull(numeric("u")).with_coefficients({-1.5 * std::log(unit), 1.5, 3}).given({{"u", 0.5}}),
                   boost::math::weibull(1.5, unit * std::exp(1.0)));
    check_same_law(log_normal().with_coefficients({-2 * std::log(unit), 2}).distribution(),
                   boost::math::lognormal(std::log(unit), 0.5));
  }
  CHECK_THAT(boost::math::cdf(unit_exponential(), 2), near(1 - std::exp(-2.0)));
  CHECK(mlt::support(unit_exponential()) == std::pair{0.0, infinity});
}

TEST_CASE("the quantile inverts the distribution function", "[distribution]") {
  const Mixed data(500);
  const Row row{{"a", 0.3}, {"b", 0.5}, {"g", "q"}};
  for (const AnyModel& any : std::initializer_list<AnyModel>{
           cox(Bernstein(30, Axis::log), numeric("a")),
           box_cox(Bernstein(5, {0.8, 1.2}), strata("g"), scale(numeric("b"))),
           model(OddsRate(), Bernstein<2>(Axis::log1p), numeric("a")),
           model<Cauchy>(Bernstein(3), Kronecker(WithoutIntercept(Log()), indicators("g")))}) {
    const Distribution d = any.fit(data.y, data.x).given(row);
    for (double p = 0.01; p < 0.97; p += 0.0317) {
      CHECK_THAT(d.cdf(d.quantile(p)), near(p, 1e-12));
      const double y = d.quantile(p);
      CHECK_THAT(d.density(y), near((d.cdf(y * (1 + 1e-6)) - d.cdf(y * (1 - 1e-6))) / (2e-6 * y), 1e-5));
      CHECK_THAT(d.hazard(y) * d.survival(y), near(d.density(y), 1e-12));
      CHECK_THAT(d.odds(y), near(p / (1 - p), 1e-10));
    }
    CHECK_THAT(d.cdf(d.prediction_interval(0.8).upper), near(0.9));
  }
}

TEST_CASE("logarithms keep their digits far out in the tails", "[distribution]") {
  const Distribution d = unit_exponential();
  CHECK_THAT(d.log_survival(1e6), relatively_near(-1e6, 1e-14));
  CHECK_THAT(d.hazard(1e17), relatively_near(1, 1e-13));
  CHECK_THAT(d.log_cdf(1e-300), relatively_near(std::log(1e-300), 1e-14));
  CHECK_THAT(linear().with_coefficients({0, 1}).distribution().log_cumulative_hazard(-50),
             relatively_near(Normal::log_cdf(-50).value, 1e-14));
}

TEST_CASE("no prediction is NaN at the ends of the sample space", "[distribution]") {
  const Gbsg2 data;
  const Column ends{-infinity, -1e300, -1.0, 0.0, 1e-300, 5000.0, 1e300, infinity};
  for (const AnyModel& any :
       std::initializer_list<AnyModel>{cox(), cox(Bernstein(10)), additive_hazards(), log_logistic(), nonparametric(),
                                       count_regression(), model<Cauchy>(Linear())}) {
    const Distribution d = any.fit(data.y).distribution();
    for (const Vector& values :
         {d.transformation(ends), d.transformation_slope(ends), d.log_cdf(ends), d.log_survival(ends),
          d.log_density(ends), d.log_hazard(ends), d.log_cumulative_hazard(ends), d.log_odds(ends), d.quantile({0, 1}),
          d.upper_quantile({0, 1})})
      CHECK(!values.hasNaN());
    CHECK(d.cdf({-infinity, infinity}) == Vector{{0, 1}});
    CHECK(d.quantile(1) == infinity);
  }
  CHECK(cox().fit(data.y).distribution().quantile(0) == 0);
  CHECK_REFUSES(unit_exponential().quantile(1.5), "'p' is 1.5");
  CHECK_REFUSES(unit_exponential().cdf(std::nan("")), "NaN");
}

TEST_CASE("a flat tail gives an infinite quantile and mean", "[distribution]") {
  const Distribution cured = cox(Bernstein(2, {1, 5}, Axis::log)).with_coefficients({-2, 0, 0}).distribution();
  CHECK_THAT(cured.survival(1e9), near(std::exp(-1.0)));
  CHECK(cured.quantile(0.7) == infinity);
  CHECK(cured.mean() == infinity);
  CHECK_THAT(cured.restricted_mean(105) - cured.restricted_mean(5), near(100 * std::exp(-1.0)));
}

TEST_CASE("heavy tails have the moments that exist", "[distribution]") {
  const Distribution d = log_logistic().with_coefficients({0, 1.5}).distribution();
  CHECK_THAT(d.mean(), near(std::numbers::pi / 1.5 / std::sin(std::numbers::pi / 1.5), 1e-9));
  CHECK(d.variance() == infinity);
  CHECK(log_logistic().with_coefficients({0, 1}).distribution().mean() == infinity);
  CHECK_FAILS(Undetermined, model<Cauchy>(Linear()).with_coefficients({0, 1}).distribution().mean(), "both tails");
}

TEST_CASE("the exponential distribution has no memory, however late", "[distribution]") {
  for (const double time : {0.5, 30.0, 2000.0}) {
    const Distribution later = unit_exponential().given_survival_to(time);
    CHECK_THAT(later.survival(time + 2), near(std::exp(-2.0), 1e-11));
    CHECK_THAT(later.median() - time, near(std::numbers::ln2, 1e-10));
    CHECK_THAT(later.mean() - time, near(1, 1e-8));
    CHECK(later.cdf(time / 2) == 0);
    CHECK(later.density(time / 2) == 0);
  }
  const Distribution inside = unit_exponential().truncated(1, 2);
  CHECK_THAT(inside.density(1.5), near(std::exp(-0.5) / (1 - std::exp(-1.0))));
  CHECK(inside.quantile({0, 1}).isApprox(Vector{{1, 2}}));
  CHECK_THAT(unit_exponential().restricted_mean(2), near(1 - std::exp(-2.0), 1e-11));
  CHECK_REFUSES(unit_exponential().truncated(-2, -1), "no probability");
}

TEST_CASE("a count model can be the geometric distribution", "[distribution]") {
  // P(Y > y) = exp(−(y + 1) / 4)
  const Distribution d = model<MinExtremeValue>(Bernstein(1, {0, std::numbers::e - 1}, Axis::log1p))
                             .for_counts()
                             .with_coefficients({-std::log(4.0), 1 - std::log(4.0)})
                             .distribution();
  const double stay = std::exp(-0.25);
  for (double y = 0; y < 40; ++y) {
    CHECK_THAT(d.density(y), relatively_near(std::pow(stay, y) * (1 - stay), 1e-11));
    CHECK_THAT(d.hazard(y), near(1 - stay, 1e-11));
    CHECK(d.quantile(d.cdf(y)) == y);
    CHECK(d.cdf(y + 0.5) == d.cdf(y));
  }
  CHECK(d.density(2.5) == 0);
  CHECK_THAT(d.mean(), near(stay / (1 - stay), 1e-10));
  CHECK_THAT(d.variance(), near(stay / (1 - stay) / (1 - stay), 1e-10));
  CHECK(d.given_survival_to(3).quantile(0) == 4);
}

TEST_CASE("samples follow the distribution", "[distribution]") {
  const Distribution d = box_cox(Bernstein(4, {0, 1})).with_coefficients({-2, 0, 0, 0.1, 2.5}).distribution();
  std::mt19937 engine(1);
  Vector uniform = d.cdf(d.sample(10000, engine));
  std::sort(uniform.begin(), uniform.end());
  CHECK(distance(uniform, Vector::LinSpaced(10000, 0, 1)) < 1.63 / 100); // Kolmogorov's test at 1%.
}

TEST_CASE("many rows are predicted as single ones are, whatever the columns' order and levels",
          "[distribution][threads]") {
  const Gbsg2 data;
  const Fit fit = cox(factor("tgrade"), numeric("age")).fit(data.y, data.x);
  const auto curve = [](const Distribution& d) { return d.survival({500, 1500}); };
  const std::vector<Vector> curves = fit.predict(data.x, curve, {.threads = 3});
  CHECK(curves == fit.predict(data.x, curve));
  CHECK(curves[321] == curve(fit.given(Row(data.x, 321))));
  const std::vector<double> medians =
      fit.predict({{"age", {40, 60}}, {"other", {1, 2}}, {"tgrade", {"III", "III"}}}, &Distribution::median);
  CHECK(medians[1] == fit.given({{"tgrade", "III"}, {"age", 60}}).median());
  // These outlive their fit.
  const std::vector<Distribution> kept =
      cox(factor("tgrade"), numeric("age")).fit(data.y, data.x).predict(data.x, std::identity(), {.threads = 2});
  CHECK(curve(kept[321]) == curves[321]);
}

TEST_CASE("outside the region, a decreasing transformation is reported", "[distribution]") {
  const ConditionalDistribution narrowing = linear(varying(numeric("u"))).with_coefficients({0, 1, 0, -0.5});
  CHECK(narrowing.given({{"u", 1}}).is_monotone());
  CHECK_FAILS(NotMonotone, narrowing.given({{"u", 3}}), "decreases");
  CHECK_FAILS(NotMonotone, narrowing.predict({{"u", {0, 1, 3}}}, &Distribution::median), "row 2");
  const Distribution allowed = narrowing.given({{"u", 3}}, Extrapolation::allow);
  CHECK(!allowed.is_monotone());
  CHECK(allowed.density(0.3) == 0);
  CHECK_REFUSES(linear().with_coefficients({0, -1}), "entry 1", "decrease");
  CHECK_REFUSES(cox().with_coefficients({0, 1}), "support");
}
