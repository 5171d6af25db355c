#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

TEST_CASE("the Brier score and the AUC weigh rows by the inverse chance of being uncensored", "[report]") {
  // Censoring survives time 2 with probability 2/3, since the event there comes first. So the weights of the events
  // are 1, 1 and 3/2, and that of the last row 3/2.
  const Response y = right_censored({1, 2, 2, 3, 5}, {1, 1, 0, 1, 0});
  const Covariates x{{"x", {2, 0, 9, 1, 1}}};
  const ConditionalDistribution truth = weibull(numeric("x")).with_coefficients({-2, 1, -0.5});
  const auto s = [](double value) { return std::exp(-4 * std::exp(value / 2 - 2)); };
  const double brier = (s(2) * s(2) + s(0) * s(0) + 1.5 * s(1) * s(1) + 1.5 * (1 - s(1)) * (1 - s(1))) / 5;
  CHECK_THAT(brier_score(truth, {4}, y, x)[0], near(brier));
  CHECK_THAT(time_dependent_auc(truth, {4}, y, x)[0], near((1 + 1.5 / 2) / 3.5));
  const ConditionalDistribution certain =
      weibull(numeric("x")).with_coefficients({4, 1, -0.5}); // Every CDF rounds to 1.
  CHECK(time_dependent_auc(certain, {4}, y, x) == time_dependent_auc(truth, {4}, y, x));
  const Vector scores = brier_score(truth, {0, 1, 4, 5}, y, x);
  CHECK(scores[0] == 0);
  CHECK_THAT(integrated_brier_score(truth, {0, 1, 4}, y, x), near((scores[1] / 2 + 1.5 * (scores[1] + scores[2])) / 4));

  CHECK_FAILS(Undetermined, brier_score(truth, {6}, y, x), "at 6", "no row is under observation");
  CHECK_FAILS(Undetermined, time_dependent_auc(truth, {0.5}, y, x), "no row has had its event");
  CHECK_REFUSES(integrated_brier_score(truth, {2, 1}, y, x), "increase");
  CHECK_REFUSES(brier_score(truth, {1}, left_censored({1, 2, 3, 4, 5}, {1, 0, 1, 1, 1}), x), "row 1", "Brier");
  CHECK_FAILS(Undetermined, brier_score(truth, {1}, exact({1, 3, 3, 4, 5}).truncated_below({0, 2, 2, 2, 2}), x),
              "runs empty at 1");
}

TEST_CASE("under censoring and delayed entry they estimate those of the whole population", "[report][threads]") {
  // Half of the rows have the hazard 1/2, and the others 2.
  Draws draws(3);
  Numbers time, event, entry, group;
  while (time.size() < 20000) {
    const double g = draws.uniform() < 0.5 ? 0 : 1;
    const double t = -std::log(draws.uniform()) / (0.5 + 1.5 * g);
    const double start = std::max(0.0, 2 * draws.uniform() - 1);
    const double end = start + 2 * draws.uniform();
    if (t <= start) continue;
    time.push_back(std::min(t, end)), event.push_back(t <= end ? 1 : 0), entry.push_back(start), group.push_back(g);
  }
  const ConditionalDistribution truth = weibull(numeric("g")).with_coefficients({std::log(0.5), 1, -std::log(4.0)});
  const Response y = start_stop(entry, time, event);
  const double low = std::exp(-0.4);
  const double high = std::exp(-1.6);
  const Vector brier = brier_score(truth, {0.8, 1}, y, {{"g", group}}, {.threads = 2});
  CHECK(brier == brier_score(truth, {0.8, 1}, y, {{"g", group}}));
  CHECK_THAT(brier[0], near((low * (1 - low) + high * (1 - high)) / 2, 0.006));
  CHECK_THAT(time_dependent_auc(truth, {0.8}, y, {{"g", group}})[0],
             near(((1 - high) / (2 - low - high) + low / (low + high)) / 2, 0.012));
}

