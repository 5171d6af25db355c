#include <support/checks.hpp>
#include <support/samples.hpp>

using namespace mlt;
using namespace support;

namespace {

// Deaths from a disease or from the background, with delayed entry, in 12 units.
struct Registry {
  Covariates x;
  Response y = exact({});

  explicit Registry(Index rows = 400) {
    Draws draws(4);
    Numbers a, rate, unit, entry, time, event;
    for (Index i = 0; i < rows; ++i) {
      a.push_back(draws.normal()), unit.push_back(static_cast<double>(i % 12));
      rate.push_back(i % 9 == 0 ? 0 : 0.2 * draws.uniform()), entry.push_back(i % 2 == 0 ? 0 : 0.3 * draws.uniform());
      const double excess =
          i % 4 == 0 ? infinity : -std::log(draws.uniform()) / std::exp(a.back() / 2 + std::sin(unit.back()) / 2);
      const double wait = std::min({excess, -std::log(draws.uniform()) / rate.back(), 8.0});
      time.push_back(entry.back() + wait), event.push_back(wait < 8 ? 1 : 0);
    }
    x = {{"a", std::move(a)},         {"rate", std::move(rate)}, {"unit", std::move(unit)},
         {"entry", std::move(entry)}, {"time", std::move(time)}, {"event", std::move(event)}};
    y = start_stop(x["entry"], x["time"], x["event"]);
  }
};

} // namespace

TEST_CASE("the likelihood under a background is that of the predicted excess hazard", "[events][background]") {
  const auto [x, y] = Registry();
  const PlacedTerm known = background("rate");
  const AnyModel model =
      GENERATE_COPY(as<AnyModel>(), weibull(numeric("a"), known), cox(Automatic(), numeric("a"), known),
                    weibull(numeric("a"), cure(), known), log_normal(dispersion(numeric("a")), known));
  const Fit fit = model.fit(y, x);
  Vector expected(y.size());
  for (Index row = 0; row < y.size(); ++row) {
    const Distribution d = fit.given({{"a", x["a"][row]}}); // The rate is not needed.
    const double time = x["time"][row];
    expected[row] = (x["event"][row] == 1 ? std::log(x["rate"][row] + d.hazard(time)) : 0) + d.log_survival(time) -
                    d.log_survival(x["entry"][row]);
  }
  CHECK(distance(fit.log_likelihoods(y, x), expected) < 1e-10);
  CHECK_THAT(fit.log_likelihood(), near(expected.sum(), 1e-10));
}

TEST_CASE("the derivatives under a background agree with differences", "[events][background][slow]") {
  const auto [x, y] = Registry();
  const Terms terms = GENERATE(
      as<Terms>(), Terms().add(Log()).add(cure(numeric("a"))), Terms().add(Log()).add(scale(numeric("a"))),
      Terms().add(Bernstein(2, Axis::log)).add(varying(numeric("rate"))), Terms().add(Log()).add(strata("unit")),
      Terms().add(BSpline(24, Axis::log)), Terms().add(Log()).add(random_effects("unit")).add(cure()),
      Terms().add(Log()).add(gamma_frailty("unit")));
  const Likelihood likelihood = cox(terms, numeric("a"), background("rate")).likelihood(y, x);
  const Vector theta = cox(terms, numeric("a")).try_fit(y, x).coefficients;
  // The ramp keeps every step away from the constraints.
  const Vector at = theta + Vector::LinSpaced(theta.size(), 0.01, 0.2);
  Vector score(at.size());
  Matrix hessian(at.size(), at.size());
  for (Index j = 0; j < at.size(); ++j) {
    const Vector step = 1e-6 * Vector::Unit(at.size(), j);
    score[j] = (likelihood.value(at + step) - likelihood.value(at - step)) / 2e-6;
    hessian.col(j) = (likelihood.score(at + step) - likelihood.score(at - step)) / 2e-6;
  }
  CHECK(distance(likelihood.score(at), score) < 1e-5);
  CHECK(distance(likelihood.hessian(at), hessian) < 1e-5);
}

