// Boosted models, against simulations with a known truth.
#include <support/checks.hpp>

#include "truth.hpp"

#include <mlt/io/json.hpp>
#include <mlt/xgboost/boosted.hpp>

using namespace mlt;
using namespace support;
using boosting::Truth;

namespace {

BoostingOptions quick(int threads = 1) {
  return {.threads = threads, .folds = 3, .shift = {.trees = 15}, .dispersion = {.trees = 5}};
}

Vector medians(const ConditionalDistribution& fit, const Covariates& x) {
  return as_vector(fit.predict(x, &Distribution::median));
}

// On new rows, trees must close most of the gap from the linear model to an oracle that knows m and s. `make` turns
// terms into a model.
template <class Make>
BoostedFit check_learns(const Truth& truth, const Response& y, const Make& make) {
  const Response training = truth.training(y);
  const BoostedFit fit = boosted(make(Terms().add(Truth::covariates()))).fit(training, truth.x, {.threads = 2});
  const double linear = truth.score(make(Terms().add(Truth::covariates())).fit(training, truth.x), y);
  Terms known = Terms().add(numeric("m"));
  if (truth.s.maxCoeff() > 0) known.add(dispersion(numeric("s")));
  const double oracle = truth.score(make(known).fit(training, truth.x), y);
  CAPTURE(linear, oracle);
  CHECK(truth.score(fit, y) > std::lerp(linear, oracle, 0.6));
  return fit;
}

AnyModel with_odds(const Terms& terms) { return proportional_odds(Automatic(), terms); }

} // namespace

TEST_CASE("trees learn interactions in the shift and the spread, and the summary says so", "[slow]") {
  const Truth truth(4000);
  const Response y = exact(truth.time);
  const BoostedFit fit = check_learns(truth, y, &with_odds);
  const BoostedSummary summary = fit.summary();
  CHECK_THAT(summary.log_likelihood / 4000, near(truth.score(fit, y), 0.1)); // The two halves differ by chance.
  CHECK(summary.log_likelihood > *summary.additive_log_likelihood + 200);
  CHECK(*summary.additive_log_likelihood > *summary.linear_log_likelihood);
  REQUIRE(summary.coverage.size() == 4);
  for (const auto& [level, share] : summary.coverage) CHECK_THAT(share, near(level, 0.03));
  const auto importance = [&](const char* name) {
    return *std::ranges::find(summary.importance, name, &Importance::name);
  };
  CHECK(summary.importance.back().name == "noise");
  CHECK_THAT(importance("b").shift, near(1, 0.2)); // Its effect is ±1.
  CHECK_THAT(importance("a").dispersion, near(0.5, 0.15));
  CHECK(importance("g").dispersion < 0.15);

  const Response test = y.weighted(truth.is_test);
  CHECK(calibration(fit, test, truth.x).distance < 0.04);
  const Fit linear = with_odds(Terms().add(Truth::covariates())).fit(truth.training(y), truth.x);
  CHECK(concordance(fit, test, truth.x).value > concordance(linear, test, truth.x).value + 0.05);
  CHECK(brier_score(fit, {1.0}, test, truth.x)[0] < brier_score(linear, {1.0}, test, truth.x)[0] - 0.02);
  CHECK(crps(fit, test, truth.x, {.horizon = 5}) < 0.9 * crps(linear, test, truth.x, {.horizon = 5}));
  const Vector step = partial_dependence(fit, "b", {-0.5, 0.5}, truth.x,
                                         [](const Distribution& d) { return 2 * std::log(d.median()); });
  CHECK_THAT(step[1] - step[0], near(2, 0.15));
}

