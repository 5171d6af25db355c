#include <support/centres.hpp>

#include <mlt/joint/joint_engine.hpp>
#include <mlt/joint/joint_state.hpp>

#include <boost/math/quadrature/tanh_sinh.hpp>

using namespace mlt;
using namespace support;

namespace {

// Three responses with correlated normal scores, of which the first two are positive.
struct Linked {
  Matrix y;
  Covariates x;

  explicit Linked(Index rows) {
    Draws draws(4);
    y = draws.normals(rows, 3);
    const Vector a = draws.normals(rows);
    y.col(1) = 0.6 * y.col(0) + 0.8 * y.col(1) + 0.5 * a;
    y.col(2) += a - 0.5 * y.col(1);
    y.leftCols(2) = (0.5 * y.leftCols(2)).array().exp();
    x = {{"a", Vector(a)}, {"ward", (Eigen::ArrayXd::LinSpaced(rows, 0, 9.99)).floor()}};
  }

  Response operator[](Index j) const { return exact(Vector(y.col(j))); }
};

void check_derivatives(const JointFit& fit, const std::vector<Response>& y, const Covariates& x) {
  using namespace detail;
  const JointState& state = state_of(fit);
  const JointRows rows(state.responses, state.margins, checked_responses(state.responses, y), x, 1);
  JointEngine engine(rows, 1);
  const Vector phi = 0.97 * state.phi();
  const Vector way = 1e-5 * Draws(1).normals(phi.size());
  std::array<Evaluation, 3> at;
  for (std::size_t i = 0; i < 3; ++i)
    engine.evaluate(phi + (static_cast<double>(i) - 1) * way, Derivatives::hessian, 1e5, at[i]);
  CHECK_THAT(2 * at[1].gradient.dot(way), near(at[2].value - at[0].value, 1e-5));
  CHECK(distance(2 * at[1].hessian.times(way), at[2].gradient - at[0].gradient) < 1e-5);
  CHECK_THAT(fit.log_likelihoods(y, x).sum(), near(fit.log_likelihood()));
}

} // namespace

TEST_CASE("the probability of a rectangle keeps its digits in the tails", "[joint]") {
  for (const double r : {-0.999, -0.6, 0.3, 0.89, 0.9999}) {
    CHECK_THAT(detail::log_rectangle({0, infinity}, {0, infinity}, r),
               near(std::log(0.25 + std::asin(r) / (2 * std::numbers::pi)), 1e-10));
    for (const auto& [first, second] :
         {std::pair{Interval{-1, 0.5}, Interval{0.2, 2}}, {{5, 6}, {-infinity, 3}}, {{-0.1, 0}, {7, 7.5}}}) {
      if (std::abs(r) > 0.9) continue;
      const auto integrand = [&](double s) {
        return std::exp(Normal::log_density(s).value + detail::log_normal_between(detail::given_first(second, s, r)));
      };
      CHECK_THAT(detail::log_rectangle(first, second, r),
                 near(std::log(boost::math::quadrature::tanh_sinh<double>().integrate(integrand, first.lower,
                                                                                      first.upper, 1e-13)),
                      1e-9));
    }
  }
}

