// Checks every pair of features against the truth, and prints a line for each.
// Usage: simulate [SAMPLES [THREADS [WORD...]]]. Only combinations whose names hold all words are run, and a word that
// starts with '!' leaves combinations out. One that starts with '=' is a whole name. The exit status is 1 if any is
// unreliable. The word "split-plot" prints the size of a test with few groups instead.
#include "harness.hpp"
#include "split_plot.hpp"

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

void print_split_plot(Index samples, int threads) {
  for (const std::string method : {"", " + reml()"}) {
    const std::string terms = " ~ factor(variety) + (1 | block/variety)" + method;
    for (const auto& [name, model] : {std::pair{"linear", mlt::linear(mlt::formula("yield" + terms))},
                                      std::pair{"box_cox", mlt::box_cox(mlt::formula("exp(yield / 30)" + terms))}}) {
      const auto [rejected, warned, failed] = split_plot_size(model, samples, threads);
      std::cout << name << method << ": " << 100 * rejected << "% rejected, " << 100 * warned << "% warned, "
                << 100 * failed << "% failed\n";
    }
  }
}

} // namespace

int main(int argc, char** argv) {
  const Index samples = argc > 1 ? std::stol(argv[1]) : 200;
  const int threads = argc > 2 ? std::stoi(argv[2]) : 2;
  const std::vector<std::string> words(argv + std::min(argc, 3), argv + argc);
  if (words == std::vector<std::string>{"split-plot"}) return print_split_plot(samples, threads), 0;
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
