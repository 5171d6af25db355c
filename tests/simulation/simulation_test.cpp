// A few seeds of the harness. The program `simulate` runs all combinations with enough seeds to judge them.
#include "harness.hpp"

#include <support/checks.hpp>

#include <fstream>

namespace {

// The rows of the manual's table of exceptions, each with its features and "refused" or "warns".
std::vector<std::string> exceptions_in_manual() {
  std::ifstream page(MLT_SOURCE_DIR "/docs/combining.md");
  std::vector<std::string> rows;
  for (std::string line; std::getline(page, line);) {
    std::erase(line, '`');
    if (line.find("| refused") != std::string::npos) rows.push_back(line.substr(0, line.find("| refused")));
  }
  return rows;
}

// A row lists one feature, and then all those that it is refused with.
bool is_listed_as_refused(const std::vector<std::string>& rows, const std::string& a, const std::string& b) {
  const auto lists = [](const std::string& row, const std::string& first, const std::string& second) {
    const std::string start = "| " + first + " |";
    return row.starts_with(start) &&
           (row.find(' ' + second + ',', start.size()) != std::string::npos || row.ends_with(' ' + second + ' '));
  };
  return std::ranges::any_of(rows, [&](const std::string& row) { return lists(row, a, b) || lists(row, b, a); });
}

simulation::Study study_named(const std::string& name) {
  const std::vector<simulation::Combination> all = simulation::all_combinations();
  const auto found = std::ranges::find(all, name, &simulation::Combination::name);
  REQUIRE(found != all.end());
  return found->study();
}

} // namespace

TEST_CASE("each pair of features lands near the truth, or is refused as the manual says", "[pairs][slow]") {
  const std::vector<std::string> exceptions = exceptions_in_manual();
  for (const simulation::Combination& pair : simulation::all_combinations()) {
    if (pair.parts.size() != 2) continue;
    simulation::Study study = pair.study();
    study.rows = std::min<mlt::Index>(study.rows, 300);
    if (pair.parts[1]->is_slow && !study.basis) study.basis = mlt::Bernstein(2, mlt::Axis::log);
    const simulation::Trial trial = simulation::run_trial(study, 1, false);
    INFO(pair.name() << ": " << trial.failure);
    CHECK(trial.is_refused == is_listed_as_refused(exceptions, pair.parts[0]->name, pair.parts[1]->name));
    if (trial.is_refused) continue;
    CHECK((trial.analysis && trial.faults.empty()));
    if (!trial.analysis || !trial.analysis->warnings.empty()) continue;
    // Among so many pairs some intervals miss, but not by much: most standard errors are near 0.1.
    const simulation::Finding& effect = trial.analysis->findings[0];
    CHECK((effect.covers == true || std::abs(effect.error.value_or(0)) < 0.35));
  }
}

TEST_CASE("delayed entry and cure give the truth, however the data are written", "[simulation][slow]") {
  constexpr mlt::Index samples = 30;
  for (const char* const name :
       {"age scale", "Automatic + late entry", "Automatic + age scale", "Automatic + varying + entry at 0",
        "Automatic + varying + late entry", "Automatic + strata + age scale", "pooled_strata + late entry", "cure",
        "Automatic + cure + late entry", "Automatic + gamma_frailty + late entry"}) {
    simulation::Outcome outcome;
    simulation::extend(outcome, study_named(name), samples, 1);
    INFO(name);
    CHECK(outcome.failures == 0);
    CHECK(!outcome.has_faults);
    // Each limit allows for the chance variation of so few samples.
    CHECK(outcome.worst_bias() < simulation::Outcome::max_bias + 2 / std::sqrt(samples));
    CHECK(outcome.worst_coverage() >= 0.8);
  }
}

TEST_CASE("a search that leaps to where the background explains all deaths starts again", "[simulation][slow]") {
  const simulation::Study study = study_named("Automatic + cure + background");
  for (const std::uint64_t seed : {20U, 47U, 185U})
    CHECK_FALSE(is_beaten_by_nested_model(study, draw_sample(study, seed)));
}
