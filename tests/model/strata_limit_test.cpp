#include <support/centres.hpp>
#include <support/checks.hpp>

#include <mlt/io/json.hpp>

using namespace mlt;
using namespace support;

namespace {

bool has_note(const Fit& fit, const std::string& words) {
  return std::ranges::any_of(fit.summary().notes,
                             [&](const std::string& note) { return note.find(words) != std::string::npos; });
}

Row in_centre(double centre) { return {{"centre", centre}, {"a", 0}, {"b", 0.5}}; }

} // namespace

TEST_CASE("a stratum without events or with one row leaves the shift as it was", "[model]") {
  for (const int centres : {2, 12}) {
    const Centres sound(60 * centres, centres);
    Centres data = sound;
    for (const double time : {0.2, 0.9, 1.4}) data.add(time, false, 50);
    data.add(0.7, true, 51);
    data.add(0.6, true, 52), data.add(0.3, false, 52);
    const auto any = cox(Bernstein(3, {0.01, 4}, Axis::log), strata("centre"), numeric("a"));
    const Fit expected = any.fit(sound.y(), sound.x());
    const Fit fit = deserialise(serialise(any.fit(data.y(), data.x())));
    CHECK_THAT(fit.coefficient("a"), near(expected.coefficient("a"), 1e-7));
    CHECK_THAT(fit.standard_error("a").value_or(0), near(expected.standard_error("a").value_or(1), 1e-6));
    CHECK_THAT(fit.aic(), near(expected.aic()));
    CHECK(has_note(fit, "survival is 1 (1 of " + std::to_string(centres + 3) + ", with 3 rows): 'centre=50'"));
    CHECK(has_note(fit, "with 3 rows): 'centre=51', 'centre=52'"));

    CHECK(fit.given(in_centre(50)).survival(1) == 1);
    CHECK(fit.given(in_centre(50)).median() == infinity);
    CHECK(fit.given(in_centre(50)).restricted_mean(2) == 2);
    CHECK(!confidence_intervals(fit, Quantity::survival, {1}, in_centre(50)).determined[0]);
    CHECK_FAILS(Undetermined, fit.given(in_centre(51)), "'centre=51'", "unbounded");
    CHECK_FAILS(Undetermined, fit.coefficient("B0(y):centre=50"), "no event");
    CHECK(!fit.standard_error("B1(y):centre=52"));

    CHECK_THAT(fit.log_likelihoods(data.y(), data.x()).sum(), near(fit.log_likelihood()));
    CHECK(fit.log_likelihoods(exact({1}), in_centre(50).covariates())[0] == -infinity);
    CHECK(cox_snell_residuals(fit, data.y(), data.x()).tail(6).isZero());
    CHECK_THAT(sandwich(fit, data.y(), data.x()).standard_error("a").value_or(0),
               near(sandwich(expected, sound.y(), sound.x()).standard_error("a").value_or(1), 1e-6));
    CHECK_THAT(profile_interval(fit, "a", data.y(), data.x()).lower,
               near(profile_interval(expected, "a", sound.y(), sound.x()).lower, 1e-6));
    CHECK(bootstrap(fit, data.y(), data.x(), {.replicates = 3}).failures.empty());
    const auto wider = cox(Bernstein(3, {0.01, 4}, Axis::log), strata("centre"), numeric("a"), numeric("b"));
    CHECK_THAT(score_test(fit, wider, data.y(), data.x()).statistic,
               near(score_test(expected, wider, sound.y(), sound.x()).statistic, 1e-4));
    CHECK_REFUSES(
        likelihood_ratio_test(cox(Bernstein(3, {0.01, 4}, Axis::log), numeric("a")).fit(data.y(), data.x()), fit),
        "leaves out 0 rows", "one 3");
    CHECK(cross_validate(any, data.y(), data.x(), {.folds = 3, .path = {.count = 3}}).best > 0);
  }
}

TEST_CASE("each stratum's step function is its own Kaplan-Meier curve", "[model]") {
  Centres data(90, 3);
  data.add(0.5, false, 3), data.add(0.4, true, 4), data.add(9, true, 0);
  const Fit fit = model<Logistic>(UnitVector(), strata("centre")).fit(data.y(), data.x());
  const Vector grid = Vector::LinSpaced(40, 0, 10);
  for (int centre = 0; centre < 5; ++centre) {
    const Vector own = (as_vector(data.centre).array() == centre).cast<double>();
    const Distribution expected = nonparametric().fit(data.y().weighted(own)).distribution();
    const Distribution found = fit.given(in_centre(centre));
    CAPTURE(centre);
    CHECK(distance(found.survival(grid), expected.survival(grid)) < 1e-9);
    CHECK(found.quantile({0.01, 0.41, 0.999}) == expected.quantile({0.01, 0.41, 0.999}));
  }
}

