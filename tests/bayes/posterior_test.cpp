#include "rank_calibration.hpp"

#include <support/centres.hpp>

#include <mlt/io/draws.hpp>

using namespace mlt;
using namespace support;

namespace {

// Within four Monte Carlo errors.
void check_moments(const PosteriorEstimate& found, double mean, double deviation) {
  CAPTURE(found.name, found.mean, mean, found.standard_deviation, deviation);
  CHECK(std::abs(found.mean - mean) < 4 * deviation / std::sqrt(*found.bulk_size));
  CHECK(std::abs(found.standard_deviation / deviation - 1) < 4 / std::sqrt(*found.tail_size));
}

const SamplerOptions two_chains{.chains = 2, .warm_up = 200};

} // namespace

TEST_CASE("the log-posterior has its gradient, and every point is a monotone model", "[bayes]") {
  const Mixed data(90);
  const Eigen::ArrayXd place = Eigen::ArrayXd::LinSpaced(90, 0, 89);
  const Covariates x = Covariates(data.x).add("unit", (place / 10).floor());
  const Response levels = ordinal((as_vector(x["a"]).array() + place.sin()).round().max(-1).min(2));
  const auto joint = [](const Vector& theta, Vector& gradient) {
    gradient[2] = -(gradient[3] = theta[2] - theta[3]);
    return -gradient[3] * gradient[3] / 2;
  };
  const Prior laplace = Prior::custom("laplace", [](double b) { return -std::abs(b); });
  const std::vector<std::tuple<AnyModel, Response, Priors>> cases{
      {cox(Automatic(), smooth("a", Automatic())), data.y, {}},
      {cox(Bernstein(3), varying(numeric("a") + numeric("b") + factor("g"))),
       data.y,
       {.baseline = Prior::random_walk(2, 2)}},
      {additive_hazards(Bernstein(2, {.lower = 0}), numeric("b")), data.y, {.shift = laplace}},
      {model(OddsRate(), Log(), numeric("a"), scale(numeric("b"))), data.y, {.joint = joint}},
      {weibull(numeric("a"), numeric("b"))
           .with_penalty(elastic_net(2, 0.5))
           .subject_to(coefficient("a") + coefficient("b") == 0.1),
       data.y,
       {}},
      {log_normal(random_effects("unit", numeric("a"), numeric("b")), random_effects("g")),
       data.y,
       {.correlations = Prior::lkj(2)}},
      {weibull(numeric("a"), gamma_frailty("unit")), data.y, {.deviations = Prior::half_normal(1)}},
      {weibull(pooled_strata("unit", {1, 30})), data.y, {}},
      {proportional_odds(strata("g"), numeric("a")), levels, {}}};
  Draws draws(1);
  for (int i = 0; const auto& [any, y, priors] : cases) {
    CAPTURE(i++);
    const LogPosterior density = log_posterior(any, y.weighted(1 + place.sin().square()), x, priors);
    const Vector point = density.start() + 0.1 * draws.normals(density.size());
    const Vector way = 1e-6 * draws.normals(density.size());
    CHECK_THAT(density.value_and_score(point).score.dot(way) * 2e6,
               near(1e6 * (density.value(Vector(point + way)) - density.value(Vector(point - way))), 1e-5));
    const ConditionalDistribution wild = density.model(Vector(10 * draws.normals(density.size())));
    if (!detail::is_mixed(*parameters_of(wild).design))
      CHECK(std::ranges::count(wild.predict(x, &Distribution::is_monotone), false) == 0);
  }
}

