#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

namespace {

// Rows of every kind, in units of 6 that are scattered over the rows, crossed with 5 items, and nested in 4 sites.
struct InUnits : Mixed {
  explicit InUnits(Index rows) : Mixed(rows) {
    const Eigen::ArrayXi row = Eigen::ArrayXi::LinSpaced(rows, 0, static_cast<int>(rows) - 1);
    const Eigen::ArrayXi unit = row.unaryExpr([&](int i) { return i % static_cast<int>(rows / 6); });
    x.add("unit", unit)
        .add("item", row.unaryExpr([](int i) { return i / 7 % 5; }))
        .add("site", unit / static_cast<int>(rows / 24));
    x.add("ward", row.unaryExpr([](int i) { return i / 3 % 11; }));
  }
};

// A point near the fit without random effects, with some loadings after it.
Vector with_loadings(const AnyModel& fixed, const InUnits& data, const Numbers& loadings) {
  const Vector head = fixed.fit(data.y, data.x).coefficients();
  Vector all(head.size() + std::ssize(loadings));
  all << head, as_vector(loadings);
  return all;
}

// The rows' own likelihood with the effect as an offset, summed over a fine grid of it.
double by_brute_force(const AnyError& error, const InUnits& data, const Vector& theta, double (*log_prior)(double),
                      const Terms& more = {}) {
  const ConditionalDistribution rows =
      AnyModel(model(error, Log(), numeric("a"), offset("u"), more)).with_coefficients(theta);
  const Column& unit = data.x["unit"];
  Vector integrals = Vector::Zero(unit.size() / 6);
  for (int k = -400; k <= 200; ++k) {
    const double u = k / 20.0;
    const Vector values = rows.log_likelihoods(data.y, Covariates(data.x).add("u", Vector::Constant(unit.size(), u)));
    Vector sums = Vector::Constant(integrals.size(), log_prior(u));
    for (Index i = 0; i < unit.size(); ++i) sums[static_cast<Index>(unit[i])] += values[i];
    integrals += sums.array().exp().matrix() / 20;
  }
  return integrals.array().log().sum();
}

void check_by_differences(const Likelihood& likelihood, const Vector& at, double tolerance) {
  Vector score(at.size());
  Matrix hessian(at.size(), at.size());
  for (Index j = 0; j < at.size(); ++j) {
    const Vector step = 1e-4 * Vector::Unit(at.size(), j);
    const ValueAndScore above = likelihood.value_and_score(Vector(at + step));
    const ValueAndScore below = likelihood.value_and_score(Vector(at - step));
    score[j] = (above.value - below.value) / 2e-4;
    hessian.col(j) = (above.score - below.score) / 2e-4;
  }
  CHECK(distance(likelihood.score(at), score) < tolerance);
  CHECK(distance(likelihood.hessian(at), hessian) < tolerance);
}

} // namespace

TEST_CASE("the quadrature is the integral of the rows' likelihood, under each error and kind of row", "[mixed]") {
  const InUnits data(48);
  const Vector theta{{0.1, 1.4, 0.4}};
  for (const AnyError& error :
       std::vector<AnyError>{Normal(), Logistic(), MinExtremeValue(), MaxExtremeValue(), Cauchy(), OddsRate(0.5)}) {
    CAPTURE(error.name());
    const Likelihood likelihood =
        AnyModel(model(error, Log(), numeric("a"), random_effects("unit"))).likelihood(data.y, data.x);
    const auto normal = [](double u) { return Normal::log_density(u / 1.2).value - std::log(1.2); };
    CHECK_THAT(likelihood.value({0.1, 1.4, 0.4, 1.2}), near(by_brute_force(error, data, theta, normal), 1e-9));
  }
  const Likelihood frail = AnyModel(weibull(numeric("a"), gamma_frailty("unit"))).likelihood(data.y, data.x);
  const auto gamma = [](double u) { return 4 * std::log(4.0) - std::log(6.0) + 4 * u - 4 * std::exp(u); };
  CHECK_THAT(frail.value({0.1, 1.4, 0.4, 0.5}), near(by_brute_force(MinExtremeValue(), data, theta, gamma), 1e-9));

  const Terms cured = Terms().add(cure(numeric("b")));
  const Likelihood both = AnyModel(weibull(numeric("a"), gamma_frailty("unit"), cured)).likelihood(data.y, data.x);
  CHECK_THAT(both.value({0.1, 1.4, 0.4, -1, 0.3, 0.5}),
             near(by_brute_force(MinExtremeValue(), data, Vector{{0.1, 1.4, 0.4, -1, 0.3}}, gamma, cured), 1e-9));
}

