/// \file
/// The definitions for `sample_posterior.hpp`.
#pragma once

#include <mlt/bayes/pointwise.hpp>
#include <mlt/bayes/posterior_density.hpp>
#include <mlt/bayes/sample_posterior.hpp>
#include <mlt/sampling/chains.hpp>
#include <mlt/sampling/mixing.hpp>
#include <mlt/sampling/mode.hpp>

namespace mlt {

namespace detail {

inline void check_options(const SamplerOptions& options) {
  check_threads(options.threads);
  const auto check = [](const char* name, Index value, Index least, Index most) {
    if (value < least || value > most)
      refuse({"'", name, "' is ", value, ": give a number from ", least, " to ", most});
  };
  check("chains", options.chains, 1, 1024);
  check("draws", options.draws, 8, Pattern::max_entries);
  check("warm_up", options.warm_up, 0, Pattern::max_entries);
  check("max_thinning", options.max_thinning, 1, 1'000'000);
  check("max_depth", options.max_depth, 1, 20);
  if (!(options.acceptance > 0 && options.acceptance < 1))
    refuse({"'acceptance' is ", options.acceptance, ": give a probability strictly between 0 and 1"});
}

/// Counts transitions for the user's callback. Once that has cancelled or thrown, every chain learns of it.
class SamplerProgress {
public:
  Index planned = 0;

  explicit SamplerProgress(const SamplerOptions& options) : callback_(options.progress) {}

  bool operator()(Index transitions) {
    if (!callback_) return true;
    const std::lock_guard lock(mutex_);
    if (std::exchange(goes_on_, false)) goes_on_ = callback_(done_ += transitions, planned);
    return goes_on_;
  }

