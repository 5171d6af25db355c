// Scaling, memory, threads, predictions and the kernel, each as a ratio within one run.
#include "heap.hpp"
#include "ratios.hpp"

#include <support/samples.hpp>

#include <mlt/fit/fit_design.hpp>
#include <mlt/io/csv.hpp>
#include <mlt/likelihood/products.hpp>

#include <future>
#include <sstream>

namespace {

using namespace mlt;

// Log-logistic times, a third of them censored.
struct Sample {
  Matrix matrix;
  Vector time;
  Vector event;
  Covariates x;
  Response y = exact({});

  Sample(Index rows, Index columns) : time(rows), event(rows) {
    support::Draws draws(1);
    matrix = draws.normals(rows, columns);
    const Vector effect = matrix * Vector::LinSpaced(columns, -1, 1) / std::sqrt(static_cast<double>(columns));
    for (Index i = 0; i < rows; ++i) {
      const double failure = std::exp(0.6 * (Logistic::quantile(draws.uniform()) + effect[i]));
      time[i] = std::min(failure, -4 * std::log(draws.uniform()));
      event[i] = static_cast<double>(time[i] == failure);
    }
    x = Covariates(matrix);
    y = right_censored(time, event);
  }

  AnyModel cox_model() const { return cox(Bernstein(10, {0.02, 12}, Axis::log), numeric(x.names())); }
};

const Sample& sample(Index rows, Index columns = 10) {
  static std::map<std::pair<Index, Index>, Sample> made;
  return made.try_emplace({rows, columns}, rows, columns).first->second;
}

template <class Work>
void measure(benchmark::State& state, const Work& work) {
  while (state.KeepRunning()) {
    heap::reset();
    benchmark::DoNotOptimize(work());
    state.counters["bytes"] = heap::peak_bytes();
  }
}

// The arguments are the rows and the threads.
void rows(benchmark::State& state) {
  const Sample& data = sample(state.range(0));
  measure(state, [&] {
    return data.cox_model().fit(data.y, data.x, {.threads = static_cast<int>(state.range(1))}).log_likelihood();
  });
}

void two_fits(benchmark::State& state) {
  const Sample& data = sample(state.range(0));
  const auto fit = [&] { return data.cox_model().fit(data.y, data.x).log_likelihood(); };
  measure(state, [&] {
    std::future<double> other = std::async(std::launch::async, fit);
    const double own = fit();
    return own + other.get();
  });
}

// Three rows in ten are cured. The argument says whether the model knows.
void cured(benchmark::State& state) {
  const Sample& data = sample(100'000);
  const Eigen::Array<bool, dynamic, 1> is_cured =
      support::Draws(2).normals(100'000).array() + data.matrix.col(0).array() / 2 > 0.6;
  const Response y = right_censored(is_cured.select(40, data.time.array()), is_cured.select(0, data.event.array()));
  Terms terms = Terms().add(numeric(data.x.names()));
  if (state.range(0) == 1) terms.add(cure(numeric(data.x.names())));
  measure(state, [&] { return cox(Bernstein(10, {0.02, 12}, Axis::log), terms).fit(y, data.x).log_likelihood(); });
}

// A third of the events are of a competing cause. The argument is the number of rows.
void subdistribution(benchmark::State& state, bool has_steps) {
  const Sample& data = sample(state.range(0));
  const Vector cause =
      data.event.array() * (support::Draws(2).normals(state.range(0)).array() > 0.43).select(2, data.event.array());
  const CompetingEvents y = competing_events(data.time, cause);
  const AnyModel hazards = has_steps ? proportional_hazards(numeric(data.x.names())) : data.cox_model();
  measure(state, [&] { return fine_gray(hazards, 1).fit(y, data.x).effect(data.x.names()[0]).standard_error; });
}

// Five responses with correlations of a half. The argument says whether they are fitted at once.
void responses(benchmark::State& state) {
  const Sample& data = sample(100'000);
  const Matrix normals = support::Draws(2).normals(100'000, 6);
  std::vector<NamedModel> models;
  std::vector<Response> y;
  for (Index j = 0; j < 5; ++j) {
    models.push_back({std::to_string(j), model<Logistic>(Bernstein(6), numeric(data.x.names()))});
    y.push_back(exact(((normals.col(j) + normals.col(5) + data.matrix.col(j)) / 5).array().exp()));
  }
  measure(state, [&] {
    if (state.range(0) == 1) return joint(models).fit(y, data.x).log_likelihood();
    double total = 0;
    for (std::size_t j = 0; j < 5; ++j) total += models[j].model.fit(y[j], data.x).log_likelihood();
    return total;
  });
}

void levels(benchmark::State& state) {
  const Sample& data = sample(state.range(0));
  measure(state, [&] {
    return proportional_odds(numeric(data.x.names()))
        .fit(exact(data.time), data.x)
        .standard_error(data.x.names()[0])
        .value_or(0);
  });
}

// A million rows, each in one of as many groups as the argument says. With 0, the model leaves them out.
void groups(benchmark::State& state, bool as_strata) {
  const Sample& data = sample(1'000'000);
  support::Draws draws(3);
  Vector group(data.time.size());
  for (double& label : group) label = std::floor(draws.uniform() * static_cast<double>(state.range(0)));
  const Covariates x = Covariates(data.x).add("group", group);
  Terms terms = Terms().add(numeric(data.x.names()));
  if (state.range(0) > 0) as_strata ? terms.add(strata("group")) : terms.add(factor("group"));
  measure(state, [&] { return cox(terms).fit(data.y, x).log_likelihood(); });
}

// A random intercept for scattered units of ten rows. The arguments are the rows, and whether one unit has half of
// them.
void mixed(benchmark::State& state, bool is_binary) {
  const Sample& data = sample(state.range(0));
  support::Draws draws(3);
  const Vector effects = 0.5 * draws.normals(state.range(0) / 10);
  Vector unit(data.time.size());
  Vector y(data.time.size());
  for (Index i = 0; i < y.size(); ++i) {
    unit[i] = state.range(1) == 1 && i % 2 == 0 ? 0 : std::floor(draws.uniform() * static_cast<double>(effects.size()));
    y[i] = std::log(data.time[i]) + effects[static_cast<Index>(unit[i])];
  }
  const Covariates x = Covariates(data.x).add("unit", unit);
  const Terms terms = Terms().add(numeric(data.x.names())).add(random_effects("unit"));
  const Response response = is_binary ? ordinal(y.array() > 0) : exact(y);
  measure(state, [&] {
    return (is_binary ? AnyModel(logistic(terms)) : AnyModel(linear(terms))).fit(response, x).log_likelihood();
  });
}

// A shared frailty for scattered units of ten rows. The baseline is nonparametric, or pooled over strata of fifty rows.
void frailty(benchmark::State& state, bool is_pooled) {
  const Sample& data = sample(state.range(0));
  support::Draws draws(3);
  const Vector effects = 0.5 * draws.normals(state.range(0) / 10);
  const auto scattered = [&](Index levels) {
    return Vector(Vector::NullaryExpr(data.time.size(),
                                      [&] { return std::floor(draws.uniform() * static_cast<double>(levels)); }));
  };
  const Vector unit = scattered(effects.size());
  Vector time = data.time;
  for (Index i = 0; i < time.size(); ++i) time[i] *= std::exp(effects[static_cast<Index>(unit[i])]);
  const Covariates x = Covariates(data.x).add("unit", unit).add("stratum", scattered(state.range(0) / 50));
  const Terms terms = Terms().add(numeric(data.x.names())).add(gamma_frailty("unit"));
  const AnyModel any = is_pooled ? AnyModel(weibull(terms, pooled_strata("stratum"))) : proportional_hazards(terms);
  measure(state, [&] { return any.fit(exact(time), x).standard_error(data.x.names()[0]).value_or(0); });
}

void censored(benchmark::State& state, const AnyError& error, bool binary) {
  const Sample& data = sample(100'000);
  const AnyModel any = model(error, binary ? AnyBasis(UnitVector()) : AnyBasis(Log()), numeric(data.x.names()));
  const Response y = binary ? ordinal(data.time.array() > 1) : data.y;
  measure(state, [&] { return any.fit(y, data.x).log_likelihood(); });
}

void fixed_order(benchmark::State& state, const AnyBasis& basis) {
  const Sample& data = sample(100'000);
  measure(state, [&] { return box_cox(basis).fit(exact(data.time)).log_likelihood(); });
}

// The argument is the number of knots, in the response or in a covariate.
void knots(benchmark::State& state, bool of_response) {
  const Sample& data = sample(100'000);
  const AnyModel any = of_response ? AnyModel(cox(BSpline(state.range(0), Axis::log)))
                                   : AnyModel(weibull(smooth("x0", BSpline(state.range(0)))));
  measure(state, [&] { return any.fit(data.y, data.x).log_likelihood(); });
}

// The search for misfit alone, or the whole fit of a quick model. The argument is the number of rows.
void misfit(benchmark::State& state, bool alone) {
  const Sample& data = sample(state.range(0), 1);
  const AnyModel any = log_logistic(numeric("x0"));
  const detail::Problem problem = detail::pose(spec_of(any), data.y, data.x, {});
  detail::Estimator estimator(*problem.design, problem.data, {});
  const detail::Estimates estimates{estimator.maximise().phi};
  measure(state, [&] {
    return alone ? find_misfit(estimator.engine(), estimates, 3).distance : any.fit(data.y, data.x).log_likelihood();
  });
}

void value_and_score(benchmark::State& state, bool afresh) {
  const Sample& data = sample(1000);
  const Vector at = data.cox_model().fit(data.y, data.x).coefficients();
  const Likelihood kept = data.cox_model().likelihood(data.y, data.x);
  measure(state,
          [&] { return (afresh ? data.cox_model().likelihood(data.y, data.x) : kept).value_and_score(at).value; });
}

// A log-logistic fit is among the quickest, so it shows the cost of a formula most clearly.
void written(benchmark::State& state, bool as_formula) {
  const Sample& data = sample(1'000'000);
  const Covariates table = Covariates(data.x).add("time", data.time).add("event", data.event);
  measure(state, [&] {
    return (as_formula ? log_logistic(formula("Surv(time, event) ~ .")).fit(table)
                       : log_logistic(numeric(data.x.names())).fit(data.y, data.x))
        .log_likelihood();
  });
}

void resampling(benchmark::State& state) {
  const Sample& data = sample(1000);
  const Fit fit = data.cox_model().fit(data.y, data.x);
  measure(state, [&] {
    return bootstrap(fit, data.y, data.x, {.replicates = 200, .threads = static_cast<int>(state.range(0))}).fits.size();
  });
}

void predictions(benchmark::State& state) {
  const Sample& data = sample(100'000);
  const Fit fit = data.cox_model().fit(data.y, data.x);
  measure(state, [&] {
    return fit.predict(data.x, &Distribution::median, {.threads = static_cast<int>(state.range(0))}).back();
  });
}

// At 1,000 probabilities in random order, or at their quantiles.
void one_value(benchmark::State& state, double (Distribution::*function)(double) const, bool of_probability) {
  const Sample& data = sample(100'000);
  const Distribution d = data.cox_model().fit(data.y, data.x).given(Row(data.x, 0));
  support::Draws draws(2);
  Vector points(1000);
  for (double& point : points) point = of_probability ? draws.uniform() : d.quantile(draws.uniform());
  double allocations = 0;
  while (state.KeepRunning()) {
    heap::reset();
    for (const double point : points) benchmark::DoNotOptimize((d.*function)(point));
    allocations += heap::allocations();
  }
  state.counters["allocations"] = allocations;
}

void wide(benchmark::State& state, bool path) {
  const Sample& data = sample(5000, 200);
  measure(state, [&] {
    return path ? penalty_path(data.cox_model(), data.y, data.x).fits.back().aic()
                : data.cox_model().fit(data.y, data.x).aic();
  });
}

void wide_logistic(benchmark::State& state, bool path) {
  const Sample& data = sample(5000, 200);
  const auto any = logistic(numeric(data.x.names()));
  const Response y = ordinal(data.time.array() > 1);
  measure(state, [&] { return path ? penalty_path(any, y, data.x).fits.back().aic() : any.fit(y, data.x).aic(); });
}

// The argument is the number of rows. The memory includes the text.
void reading(benchmark::State& state) {
  const Sample& data = sample(state.range(0), 12);
  std::ostringstream stream;
  stream << "a,b,c,d,e,f,g,h,i,j,k,l\n" << data.matrix.format({15, Eigen::DontAlignCols, ","});
  const std::string text = stream.str();
  measure(state, [&] { return parse_csv(text).size(); });
  state.counters["file"] = static_cast<double>(text.size());
}

constexpr Index kernel_lanes = 48;
constexpr Index kernel_products = detail::batch_rows * kernel_lanes * (kernel_lanes + 1) / 2;

void kernel(benchmark::State& state) {
  detail::Panel lanes;
  lanes.reserve(2 * kernel_lanes);
  std::fill_n(lanes[0], 2 * kernel_lanes * detail::lane_stride, 0.5);
  detail::Arrowhead sum(kernel_lanes);
  while (state.KeepRunning()) {
    detail::add_lower_products(detail::batch_rows, lanes[0], lanes[kernel_lanes], {0, kernel_lanes, kernel_lanes}, sum);
    benchmark::ClobberMemory();
  }
}

// As many multiply-adds, in twelve independent chains that never leave the registers.
void peak(benchmark::State& state) {
  std::array<detail::Pack, 12> chains{1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 11.0, 12.0};
  double factor = 0.5;
  benchmark::DoNotOptimize(factor);
  while (state.KeepRunning()) {
    std::array<detail::Pack, 12> local = chains;
    for (Index i = 0; i < kernel_products / 12 / detail::Pack::size; ++i) {
#pragma GCC unroll 12
      for (detail::Pack& chain : local) chain = madd(chain, factor, factor);
    }
    chains = local;
    benchmark::DoNotOptimize(chains);
  }
}

BENCHMARK(rows)->Args({1'000'000, 1})->Args({10'000'000, 1})->Args({10'000'000, 2})->UseRealTime();
BENCHMARK(two_fits)->Arg(10'000'000)->UseRealTime();
BENCHMARK(levels)->Arg(10'000)->Arg(100'000);
BENCHMARK_CAPTURE(groups, strata, true)->Arg(0)->Arg(1000)->Arg(10'000);
BENCHMARK_CAPTURE(groups, factor, false)->Arg(10'000);
BENCHMARK_CAPTURE(mixed, linear, false)->Args({100'000, 0})->Args({1'000'000, 0})->Args({1'000'000, 1});
BENCHMARK_CAPTURE(mixed, binary, true)->Args({100'000, 0})->Args({1'000'000, 0})->Args({1'000'000, 1});
BENCHMARK_CAPTURE(frailty, steps, false)->Arg(10'000)->Arg(100'000);
BENCHMARK_CAPTURE(frailty, pooled, true)->Arg(10'000)->Arg(100'000);
BENCHMARK_CAPTURE(censored, logit, Logistic(), true);
BENCHMARK_CAPTURE(censored, probit, Normal(), true);
BENCHMARK_CAPTURE(censored, log_logistic, Logistic(), false);
BENCHMARK_CAPTURE(censored, log_normal, Normal(), false);
BENCHMARK_CAPTURE(censored, cauchy, Cauchy(), false);
BENCHMARK_CAPTURE(censored, odds_rate, OddsRate(), false);
BENCHMARK_CAPTURE(fixed_order, fixed, Bernstein<6>(Axis::log));
BENCHMARK_CAPTURE(fixed_order, dynamic, Bernstein(6, Axis::log));
BENCHMARK_CAPTURE(knots, response, true)->Arg(10)->Arg(200);
BENCHMARK_CAPTURE(knots, covariate, false)->Arg(10)->Arg(200);
BENCHMARK_CAPTURE(misfit, alone, true)->Arg(300)->Arg(3000)->Arg(100'000);
BENCHMARK_CAPTURE(misfit, whole, false)->Arg(300)->Arg(3000)->Arg(100'000);
BENCHMARK_CAPTURE(value_and_score, kept, false);
BENCHMARK_CAPTURE(value_and_score, afresh, true);
BENCHMARK_CAPTURE(written, formula, true);
BENCHMARK_CAPTURE(written, by_hand, false);
BENCHMARK(resampling)->Arg(1)->Arg(2)->UseRealTime();
BENCHMARK(predictions)->Arg(1)->Arg(2)->UseRealTime();
BENCHMARK_CAPTURE(one_value, cdf, &Distribution::cdf, false);
BENCHMARK_CAPTURE(one_value, density, &Distribution::density, false);
BENCHMARK_CAPTURE(one_value, quantile, &Distribution::quantile, true);
BENCHMARK_CAPTURE(wide, fit, false);
BENCHMARK_CAPTURE(wide, path, true);
BENCHMARK_CAPTURE(wide_logistic, fit, false);
BENCHMARK_CAPTURE(wide_logistic, path, true);
BENCHMARK(reading)->Arg(100'000)->Arg(1'000'000);
BENCHMARK(cured)->Arg(0)->Arg(1);
BENCHMARK_CAPTURE(subdistribution, smooth, false)->Arg(100'000)->Arg(1'000'000);
BENCHMARK_CAPTURE(subdistribution, steps, true)->Arg(100'000)->Arg(1'000'000);
BENCHMARK(responses)->Arg(0)->Arg(1);
BENCHMARK(kernel);
BENCHMARK(peak);

} // namespace

int main(int argc, char** argv) {
  Ratios ratios;
  ratios.measure(argc, argv);
  ratios.print("seconds for a Cox fit to ten million rows", "rows/10000000/1");
  ratios.print("time of ten million rows over one million", "rows/10000000/1", "rows/1000000/1");
  ratios.print("bytes a row at ten million rows", "rows/10000000/1.bytes", "", 1e-7);
  ratios.print("throughput of two threads over that of two separate fits", "two_fits/10000000", "rows/10000000/2", 0.5);
  ratios.print("time of a formula over the same terms by hand", "written/formula", "written/by_hand");
  ratios.print("seconds for 100,000 levels", "levels/100000");
  ratios.print("time of 100,000 levels over 10,000", "levels/100000", "levels/10000");
  ratios.print("memory of 100,000 levels over 10,000", "levels/100000.bytes", "levels/10000.bytes");
  ratios.print("MB for 100,000 levels", "levels/100000.bytes", "", 1e-6);
  ratios.print("time with 1,000 strata over none", "groups/strata/1000", "groups/strata/0");
  ratios.print("time with 10,000 strata over none", "groups/strata/10000", "groups/strata/0");
  ratios.print("MB with 10,000 strata", "groups/strata/10000.bytes", "", 1e-6);
  ratios.print("time with a factor of 10,000 levels over none", "groups/factor/10000", "groups/strata/0");
  ratios.print("MB with a factor of 10,000 levels", "groups/factor/10000.bytes", "", 1e-6);
  for (const std::string name : {"mixed/linear", "mixed/binary"}) {
    ratios.print(("time of a million rows over 100,000, " + name).c_str(), name + "/1000000/0", name + "/100000/0");
    ratios.print("  with half the rows in one unit, over that", name + "/1000000/1", name + "/1000000/0");
    ratios.print("  MB", name + "/1000000/0.bytes", "", 1e-6);
    ratios.print("  MB with that unit", name + "/1000000/1.bytes", "", 1e-6);
  }
  for (const std::string name : {"subdistribution/smooth", "subdistribution/steps"}) {
    ratios.print(("time of a million rows over 100,000, " + name).c_str(), name + "/1000000", name + "/100000");
    ratios.print("  MB", name + "/1000000.bytes", "", 1e-6);
  }
  for (const std::string name : {"frailty/steps", "frailty/pooled"}) {
    ratios.print(("time of 100,000 rows over 10,000, " + name).c_str(), name + "/100000", name + "/10000");
    ratios.print("  MB", name + "/100000.bytes", "", 1e-6);
  }
  ratios.print("time of a cure model over its plain one", "cured/1", "cured/0");
  ratios.print("time of five responses at once over one by one", "responses/1", "responses/0");
  ratios.print("time of probit over logistic regression", "censored/probit", "censored/logit");
  for (const std::string name : {"log_normal", "cauchy", "odds_rate"})
    ratios.print(("time of " + name + " over log_logistic").c_str(), "censored/" + name, "censored/log_logistic");
  ratios.print("time of a fixed order over one given at run time", "fixed_order/fixed", "fixed_order/dynamic");
  for (const std::string side : {"knots/response", "knots/covariate"})
    ratios.print(("time of 200 over 10 " + side).c_str(), side + "/200", side + "/10");
  for (const std::string count : {"300", "3000", "100000"})
    ratios.print(("share of the search for misfit in a fit to " + count + " rows").c_str(), "misfit/alone/" + count,
                 "misfit/whole/" + count);
  ratios.print("time of a value and score with a kept workspace over a new one", "value_and_score/kept",
               "value_and_score/afresh");
  ratios.print("speed-up of a bootstrap on two threads", "resampling/1", "resampling/2");
  ratios.print("speed-up of predictions on two threads", "predictions/1", "predictions/2");
  ratios.print("nanoseconds for a CDF", "one_value/cdf", "", 1e6);
  ratios.print("time of a quantile over a CDF", "one_value/quantile", "one_value/cdf");
  for (const std::string name : {"cdf", "density", "quantile"})
    ratios.print(("allocations in " + name).c_str(), "one_value/" + name + ".allocations");
  ratios.print("time of a Cox lasso path over one fit", "wide/path", "wide/fit");
  ratios.print("time of a logistic lasso path over one fit", "wide_logistic/path", "wide_logistic/fit");
  ratios.print("time of reading a million rows over 100,000", "reading/1000000", "reading/100000");
  ratios.print("memory of reading a million rows over the size of the file", "reading/1000000.bytes",
               "reading/1000000.file");
  ratios.print("share of the peak that the rank update reaches", "peak", "kernel");
}
