#include <support/checks.hpp>
#include <support/samples.hpp>
#include <support/wide.hpp>

#include <future>

using namespace mlt;
using namespace support;

namespace {

// At a point beside the maximum, where the score is not 0.
void check_against_differences(const AnyModel& any, const Response& y, const Covariates& x) {
  const Likelihood likelihood = any.likelihood(y, x);
  const Vector theta = 0.97 * any.try_fit(y, x, {.max_iterations = 2}).coefficients.array() + 0.002;
  const Vector score = likelihood.score(theta);
  Vector by_values(theta.size());
  Matrix by_scores(theta.size(), theta.size());
  for (Index j = 0; j < theta.size(); ++j) {
    const Vector step = 2e-6 * Vector::Unit(theta.size(), j);
    const auto difference = [&](const auto& f) -> std::decay_t<decltype(f(theta))> {
      return (8 * (f(theta + step) - f(theta - step)) - (f(theta + 2 * step) - f(theta - 2 * step))) / 24e-6;
    };
    by_values[j] = difference([&](const Vector& at) { return likelihood.value(at); });
    by_scores.col(j) = difference([&](const Vector& at) { return likelihood.score(at); });
  }
  CHECK(distance(score, by_values) < 1e-6);
  CHECK(distance(likelihood.hessian(theta), by_scores) < 1e-6);
}

std::vector<AnyError> smooth_errors() {
  return {Normal(), Logistic(), MinExtremeValue(), MaxExtremeValue(), Cauchy(), OddsRate(0.4), OddsRate()};
}

} // namespace

TEST_CASE("score and Hessian match finite differences for every error distribution and kind of row", "[likelihood]") {
  const Mixed data(300);
  for (const AnyError& error : smooth_errors()) {
    CAPTURE(error.name());
    check_against_differences(model(error, Bernstein(4, {0.5, 2}, Axis::log), numeric("a"), factor("g"), offset("o")),
                              data.y, data.x);
    check_against_differences(model(error, Log(), varying(numeric("b")), numeric("a"), scale(factor("g"))), data.y,
                              data.x);
  }
  // These stay clear of the corner that the exponential distribution has at 0.
  const Likelihood additive = model<Exponential>(Linear(), varying(numeric("b"))).likelihood(data.y, data.x);
  const Vector theta{{0.3, 1, 0.1, 0.2}};
  for (Index j = 0; j < 4; ++j) {
    const Vector step = 1e-5 * Vector::Unit(4, j);
    CHECK_THAT(additive.score(theta)[j],
               near((additive.value(theta + step) - additive.value(theta - step)) / 2e-5, 1e-6));
    CHECK(distance(additive.hessian(theta).col(j),
                   (additive.score(theta + step) - additive.score(theta - step)) / 2e-5) < 1e-6);
  }
}

TEST_CASE("score and Hessian match finite differences for a dispersion and estimated errors", "[likelihood]") {
  const Mixed data(300);
  for (const AnyError& error : smooth_errors()) {
    CAPTURE(error.name());
    check_against_differences(model(error, Log(), numeric("a"), dispersion(numeric("b"), factor("g")), offset("o")),
                              data.y, data.x);
  }
  check_against_differences(model<Logistic>(Log(), numeric("a"), estimated_errors()), data.y, data.x);
  check_against_differences(model<Normal>(Log(), numeric("a"), estimated_errors(), dispersion(numeric("b"))), data.y,
                            data.x);
}

TEST_CASE("score and Hessian match finite differences for tensors, alone and among other terms", "[likelihood]") {
  const Mixed data(600);
  const auto tensor = Kronecker(Bernstein(3, {0.5, 2}, Axis::log), of("b", Bernstein(2)));
  const auto other = Kronecker(Linear(), factor("g"));
  check_against_differences(model<Normal>(tensor), data.y, data.x);
  check_against_differences(model<Logistic>(tensor, other, numeric("a")), data.y, data.x);
  check_against_differences(model<Logistic>(Log(), other), data.y, data.x);
  check_against_differences(model(OddsRate(), tensor, numeric("a"), scale(factor("g"))), data.y, data.x);
}

TEST_CASE("score and Hessian match finite differences for levels and counts", "[likelihood]") {
  const Mixed data(400);
  Draws draws(2);
  const Eigen::ArrayXd latent = as_vector(data.x["a"]) + draws.normals(400);
  for (const double top : {3.0, 14.0}) { // Few levels have dense columns, and many are banded.
    const Eigen::ArrayXd level = (top * (0.5 + latent / 5)).round().max(0).min(top);
    const Eigen::ArrayXd highest = (draws.normals(400).array() > 1).select((level + 2).min(top), level);
    const Eigen::ArrayXd below = (draws.normals(400).array() > 1).select(level - 2, -1);
    for (const AnyError& error : smooth_errors()) {
      CAPTURE(error.name(), top);
      check_against_differences(model(error, UnitVector(), numeric("a"), scale(numeric("b")), offset("o")),
                                ordinal_between(level, highest).truncated_below(below), data.x);
      check_against_differences(model(error, Bernstein(3, Axis::log1p), numeric("a"), hurdle(numeric("b"))),
                                count_between(level, highest), data.x);
    }
  }
}