TEST_CASE("linear margins are multivariate normal regression", "[joint]") {
  const Linked data(200);
  const JointFit fit = joint({{"u", linear(numeric("a"))}, {"v", linear(numeric("a"))}, {"w", linear(numeric("a"))}})
                           .fit({data[0], data[1], data[2]}, data.x);
  const Eigen::ArrayXd a = as_vector(data.x["a"]).array() - as_vector(data.x["a"]).mean();
  Matrix residuals = data.y.rowwise() - data.y.colwise().mean();
  for (Index j = 0; j < 3; ++j)
    residuals.col(j) -= (a * residuals.col(j).array()).sum() / a.square().sum() * a.matrix();
  const double r = residuals.col(0).normalized().dot(residuals.col(2).normalized());
  const Estimate found = fit.correlation("w", "u");
  CHECK_THAT(found.value, near(r));
  CHECK(fit.estimate("cor(u, w)").interval == found.interval);
  CHECK_THAT(*found.standard_error, near((1 - r * r) / std::sqrt(200), 1e-7));
  CHECK_THAT(fit.correlation("u", "w", Correlation::kendall).value, near(2 * std::asin(r) / std::numbers::pi));
  CHECK_THAT(fit.correlation("u", "w", Correlation::spearman).value, near(6 * std::asin(r / 2) / std::numbers::pi));
  CHECK_THAT(*fit.margin("v").standard_error("a"), near(*fit.estimate("v:a").standard_error));
  CHECK_THAT(wald_test(fit, {coefficient("cor(u, w)") == 0}).statistic, near(200 * std::pow(r / (1 - r * r), 2), 1e-6));

  const Covariates x = Covariates(data.x).add("u", Vector(data.y.col(0))).add("v", Vector(data.y.col(1)));
  const Distribution direct =
      linear(numeric("a"), numeric("u"), numeric("v")).fit(data[2], x).given({{"a", 1}, {"u", 2}, {"v", 0.5}});
  const Distribution given = fit.given({{"a", 1}}).conditional("w", {{"u", 2}, {"v", 0.5}});
  CHECK_THAT(given.quantile(0.9), near(direct.quantile(0.9), 1e-7));
  CHECK_THAT(given.hazard(3), near(direct.hazard(3), 1e-7));
  CHECK_THAT(given.mean(), near(direct.mean(), 1e-7));
  CHECK_THAT(fit.given(Row(x, 7)).log_density(Vector(data.y.row(7))),
             near(fit.log_likelihoods({data[0], data[1], data[2]}, x)[7]));
}

TEST_CASE("the joint likelihood has its derivatives for every kind of row and margin", "[joint][slow]") {
  Linked data(150);
  const Mixed censored(150);
  for (Index i = 0; i < 150; i += 7) data.y(i, i % 3) = std::nan("");
  const Covariates x = Covariates(censored.x).add("ward", data.x["ward"]);
  const std::vector<Response> three{data[0], data[1], data[2]};
  check_derivatives(joint({{"u", cox(Automatic(), factor("ward"))},
                           {"v", model(OddsRate(), Log(), numeric("a"), scale(numeric("b")))},
                           {"w", box_cox(Bernstein(2), strata("g"))}})
                        .fit(three, x),
                    three, x);

  const Response levels = ordinal((as_vector(x["a"]).array() + 3 * as_vector(x["b"]).array()).floor().max(0).min(3));
  const Response both = censored.y.weighted(Vector::Ones(150));
  for (const auto& [other, y] : {std::pair{AnyModel(proportional_odds(numeric("o"))), levels},
                                 {log_logistic(scale(numeric("b"))), Mixed(150, 2).y.weighted(Vector::Ones(150))},
                                 {weibull(), data[1]}})
    check_derivatives(joint({{"t", cox(Bernstein(2, Axis::log), numeric("o"))}, {"other", other}}).fit({both, y}, x),
                      {both, y}, x);
}

