#include <support/classical.hpp>
#include <support/relapses.hpp>

#include <mlt/states/across_transitions.hpp>

#include <boost/math/quadrature/tanh_sinh.hpp>

using namespace mlt;
using namespace support;

namespace {

// The fit with one standardised coefficient of one transition moved.
MultiStateFit moved(const MultiStateFit& fit, std::size_t transition, Index coefficient, double step) {
  detail::HazardsRecord record = record_of(fit);
  Fit& own = record.fits[transition];
  detail::Estimates estimates = static_cast<const detail::Estimates&>(parameters_of(own));
  estimates.phi[coefficient] += step;
  own = Fit({parameters_of(own).design, estimates}, static_cast<const detail::FitRecord&>(state_of(own)));
  return {record, counts_of(fit)};
}

// The delta method with central differences.
template <class Function>
double error_by_differences(const MultiStateFit& fit, const Function& function) {
  std::vector<Vector> gradients;
  for (const Fit& own : record_of(fit).fits) {
    Vector gradient(own.coefficients().size());
    for (Index j = 0; j < gradient.size(); ++j)
      gradient[j] =
          (function(moved(fit, gradients.size(), j, 1e-4)) - function(moved(fit, gradients.size(), j, -1e-4))) / 2e-4;
    gradients.push_back(gradient);
  }
  return detail::AcrossTransitions(record_of(fit), gradients).standard_error(false).value_or(infinity);
}

EventHistories of_one_subject(const Column& start, const Column& stop, const Column& from, const Column& to) {
  return event_histories(Vector::Ones(start.size()), start, stop, from, to, {{"well", "ill", "dead"}});
}

} // namespace

TEST_CASE("a multi-state model without covariates is the estimate of survfit", "[events][states]") {
  const Covariates x = example_data("mgus_states");
  const auto model = multi_state(nonparametric(formula("Surv(start, stop, to) ~ male")));
  const MultiStateFit fit = model.fit(x).sandwich(model.response(x), x);
  CHECK(fit.states() == std::vector<std::string>{"well", "ill", "dead"});
  CHECK(fit.summary().counts.row(0) == Eigen::RowVector4d(0, 115, 860, 409));
  CHECK(!record_of(fit).certain[2].empty());
  for (int male = 0; male < 2; ++male) {
    const nlohmann::json& expected = classical("states_by_sex")[male];
    const Row row{{"male", male}};
    for (std::size_t s = 0; s < 3; ++s) {
      const Curve curve = state_probability_intervals(fit, fit.states()[s], {12, 60, 240}, row);
      CHECK(distance(curve.estimate, as_vector(expected["probabilities"][s].get<Numbers>())) < 1e-8);
      CHECK(distance(curve.standard_error, as_vector(expected["errors"][s].get<Numbers>())) < 1e-7);
    }
    CHECK(distance(fit.given(row).times_in_states(240), as_vector(expected["spent"].get<Numbers>())) < 1e-8);
  }
}

TEST_CASE("constant hazards give the matrix exponential on either clock", "[events][states]") {
  const StateClock clock = GENERATE(StateClock::forward, StateClock::reset);
  const Relapses data(200, clock);
  const MultiStateFit fit = multi_state(exponential(), clock).fit(data.y).starting_from("ill", 2, 0.5);
  const StateDistribution d = fit.distribution();
  const auto rate = [&](const char* from, const char* to) { return d.hazard(from, to, 1); };
  const Eigen::Matrix2d q{{-rate("well", "ill") - rate("well", "dead"), rate("well", "ill")},
                          {rate("ill", "well"), -rate("ill", "well") - rate("ill", "dead")}};
  const double spread = std::sqrt(q.trace() * q.trace() / 4 - q(0, 0) * q(1, 1) + q(0, 1) * q(1, 0));
  const Eigen::Matrix2d one = Eigen::Matrix2d::Identity();
  const Eigen::Matrix2d inverse = (q.trace() * one - q) / (q.trace() * q.trace() / 4 - spread * spread);
  const double tolerance = clock == StateClock::forward ? 1e-11 : 1e-6;
  for (const double span : {1e-3, 1.0, 10.0, 1e3, 1e200}) {
    const double a = q.trace() / 2 + spread;
    const double b = q.trace() / 2 - spread;
    const Eigen::Matrix2d p = (std::exp(a * span) * (q - b * one) - std::exp(b * span) * (q - a * one)) / (a - b);
    CAPTURE(clock, span);
    CHECK(distance(d.probabilities(2 + span).head(2), p.row(1).transpose()) < tolerance);
    CHECK(distance(d.times_in_states(2 + span).head(2), (inverse * (p - one)).row(1).transpose()) < tolerance);
  }
  CHECK(d.probabilities(1) == Eigen::Vector3d(0, 1, 0));
  CHECK_THAT(d.probability("dead", infinity), near(1, tolerance));
  CHECK_THAT(fit.log_likelihoods(data.y).sum(), near(fit.log_likelihood()));
}

