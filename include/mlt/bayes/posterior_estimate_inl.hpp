/// \file
/// The definitions for `posterior_estimate.hpp`.
#pragma once

#include <mlt/bayes/posterior_estimate.hpp>
#include <mlt/report/print.hpp>
#include <mlt/sampling/mixing.hpp>

namespace mlt {

MLT_INLINE std::string to_string(const PosteriorEstimate& estimate) {
  using namespace detail;
  return text({estimate.name, estimate.name.empty() ? "" : ": ", "mean ",
               to_text(estimate.mean, digits_of(estimate.interval)), ", sd ", to_text(estimate.standard_deviation, 3),
               ", interval ", printed(estimate.interval)});
}

MLT_INLINE PosteriorEstimate summarise_draws(const Column& draws, Index chains, double level) {
  using namespace detail;
  check_level(level);
  if (chains < 1 || draws.size() % chains != 0 || draws.size() < 4 * chains)
    refuse(
        {"there are ", draws.size(), " 'draws', which do not make ", chains, " 'chains' of one length of at least 4"});
  for (Index i = 0; i < draws.size(); ++i)
    if (std::isnan(draws[i])) refuse({"the answer for draw ", i, " is NaN"});
  std::vector<double> sorted(draws.data(), draws.data() + draws.size());
  std::ranges::sort(sorted);
  if (sorted.front() == -infinity && sorted.back() == infinity)
    refuse<Undetermined>({"the posterior mean does not exist: there are draws of both -inf and inf"});
  PosteriorEstimate result{
      .name = "",
      .mean = sorted.front(),
      .median = sorted_quantile(sorted, 0.5),
      .interval = {sorted_quantile(sorted, (1 - level) / 2), sorted_quantile(sorted, (1 + level) / 2)}};
  if (sorted.front() == sorted.back()) return result;
  std::tie(result.mean, result.standard_deviation) = mean_and_deviation(sorted);
  const Mixing mixing = MixingCheck(draws.size(), chains)(draws.data(), sorted);
  result.r_hat = mixing.r_hat, result.bulk_size = mixing.bulk_size, result.tail_size = mixing.tail_size;
  return result;
}

} // namespace mlt
