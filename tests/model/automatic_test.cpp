#include <support/checks.hpp>
#include <support/classical.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

namespace {

double largest_gap(const Distribution& d, const Vector& sample) {
  Numbers sorted(sample.begin(), sample.end());
  std::ranges::sort(sorted);
  double gap = 0;
  for (std::size_t i = 0; i < sorted.size(); ++i)
    gap =
        std::max(gap, std::abs(d.cdf(sorted[i]) - (static_cast<double>(i) + 0.5) / static_cast<double>(sorted.size())));
  return gap;
}

void check_proper(const Distribution& d) {
  CHECK(d.cdf(d.quantile(1e-9)) < 2e-9);
  CHECK(d.survival(d.upper_quantile(1e-9)) < 2e-9);
  for (const double y : Vector(Vector::LinSpaced(200, d.quantile(1e-6), d.upper_quantile(1e-6))))
    CHECK(d.log_density(y) > -infinity);
}

} // namespace

TEST_CASE("the density estimate follows skewed, split and heavy-tailed samples", "[model]") {
  Draws draws(1);
  const Eigen::ArrayXd z = draws.normals(600);
  const Eigen::ArrayXd w = draws.normals(600);
  for (const Vector& y : {as_vector(example_data("boston")["crim"]), Vector(z + 8 * (w > 0).cast<double>()),
                          Vector(z / w), Vector(5 - z.square()), Vector(1e4 + z)}) {
    const Fit fit = density_estimate().fit(exact(y));
    CHECK(largest_gap(fit.distribution(), y) < 0.035);
    CHECK(fit.summary().notes.empty());
    check_proper(fit.distribution());
  }
  const Fit log_normal_fit = density_estimate().fit(exact(z.exp()));
  CHECK(log_normal_fit.degrees_of_freedom() < static_cast<double>(log_normal_fit.coefficients().size()) / 3);
  CHECK(log_normal_fit.distribution().cdf(0) == 0);
  CHECK_THAT(log_normal_fit.distribution().mean(), near(std::exp(0.5), 0.15));
}

TEST_CASE("the automatic basis survives an outlier, a heap and a handful of rows", "[model]") {
  Draws draws(2);
  const Covariates x{{"g", draws.normals(300).array() > 0}};
  Vector y = (2 + 0.5 * as_vector(x["g"]).array() + 0.5 * draws.normals(300).array()).exp();
  const double clean = log_normal(numeric("g")).fit(exact(y), x).coefficient("g");
  for (const double outlier : {1e4, 1e12, -1e4}) {
    y[0] = outlier;
    const Fit fit = box_cox(Automatic(), numeric("g")).fit(exact(y), x);
    CHECK_THAT(fit.coefficient("g"), near(clean, 0.08));
    check_proper(fit.given({{"g", 0}}));
  }
  y.head(120).setConstant(8);
  check_proper(density_estimate().fit(exact(y)).distribution());
  for (const Index rows : {2, 3, 5, 20})
    check_proper(density_estimate().fit(exact(draws.normals(rows))).distribution());
}

TEST_CASE("the automatic basis finds the distribution behind censoring and truncation", "[model]") {
  Draws draws(3);
  const Eigen::ArrayXd time =
      (0.3 * draws.normals(4000).array() + 1.5 * (draws.normals(4000).array() > 0).cast<double>()).exp();
  const Eigen::ArrayXd other = (0.7 + draws.normals(4000).array()).exp();
  const Eigen::ArrayXd before = (time <= other).cast<double>();
  const Eigen::ArrayXd seen_first = (before > 0).select(other, infinity);
  const std::vector<Response> ways{right_censored(time.min(other), before),
                                   interval_censored((before > 0).select(0, other), seen_first),
                                   exact(time).truncated_below(Vector(other / 4)).weighted(time > other / 4),
                                   exact(time).truncated_above(Vector(4 * other)).weighted(time <= 4 * other),
                                   exact((4 * time).ceil() / 4).rounded(0.25, Rounding::up)};
  for (const Response& y : ways) {
    const Distribution d = cox(Automatic()).fit(y).distribution();
    CHECK(distance(d.cdf({1, 2.1, std::exp(1.5)}), Vector{{0.25, 0.5, 0.75}}) < 0.04);
    CHECK(d.cdf(1e-6) < 1e-3);
    check_proper(d);
  }
}

