#include <simulation/features.hpp>
#include <support/checks.hpp>

#include <mlt/io/json.hpp>

using namespace mlt;
using namespace support;

namespace {

// A cohort that enters between the ages of 50 and 70.
struct Cohort {
  simulation::Study study;
  simulation::Sample sample;

  explicit Cohort(std::uint64_t seed, Index rows = 600) {
    simulation::with_age_scale(study);
    study.rows = rows;
    sample = simulation::draw_sample(study, seed);
  }

  Response y() const { return simulation::response_of(sample); }
  Covariates x() const { return simulation::covariates_of(sample); }
  double first_entry() const { return std::ranges::min(sample, {}, &simulation::Subject::entry).entry; }
};

bool has_warning(const Fit& fit, WarningCode code) {
  return std::ranges::count(fit.summary().warnings, code, &Warning::code) > 0;
}

} // namespace

TEST_CASE("an automatic baseline describes those who outlast the first entry", "[model]") {
  const Cohort cohort(1, 2000);
  const Fit fit = cox(Automatic(), numeric("x")).fit(cohort.y(), cohort.x());
  const Summary summary = fit.summary();
  REQUIRE(summary.origin == cohort.first_entry());
  CHECK(summary.warnings.empty());
  CHECK(to_string(summary).find("conditional on surviving") != std::string::npos);
  const Distribution d = fit.given({{"x", 0}});
  CHECK(d.survival(*summary.origin) == 1);
  CHECK(d.hazard(40) == 0);
  CHECK_THAT(d.cdf(d.quantile(0.3)), near(0.3));
  CHECK_THAT(d.survival(70), near(std::exp(std::pow(*summary.origin / 73, 6) - std::pow(70.0 / 73, 6)), 0.04));
  CHECK(deserialise(serialise(fit)).given({{"x", 0}}).survival(70) == d.survival(70));

  // Other rows may enter or be censored earlier, but an event before the origin has no probability.
  const Covariates one{{"x", {0.0}}};
  CHECK_THAT(fit.log_likelihoods(start_stop({30.0}, {70.0}, {0.0}), one)[0], near(d.log_survival(70)));
  CHECK(fit.log_likelihoods(start_stop({30.0}, {40.0}, {0.0}), one)[0] == 0);
  CHECK_REFUSES(fit.log_likelihoods(start_stop({30.0}, {40.0}, {1.0}), one), "row 0", "first entry time");
}

TEST_CASE("the default Cox model moves its origin only where it would fail", "[model]") {
  const auto given_basis = cox(Bernstein(6, Axis::log), numeric("x"));
  int moved = 0;
  for (std::uint64_t seed = 35; seed <= 55; ++seed) {
    const Cohort cohort(seed);
    const Fit fit = cox(numeric("x")).fit(cohort.y(), cohort.x());
    const FitAttempt as_given = given_basis.try_fit(cohort.y(), cohort.x());
    CHECK(fit.summary().origin.has_value() != as_given.fit.has_value());
    const Fit expected = as_given.fit ? *as_given.fit : given_basis.from_first_entry().fit(cohort.y(), cohort.x());
    CHECK(fit.coefficients() == expected.coefficients());
    if (as_given.fit) continue;
    ++moved;
    CHECK(as_given.convergence.message.find("from_first_entry") != std::string::npos);
    CHECK(deserialise(serialise(fit)).given({{"x", 0}}).median() == fit.given({{"x", 0}}).median());
    CHECK(penalty_path(cox(numeric("x")), cohort.y(), cohort.x(), {.count = 5}).fits.size() == 5);
  }
  CHECK(moved > 0);
}

TEST_CASE("pooled strata start at the first entry if nobody was observed early, in any order of the rows", "[model]") {
  const auto pooled = cox(numeric("x"), pooled_strata("centre"));
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    Cohort cohort(seed, 300);
    const Fit fit = pooled.fit(cohort.y(), cohort.x());
    CHECK(fit.summary().origin == cohort.first_entry());
    std::ranges::reverse(cohort.sample);
    CHECK_THAT(pooled.fit(cohort.y(), cohort.x()).coefficient("x"), near(fit.coefficient("x"), 1e-6));
  }
}