TEST_CASE("posteriors with a closed form are found", "[bayes]") {
  SECTION("a Dirichlet prior on levels, of which one is empty") {
    const Response y = ordinal({0, 1, 3}, {"0", "1", "2", "3"}).weighted({5, 2, 9});
    const Posterior posterior =
        sample_posterior(proportional_odds(), y, {}, {.baseline = Prior::dirichlet(1.5)}, two_chains);
    for (double level = 0; const double count : {6.5, 3.5, 1.5, 10.5}) {
      check_moments(posterior.distribution().estimate([&](const Distribution& d) { return d.density(level); }),
                    count / 22, std::sqrt(count * (22 - count) / 23) / 22);
      ++level;
    }
    CHECK(posterior.distribution().quantile(0.2) == 0);
    CHECK(posterior.distribution().median() == 2);
    // Without one copy of a row, its level has the probability (count − 1) / 21.
    CHECK_THAT(leave_one_out(posterior, y).elpd,
               near(5 * std::log(5.5 / 21) + 2 * std::log(2.5 / 21) + 9 * std::log(9.5 / 21), 0.02));
  }
  SECTION("a normal mean with a known variance") {
    const Posterior posterior = sample_posterior(linear().subject_to(coefficient("y") == 2), exact({1.0, 1.5, 3.5}), {},
                                                 {.coefficients = {{0, Prior::normal(-1, 0.5)}}}, two_chains);
    check_moments(posterior.estimate(0), -16.0 / 7, 1 / std::sqrt(7));
    CHECK_FALSE(posterior.estimate("y").r_hat);
    const Interval next = posterior.distribution().prediction_interval();
    CHECK_THAT(next.upper, near(8.0 / 7 + 1.959964 * std::sqrt(8.0 / 7) / 2, 0.015));
    std::mt19937_64 engine(1);
    CHECK_THAT((posterior.distribution().sample(4000, engine).array() <= next.lower).cast<double>().mean(),
               near(0.025, 0.01));
  }
  SECTION("the prior of three correlated effects, where the rows weigh nothing") {
    const Centres data(40, 2);
    const Posterior posterior =
        sample_posterior(cox(Log(), random_effects("centre", numeric("a"), numeric("b")))
                             .subject_to(coefficient(0) == 0)
                             .subject_to(coefficient(1) == 0.01),
                         data.y().weighted(Vector::Constant(40, 1e-7)), data.x(),
                         {.deviations = Prior::half_normal(0.5), .correlations = Prior::lkj(2)}, two_chains);
    for (const PosteriorEstimate& own : posterior.summary().variance_components)
      if (own.name.starts_with("cor")) check_moments(own, 0, 1 / std::sqrt(6));
      else check_moments(own, 0.5 * std::sqrt(2 / std::numbers::pi), 0.5 * std::sqrt(1 - 2 / std::numbers::pi));
  }
}

TEST_CASE("sampled effects give the posterior of the integrated likelihood", "[bayes][slow]") {
  const Centres data(60, 10);
  const AnyModel any = AnyModel(cox(Log(), GENERATE(random_effects("centre"), gamma_frailty("centre"))))
                           .subject_to(coefficient(0) == 0)
                           .subject_to(coefficient(1) == 1.2);
  const Likelihood likelihood = any.likelihood(data.y(), data.x());
  const Eigen::ArrayXd grid = Eigen::ArrayXd::LinSpaced(100, 0.01, 1.99);
  Eigen::ArrayXd weights =
      grid.unaryExpr([&](double sd) { return std::exp(likelihood.value({0, 1.2, sd}) - 2 * sd * sd); });
  weights /= weights.sum();
  const double mean = (weights * grid).sum();
  const Posterior posterior = sample_posterior(any, data.y(), data.x(),
                                               {.coefficients = {{"sd(centre)", Prior::half_normal(0.5)}}}, two_chains);
  check_moments(posterior.estimate("sd(centre)"), mean, std::sqrt((weights * (grid - mean).square()).sum()));

  CHECK_REFUSES(posterior.given({}), "for_known_unit");
  const Matrix own = posterior.log_likelihoods(data.y(), data.x());
  CHECK(distance(own.row(7).transpose(), for_known_unit(posterior)[7].log_likelihoods(data.y(), data.x())) < 1e-12);
  CHECK(for_known_unit(posterior[7]).given({{"centre", 3}}).cdf(1) ==
        for_known_unit(posterior)[7].given({{"centre", 3}}).cdf(1));
  const auto h = [](const Distribution& d) { return d.transformation(1); };
  CHECK_THAT(unit_effects(posterior).estimates(3, 0),
             near(for_known_unit(posterior).given({{"centre", 3}}).estimate(h).mean));
  CHECK_THAT(for_typical_unit(posterior).distribution().cdf(1), near(1 - std::exp(-1)));
  CHECK(for_new_unit(posterior).distribution().survival(5) > for_typical_unit(posterior).distribution().survival(5));
}

