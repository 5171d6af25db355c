// Prints the coverage simulation as four tables. Usage: coverage [SAMPLES [THREADS]]
#include "coverage.hpp"
#include "automatic_coverage.hpp"

#include <bayes/rank_calibration.hpp>
#include <mixed/mixed_coverage.hpp>

#include <iomanip>
#include <iostream>

int main(int argc, char** argv) try {
  const mlt::Index samples = argc > 1 ? std::stol(argv[1]) : 4000;
  std::vector<coverage::Outcomes> columns;
  std::cout << "| Share of " << samples << " samples in which the |";
  for (const coverage::Scenario& scenario : coverage::scenarios()) {
    columns.push_back(coverage::shares(scenario, samples, argc > 2 ? std::stoi(argv[2]) : 2));
    std::cout << ' ' << scenario.name << " |";
  }
  std::cout << "\n| --- | --- | --- | --- |\n" << std::fixed << std::setprecision(1);
  for (std::size_t i = 0; i < coverage::measures.size(); ++i) {
    std::cout << "| " << coverage::measures.at(i) << " |";
    for (const coverage::Outcomes& column : columns)
      std::cout << ' ' << 100 * column[static_cast<mlt::Index>(i)] << "% |";
    std::cout << '\n';
  }
  std::vector<coverage::AutomaticOutcomes> by_size;
  for (const mlt::Index rows : {100, 400, 1600})
    by_size.push_back(coverage::automatic_shares(rows, samples, argc > 2 ? std::stoi(argv[2]) : 2));
  std::cout << "\n| Coverage in " << samples
            << " samples, of | 100 rows | 400 rows | 1,600 rows |\n| --- | --- | --- | --- |\n";
  for (std::size_t i = 0; i < coverage::automatic_measures.size(); ++i) {
    std::cout << "| " << coverage::automatic_measures.at(i) << " |";
    for (const auto& column : by_size) std::cout << ' ' << 100 * column[static_cast<mlt::Index>(i)] << "% |";
    std::cout << '\n';
  }
  const coverage::MixedOutcomes mixed = coverage::mixed_means(samples, argc > 2 ? std::stoi(argv[2]) : 2);
  std::cout << "\n| In " << samples << " samples | |\n| --- | --- |\n" << std::setprecision(3);
  for (mlt::Index i = 0; const char* const measure : coverage::mixed_measures)
    std::cout << "| " << measure << " | " << mixed[i++] << " |\n";
  std::cout << "\n| p of uniform ranks in " << samples
            << " samples | θ₀ | θ₁ | θ₂ | β |\n| --- | --- | --- | --- | --- |\n";
  for (const auto& [kind, name] : rank_calibration::kinds) {
    std::cout << "| " << name << " |";
    for (const double p : rank_calibration::p_values(kind, samples, argc > 2 ? std::stoi(argv[2]) : 2))
      std::cout << ' ' << p << " |";
    std::cout << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << "coverage: " << error.what() << '\n';
  return 2;
}