TEST_CASE("the probability of illness is its integral, although the hazards have poles", "[events][states]") {
  const StateClock clock = GENERATE(StateClock::forward, StateClock::reset);
  const Relapses data(300, clock);
  // Only the first illness counts, and a recovery ends it.
  std::vector<Index> rows;
  std::vector<std::string> ends;
  for (Index row = 0; row < data.y.size(); ++row) {
    const bool is_first = row < 2 || data.table["id"][row] != data.table["id"][row - 2];
    ends.push_back(*detail::label_at(data.table["to"], row));
    if (is_first) rows.push_back(row);
  }
  std::ranges::replace(ends, "well", "recovered");
  const auto part = [&](const Column& column) { return picked(column, rows); };
  const MultiStateFit fit = multi_state(weibull(), clock)
                                .fit(event_histories(part(data.table["id"]), part(data.table["start"]),
                                                     part(data.table["stop"]), part(data.table["from"]), part(ends)));
  const auto of = [&](const char* from, const char* to) { return fit.transition(from, to).distribution(); };
  const auto stays_ill = [&](double time) {
    return of("ill", "dead").survival(time) * of("ill", "recovered").survival(time);
  };
  for (const double time : {0.01, 1.0, 6.0}) {
    const auto integrand = [&](double onset) {
      return of("well", "ill").density(onset) * of("well", "dead").survival(onset) *
             (clock == StateClock::reset ? stays_ill(time - onset) : stays_ill(time) / stays_ill(onset));
    };
    CHECK_THAT(fit.distribution().probability("ill", time),
               near(boost::math::quadrature::tanh_sinh<double>().integrate(integrand, 0.0, time),
                    clock == StateClock::forward ? 1e-11 : 3e-6));
  }
}

TEST_CASE("state probabilities sum to 1, and simulated histories follow them", "[events][states][slow]") {
  const StateClock clock = GENERATE(StateClock::forward, StateClock::reset);
  const auto [model, unit] = GENERATE(table<AnyModel, double>({{weibull(numeric("x")), 0},
                                                               {cox(Automatic(), numeric("x")), 0},
                                                               {proportional_hazards(numeric("x")), 0},
                                                               {proportional_hazards(numeric("x")), 0.5}}));
  const Relapses data(300, clock, 2, unit);
  const MultiStateFit whole = multi_state(model, clock).fit(data.y, data.table);
  std::mt19937_64 engine(1);
  constexpr Index count = 10'000;
  for (const auto& [fit, start] : {std::pair{whole, 0.0}, std::pair{whole.starting_from("ill", 1, 0.5), 1.0}}) {
    const StateDistribution d = fit.given({{"x", 0.3}});
    const std::vector<StateHistory> histories = d.sample(count, 6, engine);
    for (const double time : {1.0, 1.7, 3.0, 6.0}) {
      const Vector p = d.probabilities(time);
      CAPTURE(clock, unit, start, time);
      CHECK_THAT(p.sum(), near(1, 1e-11));
      CHECK_THAT(d.times_in_states(time).sum(), near(time - start, 1e-11));
      for (Index s = 0; const std::string& state : d.states()) {
        const auto seen =
            std::ranges::count_if(histories, [&](const StateHistory& own) { return own.state_at(time) == state; });
        CHECK_THAT(static_cast<double>(seen) / count, near(p[s], 4 * std::sqrt(p[s] * (1 - p[s]) / count) + 1e-12));
        ++s;
      }
    }
    double ill = 0;
    for (const StateHistory& history : histories)
      for (const StateHistory::Stay& stay : history.stays) ill += stay.from == "ill" ? stay.stop - stay.start : 0;
    CHECK_THAT(ill / count, near(d.time_in_state("ill", 6), 0.04)); // Four standard errors.
  }
}

TEST_CASE("the errors of state probabilities are those of the delta method", "[events][states][slow]") {
  const StateClock clock = GENERATE(StateClock::forward, StateClock::reset);
  const auto [model, unit] = GENERATE(table<AnyModel, double>(
      {{weibull(numeric("x")), 0}, {log_logistic(numeric("x")), 0}, {proportional_hazards(numeric("x")), 1}}));
  const Relapses data(400, clock, 3, unit);
  const MultiStateFit fit = multi_state(model, clock).fit(data.y, data.table).starting_from("ill", 1, 1);
  const Row row{{"x", -0.4}};
  CAPTURE(clock, unit);
  CHECK_THAT(
      state_probability_intervals(fit, "well", {3.5}, row).standard_error[0],
      relatively_near(
          error_by_differences(fit, [&](const MultiStateFit& own) { return own.given(row).probability("well", 3.5); }),
          2e-4));
  CHECK_THAT(
      time_in_state_intervals(fit, "ill", {3.5}, row).standard_error[0],
      relatively_near(
          error_by_differences(fit, [&](const MultiStateFit& own) { return own.given(row).time_in_state("ill", 3.5); }),
          2e-4));
}