TEST_CASE("trees learn from every kind of response", "[slow]") {
  const Truth truth(2000);
  const Eigen::ArrayXd& time = truth.time;
  const Eigen::ArrayXd end = -3 * truth.chance.log();
  SECTION("right-censored") { check_learns(truth, right_censored(time.min(end), time < end), &with_odds); }
  SECTION("left-censored") { check_learns(truth, left_censored(time.max(0.5), time > 0.5), &with_odds); }
  SECTION("in intervals") {
    check_learns(truth, exact(time).grouped({0.1, 0.2, 0.4, 0.7, 1, 1.5, 2, 3, 5, 10}), &with_odds);
  }
  SECTION("counts") {
    check_learns(truth, count((3 * time).floor()), [](const Terms& terms) { return count_regression(terms); });
  }
  SECTION("ordered categories") {
    const BoostedSummary summary =
        check_learns(truth, ordinal(time.log().round().max(-1).min(1)), &with_odds).summary();
    REQUIRE(summary.coverage.size() == 4);
    for (const auto& [level, share] : summary.coverage) CHECK_THAT(share, near(level, 0.02));
  }
  SECTION("binary") {
    const BoostedFit fit =
        check_learns(Truth(2000, Logistic(), 0), ordinal(Truth(2000, Logistic(), 0).time > 1), &with_odds);
    CHECK(fit.summary().dispersion_trees == 0);
  }
  SECTION("truncated on both sides") {
    Truth seen(4000);
    const Eigen::ArrayXd is_seen = (seen.time > 0.5 * seen.chance && seen.time < 4 + 8 * seen.chance).cast<double>();
    // A row that would not have been seen gets no limits and an open interval, so it tells nothing.
    const Response y =
        interval_censored((is_seen > 0).select(seen.time, -infinity), (is_seen > 0).select(seen.time, infinity))
            .truncated_below((is_seen > 0).select(0.5 * seen.chance, -infinity))
            .truncated_above((is_seen > 0).select(4 + 8 * seen.chance, infinity));
    const BoostedFit fit = check_learns(seen, y, &with_odds);
    CHECK(calibration(fit, exact(seen.time).weighted(seen.is_test), seen.x).distance < 0.04);
  }
  SECTION("with sampling weights") {
    const Eigen::ArrayXd weights = (time > 1).select((truth.chance < 0.5).cast<double>() * 200, 100);
    const BoostedFit fit = check_learns(truth, exact(time).with_sampling_weights(weights), &with_odds);
    CHECK(calibration(fit, exact(time).weighted(truth.is_test), truth.x).distance < 0.04);
  }
}

TEST_CASE("trees learn under every error distribution", "[slow]") {
  const AnyError error =
      GENERATE(as<AnyError>(), Normal(), MinExtremeValue(), MaxExtremeValue(), Cauchy(), OddsRate(0.5));
  CAPTURE(error.name());
  const Truth truth(1500, error);
  const Eigen::ArrayXd bounded = truth.time.max(1e-3).min(1e3);
  const Response y =
      interval_censored((truth.time < 1e-3).select(-infinity, bounded), (truth.time > 1e3).select(infinity, bounded));
  check_learns(truth, y, [&](const Terms& terms) { return model(error, Log(), terms).with_sign(Sign::plus); });
}

TEST_CASE("under errors with a lower bound, trees learn a factor of h", "[slow]") {
  const Truth truth(1500);
  const Response y = exact(-truth.chance.log() * (truth.m / 2).exp());
  const auto hazards = [](const auto& term) { return model<Exponential>(Bernstein(2, {.lower = 0}), term); };
  const BoostedFit fit = boosted(hazards(Truth::covariates())).fit(truth.training(y), truth.x);
  CHECK(fit.summary().shift_trees == 0);
  CHECK(truth.score(fit, y) > truth.score(exponential(numeric("m")).fit(y, truth.x), y) - 0.06);
  CHECK_REFUSES(boosted(hazards(numeric("a"))).fit(y, truth.x, {.shift = {.is_learnt = true}}), "lower bound");
}

TEST_CASE("the other terms of a model stay beside the trees", "[slow]") {
  Truth truth(2000);
  const Eigen::ArrayXd side = (truth.chance < 0.5).cast<double>();
  truth.x.add("side", side).add("rate", Vector::Constant(4000, 0.1));
  const auto beside = [](const auto& term) { return [term](const Terms& terms) { return log_logistic(term, terms); }; };
  SECTION("strata") { check_learns(truth, exact(truth.time * (1 + side)), beside(strata("side"))); }
  SECTION("a varying effect") { check_learns(truth, exact(truth.time * (1 + side)), beside(varying(numeric("side")))); }
  SECTION("an offset") { check_learns(truth, exact(truth.time * side.exp()), beside(effect_offset("side"))); }
  SECTION("estimated errors") { check_learns(truth, exact(truth.time), beside(estimated_errors())); }
  SECTION("a cured share") {
    const Eigen::ArrayXd time = (truth.chance < 0.3).select(50, truth.time.min(50));
    const BoostedFit fit = check_learns(truth, right_censored(time, time < 50), beside(cure()));
    CHECK_THAT(fit.given(Row(truth.x, 0)).cured_share(), near(0.3, 0.03));
  }
  SECTION("a background hazard") {
    check_learns(truth, exact(truth.time.min(-10 * truth.chance.log())), beside(background("rate")));
  }
}

