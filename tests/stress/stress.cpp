// Runs many drawn problems, and counts the outcomes. Usage: stress [COUNT [FIRST_SEED]]
#include "compound.hpp"

#include <iostream>

int main(int argc, char** argv) try {
  const std::uint64_t count = argc > 1 ? std::stoull(argv[1]) : 100'000;
  const std::uint64_t first = argc > 2 ? std::stoull(argv[2]) : 0;
  std::map<std::string, int> outcomes;
  int faults = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    const std::optional<stress::Part> part = stress::part_of(seed);
    const stress::Verdict verdict = part ? stress::Compound(seed, *part).judge() : stress::judge(seed);
    const std::string kind = part ? stress::part_names.at(static_cast<std::size_t>(*part)) : "plain";
    ++outcomes[(verdict.sound ? "" : "FAULT: ") + kind + ": " + verdict.outcome];
    if (verdict.sound) continue;
    ++faults;
    if (part) {
      std::cout << "seed " << seed << " (" << kind << "): " << verdict.outcome << ' ' << verdict.details << '\n';
      continue;
    }
    const stress::Problem problem = stress::draw_problem(seed);
    std::cout << "seed " << seed << " (family " << static_cast<int>(problem.family) << ", " << problem.error.name()
              << ", order " << problem.order << ", " << problem.lower.size() << " rows, " << problem.columns.size()
              << " covariates, " << problem.varying << " varying, " << problem.strata << " strata"
              << (stress::Oracle(problem).is_truncated() ? ", truncated" : "") << "): " << verdict.outcome << ' '
              << verdict.details << '\n';
  }
  for (const auto& [outcome, number] : outcomes) std::cout << number << '\t' << outcome << '\n';
  return faults == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << "stress: " << error.what() << '\n';
  return 2;
}
