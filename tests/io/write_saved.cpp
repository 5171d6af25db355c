// Adds a saved fit of each kind, with its answers, to the folder of the current format version. Files that are there
// stay as they are: they stand for what users have saved.
#include "saved_models.hpp"

#include <mlt/io/json.hpp>

#ifdef MLT_WITH_XGBOOST
#include <mlt/xgboost/boosted.hpp>
#endif

#include <iostream>

int main() try {
  const std::filesystem::path folder = MLT_SOURCE_DIR "/tests/io/saved/v" + std::to_string(mlt::format_version);
  std::filesystem::create_directories(folder);
  std::vector<saved::Other> all = saved::others();
  for (const auto& [name, fit] : saved::fits()) all.push_back(saved::other(name.c_str(), fit));
#ifdef MLT_WITH_XGBOOST // The tests that open this file have no XGBoost.
  const auto model = boosted(mlt::linear(mlt::formula("I(a * (g == 'q') + o) ~ a + g + log(b)")));
  const mlt::BoostingOptions small{.folds = 2, .shift = {.trees = 4}, .dispersion = {.trees = 2}, .bins = 8};
  all.push_back(saved::other("boosted", model.fit(support::Mixed(200).x, small)));
#endif
  for (const saved::Other& own : all) {
    if (std::filesystem::exists(folder / (own.name + ".json"))) continue;
    std::ofstream(folder / (own.name + ".json")) << own.text;
    std::ofstream answers(folder / (own.name + ".csv"));
    answers << "answer\n";
    for (const double answer : own.answers) answers << mlt::detail::to_text(answer) << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << "write_saved: " << error.what() << '\n';
  return 1;
}