TEST_CASE("a background of 0 changes nothing, and a constant one is subtracted", "[events][background]") {
  const Registry data;
  const Covariates x = Covariates(data.x).add("none", Vector::Zero(400)).add("flat", Vector::Constant(400, 0.05));
  const auto with = [&](const char* rest) {
    return weibull(formula(std::string("Surv(entry, time, event) ~ a + (1 | unit)") + rest)).fit(x);
  };
  CHECK(distance(with("+ background(none)").covariance(), with("").covariance()) < 1e-5);
  CHECK_THAT(with("+ background(0 * rate)").log_likelihood(), near(with("").log_likelihood(), 1e-8));
  CHECK_THAT(exponential(background("flat")).fit(data.y, x).distribution().hazard(1),
             near(exponential().fit(data.y).distribution().hazard(1) - 0.05, 1e-8));
}

TEST_CASE("a life table gives each row its rate at exit", "[events][background]") {
  const RateTable table({60, 65, 60, 65, 60, 65, 60, 65}, Column({"F", "F", "M", "M", "F", "F", "M", "M"}),
                        {2000, 2000, 2000, 2000, 2010, 2010, 2010, 2010}, {1, 2, 3, 4, 5, 6, 7, 8});
  const Column sex{"M", "F", "F"};
  const Column rates = table.rates_at_exit({60.0, 64.9, std::nan("")}, sex, {2009, 2001, 2001}, {12.0, 1.2, 1.0}, {12});
  CHECK((rates[0] == 7.0 / 12 && rates[1] == 2.0 / 12 && std::isnan(rates[2])));
  CHECK(table.rates_at_exit({69}, {"M"}, {2030}, {0}, {.extends_years = true})[0] == 8);
  CHECK_REFUSES(table.rates_at_exit({69}, {"M"}, {2001}, {1}), "row 0", "age at exit, 70", "outside the life table");
  CHECK_REFUSES(table.rates_at_exit({61}, {"M"}, {2030}, {1}), "year at exit", "extends_years");
  CHECK_REFUSES(table.rates_at_exit({61}, {"male"}, {2001}, {1}), "'male' is unknown");
  CHECK_REFUSES(RateTable({60, 61}, {1, 1}, {2000, 2000}, {0.1, -0.1}), "row 1", "negative");
  CHECK_REFUSES(RateTable({60, 61}, {1, 2}, {2000, 2000}, {0.1, 0.1}), "no row for the age 61, the sex '1'");
  CHECK_REFUSES(RateTable({60, 60}, {1, 1}, {2000, 2000}, {0.1, 0.1}), "row 1", "same age, sex and year");
  CHECK_REFUSES(table.rates_at_exit({65}, {"M"}, {2005}, {-2}), "'time', row 0", "negative");
}

TEST_CASE("a background refuses what it cannot do", "[events][background]") {
  const auto [x, y] = Registry();
  const AnyModel model = weibull(background("rate"));
  CHECK_REFUSES(weibull(background("a")).fit(y, x), "column 'a', row", "is negative");
  CHECK_REFUSES(model.fit(y.rounded(0.01, Rounding::up), x), "interval-censored");
  CHECK_REFUSES(model.fit(exact(x["time"]).truncated_above(20), x), "truncated above");
  CHECK_REFUSES(proportional_hazards(background("rate")).fit(y, x), "nonparametric baseline");
  const Fit fit = model.fit(y, x);
  CHECK_REFUSES(cox_snell_residuals(fit, y, x), "background hazard");
  CHECK_REFUSES(likelihood_ratio_test(exponential().fit(y), fit), "differ in their background");
  const FitAttempt explained = exponential(formula("Surv(time, event) ~ background(rate + 5)")).try_fit(x);
  CHECK(explained.convergence.status == Status::no_finite_maximum);
  CHECK(explained.convergence.message.find("per unit of the response") != std::string::npos);
}
