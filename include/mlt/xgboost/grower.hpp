/// \file
/// Grows trees with XGBoost, through its C interface.
#pragma once

#include <mlt/boosting/tree_grower.hpp>
#include <mlt/xgboost/model_reader.hpp>

#include <xgboost/c_api.h>
#include <xgboost/version_config.h>

namespace mlt::detail {

/// Each run of trees gets a new booster on one thread. XGBoost keeps its random numbers and its cached predictions by
/// thread, and sums in another order on several, so nothing less would make the result independent of the threads.
class XgboostGrower final : public TreeGrower {
public:
  explicit XgboostGrower(const FeatureTable& table)
      : table_(table), rows_(static_cast<bst_ulong>(table.values.rows())) {
    std::vector<float> codes;
    codes.reserve(table.values.size());
    for (Index row = 0; row < table.values.rows(); ++row)
      for (Index f = 0; f < table.size(); ++f) codes.push_back(table.profiles[f].code_of(table.values(row, f)));
    DMatrixHandle made = nullptr;
    check(XGDMatrixCreateFromMat(codes.data(), rows_, table.features.size(), std::nanf(""), &made));
    matrix_.reset(made);
    std::vector<const char*> kinds;
    for (const Atom& feature : table.features) kinds.push_back(is_factor(feature) ? "c" : "q");
    check(XGDMatrixSetStrFeatureInfo(made, "feature_type", kinds.data(), kinds.size()));
    for (const FeatureProfile& profile : table.profiles) bins_ = std::max(bins_, profile.cuts.size() + 1);
  }

  GrownTrees grow(const TreeRequest& request) override {
    const Handle booster = make_booster(request);
    GrownTrees grown{{}, filled(table_.values.rows())};
    RowSlopes slopes{std::vector<float>(rows_), std::vector<float>(rows_)};
    for (Index round = 0; round < request.count; ++round) {
      request.differentiate(grown.sums, slopes);
      add_tree(booster.get(), static_cast<int>(round), slopes);
      std::copy_n(predictions(booster.get()), rows_, grown.sums.data());
    }
    bst_ulong length = 0;
    const char* json = nullptr;
    check(XGBoosterSaveModelToBuffer(booster.get(), R"({"format": "json"})", &length, &json));
    XgboostModelReader reader({json, length}, table_);
    while (std::ssize(grown.trees) < request.count) grown.trees.push_back(reader.next_tree());
    check_agreement(grown);
    return grown;
  }

private:
  using Handle = std::unique_ptr<void, int (*)(void*)>;

  static void check(int status) {
    if (status != 0) refuse<Exception>({"XGBoost failed: ", XGBGetLastError()});
  }

  Handle make_booster(const TreeRequest& request) const {
    DMatrixHandle cached = matrix_.get();
    BoosterHandle made = nullptr;
    check(XGBoosterCreate(&cached, 1, &made));
    Handle booster(made, &XGBoosterFree);
    const auto set = [&](const char* name, const Fragment& value) {
      check(XGBoosterSetParam(made, name, text({value}).c_str()));
    };
    const TreeSettings& settings = request.settings;
    set("nthread", 1), set("seed", request.seed), set("base_score", 0), set("disable_default_eval_metric", 1);
    set("tree_method", "hist"), set("max_bin", bins_), set("grow_policy", "lossguide"), set("max_depth", 0);
    set("max_leaves", settings.leaves), set("eta", settings.learning_rate), set("lambda", settings.ridge);
    set("min_child_weight", settings.min_leaf_rows);
    set("subsample", settings.row_share), set("colsample_bynode", settings.column_share);
    return booster;
  }

  void add_tree(BoosterHandle booster, [[maybe_unused]] int round, RowSlopes& slopes) const {
#if XGBOOST_VER_MAJOR > 2 || (XGBOOST_VER_MAJOR == 2 && XGBOOST_VER_MINOR >= 1)
    const auto described = [&](const std::vector<float>& numbers) { // In NumPy's array interface.
      return text({R"({"data": [)", std::to_string(reinterpret_cast<std::uintptr_t>(numbers.data())),
                   R"(, true], "shape": [)", rows_, R"(, 1], "typestr": ")",
                   std::endian::native == std::endian::little ? "<" : ">", R"(f4", "version": 3})"});
    };
    check(XGBoosterTrainOneIter(booster, matrix_.get(), round, described(slopes.first).c_str(),
                                described(slopes.second).c_str()));
#else
    check(XGBoosterBoostOneIter(booster, matrix_.get(), slopes.first.data(), slopes.second.data(), rows_));
#endif
  }

  /// The predictions for all rows, which stay valid until the next call on this thread.
  const float* predictions(BoosterHandle booster) const {
    constexpr const char* margins =
        R"({"type": 1, "training": false, "iteration_begin": 0, "iteration_end": 0, "strict_shape": false})";
    const bst_ulong* shape = nullptr;
    bst_ulong dimensions = 0;
    const float* result = nullptr;
    check(XGBoosterPredictFromDMatrix(booster, matrix_.get(), margins, &shape, &dimensions, &result));
    return result;
  }

  /// A version of XGBoost that gave its fields another meaning must not go unnoticed.
  void check_agreement(const GrownTrees& grown) const {
    constexpr Index checked_rows = 32;
    constexpr double single_precision = 1e-5;
    for (Index row = 0; row < table_.values.rows(); row += 1 + table_.values.rows() / checked_rows) {
      double sum = 0;
      double size = 1e-30;
      for (const Tree& tree : grown.trees) {
        const double value = tree(&table_.values(row, 0));
        sum += value, size += abs(value);
      }
      if (!(abs(sum - grown.sums[row]) <= single_precision * size))
        refuse<Exception>({"the trees that were read from this version of XGBoost do not give its own predictions"});
    }
  }

  const FeatureTable& table_;
  bst_ulong rows_;
  std::size_t bins_ = 2;
  Handle matrix_{nullptr, &XGDMatrixFree};
};

inline std::unique_ptr<TreeGrower> make_xgboost_grower(const FeatureTable& table) {
  return std::make_unique<XgboostGrower>(table);
}

} // namespace mlt::detail
