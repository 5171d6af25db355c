#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("with exact rows the nonparametric fit is the empirical distribution function", "[model]") {
  const Column waiting = example_data("geyser")["waiting"];
  const Distribution d = nonparametric().fit(exact(waiting)).distribution();
  const Eigen::ArrayXd values = as_vector(waiting);
  for (double y = 40; y < 112; y += 0.5) CHECK_THAT(d.cdf(y), near((values <= y).cast<double>().mean(), 1e-12));
  CHECK_THAT(d.mean(), near(values.mean(), 1e-12));
  CHECK(nonparametric().fit(exact({4, 1, 3, 2})).distribution().quantile({0, 0.25, 0.5, 0.51, 1}) ==
        Vector{{1, 1, 2, 3, 4}});
}

TEST_CASE("with intervals the nonparametric fit meets Turnbull's conditions at every point", "[model]") {
  Draws draws(1);
  const Eigen::ArrayXd time = draws.normals(600);
  const Eigen::ArrayXd lower = time - draws.normals(600).array().abs();
  const Eigen::ArrayXd upper = time + draws.normals(600).array().abs();
  const Distribution d = nonparametric().fit(interval_censored(lower, upper)).distribution();
  const Eigen::ArrayXd mass = d.cdf(upper) - d.cdf(lower);
  for (const double point : upper) {
    const double gradient = (lower < point && point <= upper).select(1 / mass, 0).mean();
    CHECK(gradient < 1 + 1e-8);
    if (d.density(point) > 0) CHECK_THAT(gradient, near(1, 1e-8));
  }
}

TEST_CASE("a saturated multinomial model has the observed shares, in any order of the levels", "[model]") {
  const Covariates x = test_data("housing");
  const Fit one = multinomial(factor("Infl")).fit(ordinal(x["Sat"], {"Low", "Medium", "High"}).weighted(x["Freq"]), x);
  const Fit other =
      multinomial(factor("Infl")).fit(ordinal(x["Sat"], {"High", "Low", "Medium"}).weighted(x["Freq"]), x);
  CHECK_THAT(one.given({{"Infl", "Low"}}).density(0), near(282.0 / 627));
  CHECK_THAT(other.given({{"Infl", "Low"}}).density(1), near(282.0 / 627));
}

TEST_CASE("splitting the follow-up into spells changes nothing", "[model]") {
  const Gbsg2 data;
  Numbers start, stop, event, age;
  for (Index i = 0; i < data.y.size(); ++i) {
    for (const double part : {0.0, 0.5}) {
      start.push_back(part * data.x["time"][i]);
      stop.push_back((part + 0.5) * data.x["time"][i]);
      event.push_back(part > 0 ? data.x["event"][i] : 0);
      age.push_back(data.x["age"][i]);
    }
  }
  const auto cox_model = cox(Bernstein(5, {50, 2600}, Axis::log), numeric("age"));
  CHECK(distance(cox_model.fit(start_stop(start, stop, event), {{"age", age}}).coefficients(),
                 cox_model.fit(data.y, data.x).coefficients()) < 1e-8);
}

TEST_CASE("strata and two-sample models are separate fits", "[model]") {
  const Gbsg2 data;
  const Bernstein basis(5, {50, 2600}, Axis::log);
  const Eigen::ArrayXd treated = as_vector(data.x["horTh"]);
  const double separate = cox(basis).fit(data.y.weighted(treated)).log_likelihood() +
                          cox(basis).fit(data.y.weighted(1 - treated)).log_likelihood();
  CHECK_THAT(cox(basis, strata("horTh")).fit(data.y, data.x).log_likelihood(), near(separate, 1e-12));
  CHECK_THAT(cox(basis, varying(factor("horTh"))).fit(data.y, data.x).log_likelihood(), near(separate, 1e-12));
  CHECK_THAT(cox(basis, Kronecker(basis, factor("horTh"))).fit(data.y, data.x).log_likelihood(), near(separate, 1e-12));
  CHECK(cox(basis, varying(factor("horTh")))
            .with_monotonicity(Monotone::for_each_function)
            .fit(data.y, data.x)
            .log_likelihood() <= separate + 1e-9);
}

TEST_CASE("terms with their own response bases are monotone in their sum", "[model]") {
  // Treatment lowers the slope in log time, which each term by itself could not.
  Draws draws(5);
  const Eigen::ArrayXd treated = (draws.normals(4000).array() > 0).cast<double>();
  const Response y = exact((draws.normals(4000).array() / (2 - treated)).exp());
  const Fit fit = box_cox(Bernstein(4, Axis::log), Kronecker(Log(), numeric("t"))).fit(y, {{"t", treated}});
  CHECK_THAT(fit.coefficient("log(y):t"), near(-1, 0.1));
  const Fit mixed = model<Normal>(Linear(), WithoutIntercept(Log()), numeric("t")).fit(y, {{"t", treated}});
  CHECK_THAT(mixed.coefficient("y"), near(0, 1e-12)); // Unrelated bases are each monotone by itself.
  CHECK_THAT(mixed.log_likelihood(), near(log_normal(numeric("t")).fit(y, {{"t", treated}}).log_likelihood(), 1e-12));
}