TEST_CASE("from_first_entry fits the times since the first entry", "[model]") {
  const Cohort cohort(2);
  simulation::Sample since = cohort.sample;
  for (simulation::Subject& subject : since)
    for (double* const time : {&subject.entry, &subject.lower, &subject.upper}) *time -= cohort.first_entry();
  const auto spline = cox(NaturalSpline(2, Axis::log), numeric("x"));
  const Fit fit = spline.from_first_entry().fit(cohort.y(), cohort.x());
  const Fit by_hand = spline.fit(simulation::response_of(since), cohort.x());
  CHECK_THAT(fit.log_likelihood(), near(by_hand.log_likelihood(), 1e-9));
  CHECK_THAT(fit.given({{"x", 1}}).hazard(66), near(by_hand.given({{"x", 1}}).hazard(66 - cohort.first_entry()), 1e-6));
  CHECK(!spline.from_first_entry().fit(simulation::response_of(since), cohort.x()).summary().origin);
  CHECK_REFUSES(weibull().from_first_entry().fit(cohort.y()), "from_first_entry", "log axis");
}

TEST_CASE("results that depend on the time before the first entry get a warning", "[model]") {
  const Cohort cohort(3);
  const auto odds = model<Logistic>(Automatic(), numeric("x"));
  CHECK(has_warning(odds.fit(cohort.y(), cohort.x()), WarningCode::unobserved_start));
  CHECK(odds.from_first_entry().fit(cohort.y(), cohort.x()).summary().warnings.empty());
  CHECK(has_warning(cox(Bernstein(2, Axis::log)).fit(cohort.y()), WarningCode::unobserved_start));
  CHECK(log_logistic(numeric("x")).fit(cohort.y(), cohort.x()).summary().warnings.empty());
}

TEST_CASE("competing risks share the origin of a cause that has moved it", "[model]") {
  const Cohort cohort(4);
  Numbers cause;
  for (const simulation::Subject& subject : cohort.sample)
    cause.push_back(subject.upper == infinity ? 0 : subject.z < 0 ? 1 : 2);
  const CompetingEvents y = simulation::with_entries_and_weights(
      competing_events(simulation::column_of(cohort.sample, &simulation::Subject::lower), cause), cohort.sample);
  const EventDistribution d = competing_risks({{"1", cox(Automatic())}, {"2", weibull()}}).fit(y).distribution();
  CHECK(d.survival(cohort.first_entry()) == 1);
  CHECK_THAT(d.incidence(1, 75) + d.incidence(2, 75) + d.survival(75), near(1, 1e-8));
}

TEST_CASE("the sampler needs no long runs under delayed entry", "[model][slow]") {
  const Cohort cohort(5, 300);
  const Posterior posterior = sample_posterior(cox(numeric("x")), cohort.y(), cohort.x());
  CHECK(posterior.sampler().thinning <= 6);
  CHECK(posterior.summary().origin == cohort.first_entry());
  CHECK_THAT(posterior.coefficient("x"),
             near(weibull(numeric("x")).with_sign(Sign::plus).fit(cohort.y(), cohort.x()).coefficient("x"), 0.03));
}

TEST_CASE("an event just after the first entry does not stiffen the default baseline", "[model]") {
  Cohort cohort(4, 4000);
  cohort.study.recruit = [](simulation::Subject& subject, Draws& draws) {
    subject.entry = 50 + 5 * std::floor(4 * draws.uniform());
  };
  cohort.sample = simulation::draw_sample(cohort.study, 4);
  const auto fit = [&] { return cox(numeric("x")).from_first_entry().fit(cohort.y(), cohort.x()).given({{"x", 0}}); };
  const double before = fit().survival(60);
  simulation::Subject& first = *std::ranges::min_element(cohort.sample, {}, &simulation::Subject::entry);
  first.lower = first.upper = first.entry + 1e-6;
  CHECK_THAT(fit().survival(60), near(before, 0.01));
  CHECK_THAT(before, near(std::exp(std::pow(50.0 / 73, 6) - std::pow(60.0 / 73, 6)), 0.04));
}

TEST_CASE("a few early entrants, or an additive model, do not hide that the start is unobserved", "[model]") {
  Cohort cohort(3);
  const FitAttempt additive = additive_hazards(Bernstein(3, {.lower = 0})).try_fit(cohort.y());
  CHECK(has_warning(additive.fit.value(), WarningCode::unobserved_start));
  cohort.sample[0].entry = cohort.sample[1].entry = 0;
  CHECK(has_warning(cox(Automatic()).fit(cohort.y()), WarningCode::unobserved_start));
}