TEST_CASE("the automatic basis follows a plateau, a far gap, a grid of values and single inspections", "[model]") {
  Draws draws(7);
  const Eigen::ArrayXd z = draws.normals(3000);
  const Eigen::ArrayXd half = (draws.normals(3000).array() > 0).cast<double>();
  const Eigen::ArrayXd u = z.unaryExpr([](double v) { return detail::normal_survival(v); });
  const Fit cured = cox(Automatic()).fit(right_censored((half > 0).select(u, 10), half));
  CHECK(distance(cured.distribution().survival({1.2, 9}), Vector::Constant(2, 1 - half.mean())) < 0.01);
  CHECK(cured.summary().notes.empty());

  const Distribution apart = density_estimate().fit(exact(z + 1000 * half)).distribution();
  CHECK(apart.cdf(990) - apart.cdf(10) < 0.01);

  const Distribution ages = density_estimate().fit(exact((50 + 3 * z).round())).distribution();
  CHECK_THAT(ages.density(50.5), relatively_near(ages.density(50), 0.1));

  const Eigen::ArrayXd ends = (half > 0).select(3 * u, infinity);
  const auto inspected = [&](double start) {
    return cox(Automatic()).fit(interval_censored((half > 0).select(start, 2 * u), ends)).log_likelihood();
  };
  CHECK_THAT(inspected(0), near(inspected(-infinity)));

  Vector x = u;
  x[0] = 1e9;
  const Fit wave =
      linear(smooth("x", Automatic())).fit(exact((6 * u).sin() + 0.3 * draws.normals(3000).array()), {{"x", x}});
  CHECK_THAT(wave.given({{"x", 0.25}}).median(), near(std::sin(1.5), 0.06));
}

TEST_CASE("where truncation hides an end from every row, an automatic fit still has a maximum", "[model]") {
  Numbers between; // How much lies inside the window is only weakly determined.
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    Draws draws(seed);
    const Eigen::ArrayXd u = draws.normals(500);
    const Eigen::ArrayXd z = draws.normals(500);
    const Eigen::ArrayXd time = (z + 0.3 * z.square() * z.sign()).exp();
    for (const Response& y :
         {exact(time).truncated_below(0.7).weighted(time > 0.7), exact(time).truncated_above(2).weighted(time <= 2)}) {
      for (const AnyModel& any :
           {AnyModel(box_cox(Automatic(), numeric("u"))), AnyModel(cox(Automatic(), numeric("u")))}) {
        const Distribution d = any.fit(y, {{"u", u}}).given({{"u", 0}});
        CHECK_THAT(d.truncated(0.7, 2).cdf(1), near(0.3645, 0.12));
        between.push_back(d.cdf(2) - d.cdf(0.7));
      }
    }
  }
  CHECK_THAT(detail::median(between), near(0.3495, 0.1));
}