TEST_CASE("without interactions, a boosted model is as good as the additive one", "[slow]") {
  Truth truth(1000);
  const Eigen::ArrayXd a = as_vector(truth.x["a"]);
  const Response y = exact((3 * a).sin() + as_vector(truth.x["b"]).array().square() +
                           truth.chance.unaryExpr([](double p) { return Logistic::quantile(p) / 3; }));
  const Fit additive =
      with_odds(Terms().add(smooth("a", Automatic()) + smooth("b", Automatic()))).fit(truth.training(y), truth.x);
  const BoostedFit fit = boosted(with_odds(Terms().add(Truth::covariates()))).fit(truth.training(y), truth.x);
  CHECK(truth.score(fit, y) > truth.score(additive, y) - 0.015);
}

TEST_CASE("a missing value is informative, and an unknown label counts as missing") {
  const Truth truth(300);
  const Eigen::ArrayXd holes = (truth.chance < 0.3).select(std::nan(""), as_vector(truth.x["b"]).array());
  const Covariates x{{"b", holes}, {"a", truth.x["a"]}, {"g", truth.x["g"]}};
  const Response y = exact(truth.time.log() + 5 * holes.isNaN().cast<double>());
  const BoostedFit fit = boosted(linear(numeric(x.names()))).fit(y, x, quick());
  const auto median = [&](double a, double b, const Row::Value& g) {
    return fit.given({{"a", a}, {"b", b}, g}).median();
  };
  CHECK_THAT(median(0, std::nan(""), {"g", "p"}), near(5, 0.15));
  CHECK(median(0.5, 0.5, {"g", "new"}) == median(0.5, 0.5, {"g", std::nan("")}));
  // No training row lacks g, so the prediction lies between those of its labels.
  CHECK((median(0.9, 0.5, {"g", "q"}) < median(0.9, 0.5, {"g", "new"}) &&
         median(0.9, 0.5, {"g", "new"}) < median(0.9, 0.5, {"g", "p"})));
  CHECK(median(infinity, 0.5, {"g", "p"}) == median(2, 0.5, {"g", "p"}));
  CHECK(fit.levels_of("g").size() == 6);
}

TEST_CASE("the fit depends on the seed, and on neither the threads nor the units", "[threads]") {
  const Truth truth(100);
  const auto model = boosted(log_logistic(Truth::covariates()));
  const Response y = exact(truth.time);
  const BoostedFit fit = model.fit(y, truth.x, quick());
  CHECK(serialise_any(model.fit(y, truth.x, quick(3))) == serialise_any(fit));
  BoostingOptions other = quick();
  other.seed = 2;
  CHECK(model.fit(y, truth.x, other).log_likelihood() != fit.log_likelihood());
  // Single precision could not tell these values apart.
  const Covariates far{{"a", 1e9 + 10 * as_vector(truth.x["a"]).array()},
                       {"b", 1e60 * as_vector(truth.x["b"])},
                       {"noise", truth.x["noise"]},
                       {"g", truth.x["g"]}};
  other = quick();
  other.shift.start = other.dispersion.start = BoostingStart::constant;
  CHECK(distance(medians(model.fit(exact(7 * truth.time), far, other), far) / 7,
                 medians(model.fit(y, truth.x, other), truth.x)) < 1e-4);
}

TEST_CASE("groups keep their rows in one fold") {
  // Each subject has four copies of one row of noise. Trees that had seen one copy would seem to predict the others.
  const Truth truth(50);
  std::vector<Index> subjects(400);
  for (std::size_t row = 0; row < subjects.size(); ++row) subjects[row] = static_cast<Index>(row % 100);
  Covariates x{{"id", subjects}, {"y", picked(Column(truth.chance), subjects)}};
  for (const char* const name : {"a", "b", "noise"}) x.add(name, picked(truth.x[name], subjects));
  const auto gain = [&](const std::string& more, const BoostingOptions& options) {
    const BoostedSummary summary = boosted(linear(formula("y ~ a + b + noise" + more))).fit(x, options).summary();
    return summary.log_likelihood - summary.linear_log_likelihood.value();
  };
  CHECK(gain("", {.max_trees = 60}) > 100);
  CHECK(gain(" + cluster(id)", {.max_trees = 60}) == gain("", {.groups = x["id"], .max_trees = 60}));
  CHECK(gain(" + cluster(id)", {.max_trees = 60}) < 30);
}