TEST_CASE("stratified steps give the shift and the error of a regression on the risk sets", "[model]") {
  Centres data(160, 4);
  for (double& time : data.time) time = std::ceil(20 * time);
  Numbers failed, a, set;
  for (std::size_t i = 0; i < data.time.size(); ++i) {
    for (int time = 1; time <= data.time[i]; ++time) {
      int events = 0;
      int at_risk = 0;
      for (std::size_t j = i % 4; j < data.time.size(); j += 4)
        at_risk += data.time[j] >= time ? 1 : 0, events += data.time[j] == time && data.event[j] == 1 ? 1 : 0;
      if (events == 0 || events == at_risk) continue;
      failed.push_back(time == data.time[i] ? data.event[i] : 0), a.push_back(data.a[i]),
          set.push_back(4 * time + data.centre[i]);
    }
  }
  const Fit expected = cloglog(numeric("a"), factor("set")).fit(ordinal(failed), {{"a", a}, {"set", set}});
  const Fit fit = proportional_hazards(numeric("a"), strata("centre")).fit(data.y(), data.x());
  CHECK_THAT(fit.log_likelihood(), near(expected.log_likelihood()));
  CHECK(fit.degrees_of_freedom() == expected.degrees_of_freedom());
  CHECK_THAT(fit.coefficient("a"), near(expected.coefficient("a"), 1e-7));
  CHECK_THAT(fit.standard_error("a").value_or(0), near(expected.standard_error("a").value_or(1), 1e-7));
  CHECK(fit.summary().warnings.empty()); // That the strata end at different times is no fault.
  CHECK(bootstrap(fit, data.y(), data.x(), {.replicates = 3}).failures.empty());
  const auto wider = proportional_hazards(numeric("a"), numeric("b"), strata("centre"));
  CHECK_THAT(score_test(fit, wider, data.y(), data.x()).statistic,
             near(likelihood_ratio_test(fit, wider.fit(data.y(), data.x())).statistic, 0.05));
}

TEST_CASE("a level that a stratum lacks has probability 0 there", "[model]") {
  const Covariates x{{"centre", {0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3}}};
  const Fit fit =
      proportional_odds(strata("centre", {0, 1, 2, 3, 4})).fit(ordinal({0, 1, 2, 3, 1, 1, 2, 0, 3, 3, 2}), x);
  CHECK(distance(fit.given({{"centre", 1}}).density({0, 1, 2, 3}), Vector{{0, 2.0 / 3, 1.0 / 3, 0}}) < 1e-9);
  CHECK(distance(fit.given({{"centre", 2}}).density({0, 1, 2, 3}), Vector{{1.0 / 3, 0, 0, 2.0 / 3}}) < 1e-9);
  CHECK(fit.given({{"centre", 3}}).density({0, 1, 2, 3}) == Vector{{0, 0, 1, 0}});
  CHECK(fit.degrees_of_freedom() == 5);
  CHECK(has_note(fit, "lack the first or last levels"));
  CHECK_FAILS(Undetermined, fit.given({{"centre", 4}}), "no rows");
}

TEST_CASE("a stratum whose intervals only touch keeps the one number that they determine", "[model]") {
  const Response y =
      interval_censored({1, 2, 3.5, -infinity, 0, 2, 2, 2, 1, 0}, {1, 2, 3.5, 2, 2, 5, infinity, 7, 4, 3});
  const Fit fit = linear(strata("centre")).fit(y, {{"centre", {0, 0, 0, 1, 1, 1, 1, 1, 2, 2}}});
  CHECK(distance(fit.given({{"centre", 1}}).cdf({0, 2, 5}), Vector{{0, 0.4, 1}}) < 1e-9);
  CHECK_FAILS(Undetermined, fit.given({{"centre", 1}}).cdf(3), "y = 3", "'centre=1'");
  CHECK(fit.given({{"centre", 2}}).cdf({1, 3}) == Vector{{0, 1}});
  CHECK_FAILS(Undetermined, fit.given({{"centre", 2}}).median(), "quantile");
}

TEST_CASE("a stratum whose risk set runs empty does not hold up the others", "[model]") {
  Centres data(200, 2);
  Numbers entry(200, 0.0);
  data.add(0.1, true, 2), data.add(0.8, true, 2), data.add(0.9, false, 2, 0.5);
  entry.insert(entry.end(), {0, 0.5, 0.5});
  const Fit fit = proportional_hazards(numeric("a"), strata("centre")).fit(data.y().truncated_below(entry), data.x());
  CHECK(fit.given(in_centre(2)).survival(0.2) < 1e-9);
  CHECK_THAT(fit.coefficient("a"), near(0.5, 0.1));
}

