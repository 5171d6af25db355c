#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("no result depends on the units or origin of y and x", "[fit]") {
  const Covariates data = example_data("geyser");
  const Eigen::ArrayXd waiting = as_vector(data["waiting"]);
  const Eigen::ArrayXd duration = as_vector(data["duration_lower"]).array().max(1);
  for (const AnyModel& any : std::initializer_list<AnyModel>{box_cox(Bernstein(8), numeric("u")), linear(numeric("u")),
                                                             linear(varying(numeric("u")))}) {
    const Fit plain = any.fit(exact(waiting), {{"u", duration}});
    const Curve expected = confidence_intervals(plain, Quantity::cdf, {60, 80}, {{"u", 3}});
    for (const auto& [unit, origin] : {std::pair{1e-12, 0.0}, {1e150, 0.0}, {60.0, 1.7e9}, {1e-9, -1e-4}}) {
      CAPTURE(unit, origin);
      const Fit fit = any.fit(exact(origin + unit * waiting), {{"u", origin + unit * duration}});
      const Row row{{"u", origin + 3 * unit}};
      CHECK_THAT(fit.log_likelihood() + 299 * std::log(unit), near(plain.log_likelihood(), 1e-9));
      CHECK_THAT((fit.given(row).quantile(0.1) - origin) / unit, near(plain.given({{"u", 3}}).quantile(0.1), 1e-7));
      CHECK(distance(confidence_intervals(fit, Quantity::cdf, {origin + 60 * unit, origin + 80 * unit}, row).upper,
                     expected.upper) < 1e-7);
    }
  }
}

TEST_CASE("the scale of the weights changes no coefficient", "[fit]") {
  const Gbsg2 data;
  const Vector expected = cox(numeric("age")).fit(data.y, data.x).coefficients();
  for (const double weight : {1e-12, 1e9})
    CHECK(distance(cox(numeric("age")).fit(data.y.weighted(Vector::Constant(686, weight)), data.x).coefficients(),
                   expected) < 1e-9);
}

TEST_CASE("very narrow intervals give the fit of exact values", "[fit]") {
  const Eigen::ArrayXd waiting = as_vector(example_data("geyser")["waiting"]);
  for (const AnyModel& any : std::initializer_list<AnyModel>{box_cox(Bernstein(8, {40, 100})), weibull(),
                                                             cox(Bernstein(5, {40, 100}, Axis::log))}) {
    const Fit narrow = any.fit(interval_censored(waiting, waiting + 1e-10));
    const Fit expected = any.fit(exact(waiting));
    CHECK(distance(narrow.coefficients(), expected.coefficients()) < 1e-8);
    CHECK(distance(narrow.covariance(), expected.covariance()) < 1e-6);
  }
}

TEST_CASE("rows that count for nothing move nothing, not even a support", "[fit]") {
  const Column u{0.3, 1.0, -1.0, 2.0, 0.0, 0.5};
  const Fit expected = cox(Bernstein(2, Axis::log), smooth("u", 2)).fit(exact({1, 2, 3, 5, 8, 9}), {{"u", u}});
  const Response padded =
      interval_censored({1, 2, 3, 5, 8, 9, 1e6, 0, 70, std::nan("")}, {1, 2, 3, 5, 8, 9, 1e6, infinity, infinity, 1})
          .weighted({1, 1, 1, 1, 1, 1, 0, 1, 1, 0})
          .truncated_below({0, 0, 0, 0, 0, 0, 0, 0, 70, 0});
  CHECK(cox(Bernstein(2, Axis::log), smooth("u", 2))
            .fit(padded, {{"u", {0.3, 1, -1, 2, 0, 0.5, 99, -99, 99, std::nan("")}}})
            .coefficients() == expected.coefficients());
}

TEST_CASE("a level in the middle that nobody has gets probability 0", "[fit]") {
  const Fit fit = proportional_odds().fit(ordinal({"a", "a", "c", "d"}, {"a", "b", "c", "d"}));
  CHECK(distance(fit.distribution().density({0, 1, 2, 3}), Vector{{0.5, 0, 0.25, 0.25}}) < 1e-12);
  REQUIRE(fit.active_constraints().size() == 1);
  CHECK(fit.active_constraints()[0].row[1].index == 1);
}

TEST_CASE("active constraints are reported on the user's coefficients", "[fit]") {
  const Gbsg2 data;
  const Fit fit = cox(Bernstein(8), varying(numeric("age")), numeric("pnodes"))
                      .subject_to(coefficient("pnodes") <= 0.01)
                      .fit(data.y, data.x);
  REQUIRE(fit.active_constraints().size() > 2);
  for (const LinearConstraint& constraint : fit.active_constraints())
    CHECK_THAT(detail::dot(constraint.row, fit.coefficients()),
               near(constraint.bound, 1e-9, 1 + detail::magnitude(constraint.row, fit.coefficients())));
}

