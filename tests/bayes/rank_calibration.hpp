// Simulation-based calibration (Talts et al. 2018): coefficients from the prior, data from those, and then the rank of
// each among draws from the posterior. If the sampler is right, the ranks are uniform.
#pragma once

#include <boost/math/distributions/chi_squared.hpp>

#include <mlt/core/parallel.hpp>

#include <support/samples.hpp>

namespace rank_calibration {

enum class Kind { continuous, censored, ordinal };

inline constexpr std::array kinds{std::pair{Kind::continuous, "continuous"}, std::pair{Kind::censored, "censored"},
                                  std::pair{Kind::ordinal, "ordinal"}};

// The ranks among 9 draws, of three ordered coefficients and a shift.
inline std::array<std::size_t, 4> ranks(Kind kind, std::uint64_t seed) {
  using namespace mlt;
  support::Draws draws(seed);
  Vector truth = 1.5 * draws.normals(4);
  std::sort(truth.data(), truth.data() + 3);
  const Covariates x{{"a", Vector(draws.normals(24))}};
  const AnyModel any = kind == Kind::continuous ? AnyModel(box_cox(Bernstein(2, {-1, 1}), numeric("a")))
                       : kind == Kind::censored ? AnyModel(cox(Bernstein(2, {-1, 1}), numeric("a")))
                                                : AnyModel(proportional_odds(UnitVector(4), numeric("a")));
  const Eigen::ArrayXd values = any.with_coefficients(truth).sample(x, draws.engine);
  const Eigen::ArrayXd ends = draws.normals(24).array() + 0.5;
  const Response y = kind == Kind::continuous ? exact(values)
                     : kind == Kind::censored ? right_censored(values.min(ends), values <= ends)
                                              : ordinal(values, {"0", "1", "2", "3"});
  const Matrix sampled =
      try_sample_posterior(any, y, x, {.baseline = Prior::normal(0, 1.5), .shift = Prior::normal(0, 1.5)},
                           {.chains = 1, .draws = 90, .warm_up = 100, .seed = seed})
          .draws;
  std::array<std::size_t, 4> result{};
  for (Index s = 9; s < sampled.rows(); s += 10)
    for (std::size_t j = 0; j < 4; ++j)
      result[j] += sampled(s, static_cast<Index>(j)) < truth[static_cast<Index>(j)] ? 1 : 0;
  return result;
}

// For each coefficient, that of Pearson's test of uniform ranks.
inline std::array<double, 4> p_values(Kind kind, mlt::Index samples, int threads) {
  std::vector<std::array<std::size_t, 4>> all(static_cast<std::size_t>(samples));
  mlt::detail::parallel_for(samples, threads, [&](mlt::Index i, mlt::Index /*worker*/) {
    all[static_cast<std::size_t>(i)] = ranks(kind, static_cast<std::uint64_t>(i + 1));
  });
  std::array<double, 4> result{};
  for (std::size_t j = 0; j < 4; ++j) {
    Eigen::ArrayXd counts = Eigen::ArrayXd::Zero(10);
    for (const auto& own : all) ++counts[static_cast<mlt::Index>(own[j])];
    result[j] = cdf(complement(boost::math::chi_squared(9), (counts - counts.mean()).square().sum() / counts.mean()));
  }
  return result;
}

} // namespace rank_calibration