TEST_CASE("the counts of a frequency table are divided among the folds") {
  // Each of twelve cells has 200 trials, and the effect of a changes its sign with b.
  Eigen::ArrayXXd cells(24, 5);
  for (Index row = 0; row < cells.rows(); ++row) {
    const auto a = static_cast<double>(row % 4);
    const auto b = static_cast<double>(row % 3);
    const double p = 1 / (1 + std::exp((a - 1.5) * (b == 1 ? -1 : 1) + b / 3));
    cells.row(row) << a, b, row < 12 ? 1 : 0, std::round(200 * (row < 12 ? p : 1 - p)), p;
  }
  const Covariates x(cells.matrix().eval(), {"a", "b", "y", "n", "p"});
  const BoostedFit fit = boosted(logistic(formula("y ~ factor(a) + factor(b)", {.weights = "n"}))).fit(x);
  CHECK((fit.rows().total == 24 && fit.rows().weight == 2400));
  for (Index row = 0; row < cells.rows(); ++row)
    CHECK_THAT(fit.given(Row(x, row)).density(1), near(cells(row, 4), 0.04));
}

TEST_CASE("a weighted row with covariates of its own stays in one fold") {
  const Truth truth(50);
  const auto model = boosted(linear(numeric("a") + numeric("b")));
  const BoostedSummary summary =
      model.fit(exact(truth.chance).weighted(Vector::Constant(100, 5)), truth.x, {.max_trees = 60}).summary();
  CHECK(summary.log_likelihood - summary.linear_log_likelihood.value() < 30); // The response is noise.
}

TEST_CASE("in a wide table, the trees start from the better of a linear and a constant model", "[slow]") {
  const bool is_sparse = GENERATE(true, false);
  const Index columns = is_sparse ? 120 : 30;
  Draws draws(1);
  Matrix numbers(1100, columns + 1);
  for (double& number : numbers.reshaped()) number = Normal::quantile(draws.uniform());
  const Vector signal = is_sparse ? Vector(6 * numbers.col(1)) : numbers.rightCols(columns).rowwise().sum();
  const Response y = exact(signal + numbers.col(0));
  std::vector<std::string> names;
  for (Index j = 0; j < columns; ++j) names.push_back("x" + std::to_string(j));
  const Covariates x(numbers.rightCols(columns).eval(), names);
  const Eigen::ArrayXd is_test = (Eigen::ArrayXd::LinSpaced(1100, 0, 1099) >= 100).cast<double>();
  const auto score = [&](std::optional<BoostingStart> start) {
    const BoostedFit fit = boosted(linear(numeric(names))).fit(y.weighted(1 - is_test), x, {.shift = {.start = start}});
    return fit.log_likelihoods(y.weighted(is_test), x).sum() / is_test.sum();
  };
  CHECK(score(std::nullopt) > score(is_sparse ? BoostingStart::linear : BoostingStart::constant) + 0.2);
}

TEST_CASE("awkward tables still give a fit") {
  const Truth truth(40);
  std::vector<std::string> names;
  for (Index row = 0; row < 80; ++row) names.push_back(std::to_string(row));
  Covariates x = Covariates(truth.x).add("twin", truth.x["a"]).add("one", Vector::Ones(80)).add("name", names);
  x.add("empty", Vector::Constant(80, std::nan("")));
  const auto fit = [&](const FormulaModel& model) { return boosted(model).fit(x, {.max_trees = 50}); };
  const BoostedFit with_names = fit(box_cox(formula("time ~ a + twin + one + name + empty")));
  CHECK(std::ranges::count(with_names.columns(), "name") == 0);
  CHECK(with_names.summary().importance.back().name == "name");
  CHECK_REFUSES(fit(linear(formula("time ~ name"))), "every label of 'name'", "'min_label_rows'");
  CHECK(fit(linear(formula("time ~ 0 + g:a + poly(b, 2)"))).summary().importance.size() == 3);
  CHECK(fit(linear(formula("time ~ one"))).summary().shift_trees == 0);
  const BoostedFit separated = fit(logistic(formula("I(abs(a) > 0.5) ~ abs(a)")));
  CHECK(separated.given({{"a", 0.9}}).density(1) > 0.99);
  const BoostedFit own_spread = fit(linear(formula("time ~ a + dispersion(b)")));
  for (const auto& [name, shift, spread] : own_spread.summary().importance) CHECK((name == "a" ? spread : shift) == 0);
}

