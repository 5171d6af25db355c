// Large or awkward arrangements of groups, each against a computation that knows nothing of the arrangement.
#include <support/checks.hpp>
#include <support/samples.hpp>

#include <mlt/fit/state.hpp>

#include <Eigen/Dense>

using namespace mlt;
using namespace support;

namespace {

Eigen::ArrayXd counting(Index rows) { return Eigen::ArrayXd::LinSpaced(rows, 0, static_cast<double>(rows - 1)); }

Eigen::ArrayXd random_levels(Draws& draws, Index rows, double levels) {
  return Eigen::ArrayXd::NullaryExpr(rows, [&] { return std::floor(levels * draws.uniform()); });
}

Eigen::ArrayXd effects_of(Draws& draws, const Eigen::ArrayXd& groups, double deviation) {
  const Vector effects = deviation * draws.normals(static_cast<Index>(groups.maxCoeff()) + 1);
  return groups.unaryExpr([&](double group) { return effects[static_cast<Index>(group)]; });
}

Eigen::ArrayXd uniforms(Draws& draws, Index rows) {
  return Eigen::ArrayXd::NullaryExpr(rows, [&] { return draws.uniform(); });
}

bool has_warning(const Fit& fit, WarningCode code) {
  return std::ranges::count(fit.summary().warnings, code, &Warning::code) > 0;
}

// Pairs of binary responses. Each ward has 5 patients, and each centre has 3 wards.
Covariates binary_pairs(Index patients, double deviation) {
  Draws draws(5);
  const Eigen::ArrayXd patient = (counting(2 * patients) / 2).floor();
  const Eigen::ArrayXd ward = (patient / 5).floor();
  const Eigen::ArrayXd x = counting(2 * patients) - 2 * patient;
  const Eigen::ArrayXd of_patient = effects_of(draws, patient, deviation);
  const Eigen::ArrayXd odds = (x - 1 + of_patient + effects_of(draws, ward, 1)).exp();
  return {{"patient", Vector(patient)},
          {"ward", Vector(ward)},
          {"centre", (ward / 3).floor()},
          {"x", Vector(x)},
          {"item", random_levels(draws, x.size(), 4)},
          {"y", (uniforms(draws, x.size()) < odds / (1 + odds)).cast<double>()}};
}

// The probability of the rows from `first` on that share a group, by the trapezoidal rule at each level.
double by_trapezoids(const Covariates& pairs, const Vector& theta, Index level, Index first, double shift) {
  constexpr std::array<Index, 4> rows_of_group{1, 2, 10, 30};
  if (level == 0) {
    const double chance = 1 / (1 + std::exp(theta[0] - theta[1] * pairs["x"][first] - shift));
    return pairs["y"][first] == 1 ? chance : 1 - chance;
  }
  double integral = 0;
  for (int k = -20; k <= 20; ++k) {
    const double v = 0.3 * k;
    double product = 0.3 * std::exp(-v * v / 2) / std::sqrt(2 * std::numbers::pi);
    for (Index row = first; row < first + rows_of_group.at(level); row += rows_of_group.at(level - 1))
      product *= by_trapezoids(pairs, theta, level - 1, row, shift + theta[1 + level] * v);
    integral += product;
  }
  return integral;
}

} // namespace

TEST_CASE("three levels of nested intercepts have the likelihood of a plain nested integral", "[mixed]") {
  const Covariates pairs = binary_pairs(30, 2.5);
  const Likelihood likelihood =
      logistic(numeric("x"), random_effects("patient"), random_effects("ward"), random_effects("centre"))
          .likelihood(ordinal(pairs["y"]), pairs);
  const Vector theta{{0.8, 1.1, 2.5, 0.9, 0.6}};
  CHECK_THAT(likelihood.value(theta),
             near(std::log(by_trapezoids(pairs, theta, 3, 0, 0) * by_trapezoids(pairs, theta, 3, 30, 0)), 1e-6));
  const Vector step = 1e-3 * Vector{{1, -2, 1.5, -1, 2}};
  const Vector change = (likelihood.score(Vector(theta + step)) - likelihood.score(Vector(theta - step))) / 2;
  CHECK((change - likelihood.hessian(theta) * step).norm() < 1e-3 * change.norm());
}