TEST_CASE("the ranks of true coefficients among the draws are uniform", "[bayes][slow]") {
  for (const auto& [kind, name] : rank_calibration::kinds) {
    CAPTURE(name);
    CHECK(std::ranges::min(rank_calibration::p_values(kind, 200, 1)) > 0.001);
  }
}

TEST_CASE("the default prior is weak, and knows no units", "[bayes][slow]") {
  const Centres data(150, 3);
  const Eigen::ArrayXd time = as_vector(data.time);
  const auto posterior_of = [&](double unit, double origin) {
    return sample_posterior(linear(numeric("a"), numeric("b")), exact(time * unit + origin),
                            {{"a", as_vector(data.a).array() * unit - origin}, {"b", data.b}}, {}, two_chains);
  };
  const PosteriorEstimate plain = posterior_of(1, 0).summary().coefficients[1];
  check_moments(posterior_of(3e5, 1e7).summary().coefficients[1], plain.mean, plain.standard_deviation);
  const Estimate fitted = linear(numeric("a"), numeric("b")).fit(exact(time), data.x()).summary().coefficients[1];
  check_moments(plain, fitted.value, *fitted.standard_error);

  // A flat prior on the steps would double the cumulative hazard.
  const Fit curve = nonparametric().fit(data.y());
  CHECK_THAT(sample_posterior(nonparametric(), data.y(), {}, {}, two_chains).distribution().survival(1),
             near(curve.distribution().survival(1), 0.015));
}

TEST_CASE("the default prior favours neither a steep h nor large errors, nor any origin of an offset or a slope",
          "[bayes][slow]") {
  Draws draws(2);
  const Vector a = draws.normals(30);
  const Vector errors = draws.normals(30);
  const Covariates x{{"a", a},
                     {"o", Vector::Constant(30, 40)},
                     {"year", a.array() + 2000},
                     {"unit", (Eigen::ArrayXd::LinSpaced(30, 0, 29) / 5).floor()}};
  const auto sampled = [&](const AnyModel& any, const Vector& y, const Priors& priors = {}) {
    return sample_posterior(any, exact(y), x, priors, two_chains).summary();
  };
  const Vector y = a + errors;
  const PosteriorEstimate straight = sampled(box_cox(Bernstein(1), numeric("a")), y).coefficients.back();
  CHECK_THAT(sampled(box_cox(Bernstein(20), numeric("a")), y).coefficients.back().mean, near(straight.mean, 0.06));
  CHECK_THAT(sampled(box_cox(Bernstein(1), numeric("a"), offset("o")), y).coefficients.back().mean,
             near(straight.mean, 0.03));

  const Vector tight = a + 1e-3 * errors;
  const Summary fitted = linear(numeric("a")).fit(exact(tight), x).summary();
  CHECK_THAT(sampled(linear(numeric("a"), effect_offset("o")), tight).coefficients.back().median,
             relatively_near(fitted.sigma->value, 0.04));

  const auto slopes = [&](const char* column, const Priors& priors) {
    return sampled(linear(numeric(column), random_effects("unit", numeric(column))), y, priors).variance_components[1];
  };
  const PosteriorEstimate plain = slopes("a", {});
  CHECK_THAT(slopes("year", {.correlations = Prior::lkj(1)}).median, relatively_near(plain.median, 0.2));
}