TEST_CASE("histories give the same fit, however their rows are written", "[events][states]") {
  const StateClock clock = GENERATE(StateClock::forward, StateClock::reset);
  const Relapses data(100, clock);
  const Covariates& x = data.table;
  const MultiState model = multi_state(weibull(numeric("x")), clock);
  const Eigen::ArrayXd ids = as_vector(x["id"]);
  const EventHistories weighted = data.y.weighted(1 + (ids < 30).cast<double>());
  const MultiStateFit fit = sandwich(model.fit(weighted, x), weighted, x);
  // In reverse order, with every stay cut in two, the first subjects repeated, and no column of the current state.
  Numbers id, start, stop, covariate;
  std::vector<std::string> to;
  for (Index row = data.y.size() - 1; row >= 0; --row) {
    const double middle = (x["start"][row] + x["stop"][row]) / 2;
    for (int copy = 0; copy < (ids[row] < 30 ? 2 : 1); ++copy) {
      id.insert(id.end(), 2, ids[row] + 1000 * copy), covariate.insert(covariate.end(), 2, x["x"][row]);
      start.insert(start.end(), {middle, x["start"][row]}), stop.insert(stop.end(), {x["stop"][row], middle});
      to.insert(to.end(), {*detail::label_at(x["to"], row), "censored"});
    }
  }
  const EventHistories cut = event_histories(id, start, stop, {}, to, {fit.states()});
  const MultiStateFit other = sandwich(model.fit(cut, {{"x", covariate}}), cut, {{"x", covariate}});
  CHECK(other.summary().counts == fit.summary().counts);
  CHECK(distance(other.coefficients(), fit.coefficients()) < 1e-6);
  CHECK(distance(other.covariance(), fit.covariance()) < 1e-6);
  CHECK(fit.covariance({"well->ill:x", "ill->well:x"})(0, 1) != 0);
  CHECK(distance(model.fit(data.y.with_sampling_weights(Vector::Constant(data.y.size(), 3)), x).covariance(),
                 model.fit(data.y, x).clustered(data.y, x, x["id"]).covariance()) < 1e-6);
  CHECK(sandwich(fit.transition("ill", "dead"), fit.response_of("ill", "dead", weighted), x).coefficients() ==
        fit.transition("ill", "dead").coefficients());
}

TEST_CASE("competing risks are the multi-state model with one starting state", "[events][states]") {
  const Covariates x = example_data("mgus");
  const Vector rows = Vector::LinSpaced(x.size(), 1, static_cast<double>(x.size()));
  const FormulaModel each = weibull(formula("Surv(time, cause) ~ age + cluster(age)"));
  const MultiStateFit states = multi_state(each, StateClock::forward, {.from = ""}).fit(Covariates(x).add("id", rows));
  const CompetingRisksFit causes = competing_risks(each).fit(x);
  const Row row{{"age", 70}};
  CHECK(causes.covariance_kind() == CovarianceKind::clustered);
  CHECK(distance(state_probability_intervals(states, 2, {60, 200}, row).lower,
                 incidence_intervals(causes, 2, {60, 200}, row).lower) < 1e-9);
  // The only subject at risk has an event before the others enter.
  const CompetingEvents late = competing_events({1, 3, 4, 5}, {1, 2, 1, 0}).truncated_below({0, 2, 2, 2});
  CHECK(aalen_johansen().fit(late).distribution().incidence(1, 1) == 1);
  CHECK_THAT(aalen_johansen().fit(late).given_survival_to(2).distribution().incidence(1, 5), near(1.0 / 3, 1e-8));
}

TEST_CASE("whole days give exact probabilities on a reset clock, also after many years", "[events][states]") {
  const Column subject{1, 1, 2, 2};
  const EventHistories y = event_histories(subject, {0, 1, 0, 3000}, {1, 2001, 3000, 5001}, {},
                                           {"ill", "dead", "ill", "dead"}, {.states = {"well", "ill", "dead"}});
  const StateDistribution d = multi_state(nonparametric(), StateClock::reset).fit(y).distribution();
  // The two stays add up to 2001, 2002, 5000 or 5001 days.
  CHECK_THAT(d.probabilities(4999)[2], near(0.5, 1e-8));
  CHECK_THAT(d.probabilities(5000)[2], near(0.75, 1e-8));
}

