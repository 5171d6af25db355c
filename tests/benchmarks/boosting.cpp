// How boosting scales with the rows, and the time of a prediction beside XGBoost's for the same trees.
#include "ratios.hpp"

#include <boosting/truth.hpp>

#include <mlt/boosting/record.hpp>
#include <mlt/xgboost/boosted.hpp>

#include <nlohmann/json.hpp>

namespace {

using namespace mlt;
using Json = nlohmann::json;

// The covariates are the three numbers and the two true predictors. There are twice as many rows as `half`.
BoostedFit fit_with(Index half, Index trees) {
  const boosting::Truth truth(half);
  return boosted(proportional_odds(Automatic(),
                                   numeric("a") + numeric("b") + numeric("noise") + numeric("m") + numeric("s")))
      .fit(exact(truth.time), truth.x, {.shift = {.trees = trees}, .dispersion = {.trees = trees / 4}});
}

void rows(benchmark::State& state) {
  while (state.KeepRunning()) benchmark::DoNotOptimize(fit_with(state.range(0) / 2, 200).log_likelihood());
}

const BoostedFit& large_fit() {
  static const BoostedFit fit = fit_with(2500, 400);
  return fit;
}

void check(int status) {
  if (status != 0) throw std::runtime_error(XGBGetLastError());
}

// Writes one of our trees into the JSON of one of XGBoost's.
Json translated(const detail::Tree& tree, Json own) {
  for (Json& list : own)
    if (list.is_array()) list.clear();
  own["tree_param"]["num_nodes"] = std::to_string(tree.nodes.size());
  own["parents"].push_back(std::numeric_limits<std::int32_t>::max());
  for (int n = 0; const detail::Tree::Node& node : tree.nodes) {
    own["left_children"].push_back(node.left > 0 ? node.left : -1);
    own["right_children"].push_back(node.left > 0 ? node.left + 1 : -1);
    own["split_indices"].push_back(node.feature);
    own["split_conditions"].push_back(node.number);
    for (const char* const key : {"base_weights", "loss_changes", "sum_hessian"}) own[key].push_back(0.0);
    for (const char* const key : {"default_left", "split_type"}) own[key].push_back(0);
    for (int child = 0; child < 2 && node.left > 0; ++child) own["parents"].push_back(n);
    ++n;
  }
  return own;
}

// One booster that has all trees of both parts, which is XGBoost's fastest way to evaluate them.
BoosterHandle booster_of(const std::vector<detail::Tree>& trees) {
  std::array<float, 5> numbers{};
  DMatrixHandle matrix = nullptr;
  BoosterHandle booster = nullptr;
  check(XGDMatrixCreateFromMat(numbers.data(), 1, numbers.size(), std::nanf(""), &matrix));
  check(XGDMatrixSetFloatInfo(matrix, "label", numbers.data(), 1));
  check(XGBoosterCreate(&matrix, 1, &booster));
  check(XGBoosterSetParam(booster, "base_score", "0"));
  check(XGBoosterUpdateOneIter(booster, 0, matrix));
  bst_ulong length = 0;
  const char* text = nullptr;
  check(XGBoosterSaveModelToBuffer(booster, R"({"format": "json"})", &length, &text));
  Json whole = Json::parse(text, text + length);
  Json& model = whole["learner"]["gradient_booster"]["model"];
  const Json pattern = std::exchange(model["trees"], Json::array())[0];
  for (const detail::Tree& tree : trees) {
    model["trees"].push_back(translated(tree, pattern));
    model["trees"].back()["id"] = model["trees"].size() - 1;
  }
  model["gbtree_model_param"]["num_trees"] = std::to_string(trees.size());
  model["tree_info"] = std::vector<int>(trees.size());
  model.erase("iteration_indptr");
  const std::string changed = whole.dump();
  check(XGBoosterLoadModelFromBuffer(booster, changed.data(), changed.size()));
  check(XGBoosterSetParam(booster, "nthread", "1"));
  check(XGDMatrixFree(matrix));
  return booster;
}

// Both sides get the same new row in each iteration.
std::array<float, 5> next_row(support::Draws& draws) {
  std::array<float, 5> row{};
  for (float& number : row) number = static_cast<float>(2 * draws.uniform() - 1);
  return row;
}

void our_prediction(benchmark::State& state) {
  const BoostedFit& fit = large_fit();
  support::Draws draws(1);
  while (state.KeepRunning()) {
    const auto [a, b, noise, m, s] = next_row(draws);
    benchmark::DoNotOptimize(fit.given({{"a", a}, {"b", b}, {"noise", noise}, {"m", m}, {"s", s}}).median());
  }
}

void their_prediction(benchmark::State& state) {
  const auto& columns = record_of(large_fit()).columns;
  detail::Ensemble all{{}, columns.shift->ensemble.trees};
  all.add({{}, columns.dispersion->ensemble.trees});
  const std::unique_ptr<void, int (*)(void*)> booster(booster_of(all.trees), &XGBoosterFree);
  std::array<float, 5> row{};
  const std::string described = Json{{"data", {reinterpret_cast<std::uintptr_t>(row.data()), true}},
                                     {"shape", {1, row.size()}},
                                     {"typestr", "<f4"},
                                     {"version", 3}}
                                    .dump();
  const char* const options = R"({"type": 1, "training": false, "iteration_begin": 0, "iteration_end": 0,
                                  "strict_shape": false, "missing": NaN, "cache_id": 0})";
  support::Draws draws(1);
  const float* result = nullptr;
  while (state.KeepRunning()) {
    row = next_row(draws);
    const bst_ulong* shape = nullptr;
    bst_ulong dimensions = 0;
    check(XGBoosterPredictFromDense(booster.get(), described.c_str(), options, nullptr, &shape, &dimensions, &result));
  }
  const detail::FeatureValues last = Eigen::Map<Eigen::RowVectorXf>(row.data(), 5).cast<double>();
  if (result == nullptr || std::abs(*result - all(last)[0]) > 1e-4) state.SkipWithError("the predictions differ");
}

BENCHMARK(rows)->Arg(10'000)->Arg(100'000);
BENCHMARK(our_prediction);
BENCHMARK(their_prediction);

} // namespace

int main(int argc, char** argv) {
  Ratios ratios;
  ratios.measure(argc, argv);
  ratios.print("seconds for 250 trees in each of five folds, on 100,000 rows", "rows/100000");
  ratios.print("time of 100,000 rows over 10,000", "rows/100000", "rows/10000");
  ratios.print("microseconds for the median of one row, from 2,500 trees", "our_prediction", "", 1e6);
  ratios.print("that time over XGBoost's for the sum of the same trees", "our_prediction", "their_prediction");
}