TEST_CASE("separated data have a posterior", "[bayes]") {
  const Covariates x{{"a", {-2, -1, -0.5, 0.5, 1, 2}}};
  const Posterior posterior = sample_posterior(logistic(numeric("a")), ordinal({0, 0, 0, 1, 1, 1}), x, {}, two_chains);
  CHECK(posterior.estimate("a").interval.lower > 0);
  CHECK(to_string(posterior.summary()).find("shift: student(4, 0, 2.5)") != std::string::npos);
}

TEST_CASE("a posterior answers what each of its draws answers", "[bayes]") {
  const Mixed data(60);
  const Posterior posterior = sample_posterior(weibull(numeric("a")), data.y, data.x, {}, two_chains);
  const Row row{{"a", 0.3}};
  const Vector grid{{0.5, 1, 2}};
  const Curve pointwise = credible_intervals(posterior, Quantity::hazard, grid, row, 0.9);
  const PosteriorEstimate hazard =
      posterior.given(row).estimate([](const Distribution& d) { return d.hazard(1); }, 0.9);
  CHECK(hazard.interval == Interval{pointwise.lower[1], pointwise.upper[1]});
  CHECK(hazard.median == pointwise.estimate[1]);
  const PosteriorEstimate sum = posterior.estimate(coefficient(0) + coefficient("a"));
  CHECK_THAT(posterior.coefficients()[0] + posterior.coefficient("a"), near(sum.mean));
  CHECK_THAT(std::sqrt(posterior.covariance({0, "a"}).sum()), near(sum.standard_deviation));

  const Curve band =
      credible_band(posterior, [&](const ConditionalDistribution& m) { return m.given(row).hazard(grid); }, grid, 0.9);
  const auto is_inside = [&](const ConditionalDistribution& m) {
    const Eigen::ArrayXd own = m.given(row).hazard(grid);
    return (own >= band.lower.array() && own <= band.upper.array()).all() ? 1.0 : 0.0;
  };
  CHECK_THAT(posterior.estimate(is_inside).mean, near(0.902, 0.0021));
  CHECK(band.upper == credible_band(posterior, Quantity::hazard, grid, row, 0.9).upper);

  CHECK(posterior.predict({{"a", {0.0, 0.3}}}, &PosteriorDistribution::median, {.threads = 2})[1] ==
        posterior.given(row).median());
  CHECK_THAT(posterior.given(row).cdf(posterior.given(row).quantile(0.7)), near(0.7));
  CHECK(distance(posterior.log_likelihoods(data.y, data.x).row(5).transpose(),
                 posterior[5].log_likelihoods(data.y, data.x)) < 1e-13);
  CHECK(posterior.draws().row(5).transpose() == posterior[5].coefficients());
  CHECK_THAT(posterior.estimate(2 * coefficient("a")).mean, near(2 * posterior.estimate("a").mean));

  CHECK_THAT(posterior.ratio("a").median, near(std::exp(posterior.effect("a").median), 1e-6));

  const LeaveOneOut with = leave_one_out(posterior, data.y, data.x);
  const LeaveOneOut without = leave_one_out(sample_posterior(weibull(), data.y, {}, {}, two_chains), data.y);
  CHECK_THAT(elpd_difference(with, without).value, near(with.elpd - without.elpd));
  CHECK_REFUSES(leave_one_out(posterior, Mixed(60, 2).y, data.x), "not the data");
  CHECK_REFUSES(elpd_difference(with, leave_one_out(posterior.log_likelihoods(data.y, data.x))), "row 0");

  const std::filesystem::path file =
      std::filesystem::temp_directory_path() / detail::text({"mlt-draws-", std::random_device()(), ".csv"});
  write_draws(posterior, file);
  const Covariates table = read_csv(file);
  std::filesystem::remove(file);
  CHECK(table.names() ==
        std::vector<std::string>{".chain", ".iteration", ".draw", "(intercept)", "log(y)", "a", "lp__"});
  CHECK(as_vector(table["a"]) == posterior.draws().col(2));
  CHECK(table[".chain"][1000] == 2);

  const Covariates formulas{{"=1+1", Draws(1).normals(30).col(0).eval()}};
  write_draws(sample_posterior(linear(numeric("=1+1")), exact(Draws(2).normals(30).col(0).eval()), formulas), file);
  CHECK(std::ranges::count(read_csv(file).names(), "'=1+1") == 1);
  std::filesystem::remove(file);
}

