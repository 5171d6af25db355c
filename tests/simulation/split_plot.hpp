// The split-plot design of Yates's oats trial, in which a test of the varieties rests on few plots.
#pragma once

#include <support/samples.hpp>

namespace simulation {

// Six blocks have a plot for each of three varieties, and each plot has four subplots. The standard deviations are
// those of the trial, and the varieties do not differ.
inline mlt::Covariates draw_split_plot(std::uint64_t seed) {
  support::Draws draws(seed);
  std::vector<double> yield;
  std::vector<double> block;
  std::vector<double> variety;
  for (int b = 0; b < 6; ++b) {
    const double of_block = 100 + 14.6 * draws.normal();
    for (int v = 0; v < 3; ++v) {
      const double of_plot = of_block + 10.4 * draws.normal();
      for (int subplot = 0; subplot < 4; ++subplot)
        yield.push_back(of_plot + 12.9 * draws.normal()), block.push_back(b), variety.push_back(v);
    }
  }
  return {{"yield", std::move(yield)}, {"block", std::move(block)}, {"variety", std::move(variety)}};
}

struct TestSize {
  double rejected = 0; // The share of the samples in which the test rejects at the 5% level.
  double warned = 0;   // The share with the warning few_groups.
  double failed = 0;
};

// The model's first term must be the variety.
inline TestSize split_plot_size(const mlt::FormulaModel& model, mlt::Index samples, int threads) {
  std::vector<TestSize> outcomes(static_cast<std::size_t>(samples));
  mlt::detail::parallel_for(samples, threads, [&](mlt::Index i, mlt::Index /*worker*/) {
    TestSize& own = outcomes[static_cast<std::size_t>(i)];
    const std::optional<mlt::Fit> fit = model.try_fit(draw_split_plot(static_cast<std::uint64_t>(i) + 1)).fit;
    const std::optional<mlt::TestResult> test = fit ? mlt::term_tests(*fit).terms[0].test : std::nullopt;
    own.failed = test ? 0 : 1;
    if (!fit || !test) return;
    own.rejected = test->p_value < 0.05 ? 1 : 0;
    own.warned = static_cast<double>(
        std::ranges::count(fit->summary().warnings, mlt::WarningCode::few_groups, &mlt::Warning::code));
  });
  TestSize mean;
  const auto count = static_cast<double>(samples);
  for (const auto& [rejected, warned, failed] : outcomes)
    mean = {mean.rejected + rejected / count, mean.warned + warned / count, mean.failed + failed / count};
  return mean;
}

} // namespace simulation