TEST_CASE("score and Hessian match finite differences for blocks by level", "[likelihood]") {
  Mixed data(500);
  const Eigen::ArrayXd b = as_vector(data.x["b"]);
  data.x.add("ward", (b * 1000).floor() - 10 * (b * 100).floor());
  const auto slopes = Kronecker(factor("ward"), numeric("a"));
  check_against_differences(model(OddsRate(), Log(), strata("ward"), slopes, factor("g"), scale(factor("ward"))),
                            data.y, data.x);
  check_against_differences(model<Normal>(Bernstein<2>(Axis::log), strata("g"), varying(numeric("o")), factor("ward")),
                            data.y, data.x);
  const Eigen::ArrayXd level = (4 * b).floor();
  check_against_differences(
      model<Logistic>(UnitVector(), strata("g"), factor("ward"), numeric("a")),
      ordinal_between(level, (level + (as_vector(data.x["a"]).array() > 1).cast<double>()).min(3)), data.x);
}

TEST_CASE("one call gives the value and the score, on any thread", "[likelihood][threads]") {
  const Mixed data(600);
  const Likelihood likelihood = weibull(numeric("a")).likelihood(data.y, data.x);
  std::future<ValueAndScore> other =
      std::async(std::launch::async, [&] { return likelihood.value_and_score({0.1, 2, 0.3}); });
  const ValueAndScore own = likelihood.value_and_score({0.1, 2, 0.3});
  CHECK(own.value == likelihood.value({0.1, 2, 0.3}));
  CHECK(own.score == likelihood.score({0.1, 2, 0.3}));
  CHECK(other.get().score == own.score);
  CHECK(likelihood.value_and_score({0, -1, 0}).value == -infinity);
}

TEST_CASE("each kind of row adds what its formula says", "[likelihood]") {
  // With h(y) = y these are standard normal probabilities.
  const auto value = [](double lower, double upper, double below = -infinity, double above = infinity) {
    const Response y =
        interval_censored({lower}, {upper}).truncated_below(below).truncated_above(above).weighted({2.0});
    return model<Normal>(Linear()).with_coefficients({0, 1}).log_likelihoods(y)[0] / 2;
  };
  const auto tail = [](const Wide& z) { return boost::math::erfc(z / sqrt(Wide(2))) / 2; };
  const auto logarithm = [](const Wide& p) { return static_cast<double>(log(p)); };
  CHECK_THAT(value(1, 1), near(-0.5 - std::log(2 * std::numbers::pi) / 2, 1e-14));
  CHECK_THAT(value(-infinity, 1), near(logarithm(tail(-1)), 1e-14));
  CHECK_THAT(value(-0.5, 2), near(logarithm(tail(-0.5) - tail(2)), 1e-14));
  CHECK_THAT(value(1, infinity, 0.5, 3), near(logarithm((tail(1) - tail(3)) / (tail(0.5) - tail(3))), 1e-14));
  CHECK_THAT(value(-1e12, 1), near(logarithm(tail(-1)), 1e-14));
  for (const double z : {0.3, 8.0, 40.0}) {
    for (const double width : {1.0, 1e-2, 1e-4, 1e-6}) {
      CAPTURE(z, width);
      CHECK_THAT(value(z, z + width), near(logarithm(tail(z) - tail(z + width)), 1e-12));
      CHECK_THAT(value(-z - width, -z), near(logarithm(tail(z) - tail(z + width)), 1e-12));
    }
  }
  CHECK(value(-infinity, infinity) == 0);
}

TEST_CASE("rows add up to the likelihood, and their scores to its score", "[likelihood]") {
  const Mixed data(3000);
  const auto any = model(OddsRate(), Bernstein(3, Axis::log), numeric("a"), scale(numeric("b")));
  const Fit fit = any.fit(data.y, data.x);
  const Mixed fresh(2500, 9);
  const auto fixed = model(OddsRate(), Bernstein(3, {0.3, 3}, Axis::log), numeric("a"), scale(numeric("b")));
  const ConditionalDistribution given = fixed.with_coefficients(fit.coefficients());
  CHECK_THAT(fit.log_likelihoods(data.y, data.x).sum(), near(fit.log_likelihood(), 1e-12));
  CHECK_THAT(any.likelihood(data.y, data.x).value(fit.coefficients()), near(fit.log_likelihood(), 1e-12));
  CHECK(distance(scores(given, fresh.y, fresh.x).colwise().sum().transpose(),
                 fixed.likelihood(fresh.y, fresh.x).score(fit.coefficients())) < 1e-12);
}

TEST_CASE("coefficients that rule out a row give minus infinity, and no derivatives", "[likelihood]") {
  const Likelihood likelihood = linear().likelihood(exact({1, 2, 4}));
  CHECK(likelihood.value({0, -1}) == -infinity);
  CHECK_REFUSES(likelihood.score({0, -1}), "rule out a row");
  CHECK_REFUSES(likelihood.value({0, 1, 2}), "3 'coefficients'", "2");
}