TEST_CASE("a seed gives the same draws on any number of threads, and a run can be cancelled", "[bayes][threads]") {
  const Centres data(12, 3);
  const auto run = [&](SamplerOptions options) {
    options.chains = 3, options.draws = 10, options.warm_up = 30;
    return try_sample_posterior(weibull(random_effects("centre")), data.y(), data.x(), {}, options);
  };
  Index calls = 0;
  const PosteriorAttempt alone =
      run({.progress = [&](Index done, Index planned) { return (calls = done) <= planned; }});
  CHECK(calls == 120);
  CHECK(alone.draws == run({.threads = 2}).draws);
  CHECK(alone.draws != run({.seed = 2}).draws);
  CHECK(run({.threads = 2, .progress = [](Index done, Index /*planned*/) { return done < 50; }}).convergence.status ==
        Status::cancelled);

  // So short a run is no result.
  CHECK_FALSE(alone.posterior);
  CHECK(alone.convergence.status == Status::not_converged);
  CHECK_FAILS(FitFailure, sample_posterior(weibull(), data.y(), {}, {}, {.draws = 20}), "did not converge", "bulk ESS");
}

TEST_CASE("an improper or malformed prior is refused by name", "[bayes]") {
  const Centres data(30, 3);
  const auto with = [&](const Priors& priors) {
    return log_posterior(weibull(numeric("a"), random_effects("centre", numeric("b"))), data.y(), data.x(), priors);
  };
  CHECK_REFUSES(Prior::normal(0, infinity), "normal(0, inf)", "improper");
  CHECK_REFUSES(Prior::normal(std::nan(""), 1), "location");
  CHECK_REFUSES(Prior::half_normal(-1), "half_normal(-1)", "positive");
  CHECK_REFUSES(Prior::student(0, 0, 1), "degrees");
  CHECK_REFUSES(Prior::lkj(0), "improper");
  CHECK_REFUSES(Prior::random_walk(1, 3), "order");
  CHECK_REFUSES(with({.shift = Prior::custom("flat", [](double) { return 0.0; })}), "'flat'", "'shift'", "improper");
  CHECK_REFUSES(with({.deviations = Prior::custom("jeffreys", [](double s) { return -std::log(s) - s; })}),
                "'jeffreys'", "1e-40");
  CHECK_REFUSES(with({.shift = Prior::custom("far", [](double b) { return b > 50 ? -b : -infinity; })}), "'far'",
                "subject_to");
  CHECK_REFUSES(with({.shift = Prior::lkj(1)}), "lkj(1)", "'shift'");
  CHECK_REFUSES(with({.correlations = Prior::normal(0, 1)}), "'correlations'");
  CHECK_REFUSES(with({.baseline = Prior::random_walk(1)}), "random_walk", "Bernstein");
  CHECK_REFUSES(with({.baseline = Prior::dirichlet(1)}), "levels");
  CHECK_REFUSES(with({.coefficients = {{"aa", Prior::normal(0, 1)}}}), "'aa'");
  CHECK_REFUSES(with({.coefficients = {{"a", Prior::normal(0, 1)}, {2, Prior::normal(0, 2)}}}), "two priors");
  CHECK_REFUSES(with({.coefficients = {{"root(centre, centre)", Prior::normal(0, 1)}}}), "Cholesky factor");
  CHECK_REFUSES(with({.joint = [](const Vector& theta, Vector&) { return -theta[2] * theta[2]; }}), "'joint'", "'a'");
  CHECK_REFUSES(log_posterior(weibull(), data.y().with_sampling_weights(data.b)), "sampling weights");
  CHECK_REFUSES(log_posterior(weibull().subject_to(coefficient(0) >= 0).subject_to(coefficient(0) <= 0), data.y()),
                "equality");
  CHECK_REFUSES(sample_posterior(weibull(), data.y(), {}, {}, {.chains = 0}), "'chains'");
}