TEST_CASE("the start does not count the variance of an outer level again in the inner ones", "[mixed]") {
  constexpr Index rows = 3000;
  Draws draws(2);
  Covariates table;
  Eigen::ArrayXd logit = Eigen::ArrayXd::Zero(rows);
  for (const auto& [name, size] : {std::pair{"a", 60.0}, std::pair{"b", 12.0}, std::pair{"c", 3.0}}) {
    table.add(name, (counting(rows) / size).floor());
    logit += effects_of(draws, (counting(rows) / size).floor(), 1);
  }
  table.add("y", (uniforms(draws, rows) < logit.logistic()).cast<double>());
  CHECK(logistic(formula("y ~ (1 | a/b/c)")).fit(table).convergence().iterations < 7); // It would take about 10.
}

TEST_CASE("a level without variance changes nothing, even around a thousand small groups", "[mixed][slow]") {
  Covariates pairs = binary_pairs(3000, 3);
  pairs.add("third", (counting(6000) / 2000).floor());
  const AnyModel nested = logistic(numeric("x"), random_effects("patient"), random_effects("third"));
  const Response y = ordinal(pairs["y"]);
  const Fit alone = logistic(numeric("x"), random_effects("patient")).fit(y, pairs);
  const Fit held = nested.subject_to(coefficient("sd(third)") == 0).fit(y, pairs);
  CHECK(distance(held.coefficients().head(3), alone.coefficients()) < 1e-4);
  // With a large variance, the outer effects act like fixed ones, and the joint mode is a poor centre for them.
  const AnyModel wide = nested.subject_to(coefficient("sd(third)") == 2);
  const Fit fixed = logistic(numeric("x"), factor("third"), random_effects("patient")).fit(y, pairs);
  CHECK_THAT(wide.fit(y, pairs).coefficient("x"), near(fixed.coefficient("x"), 0.005));
}

TEST_CASE("threads change no bit of a nested integral, or of a step with outer products", "[mixed][threads]") {
  constexpr Index rows = 4200; // Enough for several segments.
  Draws draws(3);
  const Covariates x{{"inner", (counting(rows) / 10).floor()}, {"outer", (counting(rows) / 100).floor()}};
  const Eigen::ArrayXd times = uniforms(draws, rows);
  const AnyModel nested = logistic(random_effects("inner"), random_effects("outer"));
  const Response binary = ordinal(times > 0.5);
  CHECK(nested.likelihood(binary, x, 1).hessian({0, 0.3, 0.2}) ==
        nested.likelihood(binary, x, 2).hessian({0, 0.3, 0.2}));
  const auto first_step = [&](int threads) {
    return proportional_hazards(gamma_frailty("inner"))
        .try_fit(right_censored(times, times < 0.2), x, {.threads = threads, .max_iterations = 1})
        .coefficients;
  };
  CHECK(first_step(1) == first_step(2));
}

TEST_CASE("Laplace's approximation estimates its error, and warns only if that matters", "[mixed]") {
  const Covariates pairs = binary_pairs(400, 1.5);
  const Response y = ordinal(pairs["y"]);
  const AnyModel crossed = logistic(numeric("x"), random_effects("patient"), random_effects("item"));
  const Fit rough = crossed.subject_to(coefficient("sd(item)") == 0).fit(y, pairs);
  const double exact_value = logistic(numeric("x"), random_effects("patient"))
                                 .likelihood(y, pairs)
                                 .value(Vector(rough.coefficients().head(3)));
  CHECK_THAT(rough.summary().integration.value_or(Integration{}).error.value_or(0),
             relatively_near(exact_value - rough.log_likelihood(), 0.01));
  CHECK(has_warning(rough, WarningCode::inaccurate_likelihood));
  CHECK(!has_warning(logistic(numeric("x"), random_effects("centre"), random_effects("item")).fit(y, pairs),
                     WarningCode::inaccurate_likelihood));
}