TEST_CASE("a gamma frailty has its closed form at any variance, and so have its effects", "[mixed]") {
  const Covariates x{{"id", {1, 1, 2, 2, 3}}};
  const Response y = start_stop({0, 1, 0, 2, 0}, {1, 3, 2, 2.5, 0.1}, {1, 1, 1, 0, 0});
  const Likelihood likelihood = AnyModel(weibull(gamma_frailty("id"))).likelihood(y, x);
  for (const double s : {1e-5, 0.2, 0.3, 1.0, -3.0}) {
    const double t = s * s;
    const double closed =
        std::log1p(t) - (1 / t + 2) * std::log1p(3 * t) - (1 / t + 1) * std::log1p(2.5 * t) - std::log1p(0.1 * t) / t;
    CHECK_THAT(likelihood.value({0, 1, s}), near(closed, 2e-8));
  }
  const Fit fit = AnyModel(weibull(gamma_frailty("id")))
                      .subject_to(coefficient(0) == 0)
                      .subject_to(coefficient(1) == 1)
                      .subject_to(coefficient("sd(id)") == 1)
                      .fit(y, x);
  CHECK(distance(unit_effects(fit).estimates, Eigen::Array3d(3 / 4.0, 2 / 3.5, 1 / 1.1).log().matrix()) < 1e-7);
}

TEST_CASE("the score and the Hessian under random effects are the derivatives of the value", "[mixed]") {
  const InUnits data(72);
  const auto check = [&](const AnyError& error, const Terms& fixed, const Terms& random, const Numbers& loadings) {
    const AnyModel any = model(error, Terms(fixed).add(random));
    CAPTURE(any.likelihood(data.y, data.x).names());
    check_by_differences(any.likelihood(data.y, data.x), with_loadings(model(error, fixed), data, loadings), 2e-5);
  };
  const Terms plain = Terms().add(Log()).add(numeric("a"));
  const Terms scaled = Terms(plain).add(scale(numeric("b")));
  const Terms by_level = Terms(plain).add(strata("ward"));
  const Terms unit = Terms().add(random_effects("unit"));
  const Terms crossed = Terms().add(random_effects("unit", numeric("b"))).add(random_effects("item"));
  check(Logistic(), plain, Terms().add(random_effects("unit", numeric("a"))), {0.7, 0.2, 0.4});
  check(Normal(), plain, Terms(unit).add(random_slopes("unit", numeric("b"))), {0.7, 0.5});
  check(Logistic(), scaled, unit, {0.6});
  check(Normal(), by_level, unit, {0.6});
  check(MinExtremeValue(), scaled, Terms().add(gamma_frailty("unit")), {0.6});
  check(MinExtremeValue(), plain, Terms().add(gamma_frailty("unit")), {0.1});
  check(Logistic(), scaled, crossed, {0.7, 0.2, 0.4, 0.5});
  check(Normal(), by_level, Terms(unit).add(random_effects("site")), {0.6, 0.3});
  for (const Terms& random : {unit, Terms(unit).add(random_effects("item"))}) {
    const Likelihood shaped = model(AnyError(OddsRate()), Terms(scaled).add(random)).likelihood(data.y, data.x);
    check_by_differences(shaped, Vector{{0.1, 1.5, 0.4, 0.2, 0.7, 0.6, 0.4}}.head(shaped.size()), 2e-5);
    const Likelihood cured =
        model(AnyError(OddsRate()), Terms(scaled).add(random).add(cure(numeric("a")))).likelihood(data.y, data.x);
    check_by_differences(cured, Vector{{0.1, 1.5, 0.4, 0.2, -1, 0.3, 0.7, 0.6, 0.4}}.head(cured.size()), 2e-5);
  }
}