TEST_CASE("the predictive distribution is the mixture of the draws", "[bayes]") {
  // Two exponential distributions, with the rates 1 and 3.
  const auto with_rate = [](double rate) {
    return model<MinExtremeValue>(Log()).with_coefficients({std::log(rate), 1}).distribution();
  };
  const PosteriorDistribution mixture({with_rate(1), with_rate(3)}, 1);
  const auto survival = [](double t) { return (std::exp(-t) + std::exp(-3 * t)) / 2; };
  CHECK_THAT(mixture.hazard(0.5), near((std::exp(-0.5) + 3 * std::exp(-1.5)) / 2 / survival(0.5)));
  CHECK_THAT(mixture.hazard(1e18), near(1));
  CHECK_THAT(mixture.cumulative_hazard(1e-20), relatively_near(2e-20));
  CHECK_THAT(mixture.log_cdf(50), relatively_near(-survival(50)));
  CHECK_THAT(mixture.cumulative_hazard(1000), near(1000 + std::log(2)));
  CHECK_THAT(mixture.log_cdf(1e-200), near(std::log(2e-200)));
  CHECK_THAT(mixture.mean(), near(2.0 / 3));
  CHECK_THAT(mixture.restricted_mean(1), near((1 - std::exp(-1) + (1 - std::exp(-3)) / 3) / 2));
  for (const double p : {1e-9, 0.3, 0.5, 0.999999})
    CHECK_THAT(survival(mixture.quantile(p)), relatively_near(1 - p, 1e-9));
  for (const double q : {1e-40, 0.7}) CHECK_THAT(survival(mixture.upper_quantile(q)), relatively_near(q, 1e-9));
  CHECK_THAT(mixture.odds(0.5), near(1 / survival(0.5) - 1));
  CHECK_THAT(mixture.variance(), near((2 + 2.0 / 9) / 2 - 4.0 / 9));
  CHECK_REFUSES(mixture.upper_quantile(2), "'q'");

  const auto cured = [](double logit) {
    return model<MinExtremeValue>(Log(), cure()).with_coefficients({0, 1, logit}).distribution();
  };
  const PosteriorDistribution with_cure({cured(0), cured(std::log(3))}, 1);
  CHECK_THAT(with_cure.survival(1e6), near((0.5 + 0.75) / 2));
  CHECK(with_cure.variance() == infinity);

  // Half of the probability of one draw lies at infinity.
  const Distribution flat = model<Logistic>(Bernstein<2>({0, 1})).with_coefficients({-3, 0, 0}).distribution();
  const PosteriorDistribution improper({with_rate(1), with_rate(3), flat}, 1);
  CHECK_THAT(improper.cdf(improper.quantile(0.6)), near(0.6));
  CHECK_THAT(improper.cdf(improper.quantile(0.83)), near(0.83));
  CHECK(improper.quantile(0.84) == infinity);
  CHECK_FAILS(Undetermined,
              PosteriorDistribution(
                  {flat, model<Logistic>(Bernstein<2>({0, 1})).with_coefficients({0, 0, 3}).distribution()}, 1)
                  .mean(),
              "both tails");
}

TEST_CASE("a predictive quantile of counts is the first count that reaches the probability", "[bayes]") {
  const Vector counts = (1.5 + Draws(1).normals(40).array()).exp().floor();
  const PosteriorDistribution d =
      sample_posterior(model<Logistic>(Bernstein(2, Axis::log1p)), count(counts), {}, {}, two_chains).distribution();
  for (const double p : {0.01, 0.4, 0.97}) {
    const double q = d.quantile(p);
    CHECK((q == std::floor(q) && d.cdf(q) >= p && d.cdf(q - 1) < p));
    CHECK_THAT(d.hazard(q), near(d.density(q) / d.survival(q - 1)));
  }
}
