// Uses every public name of release 0.1. Later releases must compile and pass it unchanged, so only ever add to it.
#include "once.hpp"

#include <mlt/io/csv.hpp>
#include <mlt/io/draws.hpp>
#ifdef MLT_WITH_XGBOOST
#include <mlt/xgboost/boosted.hpp>
#endif

#include <iostream>
#include <sstream>

namespace {

using namespace mlt;

int failures = 0;

void expect(bool condition, int line = __builtin_LINE()) {
  if (condition) return;
  std::cerr << "public_names.cpp:" << line << " failed\n";
  ++failures;
}

template <class... Things>
void use(const Things&... /*things*/) {}

struct Data {
  Vector u = Vector::LinSpaced(60, 0, 1);
  Vector time = (u.array() + (37 * u).array().sin()).exp();
  Vector whole = time.array().floor().min(3);
  Vector yes = (time.array() > 1.5).cast<double>();
  Covariates x{
      {"u", u},
      NamedColumn{"g", Column::categorical((u.array() * 59).round().cast<int>().unaryExpr([](int i) { return i % 2; }),
                                           {"a", "b"})}};
  Response y = exact(time);
  Row row{{"u", 0.5}, {"g", "a"}};
  Row other = Row().add(Row::Value("u", 0.5)).add({"g", "b"});
};

void parts() {
  static_assert(std::array{MLT_VERSION_MAJOR, MLT_VERSION_MINOR, MLT_VERSION_PATCH} >= std::array{0, 1, 0} &&
                format_version >= 1 && max_file_bytes > 0);
  static_assert(max_order >= 500 && max_basis_size >= 1024 && max_coefficients >= 5000 && max_levels >= 10'000'000);
  static_assert(Basis<Bernstein<dynamic>> && ErrorDistribution<Cauchy> && ResponseTerm<Log> &&
                CovariateTerm<CovariateBasis> && KroneckerFactor<Linear> && ModelTerm<PlacedTerm> &&
                WithResponseTerm<UnitVector>);
  static_assert(std::is_base_of_v<Exception, BadInput> && std::is_base_of_v<Exception, BadFile> &&
                std::is_base_of_v<Exception, FitFailure> && std::is_base_of_v<Exception, NotMonotone> &&
                std::is_base_of_v<Exception, Undetermined> && std::is_base_of_v<std::runtime_error, Exception>);

  for (const AnyError& error : {AnyError(Normal()),
                                {Logistic()},
                                {MinExtremeValue()},
                                {MaxExtremeValue()},
                                {Exponential()},
                                {Cauchy()},
                                {OddsRate(0.5)}}) {
    const BasicJet<double> jet = error.log_density(1);
    use(jet.value, jet.first, jet.second, Jet(error.log_cdf(1)), error.log_survival(1), error.quantile(0.1),
        error.upper_quantile(0.1), error.name());
    const DerivativeCheck check = check_derivatives(error);
    expect(check.passed() && check.largest_error < 1e-6 && !check.worst.empty());
  }
  expect(OddsRate().is_estimated() && OddsRate(2).rho() == 2);

  const Bernstein<2> bernstein(Support{.lower = 1, .upper = 2}, Axis::log);
  use(bernstein.order(), bernstein.support(), bernstein.inverse(0.5, Vector{{0, 1, 2}}.data()),
      Bernstein<2>(Axis::log1p), Bernstein(2, Axis::identity));
  for (const AnyBasis& basis :
       {AnyBasis(bernstein), {Linear()}, {Log()}, {UnitVector(3)}, {WithoutIntercept(bernstein)}}) {
    const std::array point{1.0};
    Matrix out(1, basis.size());
    basis.values(Points(point), Table(out));
    basis.derivatives(point, out);
    const Transformed h = basis.transform(1, out.data());
    use(h.value, h.slope, basis.names("y"), basis.intercept(), basis.domain_start(), basis.adapted_to(Interval{1, 2}),
        basis.constraints());
  }
  const LinearConstraint constraint = ordered_coefficients(2).front();
  const SparseEntry entry = SparseRow(constraint.row).back();
  expect(entry.index == 1 && entry.value == 1 && constraint.bound == 0 && !constraint.equality &&
         check_derivatives(bernstein, {1.5, 1.7}).passed());
}

void data_and_models(const Data& d) {
  const Column column = d.x["g"];
  use(column.size(), column[0], column.data(), column.is_categorical(), column.labels(), d.x.names(), d.x.size(),
      Covariates(Matrix(2, 1), {"m"}).add("n", {1, 2}), Row(d.x, 0).covariates());
  const Levels levels{"a", "b"};
  use(levels.size(), levels.labels(), Levels{0, 1}, d.y.size(), left_censored(d.time, d.yes),
      right_censored(d.time, d.yes), interval_censored(d.u, d.time), start_stop(d.u, d.time, d.yes),
      count_between(d.yes, d.whole), ordinal_between(d.yes, d.whole), d.y.truncated_below(0).truncated_above(infinity),
      d.y.truncated_below(d.u).truncated_above(d.time).weighted(d.yes));

  CovariateBasis b = intercept() + numeric("u", {0, 1}) + numeric(d.x.names()) + indicators("g", levels);
  b += smooth("u", Bernstein(2), Smoothing{.penalty = 1, .differences = 1, .trend = Trend::increasing}) +
       smooth("u", 3, {.trend = Trend::decreasing}) + of("u", Linear(), {.trend = Trend::any});
  const Kronecker product(Linear(), b);
  use(product.first(), product.second(),
      Terms().add(product).add(strata("g")).add(offset("u")).add(scale(b)).add(hurdle(b)).add(varying(b)));

  const CovariateBasis g = factor("g");
  const auto converges = [&](const AnyModel& any, const Response& y) {
    return any.try_fit(y, d.x).convergence.status == Status::converged;
  };
  for (const AnyModel& any : {AnyModel(linear(g)),
                              {box_cox(g)},
                              {cox(g)},
                              {weibull(g)},
                              {exponential(g)},
                              {log_normal(g)},
                              {log_logistic(g)},
                              {additive_hazards(g)},
                              {nonparametric()},
                              {model<Normal>(Log())},
                              {model(OddsRate(1), Log())},
                              {Model<Normal, Log>(Normal(), Log())}})
    expect(converges(any, d.y));
  for (const AnyModel& any : {AnyModel(logistic(g)),
                              {probit(g)},
                              {cloglog(g)},
                              {log_binomial(g)},
                              {proportional_odds(g)},
                              {proportional_hazards(g)},
                              {multinomial(g)}})
    expect(converges(any, ordinal(d.yes)));
  expect(converges(count_regression(Bernstein(2, Axis::log1p), g).for_counts(), count(d.whole)));

  const Contrast contrast = 2 * coefficient("u") - Contrast(Coefficient(0)) + -coefficient(1);
  const Contrast::Summand summand = contrast.summands().front();
  const Restriction restriction = contrast >= 0;
  use(summand.coefficient.name(), summand.coefficient.index(), summand.factor, restriction.contrast, restriction.bound,
      restriction.equality, contrast <= 1, contrast == 1, contrast >= -contrast, contrast <= -contrast,
      contrast == -contrast, lasso(1), ridge(1), elastic_net(1, 0.5), Sign::minus, Monotone::over_region);
  expect(converges(weibull(numeric("u"))
                       .with_sign(Sign::plus)
                       .with_monotonicity(Monotone::for_each_function)
                       .subject_to(restriction)
                       .with_penalty(Penalty{.lambda = 1, .lasso_share = 0.5, .weights = {1}, .standardise = true}),
                   d.y));
}

void distributions(const Data& d, const ConditionalDistribution& given) {
  std::mt19937_64 engine;
  use(given.coefficients(), given.coefficient("u"), given.names(), given.index_of("u"), given.levels(),
      given.sample(d.x, engine), given.log_likelihoods(d.y, d.x),
      given.predict(d.x, &Distribution::median, PredictOptions{.threads = 2, .extrapolation = Extrapolation::allow}),
      scores(given, d.y, d.x), score_residuals(given, d.y, d.x), cox_snell_residuals(given, d.y, d.x),
      quantile_residuals(given, d.y, d.x, engine));
  const Distribution one = given.given(d.row, Extrapolation::refuse);
  const auto at = [&](const auto& y) {
    use(one.transformation(y), one.transformation_slope(y), one.cdf(y), one.survival(y), one.density(y), one.hazard(y),
        one.cumulative_hazard(y), one.odds(y), one.log_cdf(y), one.log_survival(y), one.log_density(y),
        one.log_hazard(y), one.log_cumulative_hazard(y), one.log_odds(y), one.quantile(y), one.upper_quantile(y));
  };
  at(0.5);
  at(d.u);
  use(one.is_discrete(), one.is_monotone(), one.prediction_interval(0.9), one.restricted_mean(1), one.truncated(1, 2),
      one.given_survival_to(1), one(engine), one.sample(2, engine), pdf(one, 1), hazard(one, 1), chf(one, 1),
      quantile(one, 0.1), quantile(complement(one, 0.1)), support(one), range(one), standard_deviation(one),
      Distribution::value_type(), Distribution::policy_type());
  expect(std::abs(cdf(one, 1) + cdf(complement(one, 1)) - 1) < 1e-12 && median(one) == one.median() &&
         mean(one) == one.mean() && variance(one) == one.variance());
}

void reports(const Fit& fit) {
  const Summary s = fit.summary(0.9);
  const Estimate e = fit.estimate("u", 0.9);
  const RowCounts r = fit.rows();
  const Convergence c = FitFailure(fit.convergence()).convergence();
  use(s.title, s.formula, s.coefficients, s.ratio_name, s.ratios, s.sigma, s.level, s.residual_degrees_of_freedom,
      s.covariance, s.notes, s.rows, s.log_likelihood, s.degrees_of_freedom, s.aic, s.bic, s.convergence, to_string(s),
      std::ostringstream() << s, e.name, e.value, e.standard_error, e.interval, e.statistic, e.p_value, r.exact,
      r.left_censored, r.right_censored, r.interval_censored, r.uninformative, r.zero_weight, r.truncated, r.total,
      r.weight, r.informative(), c.iterations, c.active_constraints, c.kkt_residual, c.message, c.runaways,
      to_string(c.status), Status::no_finite_maximum, Status::not_converged, Status::cancelled,
      fit.degrees_of_freedom(), fit.aic(), fit.bic(), fit.active_constraints(), fit.standard_error(0),
      fit.standard_errors(), fit.covariance(), fit.covariance({0, "u"}), fit.estimate(coefficient(0) + coefficient(1)),
      CovarianceKind::none);
  expect(fit.covariance_kind() == CovarianceKind::observed &&
         deserialise(serialise(fit)).coefficients() == fit.coefficients());
  use(&save, &load);
}

void inference(const Data& d, const AnyModel& any, const Fit& fit) {
  expect(sandwich(fit, d.y, d.x).covariance_kind() == CovarianceKind::sandwich &&
         clustered(fit, d.y, d.x, d.whole).covariance_kind() == CovarianceKind::clustered);
  const Fit small = AnyModel(weibull()).fit(d.y);
  const TestResult test = likelihood_ratio_test(small, fit);
  use(small.distribution(), test.statistic, test.degrees_of_freedom, test.p_value, score_test(small, any, d.y, d.x),
      wald_test(fit, {coefficient("u") == 0}), profile_interval(fit, "u", d.y, d.x, 0.9),
      profile_log_likelihood(fit, "u", {0.5}, d.y, d.x));
  const Column grid{0.3, 0.9};
  for (const Quantity quantity :
       {Quantity::transformation, Quantity::cdf, Quantity::survival, Quantity::cumulative_hazard, Quantity::odds,
        Quantity::density, Quantity::hazard, Quantity::quantile, Quantity::restricted_mean}) {
    const Curve curve = confidence_intervals(fit, quantity, grid, d.row, 0.9);
    expect(curve.grid.size() == 2 && curve.lower[0] < curve.estimate[0] && curve.estimate[0] < curve.upper[0] &&
           curve.determined[0] && curve.critical_value > 1);
  }
  use(confidence_band(fit, Quantity::cdf, grid, d.row, 0.9), effect_intervals(fit, grid, d.row, d.other, 0.9),
      effect_band(fit, grid, d.row, d.other, 0.9), maximum_test(fit, grid, d.row, d.other, Effect::zero),
      maximum_test(fit, grid, d.row, d.other, Effect::constant));

  const Observer observer = [](Index /*row*/, double y, std::mt19937_64& /*engine*/) { return Interval{y, y}; };
  const Bootstrap resampled =
      bootstrap(fit, d.y, d.x,
                BootstrapOptions{.replicates = 5, .seed = 2, .threads = 1, .observer = observer, .progress = [](Index) {
                                   return true;
                                 }});
  const auto statistic = [](const Fit& one) { return one.aic(); };
  const OrderSelection chosen = select_order([](Index order) { return AnyModel(cox(Bernstein(order))); }, {1, 2}, d.y,
                                             d.x, Criterion::bic, FitOptions{});
  const PathOptions path{.lambdas = {}, .count = 3, .ratio = 0.1, .threads = 1};
  const CrossValidation validation =
      cross_validate(any, d.y, d.x, CrossValidationOptions{.folds = 2, .seed = 1, .groups = d.u, .path = path});
  const PenaltyPath followed = penalty_path(any, d.y, d.x, path);
  use(resampled.fits, resampled.failures, resampled.interval(statistic, 0.5), resampled.standard_error(statistic),
      chosen.order, chosen.fit, chosen.values, Criterion::aic, validation.log_likelihood, validation.standard_error,
      validation.best, validation.sparsest, followed.fits);
  expect(validation.path.lambdas == followed.lambdas);
}

void sampling_and_offsets(const Data& d) {
  const Fit fit = weibull(effect_offset("u")).fit(d.y.with_sampling_weights(d.time), d.x);
  expect(fit.covariance_kind() == CovarianceKind::design_based);
}

void splines_and_smooths(const Data& d) {
  const BSpline spline({1, 2, 3}, Axis::asinh);
  use(spline.knots(), spline.size(), BSpline(2), BSpline(2, Axis::log), BSpline(2, {1, 3}, Axis::log), NaturalSpline(2),
      NaturalSpline({1, 2, 3}), Automatic(Axis::asinh), density_estimate(), d.y.grouped({1, 2}), Rounding::nearest,
      Rounding::down);
  const Response y = exact(d.time).rounded(0.01, Rounding::up);
  const Fit fit = cox(Automatic(), smooth("u", Automatic())).fit(y, d.x);
  const SmoothTerm term = fit.summary().smooths.at(1);
  const Calibration found = calibration(fit, y, d.x);
  use(term.degrees_of_freedom, term.coefficients, found.fitted, found.observed, found.distance, found.test,
      smooth_intervals(fit, "u", {0.5}, d.x, 0.9), smooth_band(fit, "u", {0.5}, d.x, 0.9));
  expect(term.name == "s(u)");
}

void spread_and_errors(const Data& d) {
  const Fit fit = linear(dispersion(numeric("u")), estimated_errors()).fit(exact(d.time), d.x);
  const AnyError errors = error_distribution(fit);
  use(errors, error_density_intervals(fit, {0.0}, 0.9), dispersion_intervals(fit, "u", {0.5}, d.x, 0.9),
      dispersion_band(fit, "u", {0.5}, d.x, 0.9), smooth_by("u", "g"), smooth_by("u", "g", Cyclic(1)),
      WarningCode::undetermined_errors);
}

void few_groups(const Data& d) {
  const Fit fit = linear(numeric("u"), random_effects("g"), reml()).fit(exact(d.time), d.x);
  const auto [name, value, error, interval, statistic, p_value] = fit.effect("u");
  use(name, value, error, interval, statistic, p_value, fit.effect("u").degrees_of_freedom,
      fit.wald_test({coefficient("u") == 0}).denominator_degrees_of_freedom, Integration().bias,
      WarningCode::few_groups, WarningCode::inaccurate_likelihood);
}

void tables() {
  static_assert(max_csv_bytes >= 1U << 31U && max_csv_columns >= 100'000 && max_csv_cell_bytes >= 1 << 20);
  use(&read_csv, Encoding::guess, Encoding::utf16_le, Encoding::utf16_be, Encoding::windows_1252);
  const Covariates x = parse_csv(";t;g\na;1,5;1\nb;-;2\nc;2;2\nd;4;2\n", CsvOptions{.separator = ';',
                                                                                    .decimal_mark = ',',
                                                                                    .encoding = Encoding::utf8,
                                                                                    .header_line = 1,
                                                                                    .last_line = 5,
                                                                                    .names = {},
                                                                                    .row_names = "row",
                                                                                    .columns = {"t", "g"},
                                                                                    .numbers = {"t"},
                                                                                    .labels = {"g"},
                                                                                    .missing = {"-"}});
  const AnyModel any = weibull();
  const Fit fit = any.fit(complete_cases(any, exact(x["t"]), x), x);
  use(complete_cases({"g"}, exact(x["t"]), x), complete_cases(fit, exact(x["t"])));
  expect(fit.rows().missing == 1);
}

void units(const Data& d) {
  const Covariates x = Covariates(d.x).add("unit", (6 * d.u).array().floor().min(5));
  use(Grouping({"unit", "g"}).columns(), random_slopes("unit", numeric("u")), gamma_frailty("unit"),
      IntegrationMethod::laplace);
  const AnyModel any = weibull(random_effects("unit"));
  const Fit fit = any.fit(d.y, x);
  const Summary summary = fit.summary();
  const Integration integration = summary.integration.value_or(Integration{});
  const UnitEffects effects = unit_effects(fit, "unit");
  const ConditionalDistribution given = any.with_coefficients(fit.coefficients());
  use(for_known_unit(fit, {"unit"}), for_typical_unit(fit), for_new_unit(fit), for_typical_unit(given),
      for_new_unit(given), summary.variance_components, integration.nodes, integration.error, effects.units,
      effects.functions, effects.estimates, effects.conditional_errors, effects.standard_errors, to_string(effects),
      std::ostringstream() << effects, &profile_variance_components, &variance_tests);
  expect(integration.method == IntegrationMethod::quadrature &&
         AnyModel(weibull(pooled_strata("g", Shrinkage{.level = 1, .shape = 2, .at_ends = true}, {"a", "b"})))
             .fit(d.y, x)
             .summary()
             .shrinkage.has_value());
}

void figures_of_a_report(const Data& d, const Fit& fit) {
  const Column grid{0.9, 1.5};
  const Population rows(d.y, d.x);
  const Row a{{"g", "a"}};
  const Row b{{"g", "b"}};
  const StandardiseOptions options{.level = 0.9, .threads = 1, .extrapolation = Extrapolation::allow};
  expect(standardised_curve(fit, Quantity::cdf, grid, d.x).standard_error[0] > 0);
  use(rows.covariates(), rows.weights(), standardised_difference(fit, Quantity::survival, grid, rows, a, b, options),
      standardised_ratio(fit, Quantity::restricted_mean, grid, Population(d.x, d.time), a, b));
  const Concordance pairs =
      concordance(fit, d.y, d.x, ConcordanceOptions{.strata = d.x["g"], .clusters = d.u, .at = 1});
  const LogRankTest test = log_rank_test(d.y, d.x["g"], {});
  const LogRankTest::Group group = test.groups.at(0);
  const TermTests tests = term_tests(fit);
  const TermTest term = tests.terms.at(0);
  use(concordance(d.u, d.y), pairs.value, pairs.standard_error, pairs.concordant, pairs.discordant, pairs.tied,
      TestResult(test), group.name, group.rows, group.observed, group.expected, to_string(test),
      std::ostringstream() << test, tests.residual_degrees_of_freedom, term.name, term.test, term.note,
      to_string(tests), std::ostringstream() << tests, brier_score(fit, grid, d.y, d.x, PredictOptions{}),
      integrated_brier_score(fit, grid, d.y, d.x), time_dependent_auc(fit, grid, d.y, d.x));
  const Distribution one = fit.given(d.row);
  expect(std::abs(probabilistic_index(one, one) + roc_curve(one, one, {0.5})[0] - overlap(one, one)) < 1e-6);
}

// It is compiled but not run, since a sampler is slow without optimisation.
[[maybe_unused]] void posteriors(const Data& d) {
  const Prior own = Prior::custom("own", [](double x) { return -x * x; });
  const Priors priors{.baseline = Prior::random_walk(1, 2),
                      .shift = Prior::student(3, 0, 1),
                      .deviations = Prior::half_normal(1),
                      .correlations = Prior::lkj(2),
                      .coefficients = {{"u", Prior::normal(0, 1)}, {0, own}},
                      .joint = [](const Vector&, Vector&) { return 0.0; }};
  const SamplerOptions options{.chains = 2,
                               .draws = 100,
                               .warm_up = 50,
                               .seed = 2,
                               .threads = 1,
                               .max_thinning = 1,
                               .max_depth = 8,
                               .acceptance = 0.9,
                               .progress = [](Index done, Index planned) { return done <= planned; }};
  const PosteriorAttempt attempt = try_sample_posterior(cox(numeric("u")), d.y, d.x, priors, options);
  const Posterior posterior = sample_posterior(cox(numeric("u")), d.y, d.x);
  const SamplerReport run = posterior.sampler();
  const PosteriorEstimate one = posterior.estimate("u", 0.9);
  const PosteriorSummary summary = posterior.summary(0.9);
  const PosteriorDistribution law = posterior.given(d.row, Extrapolation::allow);
  const LeaveOneOut score = leave_one_out(posterior, d.y, d.x, 1);
  const LogPosterior density = log_posterior(cox(numeric("u")), d.y, d.x, priors);
  const auto curve = [](const ConditionalDistribution& m) { return m.coefficients(); };
  std::mt19937_64 engine(1);
  use(own.name(), Prior::dirichlet(1), attempt.convergence, attempt.posterior, attempt.sampler, attempt.draws,
      run.chains, run.draws, run.thinning, run.step_size, run.evaluations, run.divergences, run.at_max_depth, run.r_hat,
      run.bulk_size, run.tail_size, one.name, one.mean, one.standard_deviation, one.median, one.interval, one.r_hat,
      one.bulk_size, one.tail_size, summary.title, summary.formula, summary.coefficients, summary.ratio_name,
      summary.ratios, summary.variance_components, summary.level, summary.priors, summary.rows, summary.sampler,
      to_string(summary), std::ostringstream() << summary);
  use(posterior.size(), posterior.rows(), posterior.names(), posterior.levels(), posterior.draws(), posterior[0],
      posterior.estimate(2 * coefficient("u")),
      posterior.estimate([](const ConditionalDistribution& m) { return m.coefficient(0); }), posterior.distribution(),
      posterior.predict(d.x, &PosteriorDistribution::median, PredictOptions{}), posterior.sample(d.x, engine),
      leave_one_out(posterior.log_likelihoods(d.y, d.x, 1)), law.draws(), law.estimate(&Distribution::mean, 0.9),
      law.cdf(1), law.survival(1), law.density(1), law.quantile(0.1), law.prediction_interval(0.9),
      law.sample(2, engine), summarise_draws(d.time, 1, 0.9));
  use(credible_intervals(posterior, Quantity::cdf, d.time, d.row, 0.9),
      credible_band(posterior, Quantity::cdf, d.time, d.row, 0.9), credible_intervals(posterior, curve, d.time, 0.9),
      credible_band(posterior, curve, d.time, 0.9), for_known_unit(posterior, {"g"}), for_typical_unit(posterior),
      for_new_unit(posterior), unit_effects(posterior, "g"), score.elpd, score.standard_error,
      score.effective_parameters, score.pointwise, score.weights, score.pareto_shapes, score.shape_limit,
      score.unreliable, score.densities, elpd_difference(score, score, 0.9), to_string(score),
      std::ostringstream() << score, density.size(), density.value(density.start()),
      density.value_and_score(density.start()), density.model(density.start()),
      deserialise_as<Posterior>(serialise_any(posterior)), load_as<Posterior>("file"));
  save_any(posterior, "file");
  write_draws(posterior, "file");
}

[[maybe_unused]] void causes_and_cure(const Data& d) {
  const CompetingEvents y = complete_cases({"u"},
                                           competing_events(d.time, d.u, {1, 2}, Cause("none"))
                                               .truncated_below(d.u)
                                               .weighted(d.u)
                                               .with_sampling_weights(d.u),
                                           d.x);
  const CompetingRisks each = competing_risks({NamedModel{.name = "1", .model = weibull()}, {"2", cox()}});
  const Attempt<CompetingRisksFit> attempt = competing_risks(weibull()).try_fit(y, d.x, FitOptions{});
  const CompetingRisksFit fit = each.fit(y, d.x).given_survival_to(1);
  const CompetingRisksSummary summary = fit.summary(0.9);
  const EventDistribution law = fit.given(d.row, Extrapolation::allow);
  std::mt19937_64 engine(1);
  const Event event = law(engine);
  use(y.size(), y.causes(), y.of(Cause(1).label()), aalen_johansen(), attempt.convergence, attempt.fit, fit.causes(),
      fit.cause(1), fit.log_likelihood(), fit.degrees_of_freedom(), fit.aic(), fit.bic(), fit.distribution(),
      fit.predict(d.x, &EventDistribution::causes, PredictOptions{}), fit.sample(d.x, engine),
      fit.log_likelihoods(y, d.x), summary.causes, summary.summaries, summary.log_likelihood,
      summary.degrees_of_freedom, summary.aic, summary.bic, to_string(summary), std::ostringstream() << summary,
      event.time, event.cause);
  use(law.incidence(1, 1), law.survival(1), law.hazard("1", 1), law.years_lost(1, 1), law.restricted_mean(1),
      law.sample(2, engine), incidence_intervals(fit, 1, d.time, d.row, 0.9),
      years_lost_intervals(fit, 1, d.time, d.row, 0.9), confidence_intervals(fit, Quantity::cdf, d.time, d.row, 0.9),
      sandwich(fit, y, d.x), clustered(fit, y, d.x, d.u), for_known_unit(fit, {"g"}), for_typical_unit(fit),
      for_new_unit(fit), deserialise_as<CompetingRisksFit>(serialise_any(fit)));
  const Fit mixture = weibull(cure(), cure(numeric("u"))).fit(d.y, d.x);
  const Posterior posterior = sample_posterior(weibull(cure()), d.y);
  use(cured_share(for_uncured(mixture), d.row, 0.9), cure_given_survival(mixture, d.time, d.row, 0.9),
      mixture.given(d.row).cured_share(), for_uncured(posterior), for_uncured(posterior[0]),
      for_known_unit(posterior[0], {"g"}));
}

[[maybe_unused]] void several_responses(const Data& d) {
  const JointModel both = joint({{"a", weibull()}, {"b", cox()}});
  const Attempt<JointFit> attempt = both.try_fit({d.y, d.y}, d.x, FitOptions{});
  const JointFit fit = both.fit({d.y, d.y}, d.x);
  const JointSummary summary = fit.summary(0.9);
  const JointDistribution law = fit.given(d.row, Extrapolation::allow);
  const Known known("b", 1, 2);
  std::mt19937_64 engine(1);
  use(attempt.fit, fit.responses(), fit.margin("a"), fit.correlation("a", "b", Correlation::normal_scores, 0.9),
      Correlation::spearman, Correlation::kendall, fit.correlations(), fit.coefficients(), fit.names(),
      fit.standard_errors(), fit.covariance({0}), fit.estimate(0, 0.9), fit.estimate(2 * coefficient(0)),
      fit.log_likelihood(), fit.degrees_of_freedom(), fit.aic(), fit.bic(), fit.convergence(), fit.covariance_kind(),
      fit.distribution(), fit.predict(d.x, &JointDistribution::responses, PredictOptions{}), fit.sample(d.x, engine),
      fit.log_likelihoods({d.y, d.y}, d.x));
  use(summary.responses, summary.summaries, summary.correlations, summary.spearman, summary.kendall, summary.level,
      summary.log_likelihood, summary.degrees_of_freedom, summary.aic, summary.bic, summary.convergence,
      to_string(summary), std::ostringstream() << summary, known.response, known.range, law.margin("a"),
      law.conditional("a", {{"b", 1}}), law.log_density({1, 2}), law.density({1, 2}), law(engine),
      law.sample(2, engine), sandwich(fit, {d.y, d.y}, d.x), clustered(fit, {d.y, d.y}, d.x, d.u),
      deserialise_as<JointFit>(serialise_any(fit)), fit.coefficient(0), fit.standard_error(0));
}

[[maybe_unused]] void shared_questions(const CompoundFit& fit, const CompetingRisksFit& risks,
                                       const Posterior& posterior) {
  use(fit.coefficients(), fit.coefficient(0), fit.names(), fit.index_of(0), fit.columns(), fit.levels_of("g"),
      fit.standard_error(0), fit.standard_errors(), fit.covariance({0}), fit.covariance_kind(), fit.estimate(0, 0.9),
      fit.estimate(2 * coefficient(0)), wald_test(risks, {coefficient(0) == 0}), risks.convergence());
  use(posterior.coefficients(), posterior.coefficient(0), posterior.index_of(0), posterior.covariance({0}),
      posterior.columns(), posterior.levels_of("g"), to_string(posterior.estimate(0)),
      std::ostringstream() << posterior.estimate(0));
}

// A program may have a printer of its own, and may take the address of what was a single function.
std::string to_string(const Interval& /*interval*/) { return "mine"; }

namespace generic {
template <class Thing>
std::string to_string(const Thing& /*thing*/) {
  return "mine";
}
bool prints_its_own() { return to_string(TestResult{}) == "mine"; }
} // namespace generic

void everyday_questions(const Data& d, const Fit& fit) {
  use(&sandwich, &clustered, &confidence_intervals, &wald_test, is_one_of(d.x["g"], {"a"}), fit.columns(),
      fit.levels_of("g"), mlt::to_string(fit.estimate(0)),
      std::ostringstream() << Interval{} << Estimate{} << TestResult{} << Concordance{} << Curve{});
  expect(to_string(Interval{}) == "mine");
  expect(generic::prints_its_own());
}

void inference_as_members(const Data& d, const Fit& fit) {
  use(fit.sandwich(d.y, d.x), fit.clustered(d.y, d.x, d.u), fit.wald_test({coefficient(0) == 0}),
      fit.confidence_intervals(Quantity::cdf, d.time, d.row, 0.9));
  use(&CompoundFit::wald_test, &CompetingRisksFit::sandwich, &CompetingRisksFit::clustered,
      &CompetingRisksFit::confidence_intervals, &JointFit::sandwich, &JointFit::clustered);
}

void warnings_and_origins(const Data& d, const Fit& fit) {
  const Summary summary = fit.summary();
  for (const Warning& warning : summary.warnings) use(warning.code, warning.message, to_string(warning.code));
  use(summary.origin, PosteriorSummary().origin, CompetingRisksSummary().warnings, JointSummary().warnings,
      TestResult{1, 1, 0.5}.on_boundary, cox().from_first_entry().fit(d.y));
  auto [statistic, degrees, p_value] = TestResult{1, 2, 0.5};
  const auto& [same, its_degrees, its_p_value] = TestResult{1, 2, 0.5};
  expect(statistic == same && degrees == its_degrees && p_value == its_p_value);
  use(WarningCode::poor_fit, WarningCode::heavy_ties, WarningCode::flat_tail, WarningCode::unobserved_start,
      WarningCode::strata_without_maximum, WarningCode::small_strata, WarningCode::short_follow_up,
      WarningCode::weighted_pooling, WarningCode::boundary_estimate, WarningCode::undetermined_variances);
}

void formulas(const Data& d) {
  const Covariates table = Covariates(d.x).add("time", d.time);
  const Formula written = formula("time ~ g + exp(u)", FormulaOptions{.weights = "1",
                                                                      .sampling_weights = "",
                                                                      .truncated_below = "",
                                                                      .truncated_above = "",
                                                                      .omit_incomplete = true});
  use(written.text(), written.columns(), written.options(), max_formula_length, max_formula_depth, max_formula_terms);
  use(linear(written), box_cox(written), cox(written, Log()), exponential(written), log_normal(written),
      log_logistic(written), additive_hazards(written), logistic(written), probit(written), cloglog(written),
      log_binomial(written), proportional_odds(written), proportional_hazards(written), multinomial(written),
      count_regression(written), nonparametric(written), model<Normal>(written), model(Cauchy(), written, Log()));
  const FormulaModel own = weibull(written);
  use(own.formula(), own.with_sign(Sign::plus), own.with_monotonicity(Monotone::over_region),
      own.with_penalty(ridge(1)), own.for_counts(), own.from_first_entry(), own.subject_to(coefficient(2) >= 0),
      own.try_fit(table));
  const Fit fit = own.fit(table);
  const ModelData data = own.data(table);
  expect(own.for_table(table).fit(data.y, data.x).log_likelihood() == fit.log_likelihood() && !data.clusters &&
         !data.table_rows);
  use(formula_text(fit), model_data(fit, table), sandwich(fit, table), concordance(fit, table),
      log_posterior(own, table), try_sample_posterior(own, table, {}, {.chains = 1, .draws = 100}),
      penalty_path(own, table, {.count = 2}), cross_validate(own, table),
      score_test(weibull(formula("time ~ g")).fit(table), own, table));
  const auto address = &nonparametric;
  Model<Logistic, UnitVector> (*const pointer)() = nonparametric;
  use(address(), pointer());
}

void tables_of_results(const Data& d) {
  const Response y = exact(d.time);
  const Fit fit = weibull(factor("g"), numeric("u")).fit(y, d.x);
  const Row row(d.x, 0);
  use(fit.effect("u"), fit.effect(2 * coefficient("u"), 0.9), fit.ratio("u"), fit.ratio(2 * coefficient("u"), 0.9),
      confidence_intervals(fit, Quantity::mean, {}, row), hazard_ratio_intervals(fit, {1.0}, row, row),
      as_table(hazard_ratio_band(fit, {1.0}, row, Row(d.x, 1))));
  const MarginalMeans means = marginal_means(fit, "g", d.x, MeansOptions{.at = {{"u", 0}}, .level = 0.9});
  const PairwiseContrasts pairs = pairwise_contrasts(means);
  use(means.means, means.covariance, means.level, means.has_origin, means.residual_degrees_of_freedom, to_string(means),
      as_table(means), pairs.contrasts, pairs.level, pairs.critical_value, pairs.residual_degrees_of_freedom,
      to_string(pairs), as_table(pairs));
  const TermTests tests = proportionality_tests(fit, y, d.x);
  const SchoenfeldResiduals residuals = schoenfeld_residuals(fit, y, d.x);
  use(tests.caption, as_table(tests), residuals.names, residuals.rows, residuals.times, residuals.values,
      as_table(residuals));
  const Fit curves = nonparametric(strata("g")).fit(y, d.x);
  const GroupSummary group = curves.summary().groups.at(0);
  const LifeTable life = life_table(curves, {1.0}, y, d.x, 0.9);
  const LifeTableRow& line = life.rows.at(0);
  use(group.name, group.rows, group.events, group.median, as_table(curves.summary().groups), life.level,
      to_string(life), as_table(life), line.group, line.time, line.at_risk, line.events, line.censored, line.survival,
      line.is_beyond_follow_up, numbers_at_risk(y, {1.0}), observed_range(y));
  use(to_csv(as_table(fit.summary())), &write_csv, as_table(fit.summary().ratios), as_table(fit.summary().smooths),
      as_table(log_rank_test(y, d.x["g"])), as_table(UnitEffects{}), as_table(PosteriorSummary{}));
}

void states_and_paths(const Data& d) {
  const Vector start = Vector::Zero(d.time.size());
  const Vector id = Vector::LinSpaced(d.time.size(), 1, static_cast<double>(d.time.size()));
  const EventHistories y = event_histories(id, start, d.time, {}, d.x["g"],
                                           StateCoding{.states = {"well", "a", "b"}, .censored = StateLabel("none")});
  use(y.size(), y.states(), y.weighted(id), y.with_sampling_weights(id), complete_cases({"u"}, y, d.x));
  const MultiState own = multi_state(
      {TransitionModel{.from = "well", .to = "a", .model = weibull()}, {"well", "b", weibull(numeric("u"))}},
      StateClock::reset);
  const MultiStateFit fit = own.fit(y, d.x);
  const HazardsFit& hazards = fit;
  const Row row(d.x, 0);
  std::mt19937_64 engine(1);
  use(own.try_fit(y, d.x), multi_state(nonparametric(), StateClock::forward).fit(y).distribution(), fit.states(),
      fit.transitions(), fit.clock(), fit.transition("well", "a"), fit.response_of("well", "a", y, d.x),
      fit.starting_from("well", 1, 0.5), fit.sample(d.x, 1, engine), fit.log_likelihoods(y, d.x), fit.sandwich(y, d.x),
      fit.clustered(y, d.x, id), sandwich(fit, y, d.x), clustered(fit, y, d.x, id), hazards.log_likelihood(),
      hazards.degrees_of_freedom(), hazards.aic(), hazards.bic(), hazards.convergence(),
      fit.predict(d.x, [](const StateDistribution& at) { return at.probability("a", 1); }),
      state_probability_intervals(fit, "a", {1.0}, row, 0.9), time_in_state_intervals(fit, "a", {1.0}, row, 0.9));
  use([&] { return for_known_unit(for_typical_unit(for_new_unit(fit))); });
  const MultiStateSummary summary = fit.summary(0.9);
  use(summary.states, summary.counts, summary.clock, summary.transitions, summary.summaries, summary.log_likelihood,
      summary.degrees_of_freedom, summary.aic, summary.bic, summary.warnings, to_string(summary));
  const StateDistribution at = fit.given(row);
  const StateHistory history = at(2, engine);
  const StateHistory::Stay& stay = history.stays.at(0);
  use(at.states(), at.probabilities(1), at.times_in_states(1), at.time_in_state("a", 1), at.hazard("well", "a", 1),
      at.sample(2, 1, engine), history.state_at(1), stay.from, stay.start, stay.stop, stay.to);
  const EventFormulaModel<EventHistories, MultiStateFit> written =
      multi_state(weibull(formula("Surv(time, g) ~ u")), StateClock::forward,
                  HistoryColumns{.subject = "id", .from = "", .coding = {{"well", "a", "b"}}});
  const Covariates table = Covariates(d.x).add("id", id).add("time", d.time);
  use(written.fit(table), written.try_fit(table), written.response(table));

  const Fit single = weibull(numeric("u")).fit(d.y, d.x);
  const CovariatePath path{CovariatePath::Period{.start = 0, .row = row}, {1, Row(d.x, 1)}};
  use(path.periods(), CovariatePath(id, d.x), along_path(single, path, Extrapolation::allow),
      path_intervals(single, Quantity::survival, {2.0}, path, 0.9));
}

void incidences_and_excess(const Data& d) {
  const CompetingEvents y = competing_events(d.time, d.x["g"], {"a", "b"});
  const FineGray own = fine_gray(weibull(numeric("u")), "a");
  const GrayTest test = gray_test(y, "a", Column(d.x["g"]), {});
  use(own.fit(y, d.x), own.try_fit(y, d.x), own.clustered_by("g"), to_string(test),
      fine_gray(weibull(formula("Surv(time, g) ~ u")), "a", "none"),
      competing_risks(weibull(formula("Surv(time, g) ~ u")), "none"));
  const RateTable population({50}, {"f"}, {2000}, {0.01});
  use(weibull(background("u")),
      population.rates_at_exit({50}, {"f"}, {2010}, {30}, RateOptions{.units_per_year = 365, .extends_years = true}));
}

void same_questions(const Data& d, const Fit& fit) {
  static_assert(std::array{MLT_VERSION_MAJOR, MLT_VERSION_MINOR} >= std::array{0, 3});
  std::istringstream stream("a\n1\n");
  use(read_csv_stream(stream, {}), fit.calibration(d.y, d.x));
  const CompetingEvents y = competing_events(d.time, d.x["g"], {"a", "b"});
  const CompetingRisksFit risks = competing_risks(weibull(numeric("u"))).fit(y, d.x);
  use(risks.effect("a:u", 0.9), risks.effect(2 * coefficient("a:u")), risks.ratio("a:u", 0.9),
      risks.ratio(2 * coefficient("a:u")), as_table(risks.summary()), risks.summary().ratios);
  use([](const JointFit& both, const MultiStateFit& states, const BoostedSummary& trees) {
    use(both.summary().ratios, states.summary().ratios, both.rows(), as_table(both.summary()),
        as_table(states.summary()), as_table(trees));
  });
  use([](const Posterior& posterior, const PosteriorDistribution& at, std::mt19937_64& engine) {
    use(posterior.ratio("u", 0.9), posterior.ratio(2 * coefficient("u")), at.hazard(1), at.cumulative_hazard(1),
        at.log_cdf(1), at.log_survival(1), at.log_density(1), at.mean(), at.restricted_mean(1), at(engine));
    use(at.is_discrete(), at.odds(1), at.log_odds(1), at.variance(), at.upper_quantile(0.1));
  });
}

void scores_and_trees(const Data& d) {
  const Fit plain = weibull(numeric("u")).fit(d.y, d.x);
  const ScoreOptions scoring{.horizon = 2, .threads = 1, .extrapolation = Extrapolation::allow};
  use(crps(plain.given(d.row), 1, 2), crps(plain, d.y, d.x, scoring), pinball_loss(plain, {0.5}, d.y, d.x, scoring),
      partial_dependence(plain, "u", {0.5}, d.x, &Distribution::median, {}));
#ifdef MLT_WITH_XGBOOST
  const TreeOptions trees{.is_learnt = true,
                          .trees = 2,
                          .learning_rate = 0.1,
                          .leaves = 3,
                          .min_leaf_rows = 2,
                          .ridge = 1,
                          .row_share = 1,
                          .column_share = 1,
                          .start = BoostingStart::linear};
  const auto watch = [](const BoostingProgress& p) {
    return p.shift_trees + p.dispersion_trees < 9 && p.log_likelihood < infinity;
  };
  const BoostingOptions options{.threads = 1,
                                .seed = 2,
                                .folds = 2,
                                .groups = d.u,
                                .shift = trees,
                                .dispersion = trees,
                                .max_trees = 5,
                                .patience = 5,
                                .bins = 9,
                                .min_label_rows = 2,
                                .progress = watch};
  const BoostedModel own = boosted(weibull(numeric("u"), factor("g")));
  const BoostedFormulaModel written = boosted(linear(formula("u ~ g")));
  const BoostedFit fit = deserialise_as<BoostedFit>(serialise_any(own.fit(d.y, d.x, options)));
  use(BoostingStart::additive, BoostingStart::constant, own.try_fit(d.y, d.x, options), written.fit(d.x, options),
      written.try_fit(d.x, options), fit.log_likelihood(), fit.rows(), fit.convergence(), fit.levels_of("g"),
      fit.calibration(d.y, d.x), mlt::calibration(fit, d.y, d.x), fit.given(d.row));
  use([&] {
    use(fit.aic(), fit.bic(), fit.degrees_of_freedom(), fit.standard_error(0), fit.standard_errors(), fit.covariance(),
        fit.effect(0));
  });
  const BoostedSummary summary = fit.summary();
  const IntervalCoverage coverage = summary.coverage.at(0);
  const Importance importance = summary.importance.at(0);
  use(summary.title, summary.rows, summary.folds, summary.shift_trees, summary.dispersion_trees, summary.is_cut_short,
      summary.log_likelihood, summary.linear_log_likelihood, summary.additive_log_likelihood, summary.warnings,
      to_string(summary), coverage.level, coverage.share, importance.name, importance.shift, importance.dispersion);
#endif
}

} // namespace

double value_and_score_of(const mlt::Likelihood& likelihood, const mlt::Vector& coefficients) {
  const mlt::ValueAndScore both = likelihood.value_and_score(coefficients);
  return both.value + both.score.sum();
}

int main() try {
  const Data d;
  parts();
  data_and_models(d);
  const AnyModel any = weibull(varying(factor("g", {"a", "b"})), numeric("u"));
  const auto watch = [](const Progress& p) { return p.iteration >= 0 && p.expected_gain > -1 && p.log_likelihood < 0; };
  const FitAttempt attempt = any.try_fit(d.y, d.x, FitOptions{.threads = 1, .max_iterations = 50, .progress = watch});
  const Fit fit = any.fit(d.y, d.x);
  const Likelihood likelihood = any.likelihood(d.y, d.x, 1);
  const Vector& theta = attempt.coefficients;
  use(likelihood.size(), likelihood.names(), likelihood.score(theta), likelihood.hessian(theta),
      likelihood.constraints(theta), likelihood.design_matrix(d.time, d.x), likelihood.derivative_matrix(d.time, d.x));
  expect(attempt.fit && attempt.log_likelihood == fit.log_likelihood() &&
         std::abs(likelihood.value(theta) - fit.log_likelihood()) < 1e-9);
  distributions(d, any.with_coefficients(theta));
  reports(fit);
  use(fit.summary().locations);
  inference(d, any, fit);
  sampling_and_offsets(d);
  splines_and_smooths(d);
  tables();
  units(d);
  figures_of_a_report(d, fit);
  everyday_questions(d, fit);
  warnings_and_origins(d, fit);
  inference_as_members(d, fit);
  formulas(d);
  tables_of_results(d);
  spread_and_errors(d);
  few_groups(d);
  states_and_paths(d);
  incidences_and_excess(d);
  scores_and_trees(d);
  same_questions(d, fit);
  return failures;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
