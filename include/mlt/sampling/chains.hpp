/// \file
/// Several chains of the no-U-turn sampler, which learn their metric together.
#pragma once

#include <mlt/core/parallel.hpp>
#include <mlt/sampling/metric.hpp>
#include <mlt/sampling/nuts.hpp>

#include <numeric>
#include <optional>

namespace mlt::detail {

struct ChainSettings {
  Index chains;
  std::uint64_t seed;
  int max_depth;
  double acceptance;
};

/// Sums over the transitions of all chains since their warm-up.
struct ChainCounts {
  Index transitions = 0;
  Index evaluations = 0;
  Index divergences = 0;
  Index cut_short = 0;

  void add(const ChainCounts& more) {
    *this = {transitions + more.transitions, evaluations + more.evaluations, divergences + more.divergences,
             cut_short + more.cut_short};
  }
};

/// Each chain has its own random numbers, and they meet only between stages. So no draw depends on the threads.
class Chains {
public:
  /// Takes a draw: the worker, the draw's place among those of all chains, the point, and its log-density.
  using Keep = FunctionRef<void(Index, Index, const Vector&, double)>;

  /// There is one density for each thread. `proceed` is asked after each transition, by any thread. The chains start
  /// further out than the metric expects them, where the density allows.
  Chains(std::vector<LogDensity*> densities, Metric metric, ChainSettings settings, FunctionRef<bool()> proceed)
      : densities_(std::move(densities)), metric_(std::move(metric)), settings_(settings), proceed_(proceed),
        step_(std::pow(static_cast<double>(metric_.size()), -0.25)) {
    const Index size = metric_.size();
    Whitened density(*densities_[0], metric_);
    for (Index c = 0; c < settings.chains; ++c) {
      Chain& chain = chains_.emplace_back(Chain{engine_for(settings.seed, c), {filled(size), filled(size)}});
      const double floor = density(chain.at.z, chain.at.gradient) - 4 * static_cast<double>(size) - 20;
      for (double& entry : chain.at.z) entry = 5 * uniform(chain.engine) - 2.5;
      for (int i = 0; i < 60 && !(density(chain.at.z, chain.at.gradient) >= floor); ++i)
        multiply(chain.at.z.data(), 0.5, size);
    }
  }

  /// The metric is estimated anew after each of four growing windows.
  void warm_up(Index iterations) {
    Index done = 0;
    for (const Index percent : {10, 25, 45, 85}) {
      tune(iterations * percent / 100 - done);
      done = iterations * percent / 100;
      adapt();
    }
    tune(iterations - done);
  }

  /// A further warm-up in one stage, from the draws that were just made, and for steps that are rejected half as often.
  void warm_up_again(Index iterations) {
    settings_.acceptance = (1 + settings_.acceptance) / 2;
    adapt();
    tune(iterations);
  }

  /// Each chain makes `draws` times `thinning` transitions.
  ChainCounts sample(Index draws, Index thinning, Keep keep) {
    run([&](Index c, Index worker, Nuts& nuts, Vector& x) {
      Chain& chain = chains_[c];
      for (Index i = 1; i <= draws * thinning && move(chain, nuts, step_); ++i) {
        if (i % thinning != 0) continue;
        metric_.locate(chain.at.z, x);
        keep(worker, c * draws + i / thinning - 1, x, chain.at.value);
      }
    });
    ChainCounts counts;
    for (const Chain& chain : chains_) counts.add(chain.counts);
    return counts;
  }

  double step() const { return step_; }

private:
  struct Chain {
    std::mt19937_64 engine;
    Position at;
    std::optional<DrawMoments> moments{}; // This member and the next two describe the last stage.
    ChainCounts counts{};
    double acceptance = 0;
  };

  void run(FunctionRef<void(Index, Index, Nuts&, Vector&)> stage) {
    parallel_for(settings_.chains, static_cast<int>(densities_.size()), [&](Index c, Index worker) {
      Whitened density(*densities_[worker], metric_);
      Nuts nuts(density, metric_.size(), settings_.max_depth);
      Vector x(metric_.size());
      Chain& chain = chains_[c];
      chain.at.value = density(chain.at.z, chain.at.gradient);
      chain.moments.emplace(metric_);
      chain.counts = {};
      stage(c, worker, nuts, x);
    });
  }

  bool move(Chain& chain, Nuts& nuts, double step) const {
    const Transition made = nuts.move(chain.at, step, chain.engine);
    chain.acceptance = made.acceptance;
    chain.counts.add({1, made.evaluations, made.is_divergent ? 1 : 0, made.is_cut_short ? 1 : 0});
    chain.moments->add(chain.at.z, chain.at.gradient);
    return proceed_();
  }

  /// By stochastic approximation. The step is the geometric mean over the chains and the last two thirds.
  void tune(Index iterations) {
    if (iterations == 0) return;
    std::vector<double> sums(chains_.size());
    run([&](Index c, Index /*worker*/, Nuts& nuts, Vector& /*x*/) {
      double log_step = log(step_);
      for (Index i = 0; i < iterations && move(chains_[c], nuts, exp(log_step)); ++i) {
        log_step += (chains_[c].acceptance - settings_.acceptance) * 3 / std::pow(static_cast<double>(i + 5), 0.6);
        if (i >= iterations / 3) sums[c] += log_step;
      }
    });
    const Index counted = settings_.chains * (iterations - iterations / 3);
    step_ = exp(std::accumulate(sums.begin(), sums.end(), 0.0) / static_cast<double>(counted));
    // A normal density turns a path after a time of π. Three steps in this range fall short of that, and seven come
    // nearly full circle. Seven shorter ones end further away.
    if (step_ > 0.6 && step_ < 0.9) step_ = 0.6;
  }

  void adapt() {
    if (chains_[0].counts.transitions < 10) return;
    DrawMoments moments(metric_);
    for (const Chain& chain : chains_) moments.add(*chain.moments);
    const Metric inner = moments.estimate();
    metric_ = metric_.after(inner);
    for (Chain& chain : chains_) chain.at.z = inner.solve(chain.at.z), chain.counts = {};
  }

  std::vector<LogDensity*> densities_;
  Metric metric_;
  ChainSettings settings_;
  FunctionRef<bool()> proceed_;
  double step_;
  std::vector<Chain> chains_;
};

} // namespace mlt::detail