TEST_CASE("a boosted fit is saved whole, and draws from its predictions") {
  const Truth truth(150);
  const BoostedFit fit = boosted(cox(formula("time ~ exp(a) + b + g"))).fit(truth.x, quick());
  const std::string text = serialise_any(fit);
  const auto loaded = deserialise_as<BoostedFit>(text);
  CHECK(medians(loaded, truth.x) == medians(fit, truth.x));
  CHECK(loaded.log_likelihoods(truth.x) == fit.log_likelihoods(truth.x));
  CHECK(to_string(loaded.summary()) == to_string(fit.summary()));
  CHECK(serialise_any(loaded) == text);
  CHECK(loaded.columns() == std::vector<std::string>{"a", "b", "g"});
  CHECK_THAT(fit.log_likelihoods(truth.x)[7], near(fit.given(Row(truth.x, 7)).log_density(truth.time[7])));
  std::mt19937_64 engine(1);
  CHECK_THAT((fit.sample(truth.x, engine).array() < medians(fit, truth.x).array()).cast<double>().mean(),
             near(0.5, 0.1));
}

TEST_CASE("progress is reported, and can cancel the fit") {
  const Truth truth(100);
  const auto model = boosted(weibull(formula("time ~ a + g")));
  for (const Index limit : {0, 10}) {
    BoostingOptions options = quick();
    options.progress = [&](const BoostingProgress& now) { return now.shift_trees < limit; };
    const Attempt<BoostedFit> attempt = model.try_fit(truth.x, options);
    CHECK((!attempt.fit && attempt.convergence.status == Status::cancelled));
  }
  BoostingProgress last;
  BoostingOptions options = quick();
  options.progress = [&](const BoostingProgress& now) { return last = now, true; };
  const BoostedSummary summary = model.fit(truth.x, options).summary();
  CHECK((last.shift_trees == 15 && last.dispersion_trees == 5 && summary.shift_trees == 15 && summary.folds == 3));
}

TEST_CASE("what boosting cannot do is refused by name") {
  const Truth truth(50);
  const auto fit = [&](const char* text, const BoostingOptions& options = quick()) {
    return boosted(weibull(formula(text))).fit(truth.x, options);
  };
  CHECK_FAILS(Undetermined, fit("time ~ a").standard_error("a"), "boosted fit has no standard errors");
  CHECK_FAILS(Undetermined, fit("time ~ a").aic(), "no AIC");
  CHECK_REFUSES(fit("time ~ a + (1 | g)"), "random effects", "'groups'");
  CHECK_REFUSES(fit("time ~ 1"), "no covariates");
  CHECK_REFUSES(fit("time ~ log(a)"), "'log(a)', row", "not a number");
  CHECK_REFUSES(fit("a ~ b"), "response", "outside the basis");
  CHECK_REFUSES(fit("time ~ a", {.folds = 7, .groups = truth.x["g"]}), "'folds' is 7", "groups is only 6");
  CHECK_REFUSES(fit("time ~ a", {.dispersion = {.learning_rate = 2}}), "'dispersion.learning_rate' is 2");
  CHECK_REFUSES(fit("time ~ a").given({{"a", "high"}}), "'a' holds labels");
  CHECK_REFUSES(fit("time ~ g").given({{"g", 1}}), "'g'", "needs labels such as 'p'");
  CHECK_REFUSES(boosted(additive_hazards(formula("time ~ a"))).fit(truth.x), "mlt::additive_hazards");
  CHECK_REFUSES(boosted(box_cox(formula("time ~ a"), estimated_errors())).fit(truth.x), "boosted", "flexible baseline");
  CHECK_REFUSES(fit("time ~ a + b").given({{"a", 0}}), "'b' is missing");
  CHECK_REFUSES(boosted(weibull(numeric("a")).with_penalty(lasso(1))).fit(exact(truth.time), truth.x), "a penalty");
}