TEST_CASE("a stratum that runs away under a restriction is named, and the others have their limit", "[model]") {
  for (const int centres : {3, 300}) {
    const Centres sound(20 * centres, centres);
    Centres data = sound;
    data.add(0.5, false, 999), data.add(0.8, false, 999);
    const auto any = weibull(strata("centre"), numeric("a"));
    const Fit fit = any.subject_to(coefficient("centre=999") <= 0).fit(data.y(), data.x());
    CHECK(has_note(fit, "diverge (1 of"));
    CHECK_FAILS(Undetermined, fit.given(in_centre(999)), "diverge");
    CHECK_THAT(fit.coefficient("a"), near(any.fit(sound.y(), sound.x()).coefficient("a"), 1e-7));
  }
}

TEST_CASE("a model whose strata all lack a maximum has none", "[model]") {
  CHECK_FAILS(FitFailure,
              weibull(strata("centre")).fit(right_censored({1, 2, 3, 4}, {0, 0, 0, 0}), {{"centre", {0, 0, 1, 1}}}),
              "no finite maximum");
}

TEST_CASE("a stratum that runs away under delayed entry does not stop the fit", "[model]") {
  for (const int centres : {2, 300}) {
    const Centres sound(20 * centres, centres);
    Centres data = sound;
    Numbers entry(sound.time.size(), 0.0);
    data.add(0.434, false, 999), data.add(0.153, true, 999); // Its hazard would fall faster than these laws allow.
    entry.insert(entry.end(), {0.089, 0.138});
    const Response y = data.y().truncated_below(entry);
    for (const AnyModel& any :
         {AnyModel(weibull(strata("centre"), numeric("a"))), AnyModel(log_normal(strata("centre"), numeric("a")))}) {
      const Fit fit = any.fit(y, data.x());
      const Fit expected = any.fit(sound.y(), sound.x());
      CHECK(has_note(fit, "diverge (1 of"));
      CHECK_THAT(fit.coefficient("a"), near(expected.coefficient("a"), 1e-5));
      CHECK_THAT(fit.standard_error("a").value_or(0), near(expected.standard_error("a").value_or(1), 1e-3));
      CHECK(cox_snell_residuals(fit, y, data.x()).allFinite());
    }
  }
}

TEST_CASE("an exponential model gives each stratum its events over its time at risk", "[model]") {
  const Response y = right_censored({1, 2, 3, 4, 5, 7, 2, 8}, {1, 1, 0, 1, 1, 1, 0, 1});
  const Fit fit = deserialise(serialise(exponential(strata("centre")).fit(y, {{"centre", {0, 0, 0, 1, 1, 1, 2, 3}}})));
  const Numbers rates{2.0 / 6, 3.0 / 16, 0, 1.0 / 8};
  for (std::size_t s = 0; s < rates.size(); ++s)
    CHECK_THAT(fit.given(in_centre(static_cast<double>(s))).hazard(2.5), near(rates[s]));
  CHECK(fit.degrees_of_freedom() == 3);
}

TEST_CASE("a stratum's steps have their intervals also at the times of other strata", "[model]") {
  const Response y = right_censored({1, 5, 9, 2, 3, 4, 6, 7, 8, 10}, {1, 1, 1, 1, 1, 1, 1, 1, 1, 0});
  const Fit fit = proportional_hazards(strata("centre")).fit(y, {{"centre", {0, 0, 0, 1, 1, 1, 1, 1, 1, 1}}});
  const Vector grid = Vector::LinSpaced(8, 1, 8);
  const Curve found = confidence_intervals(fit, Quantity::survival, grid, in_centre(0));
  const Curve alone = confidence_intervals(proportional_hazards().fit(exact({1, 5, 9})), Quantity::survival, grid);
  CHECK(distance(found.lower, alone.lower) < 1e-7);
  CHECK(distance(found.upper, alone.upper) < 1e-7);
}

TEST_CASE("step functions in strata of a few dozen rows exaggerate an effect, and warn of it", "[model]") {
  const auto fit_of = [](int centres) {
    const Centres data(600, centres);
    return proportional_hazards(numeric("a"), strata("centre")).fit(data.y(), data.x());
  };
  CHECK(has_note(fit_of(30), "too small"));
  CHECK(fit_of(10).summary().warnings.empty());
}

TEST_CASE("small strata leave the tests of nested models as they are", "[model]") {
  const Centres data(160, 20);
  const auto narrow = cox(strata("centre"), numeric("a"));
  const auto wide = cox(strata("centre"), numeric("a"), numeric("b"));
  const Fit fit = narrow.fit(data.y(), data.x());
  CHECK_THAT(score_test(fit, wide, data.y(), data.x()).statistic,
             near(likelihood_ratio_test(fit, wide.fit(data.y(), data.x())).statistic, 0.05));

  const Centres more(400, 30);
  const Response grades = ordinal((3 * as_vector(more.time)).array().floor().min(4));
  const Vector arm = as_vector(more.b).array().round();
  const Covariates x = Covariates(more.x()).add("arm", arm);
  CHECK(likelihood_ratio_test(proportional_odds(strata("centre"), numeric("arm")).fit(grades, x),
                              proportional_odds(strata("centre"), varying(numeric("arm"))).fit(grades, x))
            .degrees_of_freedom == 3);
}
