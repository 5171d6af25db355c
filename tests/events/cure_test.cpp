#include <support/centres.hpp>
#include <support/data.hpp>

using namespace mlt;
using namespace support;

namespace {

// Weibull times. The logit of the cured share is `logit` + b, and follow-up ends between half of `end` and all of it.
struct Cured {
  Numbers time, event, a, b;

  Cured(int rows, double logit, double end, std::uint64_t seed = 1) {
    Draws draws(seed);
    for (int i = 0; i < rows; ++i) {
      a.push_back(draws.normal()), b.push_back(i % 2);
      const double failure = std::pow(-std::log(draws.uniform()) / std::exp(0.4 * a.back()), 0.7);
      const double last = end * (1 + draws.uniform()) / 2;
      event.push_back(Logistic::quantile(draws.uniform()) > logit + b.back() && failure < last ? 1 : 0);
      time.push_back(event.back() == 1 ? failure : last);
    }
  }

  Response y() const { return right_censored(time, event); }
  Covariates x() const { return {{"a", a}, {"b", b}}; }
};

bool says(const Fit& fit, const char* words) { return to_string(fit.summary()).find(words) != std::string::npos; }

} // namespace

TEST_CASE("the likelihood of a cure model is that of its mixture, with its derivatives", "[events]") {
  const Mixed data(80);
  const Covariates x = Covariates(data.x).add("ward", (Eigen::ArrayXd::LinSpaced(80, 0, 79) / 8).floor());
  const AnyModel any =
      GENERATE(AnyModel(weibull(numeric("a"), cure(numeric("b"), factor("ward", {0, 1, 2, 3, 4, 5, 6, 7, 8, 9})))),
               AnyModel(model(OddsRate(), Log(), numeric("a"), scale(numeric("b")), cure(numeric("a")))));
  const Likelihood likelihood = any.likelihood(data.y, x);
  Vector theta = 0.3 * Draws(1).normals(likelihood.size()).cwiseAbs();
  theta[1] = 1.5;
  const ConditionalDistribution at = any.with_coefficients(theta);
  const detail::SampleSpace line;
  const detail::Observations rows(data.y, line);
  double expected = 0;
  for (Index i = 0; i < 80; ++i) {
    const Distribution uncured = for_uncured(at).given(Row(x, i));
    const double share = at.given(Row(x, i)).cured_share();
    const auto between = [&](Interval ends) {
      return (1 - share) * (uncured.survival(ends.lower) - uncured.survival(ends.upper)) +
             (ends.upper == infinity ? share : 0);
    };
    const auto [lower, upper] = rows.cut(i, rows.given(i));
    const double own = upper - lower < 1e-6 ? (1 - share) * uncured.density(lower) * (upper > lower ? upper - lower : 1)
                                            : between({lower, upper});
    expected += rows.weight(i) * std::log(own / between(rows.truncation(i)));
  }
  CHECK_THAT(likelihood.value(theta), near(expected));
  const Vector way = 1e-6 * Draws(2).normals(theta.size());
  CHECK_THAT(likelihood.score(theta).dot(way) * 2e6,
             near(1e6 * (likelihood.value(Vector(theta + way)) - likelihood.value(Vector(theta - way))), 1e-6));
  CHECK(distance(2e6 * likelihood.hessian(theta) * way,
                 1e6 * (likelihood.score(Vector(theta + way)) - likelihood.score(Vector(theta - way)))) < 1e-6);
}

