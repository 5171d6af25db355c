// A Google Benchmark reporter that ends with ratios between the benchmarks of one run.
#pragma once

#include <benchmark/benchmark.h>

#include <iomanip>
#include <iostream>
#include <map>

// It keeps each benchmark's best time over the repetitions, and its counters as NAME.COUNTER.
class Ratios : public benchmark::ConsoleReporter {
public:
  Ratios() : ConsoleReporter(OO_None) {}

  // Runs the benchmarks that the command line selects.
  void measure(int argc, char** argv) {
    benchmark::Initialize(&argc, argv);
    benchmark::RunSpecifiedBenchmarks(this);
    std::cout << '\n';
  }

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.run_type != Run::RT_Iteration) continue;
      const std::string name = run.run_name.function_name + (run.run_name.args.empty() ? "" : "/") + run.run_name.args;
      const double seconds = run.real_accumulated_time / static_cast<double>(run.iterations);
      double& best = figures_.try_emplace(name, seconds).first->second;
      best = std::min(best, seconds);
      for (const auto& [counter, value] : run.counters) figures_[std::string(name).append(".").append(counter)] = value;
    }
    if (runs.size() == 1 || runs.front().run_type == Run::RT_Iteration) ConsoleReporter::ReportRuns({runs.front()});
  }

  // factor · numerator / denominator, if they were run. An empty name stands for 1.
  void print(const char* what, const std::string& numerator, const std::string& denominator = "", double factor = 1) {
    figures_[""] = 1;
    if (figures_.contains(numerator) && figures_.contains(denominator))
      std::cout << std::setw(10) << std::setprecision(3) << factor * figures_[numerator] / figures_[denominator] << "  "
                << what << '\n';
  }

private:
  std::map<std::string, double> figures_;
};