TEST_CASE("a unit may have more rows than a segment, and a row of frequency 2 is two rows of its unit",
          "[mixed][threads]") {
  Draws draws(4);
  const Eigen::ArrayXd unit = (Eigen::ArrayXd::LinSpaced(5000, -300, 300)).max(0).floor();
  const Eigen::ArrayXd a = draws.normals(5000);
  const Eigen::ArrayXd grade = (a + (7 * unit).sin() + draws.normals(5000).array()).round().max(-1).min(1);
  const Covariates x{{"unit", unit}, {"a", a}};
  const AnyModel any = proportional_odds(numeric("a"), random_effects("unit"));
  const Fit fit = any.fit(ordinal(grade).weighted(Vector::Constant(5000, 2)), x);
  CHECK(fit.coefficients() ==
        any.fit(ordinal(grade).weighted(Vector::Constant(5000, 2)), x, {.threads = 3}).coefficients());
  const Fit twice = any.fit(ordinal(grade.replicate(2, 1)), {{"unit", unit.replicate(2, 1)}, {"a", a.replicate(2, 1)}});
  CHECK(distance(twice.coefficients(), fit.coefficients()) < 1e-6);
  CHECK(distance(twice.covariance() / fit.covariance()(0, 0), fit.covariance() / fit.covariance()(0, 0)) < 1e-5);
}

TEST_CASE("a search goes on after two rules agreed by chance", "[mixed]") {
  const std::string_view digits = // Each is the response plus twice the covariate.
      "3013223312133001310233232203010031301131131332332031333311233233020001230330010100120333321130003233"
      "3330333310010033113333030033212232101331310030213312030212232312313231332032310303130131032313323002"
      "3313001120031223233113233201233230031130103232032323311303331131101011313010110302303033012231301002";
  const Eigen::ArrayXd both =
      Eigen::ArrayXd::NullaryExpr(300, [&](Index i) { return digits[static_cast<std::size_t>(i)] - '0'; });
  const Eigen::ArrayXd t = (both / 2).floor();
  const Covariates x{{"t", t}, {"unit", Eigen::ArrayXd::LinSpaced(50, 0, 49).replicate(6, 1)}};
  const Fit fit = logistic(numeric("t"), random_effects("unit")).fit(ordinal(both - 2 * t), x);
  CHECK_THAT(fit.log_likelihood(), near(-186.441233635, 1e-6)); // By lme4's glmer, with 25 nodes.
}

TEST_CASE("the shares of the rows add up to the score of their units, which robust errors sum", "[mixed]") {
  const InUnits data(240);
  const AnyModel any = log_logistic(numeric("a"), random_effects("unit"));
  const Fit fit = any.subject_to(coefficient("sd(unit)") == 0.8).fit(data.y, data.x);
  const Matrix shares = scores(fit, data.y, data.x);
  Matrix of_units = Matrix::Zero(40, 4);
  for (Index i = 0; i < 240; ++i) of_units.row(static_cast<Index>(data.x["unit"][i])) += shares.row(i);
  const Column& weights = *columns_of(data.y).weights;
  const Vector first_two = as_vector(weights).array() * (as_vector(data.x["unit"]).array() < 2).cast<double>();
  CHECK(distance(of_units.topRows(2).colwise().sum().transpose(),
                 any.likelihood(data.y.weighted(first_two), data.x).score(fit.coefficients())) < 1e-6);
  const Matrix bread = fit.covariance();
  CHECK(distance(sandwich(fit, data.y, data.x).covariance(), bread * of_units.transpose() * of_units * bread) < 1e-7);
  CHECK(clustered(fit, data.y, data.x, data.x["site"]).standard_error("a").value_or(0) > 0);
  CHECK_REFUSES(clustered(fit, data.y, data.x, data.x["item"]), "'clusters'", "must stay together");
}