TEST_CASE("an automatic fit depends on neither units, the order of rows, frequencies nor threads", "[model][threads]") {
  const Gbsg2 data;
  const AnyModel any = cox(Automatic(), varying(numeric("tsize")), smooth("age", Automatic()), factor("horTh"));
  const auto answer = [&](const Response& y, const Covariates& x, double days, double years, int threads = 1) {
    return any.fit(y, x, {.threads = threads})
        .given({{"tsize", 20 * years}, {"age", 50 * years}, {"horTh", "no"}})
        .cdf(900 * days);
  };
  const double expected = answer(data.y, data.x, 1, 1);
  CHECK(answer(data.y, data.x, 1, 1, 2) == expected);
  const auto changed = [&](const char* name, double factor) {
    return Vector(factor * as_vector(data.x[name]).reverse());
  };
  const Covariates x{{"tsize", changed("tsize", 3e-7)},
                     {"age", changed("age", 3e-7)},
                     {"horTh", Column::categorical(changed("horTh", 1), {"no", "yes"})}};
  CHECK_THAT(answer(right_censored(changed("time", 7e9), changed("event", 1)), x, 7e9, 3e-7), near(expected, 1e-7));

  const Vector y = Draws(5).normals(50).array().cube();
  const Fit weighted = density_estimate().fit(exact(y).weighted(Vector::Constant(50, 3)));
  CHECK_THAT(density_estimate().fit(exact(y.replicate(3, 1))).log_likelihood(), near(weighted.log_likelihood(), 1e-8));
  const auto sampled = [&](double scale) {
    return density_estimate().fit(exact(y).with_sampling_weights(scale * (1 + y.array().abs().min(1))));
  };
  CHECK_THAT(sampled(1e4).degrees_of_freedom(), near(sampled(0.01).degrees_of_freedom(), 1e-6));
}

TEST_CASE("every named model takes the automatic basis", "[model]") {
  const Gbsg2 data;
  const Automatic basis;
  const CovariateBasis therapy = factor("horTh");
  const double kaplan_meier =
      nonparametric().fit(data.y.weighted(1 - as_vector(data.x["horTh"]).array())).distribution().cdf(1200);
  for (const AnyModel& any : std::vector<AnyModel>{
           linear(basis, therapy), cox(basis, therapy), exponential(basis, therapy), log_logistic(basis, therapy),
           additive_hazards(basis, therapy), proportional_odds(basis, therapy), cox(basis, strata("horTh")),
           count_regression(basis, therapy), model(OddsRate(), basis, therapy, numeric("age"), scale(therapy))}) {
    const Fit fit = any.fit(data.y, data.x);
    CAPTURE(fit.summary().title);
    CHECK_THAT(fit.given(data.control).cdf(1200), near(kaplan_meier, 0.04));
    CHECK(fit.summary().smooths.front().name.starts_with("s(y)"));
  }
  CHECK(logistic(basis, therapy).fit(exact(data.x["event"]), data.x).coefficients() ==
        logistic(therapy).fit(exact(data.x["event"]), data.x).coefficients());
  CHECK(proportional_odds(basis, therapy).fit(ordinal(data.x["tgrade"]), data.x).levels().size() == 3);
}

TEST_CASE("automatic smooths agree with mgcv's, and count their degrees of freedom", "[model]") {
  const Covariates x = example_data("boston");
  const Response y = exact(as_vector(x["medv"]).array().log());
  const Fit fit = linear(smooth("lstat", Automatic()), smooth("rm", Automatic()), numeric("crim")).fit(y, x);
  const Summary summary = fit.summary();
  REQUIRE(summary.smooths.size() == 2);
  CHECK(summary.smooths[1].name == "s(rm)");
  CHECK_THAT(summary.smooths[0].degrees_of_freedom + summary.smooths[1].degrees_of_freedom + 3,
             near(fit.degrees_of_freedom()));
  REQUIRE(summary.coefficients.size() == 2);
  const nlohmann::json& gam = classical("gam");
  CHECK_THAT(summary.coefficients[1].value, near(gam["crim"], 0.3, gam["crim_error"].get<double>()));
  CHECK_THAT(summary.coefficients[1].standard_error.value_or(0), relatively_near(gam["crim_error"], 0.05));
  const Curve curve = smooth_intervals(fit, "lstat", {5, 10, 20, 30}, x);
  for (Index i = 0; i < 4; ++i)
    CHECK_THAT(curve.estimate[i],
               near(gam["lstat"][static_cast<std::size_t>(i)], 1, (curve.upper[i] - curve.lower[i]) / 2) &&
                   near(gam["lstat"][static_cast<std::size_t>(i)], 0.03));
  CHECK(smooth_band(fit, "lstat", {5, 10, 20, 30}, x).critical_value > 2.2);
}

