// Fits the model that a JSON file describes, and prints the answers as JSON.
// Usage: fit_case CASE.json [--threads T] [--repeat N]
#include "case_formula.hpp"
#include "case_histories.hpp"
#include "case_model.hpp"
#include "case_posterior.hpp"
#include "case_report.hpp"
#include "case_several.hpp"

#include <mlt/io/csv.hpp>

#ifdef MLT_WITH_XGBOOST
#include <mlt/xgboost/boosted.hpp>
#endif

#include <chrono>
#include <filesystem>
#include <fstream>
#include <iostream>

namespace {

using reference::counted;
using reference::Json;
using reference::listed;

Json predictions(const Json& questions, const mlt::Fit& fit, const mlt::Covariates& data) {
  Json answers = Json::array();
  for (const Json& question : questions) {
    const mlt::Distribution d =
        fit.given(mlt::Row(data, question.at("row").get<mlt::Index>()), mlt::Extrapolation::allow);
    const std::vector<double> y = question.value("y", std::vector<double>());
    const std::vector<double> p = question.value("p", std::vector<double>());
    answers.push_back({{"cdf", listed(d.cdf(y))},
                       {"density", listed(d.density(y))},
                       {"hazard", listed(d.hazard(y))},
                       {"quantile", listed(d.quantile(p))}});
  }
  return answers;
}

// Where no other term follows it, the shift has the last coefficients. Those of automatic terms are left out.
void describe_shift(const Json& spec, const mlt::Fit& fit, Json& answer) {
  if (!spec.contains("shift") || spec.contains("hurdle") || spec.contains("scale") || spec.contains("cure")) return;
  const std::vector<mlt::SmoothTerm> smooths = fit.summary().smooths;
  auto smooth = smooths.rbegin();
  std::vector<std::size_t> places;
  std::size_t next = answer["coefficients"].size();
  for (auto term = spec["shift"].rbegin(); term != spec["shift"].rend(); ++term) {
    if (term->at("kind") == "automatic") next -= (smooth++)->coefficients;
    else
      for (mlt::Index k = reference::count_functions(*term, true); k > 0; --k) places.push_back(--next);
  }
  answer["shift"] = Json::array();
  std::ranges::reverse(places);
  for (const std::size_t place : places) {
    answer["shift"].push_back(answer["coefficients"][place]);
    if (!answer["standard_errors"].is_null()) answer["shift_errors"].push_back(answer["standard_errors"][place]);
  }
}

// With `path`, the last fit of a lasso path on standardised covariates.
mlt::FitAttempt attempt_fit(const Json& spec, const mlt::AnyModel& model, const mlt::Covariates& data, int threads,
                            Json& answer) {
  const mlt::Response y = reference::response_of(spec, data);
  if (!spec.contains("path")) return model.try_fit(y, data, {.threads = threads});
  const mlt::PenaltyPath path = penalty_path(model.with_penalty({.lambda = 1, .standardise = true}), y, data,
                                             {.count = spec["path"], .ratio = 0.01, .threads = threads});
  answer["path_length"] = path.fits.size();
  return {path.fits.back().convergence(), path.fits.back(), {}};
}

void describe(const Json& spec, const mlt::Fit& fit, const mlt::Covariates& data, Json& answer) {
  const mlt::Response y = reference::response_of(spec, data);
  answer["log_likelihood"] = fit.log_likelihood();
  answer["coefficients"] = counted(fit, fit.coefficients());
  answer["degrees_of_freedom"] = {fit.degrees_of_freedom()};
  if (spec.at("error") == "odds_rate") answer["rho"] = fit.coefficient("rho");
  answer["standard_errors"] = answer["sandwich_errors"] = nullptr;
  if (fit.covariance_kind() != mlt::CovarianceKind::none && std::ssize(fit.levels()) <= mlt::max_coefficients) {
    answer["standard_errors"] = counted(fit, fit.standard_errors());
    if (spec.value("random", Json::array()).size() < 2)
      answer["sandwich_errors"] = counted(fit, mlt::sandwich(fit, y, data).standard_errors());
  }
  describe_shift(spec, fit, answer);
  if (spec.contains("profile")) {
    const mlt::Interval interval = mlt::profile_interval(fit, spec["profile"].get<mlt::Index>(), y, data);
    answer["profile_interval"] = {interval.lower, interval.upper};
  }
  if (spec.contains("band")) {
    const mlt::Row row(data, spec["band"].at("row").get<mlt::Index>());
    answer["band_critical_value"] =
        mlt::confidence_band(fit, mlt::Quantity::transformation, spec["band"].at("y").get<std::vector<double>>(), row)
            .critical_value;
  }
  if (spec.contains("random")) reference::report_random(spec, fit, data, answer);
  else if (spec.contains("ask")) reference::report(spec["ask"], fit, y, data, answer);
  if (spec.contains("cure") && spec.contains("ask")) {
    answer["cured"] = {cured_share(fit, mlt::Row(data, spec["ask"].at("row").get<mlt::Index>())).value};
    answer["marginal_cdf"] = answer["fitted_cdf"];
  }
  if (spec.contains("holdout")) {
    const mlt::Column weights = reference::weights_of(spec, data, true);
    answer["holdout_log_likelihood"] = fit.log_likelihoods(y.weighted(weights), data).sum() /
                                       std::accumulate(weights.data(), weights.data() + weights.size(), 0.0);
  }
  answer["predictions"] = predictions(spec.value("predict", Json::array()),
                                      spec.contains("random") ? mlt::for_typical_unit(fit) : fit, data);
}

// The last of some attempts. The answer gets how it ended, and the shortest time.
template <class Try>
auto timed(int repeats, Json& answer, const Try& attempt) {
  for (double seconds = mlt::infinity;;) {
    const auto start = std::chrono::steady_clock::now();
    auto result = attempt();
    seconds = std::min(seconds, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    if (--repeats > 0) continue;
    answer.update({{"status", to_string(result.convergence.status)},
                   {"message", result.convergence.message},
                   {"iterations", result.convergence.iterations},
                   {"seconds", seconds}});
    return result;
  }
}

// A case with held-out rows is fitted once for each column that marks them.
Json run_formula(const Json& spec, const mlt::Covariates& data, int threads, int repeats) {
  Json answer = Json::object();
  const std::vector<std::string> splits = spec.value("holdout", std::vector<std::string>{""});
  double score = 0;
  for (const std::string& split : splits) {
    const mlt::FormulaModel model = reference::formula_model_of(spec, split.empty() ? "" : split + " == 0");
    const auto attempt = timed(repeats, answer, [&] { return model.try_fit(data, {.threads = threads}); });
    if (!attempt.fit) return answer;
    if (&split == &splits.front()) reference::report_formula(spec, *attempt.fit, data, answer);
    if (spec.contains("/ask/path"_json_pointer)) reference::report_path(spec, *attempt.fit, data, answer);
    if (!split.empty()) score += reference::held_out_score(spec, *attempt.fit, data, split);
  }
  if (spec.contains("holdout")) answer["holdout_log_likelihood"] = score / static_cast<double>(splits.size());
  return answer;
}

// The answer also has the number of held-out rows, and how many of them lie in their 90% prediction intervals. The
// second is meaningful only without censoring.
Json run_boosted([[maybe_unused]] const Json& spec, [[maybe_unused]] const mlt::Covariates& data,
                 [[maybe_unused]] int threads, [[maybe_unused]] int repeats) {
  Json answer{{"status", "error"}, {"message", "this program was built without XGBoost"}};
#ifdef MLT_WITH_XGBOOST
  const std::vector<std::string> splits = spec.at("holdout");
  const mlt::Column& y = data[mlt::formula(spec.at("formula")).columns().front()];
  double score = 0;
  std::vector<bool> is_covered;
  for (const std::string& split : splits) {
    const auto model = boosted(reference::formula_model_of(spec, split + " == 0"));
    const auto attempt = timed(repeats, answer, [&] { return model.try_fit(data, {.threads = threads}); });
    if (!attempt.fit) return answer;
    score += reference::held_out_score(spec, *attempt.fit, data, split);
    for (mlt::Index row = 0; row < y.size(); ++row)
      if (data[split][row] == 1)
        is_covered.push_back(std::abs(attempt.fit->given(mlt::Row(data, row)).cdf(y[row]) - 0.5) <= 0.45);
  }
  answer.update({{"holdout_log_likelihood", score / static_cast<double>(splits.size())},
                 {"held_out", is_covered.size()},
                 {"covered", std::ranges::count(is_covered, true)}});
#endif
  return answer;
}

Json run_states(const Json& spec, const mlt::Covariates& data, int threads, int repeats) {
  Json answer = Json::object();
  const auto model = reference::multi_state_of(spec);
  const auto attempt = timed(repeats, answer, [&] { return model.try_fit(data, {.threads = threads}); });
  if (attempt.fit) reference::report_states(spec, *attempt.fit, data, answer);
  return answer;
}

Json run_fine_gray(const Json& spec, const mlt::Covariates& data, int threads, int repeats) {
  Json answer = Json::object();
  const auto [model, cause] = reference::fine_gray_of(spec);
  const auto attempt = timed(repeats, answer, [&] { return model.try_fit(data, {.threads = threads}); });
  if (attempt.fit) reference::report_formula(spec, *attempt.fit, data, answer);
  if (spec.contains("/ask/groups"_json_pointer))
    answer["gray_test"] = {gray_test(model.response(data), cause, data[spec["ask"]["groups"]]).statistic};
  return answer;
}

Json run(const std::filesystem::path& path, int threads, int repeats) {
  const Json spec = Json::parse(std::ifstream(path));
  const mlt::Covariates data = mlt::read_csv(path.parent_path() / spec.at("data").get<std::string>());
  Json answer = Json::object();
  if (spec.value("boosted", false)) return run_boosted(spec, data, threads, repeats);
  if (spec.contains("states")) return run_states(spec, data, threads, repeats);
  if (spec.contains("subdistribution")) return run_fine_gray(spec, data, threads, repeats);
  if (spec.contains("formula")) return run_formula(spec, data, threads, repeats);
  if (spec.contains("margins")) {
    const auto attempt = timed(repeats, answer, [&] { return reference::fit_margins(spec, data, threads); });
    if (attempt.fit) reference::report_margins(*attempt.fit, answer);
    return answer;
  }
  const mlt::AnyModel model = reference::model_of(spec);
  if (spec.contains("causes")) {
    const auto attempt = timed(repeats, answer, [&] {
      return competing_risks(model).try_fit(reference::events_of(spec, data), data, {.threads = threads});
    });
    if (attempt.fit) reference::report_causes(spec, *attempt.fit, data, answer);
  } else if (spec.contains("prior")) {
    const auto attempt = timed(repeats, answer, [&] { return reference::sample_case(spec, model, data, threads); });
    if (attempt.posterior) reference::report_posterior(spec, *attempt.posterior, data, answer);
  } else {
    const auto attempt = timed(repeats, answer, [&] { return attempt_fit(spec, model, data, threads, answer); });
    if (attempt.fit) describe(spec, *attempt.fit, data, answer);
  }
  return answer;
}

} // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  std::map<std::string, int> options{{"--threads", 1}, {"--repeat", 1}};
  if (arguments.size() % 2 == 0) throw std::invalid_argument("usage: fit_case CASE.json [--threads T] [--repeat N]");
  for (std::size_t i = 1; i < arguments.size(); i += 2) {
    if (!options.contains(arguments[i])) throw std::invalid_argument("unknown option " + arguments[i]);
    options[arguments[i]] = std::stoi(arguments[i + 1]);
  }
  try {
    std::cout << run(arguments[0], options["--threads"], std::max(options["--repeat"], 1)) << '\n';
  } catch (const mlt::Exception& error) {
    std::cout << Json{{"status", "error"}, {"message", error.what()}} << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << "fit_case: " << error.what() << '\n';
  return 2;
}