TEST_CASE("the predictions of a cure model have the errors of the delta method", "[events]") {
  const Cured data(400, -1, 8);
  const auto any = weibull(numeric("a"), cure(numeric("b")));
  const Fit fit = any.fit(data.y(), data.x());
  const Row row{{"a", 0.5}, {"b", 1}};
  const auto error_of = [&](const auto& question) {
    Vector gradient(5);
    for (Index j = 0; j < 5; ++j) {
      const auto moved = [&](double way) {
        return question(any.with_coefficients(Vector(fit.coefficients() + way * Vector::Unit(5, j))).given(row));
      };
      gradient[j] = (moved(1e-5) - moved(-1e-5)) / 2e-5;
    }
    return std::sqrt(gradient.dot(fit.covariance() * gradient));
  };
  for (const auto& [quantity, point] : {std::pair{Quantity::survival, 1.0},
                                        {Quantity::cdf, 500.0},
                                        {Quantity::hazard, 2.0},
                                        {Quantity::density, 0.5},
                                        {Quantity::quantile, 0.2},
                                        {Quantity::restricted_mean, 5.0}}) {
    CAPTURE(quantity);
    CHECK_THAT(confidence_intervals(fit, quantity, {point}, row).standard_error[0],
               relatively_near(error_of([&](const Distribution& d) { return detail::quantity_at(d, quantity, point); }),
                               1e-4));
  }
  const Estimate share = cured_share(fit, row);
  CHECK_THAT(share.value, near(1 / (1 + std::exp(-fit.coefficient("cure") - fit.coefficient("cure:b")))));
  CHECK_THAT(*share.standard_error,
             relatively_near(error_of([](const Distribution& d) { return d.cured_share(); }), 1e-6));
  const Curve later = cure_given_survival(fit, {0.0, 1.5}, row);
  CHECK_THAT(later.estimate[0], near(share.value));
  CHECK_THAT(later.estimate[1], near(share.value / fit.given(row).survival(1.5)));
  CHECK_THAT(
      later.standard_error[1],
      relatively_near(error_of([](const Distribution& d) { return d.given_survival_to(1.5).cured_share(); }), 1e-6));
  CHECK_THAT(confidence_intervals(fit, Quantity::survival, {500.0}, row).standard_error[0],
             near(*share.standard_error));

  CHECK(fit.given(row).mean() == infinity);
  CHECK(fit.given(row).quantile(0.99) == infinity);
  std::mt19937_64 engine(1);
  CHECK_THAT(fit.given(row).sample(4000, engine).array().isInf().cast<double>().mean(), near(share.value, 0.03));
  CHECK_FALSE(says(fit, "too short"));
  CHECK(likelihood_ratio_test(weibull(numeric("a")).fit(data.y(), data.x()),
                              weibull(numeric("a"), cure()).fit(data.y(), data.x()))
            .p_value < 1e-6);
  CHECK_THAT(*sandwich(fit, data.y(), data.x()).standard_error("cure:b"),
             relatively_near(*fit.standard_error("cure:b"), 0.02));
}

TEST_CASE("a cured share of 0 is a result, and short follow-up has a note", "[events]") {
  const Cured none(300, -50, 30);
  const Fit fit = weibull(numeric("a"), cure()).fit(none.y(), none.x());
  const Fit plain = weibull(numeric("a")).fit(none.y(), none.x());
  CHECK_THAT(fit.log_likelihood(), near(plain.log_likelihood(), 1e-10));
  CHECK_THAT(*fit.standard_error("a"), near(*plain.standard_error("a"), 1e-6));
  CHECK_FALSE(fit.standard_error("cure"));
  const Estimate share = cured_share(fit, {{"a", 0}});
  CHECK(share.value == 0);
  CHECK(share.interval->upper < 0.05);
  CHECK_THAT(fit.given({{"a", 0}}).mean(), near(plain.given({{"a", 0}}).mean(), 1e-6));
  CHECK(says(fit, "The cured share is 0"));

  Cured some = none;
  for (std::size_t i = 1; i < 100; i += 2) some.time[i] = 30, some.event[i] = 0;
  const Fit partly = weibull(cure(numeric("b"))).fit(some.y(), some.x());
  CHECK(cured_share(partly, {{"b", 0}}).value == 0);
  CHECK_THAT(*cured_share(partly, {{"b", 1}}).standard_error, near(std::sqrt(2.0 / 9 / 150), 1e-4));

  const Cured brief(400, -1, 0.9);
  CHECK(says(weibull(cure()).fit(brief.y()), "Follow-up is too short"));
}

