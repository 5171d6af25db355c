#include <support/classical.hpp>

using namespace mlt;
using namespace support;

namespace {

Vector answer_of(const char* model, const char* name) {
  return as_vector(classical("mixed")[model][name].get<Numbers>());
}

Vector values_in(const std::vector<Estimate>& estimates) {
  Vector values(std::ssize(estimates));
  for (Index i = 0; const Estimate& estimate : estimates) values[i++] = estimate.value;
  return values;
}

void check_against_lme4(const Fit& fit, const char* name, const char* grouping) {
  CAPTURE(name);
  const Summary summary = fit.summary();
  const UnitEffects effects = unit_effects(fit, grouping);
  CHECK_THAT(fit.log_likelihood(), near(classical("mixed")[name]["log_likelihood"], 1e-8));
  CHECK(distance(values_in(summary.coefficients), answer_of(name, "estimates")) < 1e-5);
  CHECK(distance(values_in(summary.variance_components), answer_of(name, "components")) < 1e-5);
  CHECK(distance(effects.estimates.topRows(3).reshaped(), answer_of(name, "effects")) < 1e-5);
  CHECK(distance(effects.conditional_errors.topRows(3).reshaped(), answer_of(name, "errors")) < 1e-5);
}

} // namespace

TEST_CASE("mixed models are lme4's", "[mixed]") {
  const Covariates sleep = example_data("sleep");
  const Response reaction = exact(sleep["Reaction"]);
  const Fit slopes = AnyModel(linear(numeric("Days"), random_effects("Subject", numeric("Days")))).fit(reaction, sleep);
  check_against_lme4(slopes, "slopes", "Subject");
  const AnyModel apart = linear(numeric("Days"), random_effects("Subject"), random_slopes("Subject", numeric("Days")));
  check_against_lme4(apart.fit(reaction, sleep), "apart", "Subject");
  const AnyModel binary = logistic(numeric("Days"), random_effects("Subject"));
  check_against_lme4(binary.fit(ordinal(as_vector(sleep["Reaction"]).array() > 300), sleep), "binary", "Subject");
  const Covariates plates = test_data("penicillin");
  check_against_lme4(
      AnyModel(linear(random_effects("plate"), random_effects("sample"))).fit(exact(plates["diameter"]), plates),
      "crossed", "sample");
  Covariates pastes = test_data("pastes");
  pastes.add("cask",
             as_vector(pastes["sample"]) - 3 * as_vector(pastes["batch"])); // They are numbered anew in each batch.
  check_against_lme4(AnyModel(linear(random_effects({"batch", "cask"}), random_effects("batch")))
                         .fit(exact(pastes["strength"]), pastes),
                     "nested", "batch");

  const Vector profile = answer_of("slopes", "profile");
  for (Index k = 0; const Estimate& component : profile_variance_components(slopes, reaction, sleep)) {
    CHECK_THAT(component.interval.value_or(Interval{}).lower, near(profile[k++], 1e-4));
    CHECK_THAT(component.interval.value_or(Interval{}).upper, near(profile[k++], 1e-4));
  }
  const Fit intercepts = AnyModel(linear(numeric("Days"), random_effects("Subject"))).fit(reaction, sleep);
  const TestResult test = variance_tests(slopes, reaction, sleep).terms.at(0).test.value_or(TestResult{});
  const double statistic = classical("mixed")["slopes"]["test"];
  CHECK_THAT(test.statistic, near(statistic, 1e-7));
  CHECK_THAT(test.p_value, relatively_near((std::erfc(std::sqrt(statistic / 2)) + std::exp(-statistic / 2)) / 2, 1e-5));
  CHECK_THAT(likelihood_ratio_test(intercepts, slopes).p_value, relatively_near(test.p_value, 1e-5));
  const Fit held = apart.subject_to(coefficient("sd(Subject:Days)") == 0).fit(reaction, sleep);
  CHECK(likelihood_ratio_test(held, apart.fit(reaction, sleep)).on_boundary);
  CHECK_REFUSES(likelihood_ratio_test(AnyModel(linear(random_effects("Days"))).fit(reaction, sleep), slopes),
                "not nested");
  const Response two_days = reaction.weighted((as_vector(sleep["Days"]).array() - 4.5).abs() > 4);
  const Fit saturated =
      AnyModel(linear(numeric("Days"), random_effects("Subject", numeric("Days")))).fit(two_days, sleep);
  CHECK(to_string(saturated.summary()).find("do not determine the variances") != std::string::npos);
  CHECK(to_string(slopes.summary()).find("do not determine") == std::string::npos);
}