TEST_CASE("more coefficients than the data can pin down still give the maximum", "[fit]") {
  const Response y = interval_censored({0, 1, 1, 2, 2, 2, 3}, {1, 2, 2, 3, 3, 3, infinity});
  const Fit fit = cox(Bernstein(60, {0.5, 3.5})).fit(y.truncated_below(-infinity));
  CHECK(std::isfinite(fit.log_likelihood()));
  const Fit saturated = cox(Bernstein(60, {0.5, 3.5}, Axis::log)).fit(y);
  CHECK(distance(saturated.distribution().cdf({1, 2, 3}), Vector{{1.0 / 7, 3.0 / 7, 6.0 / 7}}) < 1e-7);
  const Curve curve = confidence_intervals(saturated, Quantity::cdf, {2, 2.5});
  CHECK(curve.determined == std::vector{true, false});
  CHECK((curve.lower[1] == 0 && curve.upper[1] == 1));
  Summary summary = saturated.summary();
  summary.locations.clear(); // So that it prints the coefficients.
  CHECK(to_string(summary).find("undetermined") != std::string::npos);
}

TEST_CASE("without a finite maximum, the coefficients that run away are named", "[fit]") {
  const Covariates x{{"u", {0.1, 0.9, 0.4, 0.3, 0.8, 0.5, 0.2, 0.7}}, {"marker", {0, 0, 0, 0, 0, 0, 1, 1}}};
  const Column time{3.0, 1.0, 4.0, 2.0, 6.0, 9.0, 5.0, 7.0};
  const auto runaways = [](const FitAttempt& attempt) {
    CHECK(attempt.convergence.status == Status::no_finite_maximum);
    CHECK(!attempt.fit);
    return attempt.convergence.runaways;
  };
  const std::vector<std::string> marker{"marker"};
  for (const AnyError& error : std::initializer_list<AnyError>{Normal(), Logistic(), MinExtremeValue(), Cauchy()}) {
    CAPTURE(error.name());
    CHECK(runaways(model(error, UnitVector(), numeric("u"), numeric("marker"))
                       .try_fit(ordinal({0, 1, 0, 1, 0, 1, 1, 1}), x)) == marker);
    CHECK(runaways(model(error, Log(), numeric("u"), numeric("marker"))
                       .try_fit(right_censored(time, {1, 1, 0, 1, 1, 1, 0, 0}), x)) == marker);
  }
  CHECK(runaways(linear(numeric("u")).try_fit(exact(2 * as_vector(x["u"])), x)).front() == "u");
  CHECK_FAILS(FitFailure, cox().fit(right_censored(time, Vector::Zero(8))), "no finite maximum",
              "Every row is censored");
  CHECK_FAILS(FitFailure, proportional_odds().fit(ordinal({"b", "c", "b"}, {"a", "b", "c"})), "no finite maximum",
              "level 'a'");
  CHECK_FAILS(FitFailure, proportional_odds().fit(ordinal({"b", "a", "b"}, {"a", "b", "c"})), "no finite maximum",
              "level 'c'");
  // These are more spread than an exponential sample, which is the limit of a truncated normal one.
  CHECK(!runaways(linear().try_fit(exact({0.01, 0.02, 0.1, 0.3, 0.5, 9}).truncated_below(0))).empty());
}

TEST_CASE("a runaway is found among thousands of levels and rows", "[fit]") {
  const Vector level = Vector::LinSpaced(3000, 1, 3000);
  Numbers labels(level.begin(), level.end());
  labels.push_back(3001);
  CHECK_FAILS(FitFailure, proportional_odds().fit(ordinal(level, labels)), "no finite maximum", "level '3001'");
  Draws draws(1);
  const Vector u = draws.normals(40000);
  const Covariates x{{"u", u}, {"marker", u.array() > 2.5}};
  CHECK(logistic(numeric("u"), numeric("marker"))
            .try_fit(ordinal(u.array() > 2.5 || draws.normals(40000).array() > 0), x)
            .convergence.runaways == std::vector<std::string>{"marker"});
}

TEST_CASE("a fit that was stopped is no result", "[fit]") {
  const Gbsg2 data;
  const FitAttempt limited = cox().try_fit(data.y, {}, {.max_iterations = 1});
  CHECK(limited.convergence.status == Status::not_converged);
  CHECK(limited.coefficients.size() == 7);
  CHECK_FAILS(FitFailure, cox().fit(data.y, {}, {.max_iterations = 1}), "max_iterations");
  Numbers seen;
  const auto watch = [&](const Progress& progress) {
    seen.push_back(progress.log_likelihood);
    return progress.iteration < 2;
  };
  CHECK(cox().try_fit(data.y, {}, {.progress = watch}).convergence.status == Status::cancelled);
  CHECK(seen.size() == 3);
  CHECK(std::ranges::is_sorted(seen));
}