TEST_CASE("crossed effects have the normal likelihood, whether the crossing is full or local", "[mixed]") {
  constexpr Index rows = 900;
  Draws draws(6);
  const Eigen::ArrayXd unit = (counting(rows) / 3).floor();
  for (const double reach : {120.0, 4.0}) { // The first fills a dense corner of several blocks.
    const Eigen::ArrayXd item = random_levels(draws, rows, reach) + (reach < 100 ? 1 : 0) * (unit / 2).floor();
    const Vector y = effects_of(draws, unit, 1) + effects_of(draws, item, 1) + Eigen::ArrayXd(draws.normals(rows));
    const auto same = [](const Eigen::ArrayXd& group) {
      return Matrix((group.replicate(1, rows) == group.transpose().replicate(rows, 1)).cast<double>());
    };
    const Eigen::LLT<Matrix> covariance(Matrix::Identity(rows, rows) + 0.49 * same(unit) + 1.44 * same(item));
    const Vector weighted = covariance.solve(y);
    const Likelihood likelihood =
        linear(random_effects("unit"), random_effects("item")).likelihood(exact(y), {{"unit", unit}, {"item", item}});
    CHECK_THAT(likelihood.value({0, 1, 0.7, 1.2}), near(-(y.dot(weighted) + rows * std::log(2 * std::numbers::pi)) / 2 -
                                                            covariance.matrixLLT().diagonal().array().log().sum(),
                                                        1e-11));
    const double slope = (likelihood.value({0, 1, 0.7001, 1.2002}) - likelihood.value({0, 1, 0.6999, 1.1998})) / 2e-4;
    CHECK_THAT(likelihood.score({0, 1, 0.7, 1.2}).dot(Vector{{0, 0, 1, 2}}), near(slope, 1e-6));
  }
}

TEST_CASE("a frailty beside a nonparametric baseline has exact errors without a dense Hessian", "[mixed]") {
  constexpr Index rows = 400;
  Draws draws(7);
  const Eigen::ArrayXd unit = random_levels(draws, rows, 60);
  const Eigen::ArrayXd a = draws.normals(rows);
  const Eigen::ArrayXd hazard = (0.5 * a + effects_of(draws, unit, 0.8)).exp();
  const Response y = exact(-uniforms(draws, rows).log() / hazard);
  const Covariates x{{"unit", unit}, {"a", a}};
  const AnyModel any = proportional_hazards(numeric("a"), gamma_frailty("unit"));
  const Fit fit = any.fit(y, x);
  REQUIRE(!state_of(fit).information.unstored.is_empty());

  // A column of the covariance is the step that changes the score by a unit vector.
  const Likelihood likelihood = any.likelihood(y, x);
  const Matrix covariance = fit.covariance();
  for (const Index j : {Index{200}, fit.index_of("a"), fit.index_of("sd(unit)")}) {
    const Vector step = 1e-3 * covariance.col(j);
    const Vector change =
        likelihood.score(Vector(fit.coefficients() - step)) - likelihood.score(Vector(fit.coefficients() + step));
    CHECK(distance(change / 2e-3, Vector::Unit(change.size(), j)) < 1e-3);
  }
  CHECK(distance(-likelihood.hessian(fit.coefficients()).inverse(), covariance) < 1e-6);
}

TEST_CASE("mixed and pooled fits warn of skewed errors, and not of small groups", "[mixed]") {
  constexpr Index rows = 4000;
  Draws draws(8);
  const Eigen::ArrayXd pair = (counting(rows) / 2).floor();
  const Eigen::ArrayXd large = (counting(rows) / 200).floor();
  const Eigen::ArrayXd waits = -uniforms(draws, rows).log();
  const Response skewed = exact(effects_of(draws, large, 2) + waits.square());
  const Covariates x{{"pair", pair}, {"large", large}};
  CHECK(has_warning(linear(random_effects("large")).fit(skewed, x), WarningCode::poor_fit));
  CHECK(has_warning(linear(pooled_strata("large")).fit(skewed, x), WarningCode::poor_fit));

  const Eigen::ArrayXd of_pair = effects_of(draws, pair, 1);
  CHECK(weibull(gamma_frailty("pair")).fit(exact(waits / of_pair.square()), x).summary().warnings.empty());
  const Response normal = exact(2 * of_pair + Eigen::ArrayXd(draws.normals(rows)));
  CHECK(linear(random_effects("pair")).fit(normal, x).summary().warnings.empty());
  CHECK(linear(pooled_strata("pair")).fit(normal, x).summary().warnings.empty());
}

TEST_CASE("the coarser rule of three slopes still recognises its data", "[mixed]") {
  const Covariates pairs = binary_pairs(150, 1);
  Draws draws(9);
  const Covariates x = Covariates(pairs).add("p", draws.normals(300)).add("q", draws.normals(300));
  const Fit fit = logistic(formula("y ~ x + (x + p + q | ward)")).fit(x);
  CHECK(fit.summary().integration.value_or(Integration{}).error.value_or(1) < 0.02);
  CHECK(sandwich(fit, x).standard_error("x").value_or(0) > 0);
}