TEST_CASE("a cured share is refused where it cannot work", "[events]") {
  const Cured data(100, -1, 8);
  CHECK_REFUSES(proportional_hazards(cure()).fit(data.y()), "nonparametric baseline", "cured share");
  CHECK_REFUSES(cured_share(weibull().fit(data.y())), "no cured share");
  CHECK_FAILS(FitFailure,
              weibull(cure(numeric("b")))
                  .fit(right_censored(data.time, as_vector(data.event).array() * as_vector(data.b).array()), data.x()),
              "'cure", "tends to 1");
}

TEST_CASE("a cure fit stays neither at a share of 0 nor inside where the other is higher", "[events]") {
  const Covariates colon = example_data("colon");
  const Response y = right_censored(colon["time"], colon["status"]);
  const Fit fit = cox(Automatic(), numeric("node4"), cure(factor("rx"))).fit(y, colon);
  CHECK(fit.log_likelihood() > cox(Automatic(), numeric("node4")).fit(y, colon).log_likelihood() + 10);
  for (std::uint64_t seed = 1; seed <= 40; ++seed) {
    const Cured few(30, -1, 4, seed);
    const Response times = right_censored(few.time, few.event);
    const Covariates x{{"a", few.a}};
    CAPTURE(seed);
    const double with_cure = cox(numeric("a"), cure()).fit(times, x).log_likelihood();
    CHECK(with_cure > weibull(numeric("a"), cure()).fit(times, x).log_likelihood() - 1e-5);
    // With ten subjects on the plateau, the baseline beside the cured share is constrained, and the other is not.
    const double last_event = (as_vector(few.time).array() * as_vector(few.event).array()).maxCoeff();
    if ((as_vector(few.time).array() > last_event).count() < 10)
      CHECK(with_cure > cox(numeric("a")).fit(times, x).log_likelihood() - 1e-5);
  }
}

TEST_CASE("data are those of the population, also to the fit for the uncured", "[events]") {
  const Cured data(300, 0, 8);
  const Response y = right_censored(data.time, data.event);
  const Covariates x{{"a", data.a}, {"b", data.b}};
  const Fit fit = weibull(numeric("a"), cure(numeric("b"))).fit(y, x);
  const Fit uncured = for_uncured(fit);
  CHECK(cox_snell_residuals(uncured, y, x) == cox_snell_residuals(fit, y, x));
  CHECK(brier_score(uncured, {1}, y, x) == brier_score(fit, {1}, y, x));
  CHECK(concordance(uncured, y, x).value == concordance(fit, y, x).value);
  const Fit replicate = bootstrap(uncured, y, x, {.replicates = 2}).fits.at(0);
  CHECK(replicate.coefficients() == bootstrap(fit, y, x, {.replicates = 2}).fits.at(0).coefficients());
  CHECK(replicate.given({{"a", 0}, {"b", 0}}).cured_share() == 0);
}

TEST_CASE("a flexible baseline leaves a long plateau to the cured share", "[events]") {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    const Cured data(400, 0, 25, seed);
    const double censored = 1 - as_vector(data.event).mean();
    for (const AnyModel& flexible :
         {AnyModel(cox(cure())), AnyModel(cox(Automatic(), cure())), AnyModel(cox(NaturalSpline(3, Axis::log), cure())),
          AnyModel(cox(BSpline(2, Axis::log), cure())), AnyModel(model<Logistic>(Automatic(), cure()))}) {
      const Fit fit = flexible.fit(data.y());
      CAPTURE(seed, fit.summary().formula);
      CHECK_THAT(cured_share(fit).value, near(censored, 0.02));
      CHECK(fit.summary().warnings.empty());
    }
    CHECK(cox(cure()).fit(data.y()).log_likelihood() >= weibull(cure()).fit(data.y()).log_likelihood());
    // A basis with a given support keeps its maximum, and never blames a plateau that it takes on short follow-up.
    const Fit given = cox(Bernstein(6, {.upper = 25}, Axis::log), cure()).fit(data.y());
    CHECK((std::abs(cured_share(given).value - censored) < 0.03 || says(given, "long plateau")));
    CHECK(!says(given, "too short"));
  }
}