TEST_CASE("a prediction that starts before anyone is in its state has a warning", "[events][states]") {
  const Relapses data(300, StateClock::forward);
  const Eigen::ArrayXd start = as_vector(data.table["start"]);
  const Eigen::ArrayXd from = as_vector(data.table["from"]); // The code 0 is "ill".
  const MultiStateFit fit =
      multi_state(cox(Bernstein(2, Axis::log))).fit(data.y.weighted((start >= 2 || from != 0).cast<double>()));
  const auto warns = [](const MultiStateFit& own) {
    return std::ranges::count(own.summary().warnings, WarningCode::unobserved_start, &Warning::code) > 0;
  };
  CHECK(warns(fit.starting_from("ill", 0)));
  CHECK_FALSE(warns(fit.starting_from("ill", 3)));
}

TEST_CASE("robust errors keep together the subjects who share a random effect", "[events][states][slow]") {
  const Relapses data(200, StateClock::forward);
  const Covariates x = Covariates(data.table).add("centre", (as_vector(data.table["id"]).array() / 10).floor());
  const MultiStateFit fit = multi_state(weibull(numeric("x"), random_effects("centre"))).fit(data.y, x);
  CHECK_THAT(*fit.sandwich(data.y, x).standard_error("well->ill:x"),
             relatively_near(*fit.clustered(data.y, x, x["centre"]).standard_error("well->ill:x"), 1e-10));
}

TEST_CASE("threads share the distribution of the states", "[events][states][threads]") {
  const Relapses data(30, StateClock::forward);
  const StateDistribution d = multi_state(exponential()).fit(data.y).distribution();
  Vector found(4);
  detail::parallel_for(4, 2,
                       [&](Index i, Index /*worker*/) { found[i] = d.probability("ill", 4 - static_cast<double>(i)); });
  CHECK(found[3] == multi_state(exponential()).fit(data.y).distribution().probability("ill", 1));
}

TEST_CASE("bad histories are named", "[events][states]") {
  const Column from{"well", "ill"};
  const Column to{"ill", "dead"};
  CHECK_REFUSES(of_one_subject({0, 1}, {2, 3}, from, to), "rows 0 and 1", "subject '1'", "overlap");
  CHECK_REFUSES(of_one_subject({0, 2.5}, {2, 3}, from, to), "a gap", "stops at 2", "starts at 2.5");
  CHECK_REFUSES(of_one_subject({0, 2}, {2, 3}, from, {"censored", "dead"}), "from 'well' to 'ill'",
                "without a transition");
  CHECK_REFUSES(of_one_subject({0, 2}, {2, 3}, from, {"dead", "dead"}), "into 'dead'", "stays in 'ill'");
  CHECK_REFUSES(of_one_subject({0, 2}, {2, 3}, from, {"ill", "died"}), "'to', row 1", "'died' is an unknown state");
  CHECK_REFUSES(of_one_subject({0, 2}, {2, 2}, from, to), "row 1", "has no length");
  CHECK_REFUSES(of_one_subject({0, 2}, {2, 1}, from, to), "row 1", "stops before it starts");
  CHECK_REFUSES(of_one_subject({0.0, std::nan("")}, {2, 3}, from, to), "'start', row 1", "missing");
  CHECK_REFUSES(event_histories({1, 2}, {0, 0}, {2, 3}, from, {"ill", "alive"}), "'censored'", "'alive'");

  const Relapses data(100, StateClock::forward);
  const MultiStateFit fit = multi_state(weibull()).fit(data.y);
  CHECK_REFUSES(multi_state({{"well", "ill", weibull()}}).fit(data.y), "'well->dead' has no model");
  CHECK_REFUSES(multi_state(weibull(numeric("a"))).fit(data.y), "the transition 'well->ill'", "'a'");
  CHECK_REFUSES(fit.transition("dead", "ill"), "no transition 'dead->ill'");
  CHECK_REFUSES(fit.distribution().probability("Ill", 1), "no state 'Ill'", "Did you mean 'ill'");
  CHECK_REFUSES(fit.starting_from("ill", 1, -1), "'duration'");
  CHECK_REFUSES(for_new_unit(fit), "for_typical_unit");
  CHECK_REFUSES(multi_state(cox(Automatic())).fit(data.y).starting_from("ill", 0), "'ill->well' begins at");
  const EventHistories changing = data.y.weighted(1 + (as_vector(data.table["start"]).array() > 1).cast<double>());
  CHECK_REFUSES(multi_state(weibull()).fit(changing).sandwich(changing), "one frequency for each subject");
  CHECK_REFUSES(multi_state(weibull(formula("stop ~ x"))).fit(data.table), "Surv(start, stop, event)");
}