TEST_CASE("thirty varying covariates are monotone at all corners of their region", "[model]") {
  Draws draws(2);
  const Matrix matrix = draws.normals(1500, 30);
  const Covariates x(matrix);
  const Response y =
      exact(0.5 * matrix.col(0).array() + draws.normals(1500).array() * (0.2 * matrix.col(1).array()).exp());
  const Fit fit = box_cox(Bernstein(3), varying(numeric(x.names()))).fit(y, x);
  const Matrix theta = fit.coefficients().reshaped(4, 31);
  double least_room = infinity;
  for (Index m = 0; m < 3; ++m) {
    const Eigen::ArrayXd rise = theta.row(m + 1) - theta.row(m);
    least_room =
        std::min(least_room, rise[0] + (rise.tail(30) * matrix.colwise().minCoeff().transpose().array())
                                           .min(rise.tail(30) * matrix.colwise().maxCoeff().transpose().array())
                                           .sum());
  }
  CHECK_THAT(least_room, near(0, 1e-9));
  CHECK(fit.convergence().kkt_residual < 1e-6);
  CHECK(fit.log_likelihood() > box_cox(Bernstein(3), numeric(x.names())).fit(y, x).log_likelihood() + 20);
}

TEST_CASE("the region of an interaction is that of its covariates", "[model]") {
  // So a full interaction with a factor is again two separate fits, if both groups have the same range.
  const Mixed data(400);
  const Eigen::ArrayXd first = (as_vector(data.x["g"]).array() == 0).cast<double>();
  const Covariates x{{"b", data.x["b"]}, {"first", first}};
  const Response y = exact(as_vector(data.x["a"]).array() + 3 * as_vector(data.x["a"]).array().sign());
  const CovariateBasis b = numeric("b", {0, 1});
  const Bernstein basis(4, {-6, 6});
  const auto alone = box_cox(basis, varying(b));
  const Fit joint = box_cox(basis, varying(b, factor("first"), Kronecker(b, factor("first")))).fit(y, x);
  CHECK(joint.convergence().active_constraints > 0);
  CHECK_THAT(joint.log_likelihood(), near(alone.fit(y.weighted(first), x).log_likelihood() +
                                              alone.fit(y.weighted(1 - first), x).log_likelihood(),
                                          1e-11));
}

TEST_CASE("a smooth shift is a polynomial, and an interaction a product", "[model]") {
  const Mixed data(300);
  const Eigen::ArrayXd a = as_vector(data.x["a"]);
  const Covariates powers{{"a", a}, {"a2", a.square()}, {"a3", a.cube()}, {"ab", a * as_vector(data.x["b"]).array()}};
  CHECK_THAT(weibull(smooth("a", 3), Kronecker(numeric("a"), numeric("b"))).fit(data.y, data.x).log_likelihood(),
             near(weibull(numeric(powers.names())).fit(data.y, powers).log_likelihood(), 1e-12));
}

TEST_CASE("a hurdle fits the ratio of zeros to ones, and never gives a negative mass", "[model]") {
  const Covariates x = test_data("quine");
  const Eigen::ArrayXd days = (as_vector(x["Days"]).array() < 8).select(0, as_vector(x["Days"]).array() - 7);
  const Distribution d = count_regression(Bernstein(1, Axis::log1p), hurdle()).fit(count(days), x).distribution();
  CHECK_THAT(d.density(0) / d.density(1), near((days == 0).cast<double>().sum() / (days == 1).cast<double>().sum()));
  const Fit fit =
      count_regression(factor("Eth"), hurdle(factor("Eth"), factor("Sex"))).fit(count((days == 1).select(2, days)), x);
  double least = infinity;
  for (const double rise :
       fit.predict(x, [](const Distribution& one) { return one.transformation(1) - one.transformation(0); }))
    least = std::min(least, rise);
  CHECK_THAT(least, near(0, 1e-10)); // No row has the count 1, so the constraint binds.
}

TEST_CASE("additive hazards with a linear baseline are the events over the time at risk", "[model]") {
  const Gbsg2 data;
  const Fit fit = additive_hazards(Bernstein(1, {.lower = 0}), factor("horTh")).fit(data.y, data.x);
  const Vector treated = as_vector(data.x["horTh"]);
  CHECK_THAT(fit.given(data.treated).hazard(900),
             relatively_near(treated.dot(as_vector(data.x["event"])) / treated.dot(as_vector(data.x["time"]))));
  CHECK_THAT(fit.given(data.control).cdf(0), near(0, 1e-12));
}