TEST_CASE("a cured share is refused where truncation hides all the cured", "[events]") {
  CHECK_REFUSES(weibull(cure()).fit(exact({1, 2, 3, 5, 6}).truncated_above(8)), "truncated from above", "cure");
}

TEST_CASE("one stray event does not end a plateau", "[events]") {
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    Cured data(600, 0, 60, seed);
    data.time[0] = 45, data.event[0] = 1;
    CHECK_THAT(cured_share(cox(Automatic(), cure()).fit(data.y())).value, near(1 - as_vector(data.event).mean(), 0.03));
  }
}

TEST_CASE("a flexible baseline fits data without cure", "[events]") {
  for (std::uint64_t seed = 1; seed <= 100; ++seed) {
    Draws draws(seed);
    Numbers time, event;
    for (int i = 0; i < 600; ++i) {
      const double failure = std::pow(std::log(draws.uniform()), 2);
      time.push_back(std::min(failure, 5 + 10 * draws.uniform())), event.push_back(time.back() == failure ? 1 : 0);
    }
    CHECK(cox(cure()).try_fit(right_censored(time, event)).convergence.message.empty());
  }
}

TEST_CASE("a random effect beside a cured share acts on the uncured, also in predictions and their errors",
          "[events]") {
  const Centres data(600, 30);
  Numbers time = data.time, event = data.event;
  for (std::size_t i = 0; i < time.size(); ++i)
    if (i % 7 < 2) time[i] = 12, event[i] = 0;
  const Response y = right_censored(time, event);
  const AnyModel any = GENERATE(AnyModel(weibull(numeric("a"), cure(), random_effects("centre"))),
                                AnyModel(weibull(gamma_frailty("centre"), cure(), numeric("a"))));
  const Fit fit = deserialise(serialise(any.fit(y, data.x())));
  const Row row{{"a", 0.5}, {"centre", 3}};
  const double share = cured_share(fit, row).value;
  CHECK_THAT(share, near(1 / (1 + std::exp(-fit.coefficient("cure")))));
  for (const Fit& target : {for_new_unit(fit), for_typical_unit(fit), for_known_unit(fit)}) {
    CHECK_THAT(target.given(row).survival(1), near(std::lerp(for_uncured(target).given(row).survival(1), 1.0, share)));
    CHECK_THAT(cure_given_survival(target, {1.0}, row).estimate[0], near(share / target.given(row).survival(1)));
    CHECK(for_uncured(target).log_likelihoods(y, data.x()) == target.log_likelihoods(y, data.x()));
  }
  Vector gradient(5);
  for (Index j = 0; j < 5; ++j) {
    const auto moved = [&](double way) {
      return for_new_unit(any.with_coefficients(Vector(fit.coefficients() + way * Vector::Unit(5, j))))
          .given(row)
          .survival(1);
    };
    gradient[j] = (moved(1e-5) - moved(-1e-5)) / 2e-5;
  }
  CHECK_THAT(for_new_unit(fit).confidence_intervals(Quantity::survival, {1.0}, row).standard_error[0],
             relatively_near(std::sqrt(gradient.dot(fit.covariance() * gradient)), 1e-4));
  std::mt19937_64 engine(1);
  CHECK_THAT(fit.sample(data.x(), engine).array().isInf().cast<double>().mean(), near(share, 0.06));
  CHECK(any.fit(y, data.x(), {.threads = 2}).coefficients() == fit.coefficients());
}
