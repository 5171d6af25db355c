// Adds a saved fit of each kind, with its answers, to the folder of the current format version. Files that are there
// stay as they are: they stand for what users have saved.
#include "saved_models.hpp"

#include <mlt/io/json.hpp>

#include <iostream>

int main() try {
  const std::filesystem::path folder = MLT_SOURCE_DIR "/tests/io/saved/v" + std::to_string(mlt::format_version);
  std::filesystem::create_directories(folder);
  for (const auto& [name, fit] : saved::fits()) {
    if (std::filesystem::exists(folder / (name + ".json"))) continue;
    mlt::save(fit, folder / (name + ".json"));
    std::ofstream answers(folder / (name + ".csv"));
    answers << "answer\n";
    for (const double answer : saved::answers(fit)) answers << mlt::detail::to_text(answer) << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << "write_saved: " << error.what() << '\n';
  return 1;
}