TEST_CASE("a variance of 0 is a result, with an interval and a test", "[mixed]") {
  const Covariates x{{"g", {1, 1, 2, 2, 3, 3}}};
  const Response y = exact({1, 5, 2, 4.5, 0.5, 6});
  for (const AnyModel& any : {AnyModel(linear(random_effects("g"))), AnyModel(weibull(gamma_frailty("g")))}) {
    const Fit fit = any.fit(y, x);
    CHECK(fit.summary().variance_components.at(0).value == 0);
    CHECK(unit_effects(fit).standard_errors.isZero());
    const Interval interval = profile_variance_components(fit, y, x).at(0).interval.value_or(Interval{});
    CHECK((interval.lower == 0 && interval.upper > 0.1 && interval.upper < 100));
    CHECK(variance_tests(fit, y, x).terms.at(0).test.value_or(TestResult{}).p_value == 1);
    CHECK_THAT(for_new_unit(fit).distribution().cdf(2), near(for_known_unit(fit).given({{"g", 1}}).cdf(2)));
  }
}

TEST_CASE("a local maximum at variances of 0 gives way to a higher one inside", "[mixed]") {
  const Covariates x{{"g", {1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 4, 4, 4, 5, 5, 6, 6, 7}},
                     {"h", {2, 2, 3, 2, 3, 1, 1, 3, 1, 2, 1, 2, 2, 1, 2, 2, 2, 2, 2}},
                     {"x",
                      {0.5, -1.79, -0.7, -1.45, -1.6, -1.56, 0.28, -1.49, -1.38, -0.01, 1.07, -1.55, 0.19, -1.3, 0.24,
                       0.96, 0.64, -1.05, 0.32}}};
  const Response y = exact({-0.18, -1.99, -1.95, -3.21, -5.11, -3.72, 0.36, -2.98, -1.02, -2.0, 1.57, -3.29, -1.04,
                            -1.48, 2.49, 0.91, -2.12, -3.27, 0.42});
  // That of lmer. Without the effects it is −31.02.
  CHECK_THAT(linear(numeric("x"), random_effects("g"), random_effects("h")).fit(y, x).log_likelihood(),
             near(-30.79986211, 1e-8));
}

TEST_CASE("neither the origin of a slope nor a tiny variance of it troubles the fit", "[mixed]") {
  Draws draws(3);
  const Eigen::ArrayXd unit = Eigen::ArrayXd::LinSpaced(3000, 0, 299.99).floor();
  const Eigen::ArrayXd t = draws.normals(3000);
  const Response y = exact((11 * unit).sin() + draws.normals(3000).array());
  const AnyModel any = linear(numeric("t"), random_effects("unit", numeric("t")));
  const Fit plain = any.fit(y, {{"unit", unit}, {"t", t}});
  const Fit far = any.fit(y, {{"unit", unit}, {"t", 1e3 * t + 1e8}});
  CHECK_THAT(far.log_likelihood(), near(plain.log_likelihood()));
  CHECK_THAT(1e3 * far.summary().variance_components[1].value,
             near(plain.summary().variance_components[1].value, 1e-6));
  CHECK(far.convergence().iterations < 15);
}

TEST_CASE("the errors for a known unit are those of Henderson's equations, where the variances are given", "[mixed]") {
  const Covariates x = test_data("pastes");
  const Fit fit = AnyModel(model(Normal(), Linear(), random_effects("batch"), random_effects("sample")))
                      .subject_to(coefficient("y") == 1)
                      .subject_to(coefficient("sd(batch)") == 2)
                      .subject_to(coefficient("sd(sample)") == 3)
                      .fit(exact(x["strength"]), x);
  Matrix design = Matrix::Zero(60, 41);
  for (Index i = 0; i < 60; ++i)
    design(i, 0) = design(i, 1 + static_cast<Index>(x["batch"][i])) =
        design(i, 11 + static_cast<Index>(x["sample"][i])) = 1;
  Matrix precision = design.transpose().lazyProduct(design);
  precision.diagonal().segment(1, 10).array() += 1 / 4.0;
  precision.diagonal().tail(30).array() += 1 / 9.0;
  Matrix inverse = Matrix::Identity(41, 41); // By Gauss and Jordan, since Eigen's solvers take long to compile.
  for (Index j = 0; j < 41; ++j) {
    for (Index i = 0; i < 41; ++i) {
      const double factor = (precision(i, j) - (i == j ? 1 : 0)) / precision(j, j);
      if (i != j) inverse.row(i) -= factor * inverse.row(j), precision.row(i) -= factor * precision.row(j);
    }
    inverse.row(j) /= precision(j, j), precision.row(j) /= Matrix(precision)(j, j);
  }
  const Vector weights = inverse.lazyProduct(design.row(7).transpose());
  const Curve median = confidence_intervals(for_known_unit(fit), Quantity::quantile, {0.5}, Row(x, 7));
  CHECK_THAT(median.estimate[0], near(design.lazyProduct(weights).dot(as_vector(x["strength"]))));
  CHECK_THAT(median.standard_error[0], near(std::sqrt(design.row(7).dot(weights)), 1e-6));
  CHECK_THAT(unit_effects(fit, "batch").standard_errors(2, 0), near(std::sqrt(inverse(3, 3)), 1e-6));
}