  void throw_if_cancelled() const {
    if (!goes_on_)
      throw FitFailure({.status = Status::cancelled, .message = "the sampler was cancelled by its progress callback"});
  }

private:
  const std::function<bool(Index, Index)>& callback_;
  std::mutex mutex_;
  Index done_ = 0;
  bool goes_on_ = true;
};

/// What is wrong with a run, if anything, and about how many times as long it would have to be.
struct RunVerdict {
  std::string fault;
  double shortfall = 0;
};

/// Checks whether the chains have mixed, and completes the record's report.
inline RunVerdict check_run(const Design& design, PosteriorRecord& record, int threads) {
  const std::vector<DrawColumn> columns = draw_columns(design, record);
  SamplerReport& report = record.sampler;
  const MixingCheck check(record.size(), report.chains);
  std::vector<Mixing> all(columns.size());
  parallel_for(std::ssize(columns), threads, [&](Index c, Index /*worker*/) {
    const Vector draws = columns[c].draws();
    std::vector<double> sorted(draws.data(), draws.data() + draws.size());
    std::ranges::sort(sorted);
    const bool is_stuck = sorted.front() == sorted.back() && c + 1 == std::ssize(columns);
    all[c] = is_stuck                          ? Mixing{1, 1, 1}
             : sorted.front() == sorted.back() ? Mixing{1, infinity, infinity}
                                               : check(draws.data(), sorted);
  });
  const auto name_of = [&](auto found) { return columns[found - all.begin()].name; };
  const auto least_mixed = std::ranges::max_element(all, {}, &Mixing::r_hat);
  const auto least_bulk = std::ranges::min_element(all, {}, &Mixing::bulk_size);
  const auto least_tail = std::ranges::min_element(all, {}, &Mixing::tail_size);
  report.r_hat = least_mixed->r_hat, report.bulk_size = least_bulk->bulk_size, report.tail_size = least_tail->tail_size;
  const double needed = 100 * static_cast<double>(report.chains);
  RunVerdict verdict{"", needed / min(report.bulk_size, report.tail_size)};
  const auto blame = [&](std::initializer_list<Fragment> fault) {
    verdict.fault += text({verdict.fault.empty() ? "" : "; ", text(fault)});
  };
  if (!(report.r_hat <= 1.01))
    blame({"R-hat is ", to_text(report.r_hat, 4), " for '", name_of(least_mixed), "', above 1.01"});
  if (report.bulk_size < needed)
    blame({"the bulk ESS is ", std::floor(report.bulk_size), " for '", name_of(least_bulk), "', under ", needed});
  if (report.tail_size < needed)
    blame({"the tail ESS is ", std::floor(report.tail_size), " for '", name_of(least_tail), "', under ", needed});
  if (const Index transitions = record.size() * report.thinning; 1000 * report.divergences > transitions)
    blame({report.divergences, " of ", transitions, " transitions diverged, which is more than one in a thousand"});
  return verdict;
}

/// The estimates of the random effects are their posterior means.
inline Posterior conclude(const PosteriorProblem& problem, PosteriorRecord record) {
  const Design& design = *problem.design;
  const Index count = count_random_effects(design);
  LatentEstimates means{filled(count), std::vector<SparseRow>(count), std::vector<SparseRow>(count)};
  for (Index s = 0; s < record.size(); ++s)
    add_multiple(means.values.data(), 1 / static_cast<double>(record.size()), record.effects(design, s), count);
  Estimates estimates{record.phi(design, 0), problem.penalty.smoothing};
  if (is_mixed(design)) estimates.latent = std::make_shared<const LatentEstimates>(std::move(means));
  return {Parameters(problem.design, std::move(estimates)), std::make_shared<const PosteriorRecord>(std::move(record))};
}

inline PosteriorAttempt run_sampler(const PosteriorProblem& problem, const SamplerOptions& options,
                                    SamplerProgress& progress) {
  const Design& design = *problem.design;
  const Index width = design.size + count_random_effects(design);
  const Index count = options.chains * options.draws;
  if (static_cast<double>(width) * static_cast<double>(count) > Pattern::max_entries)
    refuse({count, " draws of ", width, " numbers are beyond the limit of ", Pattern::max_entries,
            ": ask for fewer 'draws'"});
  std::vector<std::unique_ptr<PosteriorDensity>> owners;
  std::vector<LogDensity*> densities;
  while (std::ssize(owners) < std::min<Index>(options.threads, options.chains))
    densities.push_back(owners.emplace_back(std::make_unique<PosteriorDensity>(problem)).get());
  const auto proceed = [&] { return progress(1); };
  Chains chains(densities,
                metric_at_mode(*densities[0], Metric(problem.start, problem.dense()), [&] { return progress(0); }),
                {options.chains, options.seed, options.max_depth, options.acceptance}, proceed);
  progress.throw_if_cancelled();
  chains.warm_up(options.warm_up);
  PosteriorRecord record{Matrix(width, count), Vector(count), problem.data.census.rows, 0, problem.prior.lines};
  for (Index thinning = 1;;) {
    const ChainCounts counts =
        chains.sample(options.draws, thinning, [&](Index worker, Index s, const Vector& x, double value) {
          owners[worker]->write_draw(x, &record.draws(0, s));
          record.log_densities[s] = value;
        });
    progress.throw_if_cancelled();
    record.sampler = {options.chains,
                      options.draws,
                      thinning,
                      chains.step(),
                      static_cast<double>(counts.evaluations) / static_cast<double>(counts.transitions),
                      counts.divergences,
                      counts.cut_short};
    const RunVerdict verdict = check_run(design, record, options.threads);
    PosteriorAttempt attempt{
        {Status::converged, static_cast<int>(std::min<Index>(progress.planned / options.chains, 1 << 30))},
        {},
        record.sampler};
    // R-hat of many numbers needs well over the least effective size. A better metric may help beyond that.
    const double wanted = static_cast<double>(thinning) * max(3 * verdict.shortfall, 2);
    const bool may_help = thinning < options.max_thinning && options.draws > 100 &&
                          (thinning == 1 || wanted < 6 * static_cast<double>(options.max_thinning));
    if (verdict.fault.empty() || !may_help) {
      attempt.draws = original_draws(design, record);
      record.log_likelihood = first_log_likelihood(design, record, problem.data);
      if (verdict.fault.empty()) attempt.posterior = conclude(problem, std::move(record));
      else
        attempt.convergence.status = Status::not_converged,
        attempt.convergence.message =
            text({"the sampler did not converge: ", verdict.fault,
                  options.draws > 100 ? ". Try more 'draws', a higher 'max_thinning' or 'acceptance', a more "
                                        "informative prior, or a simpler model"
                                      : ". Ask for well over 100 'draws'"});
      return attempt;
    }
    thinning = std::min({static_cast<Index>(std::ceil(min(wanted, 1e6))), 6 * thinning, options.max_thinning});
    progress.planned += options.chains * (options.warm_up / 4 + thinning * options.draws);
    chains.warm_up_again(options.warm_up / 4);
  }
}

MLT_INLINE PosteriorAttempt try_sample(ModelSpec spec, const Response& y, const Covariates& x, const Priors& priors,
                                       const SamplerOptions& options) try {
  check_options(options);
  SamplerProgress progress(options);
  progress.planned = options.chains * (options.warm_up + options.draws);
  const FitOptions start{.progress = [&](const Progress& /*state*/) { return progress(0); }};
  return run_sampler(*pose_posterior(std::move(spec), y, x, priors, start), options, progress);
} catch (const FitFailure& failure) {
  return {failure.convergence()};
}

} // namespace detail

} // namespace mlt
