#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

namespace {

std::string notes_of(const Fit& fit) {
  std::string all;
  for (const std::string& note : fit.summary().notes) all += note + '\n';
  return all;
}

// Weibull times with a log hazard ratio of 0.7.
struct Lifetimes {
  Covariates x;
  Eigen::ArrayXd time;
  Eigen::ArrayXd end;

  explicit Lifetimes(Index rows, std::uint64_t seed = 1) : time(rows), end(rows) {
    Draws draws(seed);
    x = {{"x", draws.normals(rows)}};
    for (Index i = 0; i < rows; ++i) {
      time[i] = std::pow(-std::log(draws.uniform()) / std::exp(0.7 * x["x"][i]), 1 / 1.5);
      end[i] = -3 * std::log(draws.uniform());
    }
  }
};

} // namespace

TEST_CASE("a sound fit has no note at any size, however it was observed", "[fit]") {
  for (const Index rows : {15, 60, 400, 30'000}) {
    for (std::uint64_t seed = 1; seed <= (rows > 1000 ? 1 : 5); ++seed) {
      const Lifetimes data(rows, seed);
      const Eigen::ArrayXd entry = data.end / 10;
      for (const Response& y : {exact(data.time), right_censored(data.time.min(data.end), data.time <= data.end),
                                exact((2 * data.time).ceil()).rounded(1, Rounding::up),
                                exact(data.time).truncated_below(entry).weighted(data.time > entry),
                                exact(data.time).with_sampling_weights(100 * data.end)})
        CHECK_THAT(notes_of(weibull(numeric("x")).fit(y, data.x)),
                   !Catch::Matchers::Matches("[^]*(not fit|ties|flat)[^]*"));
    }
  }
}

TEST_CASE("a baseline that does not fit gets a note, and the remedy none", "[fit]") {
  for (const Index rows : {300, 20'000}) {
    const Lifetimes data(rows);
    const Eigen::ArrayXd split = data.time + 6 * (data.end > 2).cast<double>();
    for (const Response& y : {exact(split), right_censored(split.min(7), split <= 7)}) {
      CHECK_THAT(notes_of(weibull().fit(y)), Catch::Matchers::Matches("The model does not fit.*Automatic.*\n"));
      CHECK(notes_of(weibull(Automatic()).fit(y)).empty());
    }
  }
}

TEST_CASE("misfit shows among rare events, and after single inspections", "[fit]") {
  const Lifetimes data(20'000);
  const Eigen::ArrayXd early = (data.end < 0.05).select(data.end, 8 * data.time + 0.5);
  CHECK_THAT(notes_of(exponential().fit(right_censored(early.min(1), early <= 1))),
             Catch::Matchers::Matches(".*not fit.*\n"));
  const Eigen::ArrayXd split = (data.time > 1).select(2, Eigen::ArrayXd::Constant(20'000, 0.2));
  const Response inspected = interval_censored((split <= data.end / 3).select(0, data.end / 3),
                                               (split <= data.end / 3).select(data.end / 3, infinity));
  CHECK_THAT(notes_of(weibull().fit(inspected)), Catch::Matchers::Matches(".*not fit.*\n"));
}

TEST_CASE("heavy ties get a note, and their intervals give the true curve", "[fit]") {
  for (const Index rows : {400, 20'000}) {
    const Lifetimes data(rows);
    const Response periods = right_censored((2 * data.time).ceil().min(4), data.time <= 2);
    CHECK_THAT(notes_of(cox(numeric("x")).fit(periods, data.x)),
               Catch::Matchers::Matches("[^]*heavy ties.*rounded[^]*"));
    const Fit fit = cox(Automatic(), numeric("x")).fit(periods.rounded(1, Rounding::up), data.x);
    CHECK(notes_of(fit).empty());
    CHECK_THAT(fit.given({{"x", 0}}).survival(2), near(std::exp(-1), 0.05));
  }
}

TEST_CASE("mass at either end of the sample space gets a note, and the remedy none", "[fit]") {
  const Lifetimes data(300);
  const Response visits = exact(data.time).grouped({1, 2});
  const Fit flat_below = cox(Bernstein(3, Axis::log)).subject_to(coefficient(0) == coefficient(1)).fit(visits);
  const std::string share = std::to_string(std::lround(100 * flat_below.distribution().cdf(0)));
  CHECK_THAT(notes_of(flat_below),
             Catch::Matchers::Matches(".*lower end, which puts " + share + "% of the probability at 0[^]*"));
  CHECK(notes_of(cox(Automatic()).fit(visits)).empty());

  const Response cured = right_censored((data.end > 2).select(30, data.time), data.end <= 2);
  CHECK_THAT(notes_of(cox().fit(cured)), Catch::Matchers::Matches(".*upper end.*at inf.*\n"));
  CHECK(cox(Automatic()).fit(cured).distribution().upper_quantile(0.01) < infinity);
}

TEST_CASE("strata that are too small for their coefficients get a note", "[fit]") {
  Lifetimes data(600);
  const Eigen::ArrayXd row = Eigen::ArrayXd::LinSpaced(600, 0, 599);
  data.x.add("six", (row / 6).floor()).add("hundred", (row / 100).floor());
  for (const AnyBasis& basis : {AnyBasis(Bernstein(6, Axis::log)), AnyBasis(Log()), AnyBasis(Automatic())}) {
    CHECK_THAT(notes_of(cox(basis, strata("six"), numeric("x")).fit(exact(data.time), data.x)),
               Catch::Matchers::Matches("[^]*strata are too small.* for 6 events[^]*"));
    CHECK(notes_of(cox(basis, strata("hundred"), numeric("x")).fit(exact(data.time), data.x)).empty());
  }
}

TEST_CASE("rounded and grouped values are their intervals", "[data]") {
  const Column y{0, 0.1, 0.3, 0.3, 0.7, 1.2};
  const Column event{1, 1, 1, 0, 1, 1};
  const auto same = [](const AnyModel& any, const Response& a, const Response& b) {
    CHECK(distance(any.fit(a).coefficients(), any.fit(b).coefficients()) < 1e-9);
  };
  same(linear(), right_censored(y, event).rounded(0.1),
       interval_censored({-0.05, 0.05, 0.25, 0.3, 0.65, 1.15}, {0.05, 0.15, 0.35, infinity, 0.75, 1.25}));
  for (const AnyModel& any : {AnyModel(weibull()), AnyModel(cox(Automatic()))})
    same(any, exact(y).rounded(0.1),
         interval_censored({0, 0.05, 0.25, 0.25, 0.65, 1.15}, {0.05, 0.15, 0.35, 0.35, 0.75, 1.25}));
  same(linear(), exact(y).rounded(1, Rounding::down), interval_censored(y, as_vector(y).array() + 1));
  same(linear(), exact(y).grouped({0, 0.3, 1}),
       interval_censored({-infinity, 0, 0, 0, 0.3, 1}, {0, 0.3, 0.3, 0.3, 1, infinity}));
  CHECK(nonparametric().fit(exact({0.1, 0.2, 0.3, 0.6, 0.7}).rounded(0.1)).levels().size() == 5);
  CHECK_REFUSES(exact(y).rounded(0), "'width'");
  CHECK_REFUSES(exact(y).grouped({1, 1}), "'breaks', entry 1");
  CHECK_REFUSES(count_regression().fit(count({1, 2}).rounded(1)), "count_between");
}

TEST_CASE("warnings have codes, and routine remarks are none", "[fit]") {
  const Gbsg2 data;
  const Summary robust = sandwich(cox(Automatic(), factor("horTh")).fit(data.y, data.x), data.y, data.x).summary();
  CHECK((!robust.notes.empty() && robust.warnings.empty()));
  const Summary skewed = linear().fit(exact(Draws(1).normals(500).col(0).array().exp())).summary();
  REQUIRE(skewed.warnings.size() == 1);
  CHECK(skewed.warnings[0].code == WarningCode::poor_fit);
  CHECK(skewed.notes == std::vector{skewed.warnings[0].message});
}