TEST_CASE("random effects that cannot work are refused by name", "[mixed]") {
  const InUnits data(72);
  const auto fit = [&](const AnyModel& any, const Covariates& x) { return any.fit(data.y, x); };
  const auto with_units = [&](const Vector& units) { return Covariates(data.x).add("id", Vector(units)); };
  const Vector rows = Vector::LinSpaced(72, 0, 71);
  const AnyModel mixed = log_normal(numeric("a"), random_effects("id"));
  CHECK_REFUSES(fit(mixed, data.x), "'id' is missing");
  CHECK_REFUSES(fit(mixed, with_units((rows.array() - 3).sqrt().floor())), "row 1", "group in 'id' is missing");
  CHECK_REFUSES(fit(mixed, with_units(Vector::Ones(72))), "single group");
  CHECK_REFUSES(mixed.fit(data.y.weighted(Vector::Ones(72)), with_units(rows)), "one row");
  CHECK_REFUSES(
      AnyModel(logistic(numeric("a"), random_effects("id"))).fit(ordinal(rows.array().sin() > 0), with_units(rows)),
      "one row");
  CHECK_REFUSES(mixed.fit(data.y.with_sampling_weights(data.x["b"]), with_units(rows)), "sampling weights");
  CHECK_REFUSES(fit(log_normal(gamma_frailty("unit")), data.x), "proportional hazards");
  CHECK_REFUSES(fit(weibull(gamma_frailty("unit"), random_effects("item")), data.x), "cannot be combined");
  CHECK_REFUSES(fit(additive_hazards(random_effects("unit")), data.x), "exponential errors");
  CHECK_REFUSES(fit(weibull(random_effects("unit"), random_effects({"site", "unit"})), data.x), "'site:unit'", "twice");
  CHECK_REFUSES(fit(weibull(random_effects("unit", numeric("id"))), with_units(Vector::Ones(72))), "'id' is constant");
  CHECK_REFUSES(fit(weibull(random_effects("unit", smooth("a", Automatic()))), data.x), "knots");
  CHECK_FAILS(FitFailure, AnyModel(linear(random_effects("unit"))).fit(exact(data.x["unit"]), data.x), "'sd(unit)'",
              "Within the groups");

  const Fit crossed = fit(weibull(random_effects("unit"), random_effects("item")), data.x);
  CHECK(to_string(crossed.summary()).find("Laplace's approximation") != std::string::npos);
  CHECK_REFUSES(crossed.distribution(), "'unit'", "for_new_unit");
  CHECK_REFUSES(for_new_unit(crossed, {"unit"}).distribution(), "'item'");
  CHECK_REFUSES(for_new_unit(crossed, {"units"}), "Did you mean 'unit'?");
  CHECK_REFUSES(for_known_unit(crossed).given({{"unit", 99}, {"item", 1}}), "'99' of 'unit' is unknown");
  CHECK_REFUSES(unit_effects(crossed), "name one");
  CHECK_REFUSES(calibration(crossed, data.y, data.x), "random effects");
  CHECK_REFUSES(profile_interval(crossed, "sd(item)", data.y, data.x), "profile_variance_components");
  CHECK_REFUSES(likelihood_ratio_test(fit(weibull(random_effects("unit")), data.x), crossed), "Laplace");
  CHECK_FAILS(Undetermined, sandwich(crossed, data.y, data.x), "crossed");
}