TEST_CASE("for a binary response they are the usual Brier score and AUC", "[report]") {
  const Covariates x = test_data("birthwt");
  const Response y = ordinal(x["low"]);
  const Fit fit = logistic(numeric("lwt"), numeric("smoke")).fit(y, x);
  const Vector risk = as_vector(fit.predict(x, [](const Distribution& d) { return d.survival(0); }));
  CHECK_THAT(brier_score(fit, {0}, y, x)[0], near((risk - as_vector(x["low"])).squaredNorm() / 189));
  CHECK_THAT(time_dependent_auc(fit, {0}, y, x)[0], near(concordance(fit, y, x).value));
}

TEST_CASE("the probabilistic index, the ROC curve and the overlap have their closed forms", "[report]") {
  const double shift = GENERATE(0.0, 0.7, -3.0, 9.0);
  const auto phi = [](double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; };
  const auto normal = box_cox(Bernstein(3, {0, 10}), numeric("x")).with_coefficients({-2, -1.9, 1, 2, shift});
  const Distribution a = normal.given({{"x", 0}});
  const Distribution b = normal.given({{"x", 1}});
  CHECK_THAT(probabilistic_index(a, b), near(phi(shift / std::numbers::sqrt2)));
  CHECK_THAT(overlap(a, b), near(2 * phi(-std::abs(shift) / 2)));
  CHECK(distance(roc_curve(a, b, {0, phi(-1), 1}), Eigen::Vector3d(0, phi(shift - 1), 1)) < 1e-9);

  const auto hazards = weibull(numeric("x")).with_coefficients({-1, 2, shift});
  CHECK_THAT(probabilistic_index(hazards.given({{"x", 0}}), hazards.given({{"x", 1}})),
             near(1 / (1 + std::exp(-shift))));

  // Two normal densities of one mean cross twice.
  const double ratio = 2 + std::abs(shift);
  const double crossing = std::sqrt(2 * std::log(ratio) / (1 - 1 / (ratio * ratio)));
  CHECK_THAT(overlap(linear().with_coefficients({0, 1}).distribution(),
                     linear().with_coefficients({0, 1 / ratio}).distribution()),
             near(2 * phi(-crossing) + 2 * phi(crossing / ratio) - 1));
}

TEST_CASE("values with mass tie", "[report]") {
  const Distribution a = nonparametric().fit(right_censored({1, 2, 2, 4}, {1, 1, 1, 0})).distribution();
  const Distribution b = nonparametric().fit(right_censored({2, 3, 5, 5}, {1, 1, 0, 0})).distribution();
  CHECK_THAT(probabilistic_index(a, b), near(0.25 + 0.5 * 0.875 + 0.25 * 0.25, 1e-7));
  CHECK_THAT(overlap(a, b), near(0.25 + 0.25, 1e-7));
  CHECK(distance(roc_curve(a, b, {0.125, 0.5}), Eigen::Vector2d(0.25, 0.875)) < 1e-7);

  const auto counts = count_regression(Bernstein(1, {0, 20}), numeric("x")).with_coefficients({-2, 3, 1.5});
  const Distribution few = counts.given({{"x", 0}});
  const Distribution more = counts.given({{"x", 1}});
  double index = 0;
  double shared = 0;
  for (int k = 0; k < 400; ++k) {
    index += few.density(k) * (more.survival(k) + more.density(k) / 2);
    shared += std::min(few.density(k), more.density(k));
  }
  CHECK_THAT(probabilistic_index(few, more), near(index));
  CHECK_THAT(overlap(few, more), near(shared));

  const Distribution flat = cox(Bernstein(3, {1, 9}, Axis::log)).with_coefficients({-1, -1, 0, 0}).distribution();
  CHECK_THAT(probabilistic_index(flat, flat), near(0.5));
  CHECK_THAT(overlap(flat, flat), near(1));
  CHECK_REFUSES(overlap(flat, few), "masses");
  CHECK_REFUSES(roc_curve(a, b, {2}), "'grid' is 2");
  CHECK_REFUSES(probabilistic_index(a, proportional_odds().fit(ordinal({"x", "y"})).distribution()),
                "different levels");
}