TEST_CASE("draws and conditional laws follow the fitted masses of two discrete responses", "[joint]") {
  const Linked data(300);
  const std::vector<Response> y{count((2 * data.y.col(0)).array().floor()),
                                ordinal(data.y.col(1).array().floor().min(2))};
  const JointFit fit =
      joint({{"n", count_regression(Bernstein(2, Axis::log1p))}, {"grade", proportional_odds()}}).fit(y);
  const JointDistribution d = fit.distribution();
  CHECK_THAT(d.log_density({std::floor(2 * data.y(5, 0)), std::min(std::floor(data.y(5, 1)), 2.0)}),
             near(fit.log_likelihoods(y)[5]));
  std::mt19937_64 engine(1);
  const Matrix draws = d.sample(20'000, engine);
  double total = 0;
  for (const double grade : {0, 1, 2}) {
    total += d.density({1.0, grade});
    CHECK_THAT((draws.col(0).array() == 1 && draws.col(1).array() == grade).cast<double>().mean(),
               near(d.density({1.0, grade}), 0.012));
  }
  CHECK_THAT(total, near(d.margin("n").density(1)));
  const Distribution high = d.conditional("n", {{"grade", 0, infinity}});
  CHECK_THAT(high.density(1) * d.margin("grade").survival(0), near(total - d.density({1, 0})));
  CHECK(high.cdf(high.median()) >= 0.5);
  CHECK(high.cdf(high.median() - 1) < 0.5);
}

TEST_CASE("weights are copies of rows, and the threads change no bit of a joint fit", "[joint][threads]") {
  const Linked data(2100);
  const JointModel both = joint({{"u", log_normal()}, {"v", log_normal()}});
  const JointFit fit = both.fit({data[0], data[1]});
  CHECK(both.fit({data[0], data[1]}, {}, {.threads = 2}).coefficients() == fit.coefficients());
  const Vector two = Vector::Constant(2100, 2);
  CHECK(distance(2e3 * both.fit({data[0].weighted(two), data[1].weighted(two)}).covariance(), 1e3 * fit.covariance()) <
        1e-7);
}

TEST_CASE("the robust errors of a joint fit are those of its scores", "[joint]") {
  const Linked data(200);
  const std::vector<Response> y{data[0], data[1]};
  // With the same covariates, each linear margin has the estimates that it has alone.
  const JointModel both = joint({{"u", linear(numeric("a"))}, {"v", linear(numeric("a"))}});
  const JointFit fit = both.fit(y, data.x);
  const Fit alone = linear(numeric("a")).fit(y[1], data.x);
  CHECK(distance(sandwich(fit, y, data.x).margin("v").covariance(), sandwich(alone, y[1], data.x).covariance()) < 1e-8);
  CHECK_THAT(*clustered(fit, y, data.x, data.x["ward"]).estimate("v:a").standard_error,
             near(*clustered(alone, y[1], data.x, data.x["ward"]).standard_error("a"), 1e-7));
  const Vector weights = as_vector(data.x["ward"]).array() + 1;
  CHECK(distance(both.fit({y[0].with_sampling_weights(weights), y[1].with_sampling_weights(weights)}, data.x)
                     .margin("v")
                     .covariance(),
                 linear(numeric("a")).fit(y[1].with_sampling_weights(weights), data.x).covariance()) < 1e-8);
  CHECK_REFUSES(sandwich(fit.margin("v"), y[1], data.x), "margin");
  CHECK_REFUSES(sandwich(fit, {y[1], y[0]}, data.x), "not the data");
}

TEST_CASE("responses that cannot be joined are named", "[joint]") {
  const Linked data(60);
  const JointModel two = joint({{"u", linear()}, {"v", linear()}});
  const Eigen::ArrayXd early = (as_vector(data.x["ward"]).array() < 5).cast<double>();
  CHECK_REFUSES(two.fit({data[0], exact({1, 2, 3})}), "unequal length", "'v' has 3");
  CHECK_REFUSES(two.fit({data[0]}), "1 responses");
  CHECK_REFUSES(two.fit({data[0], data[0]}), "'u' and 'v' are the same");
  CHECK_REFUSES(two.fit({data[0].weighted(early), data[1].weighted(1 - early)}), "never observed in the same row");
  CHECK_REFUSES(two.fit({data[0].weighted(1 + early), data[1]}), "weights in row 0");
  CHECK_REFUSES(joint({{"u", linear()}, {"u", linear()}}).fit({data[0], data[1]}), "name of its own");
  CHECK_REFUSES(joint({{"u", linear()}, {"v", linear(random_effects("ward"))}}).fit({data[0], data[1]}, data.x), "'v'",
                "random effects");
  CHECK_REFUSES(joint({{"u", linear()}, {"v", linear()}, {"w", logistic()}}).fit({data[0], data[1], ordinal(early)}),
                "'w'", "two of any kind");
  CHECK_FAILS(FitFailure, two.fit({data[0], exact(Vector(3 - 2 * data.y.col(0).array()))}), "'cor(u, v)' tends to -1");
  CHECK_FAILS(FitFailure,
              joint({{"u", probit()}, {"v", probit()}}).fit({ordinal({0, 0, 0, 1, 1}), ordinal({0, 0, 1, 1, 1})}),
              "empty corner");
  CHECK_FAILS(FitFailure,
              joint({{"u", linear()}, {"v", linear()}, {"w", linear()}})
                  .fit({data[0], data[1], exact(Vector(data.y.col(0) + data.y.col(1)))}),
              "singular");
}

TEST_CASE("a joint search that is cut short is not taken for one without a maximum", "[joint]") {
  Draws draws(5);
  const Vector first = draws.normals(400);
  const std::vector<Response> y{exact(first), exact(Vector(first + 0.01 * Vector(draws.normals(400))))};
  const JointModel two = joint({{"u", linear()}, {"v", linear()}});
  CHECK(two.try_fit(y).convergence.status == Status::converged);
  const Convergence cut = two.try_fit(y, {}, {.max_iterations = 6}).convergence;
  CHECK(cut.status == Status::not_converged);
  CHECK(cut.message.find("simpler margins") != std::string::npos);
}

TEST_CASE("two rare responses that never occur together have no finite maximum", "[joint]") {
  const Numbers rows{980, 10, 10};
  const auto attempt = joint({{"a", probit()}, {"b", probit()}})
                           .try_fit({ordinal({0, 0, 1}).weighted(rows), ordinal({0, 1, 0}).weighted(rows)});
  CHECK(attempt.convergence.status == Status::no_finite_maximum);
  CHECK(attempt.convergence.message.find("tends to -1") != std::string::npos);
}

TEST_CASE("a joint fit warns that many pooled strata exaggerate a correlation", "[joint]") {
  const auto warnings = [](int strata) {
    const Centres data(400, strata);
    return joint({{"time", weibull(pooled_strata("centre"))}, {"a", linear()}})
        .fit({data.y(), exact(data.a)}, data.x())
        .summary()
        .warnings;
  };
  CHECK(std::ranges::count(warnings(20), WarningCode::small_strata, &Warning::code) == 1);
  CHECK(warnings(4).empty());
}

TEST_CASE("many linear margins have the errors of their separate regressions", "[joint]") {
  constexpr Index count = 9; // The margins are then halved unevenly, and the rows of the correlations are long.
  Draws draws(2);
  const Vector shared = draws.normals(120);
  const Covariates x{{"a", draws.normals(120).col(0).eval()}};
  std::vector<NamedModel> models;
  std::vector<Response> y;
  for (Index j = 0; j < count; ++j) {
    models.push_back({detail::text({"y", j}), linear(numeric("a"))});
    y.push_back(exact(Vector(shared + draws.normals(120) + as_vector(x["a"]))));
  }
  const JointFit fit = joint(models).fit(y, x);
  check_derivatives(fit, y, x);
  for (const Index j : {Index{0}, count / 2, count - 1}) {
    const Fit alone = linear(numeric("a")).fit(y[j], x);
    CHECK(distance(fit.margin(models[j].name).covariance(), alone.covariance()) < 1e-7);
    CHECK(distance(fit.sandwich(y, x).margin(models[j].name).covariance(), alone.sandwich(y[j], x).covariance()) <
          1e-7);
  }
}

TEST_CASE("a compound fit reports the effects of its parts under their labels", "[joint]") {
  const Linked data(100);
  const JointFit fit =
      joint({{"u", weibull(numeric("a"))}, {"u:v", linear(numeric("a"))}}).fit({data[0], data[2]}, data.x);
  CHECK(fit.effect("u:v:a").interval == fit.margin("u:v").effect("a").interval);
  CHECK(fit.effect("u:sigma").value == fit.margin("u").effect("sigma").value);
  CHECK(fit.effect(fit.index_of("u:v:a")).name == "u:v:a");
  CHECK(fit.ratio(10 * coefficient("u:a"), 0.9).interval == fit.margin("u").ratio(10 * coefficient("a"), 0.9).interval);
  CHECK(fit.rows().exact == 100);
  CHECK_REFUSES(fit.effect(coefficient("u:a") - coefficient("u:v:a")), "both 'u' and 'u:v'");
  CHECK_REFUSES(fit.ratio("cor(u, u:v)"), "is no effect");
  CHECK_REFUSES(fit.effect("u:sigmaa"), "Did you mean 'u:sigma'");

  const JointFit hazards = joint({{"u", linear()}, {"v", cox(numeric("a"))}}).fit({data[2], data[1]}, data.x);
  const Estimate listed = hazards.summary().ratios.at(0);
  CHECK((listed.name == "v:a" && listed.interval == hazards.ratio("v:a").interval));

  const Covariates table = as_table(fit.summary());
  REQUIRE(table.size() == 7);
  CHECK(table["name"].labels()[static_cast<Index>(table["name"][4])] == "u:v:a");
  CHECK(table["estimate"][4] == fit.effect("u:v:a").value);
  CHECK(table["estimate"][6] == fit.correlation("u", "u:v").value);
}