TEST_CASE("an offset is a fixed coefficient, and a weight a repeated row", "[model]") {
  const Mixed data(200);
  const Fit fixed = cox(numeric("a"), numeric("o")).subject_to(coefficient("o") == 1).fit(data.y, data.x);
  const Fit with_offset = cox(numeric("a"), offset("o")).fit(data.y, data.x);
  CHECK(distance(fixed.coefficients().head(8), with_offset.coefficients()) < 1e-8);
  CHECK(fixed.coefficient("o") == 1);
  CHECK(fixed.standard_error("o") == 0);
  CHECK(fixed.degrees_of_freedom() == with_offset.degrees_of_freedom());
  CHECK(distance(box_cox(Bernstein(2)).fit(exact({1, 2, 2, 2, 4, 7, 7})).covariance(),
                 box_cox(Bernstein(2)).fit(exact({1, 2, 4, 7}).weighted({1, 3, 1, 2})).covariance()) < 1e-7);
}

TEST_CASE("supports come from the data also when no row is exact", "[model]") {
  const Covariates x = test_data("bcdeter");
  const Eigen::ArrayXd lower = as_vector(x["lower"]);
  const Response y = interval_censored(lower, as_vector(x["upper"])).weighted(lower != as_vector(x["upper"]).array());
  CHECK(cox(factor("treat")).fit(y, x).summary().formula.find("[4, 60]") != std::string::npos);
}

TEST_CASE("terms chosen at run time give the same fit", "[model]") {
  const Gbsg2 data;
  const Vector expected = cox(factor("horTh"), numeric("age")).fit(data.y, data.x).coefficients();
  CHECK(cox(Terms().add(factor("horTh")).add(numeric("age"))).fit(data.y, data.x).coefficients() == expected);
  CHECK(AnyModel(cox(factor("horTh"), numeric("age"))).fit(data.y, data.x).coefficients() == expected);
  CHECK_REFUSES(model<Normal>(Terms().add(numeric("age"))).fit(data.y, data.x), "no basis of the response");
}

TEST_CASE("a curve with one step, or none, is a result", "[model]") {
  const auto check = [](const Response& y, double step) {
    const Fit fit = nonparametric().fit(y);
    const Distribution d = fit.distribution();
    CHECK((d.survival(std::min(step, 100.0) - 0.1) == 1 && d.survival(step) == 0));
    CHECK((d.median() == step && d.mean() == step && d.restricted_mean(2) == 2));
    CHECK((fit.log_likelihood() == 0 && fit.aic() == 0 && fit.bic() == 0 && fit.covariance().size() == 0));
    CHECK(confidence_band(sandwich(fit, y), Quantity::survival, {1, 2}).lower == Vector::Ones(2));
    CHECK(confidence_intervals(fit, Quantity::quantile, {0.5}).estimate[0] == step);
    CHECK(fit.summary().notes.back().find("step") != std::string::npos);
    CHECK_FAILS(Undetermined, bootstrap(fit, y), "one value");
  };
  check(right_censored({1, 2, 3}, {0, 0, 1}), 3);
  check(exact({4, 4}).with_sampling_weights({2, 3}), 4);
  check(interval_censored({3, 4, 5}, {9, 10, infinity}), 9);
  check(right_censored({1, 2, 3}, {0, 0, 0}), infinity);
  CHECK_REFUSES(proportional_odds(numeric("u")).fit(right_censored({1, 2, 3}, {0, 0, 1}), {{"u", {1, 3, 2}}}),
                "compatible with the value 3");
}

TEST_CASE("an empty risk set is named", "[model]") {
  CHECK_FAILS(FitFailure, nonparametric().fit(start_stop({0, 2, 2, 2, 3}, {1, 4, 5, 6, 7}, {1, 1, 0, 1, 0})),
              "risk set is empty after 1");
  CHECK_FAILS(FitFailure, nonparametric().fit(start_stop({0, 0, 3, 3}, {1, 2, 4, 5}, {1, 1, 1, 0})),
              "risk set is empty after 2");
  for (const Response& y : {start_stop({0, 0, 4, 4}, {2, 3, 5, 6}, {1, 1, 0, 1}), start_stop({0, 4}, {3, 5}, {1, 0}),
                            start_stop({0, 0, 0, 4}, {1, 2, 3, 5}, {1, 0, 1, 1})})
    CHECK_FAILS(FitFailure, nonparametric().fit(y), "risk set is empty after 3");
  CHECK_FAILS(FitFailure, nonparametric().fit(exact({1, 2, 4, 5}).truncated_above({3, 3, 9, 9})),
              "risk set is empty below 4");
}