TEST_CASE("automatic tensors recover a surface, and a distribution that changes its shape", "[model]") {
  Draws draws(6);
  const Eigen::ArrayXd u = draws.normals(1500).array().tanh();
  const Eigen::ArrayXd v = draws.normals(1500).array().tanh();
  const Eigen::ArrayXd noise = draws.normals(1500);
  const Covariates x{{"u", Vector(u)}, {"v", Vector(v)}};
  const Fit surface =
      linear(Kronecker(of("u", Automatic()), of("v", Automatic()))).fit(exact((3 * u).sin() * v + 0.2 * noise), x);
  const Curve cut = smooth_intervals(surface, "u", {-0.5, 0.5}, Row{{"u", 0}, {"v", 0.8}}.covariates());
  CHECK(distance(cut.estimate, 0.8 * std::sin(1.5) * Vector{{-1, 1}}) < 0.1);
  CHECK(surface.summary().smooths.at(0).degrees_of_freedom < 35);

  const Fit shapes = model<Normal>(Kronecker(Automatic(), of("u", Automatic())))
                         .fit(exact((u.square() + (0.6 + 0.3 * u) * noise).exp()), x);
  for (const double at : {-0.6, 0.7})
    CHECK_THAT(shapes.given({{"u", at}}).cdf(std::exp(at * at + 0.6 + 0.3 * at)), near(0.8413, 0.04));
}

TEST_CASE("an automatic fit composes with inference and with the lasso, or refuses by name", "[model]") {
  const Gbsg2 data;
  const AnyModel any = cox(Automatic(), factor("horTh"), smooth("age", Automatic()), numeric("pnodes"));
  const Fit fit = any.fit(data.y, data.x);
  const Estimate wald = fit.estimate("horTh=yes");
  const double error = wald.standard_error.value_or(0);
  CHECK_THAT(profile_interval(fit, "horTh=yes", data.y, data.x).upper, near(wald.value + 1.96 * error, 0.01));
  CHECK_THAT(profile_log_likelihood(fit, "horTh=yes", {wald.value}, data.y, data.x)[0], near(fit.log_likelihood()));
  CHECK_THAT(sandwich(fit, data.y, data.x).standard_error("horTh=yes").value_or(0), relatively_near(error, 0.1));
  const Bootstrap resampled = bootstrap(fit, data.y, data.x, {.replicates = 12});
  CHECK(resampled.failures.empty());
  CHECK(resampled.standard_error([](const Fit& one) { return one.degrees_of_freedom(); }) > 0.1);
  const PenaltyPath path = penalty_path(any, data.y, data.x, {.count = 3, .ratio = 1e-5});
  CHECK(path.fits[0].coefficient("pnodes") == 0);
  CHECK(path.fits[0].coefficient("S3(age)") != 0);
  CHECK_THAT(path.fits[2].coefficient("horTh=yes"), near(wald.value, 0.01));
  CHECK(any.with_penalty(lasso(1e4)).fit(data.y, data.x).covariance_kind() == CovarianceKind::none);

  CHECK_REFUSES(likelihood_ratio_test(weibull().fit(data.y), fit), "automatic", "wald_test");
  CHECK_REFUSES(cox(numeric("age"), smooth("age", Automatic())).fit(data.y, data.x), "'age'", "twice");
  CHECK_REFUSES(cox(smooth("one", Automatic())).fit(data.y, {{"one", Vector::Ones(686)}}), "'one'", "constant");
  CHECK_REFUSES(smooth("age", Automatic(), {.penalty = 1}), "'penalty'");
  CHECK_REFUSES(density_estimate().with_coefficients({0, 1, 2, 3}), "knots", "BSpline");
  CHECK_REFUSES(smooth_intervals(fit, "tsize", {1}, data.x), "'tsize'");
}
