// Checks every pair of features against the truth, and prints a line for each.
// Usage: simulate [SAMPLES [THREADS [WORD...]]]. Only combinations whose names hold all words are run, and a word that
// starts with '!' leaves combinations out. One that starts with '=' is a whole name. The exit status is 1 if any is
// unreliable.
#include "harness.hpp"

#include <chrono>
#include <iomanip>
#include <iostream>

namespace {

using namespace simulation;

// Among hundreds of combinations, some miss a limit by chance. Those get so many times the samples.
constexpr Index second_look = 5;

void print(const std::string& name, const Outcome& outcome, double seconds) {
  std::cout << outcome.verdict() << '\t' << name << '\t' << outcome.samples << " samples\t" << outcome.failures
            << " failed\t" << outcome.warned << " warned\t" << std::fixed << std::setprecision(0) << seconds << " s";
  for (const auto& [target, tally] : outcome.tallies)
    std::cout << '\t' << target << ": bias " << std::setprecision(2) << tally.bias() << ", coverage "
              << std::setprecision(1) << 100 * tally.coverage() << '%';
  for (const auto& [remark, count] : outcome.remarks) std::cout << '\t' << count << " x " << remark;
  std::cout << '\n' << std::flush;
}

} // namespace

int main(int argc, char** argv) {
  const Index samples = argc > 1 ? std::stol(argv[1]) : 200;
  const int threads = argc > 2 ? std::stoi(argv[2]) : 2;
  const std::vector<std::string> words(argv + std::min(argc, 3), argv + argc);
  bool all_reliable = true;
  for (const Combination& combination : all_combinations()) {
    const std::string name = combination.name();
    const auto suits = [&](const std::string& word) {
      if (word.starts_with('=')) return name == word.substr(1);
      return word.starts_with('!') ? name.find(word.substr(1)) == std::string::npos
                                   : name.find(word) != std::string::npos;
    };
    if (!std::ranges::all_of(words, suits)) continue;
    const auto start = std::chrono::steady_clock::now();
    const Study study = combination.study();
    Outcome outcome;
    extend(outcome, study, samples, threads);
    if (outcome.verdict() == "unreliable" && !outcome.has_faults && samples >= 200)
      extend(outcome, study, second_look * samples, threads);
    print(name, outcome, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    all_reliable = all_reliable && outcome.verdict() != "unreliable";
  }
  return all_reliable ? 0 : 1;
}
