// Draws a random model with a small, nasty data set.
#pragma once

#include <mlt/mlt.hpp>

#include <numeric>

namespace stress {

using mlt::Index;
using mlt::infinity;
using Numbers = std::vector<double>;

class Dice {
public:
  explicit Dice(std::uint64_t seed) : engine_(mlt::detail::engine_for(seed, 0)) {}

  double uniform() { return mlt::detail::uniform(engine_); }
  double normal() { return mlt::Normal::quantile(uniform()); }
  bool chance(double p) { return uniform() < p; }
  int below(int count) { return static_cast<int>(uniform() * count); }

  template <class T>
  T one_of(std::initializer_list<T> choices) {
    return choices.begin()[below(static_cast<int>(choices.size()))];
  }

private:
  std::mt19937_64 engine_;
};

enum class Family { linear, log, bernstein, log_bernstein, levels, counts };

struct Problem {
  Family family = Family::linear;
  mlt::AnyError error = mlt::Normal();
  Index order = 1;
  int levels = 0;
  mlt::Support support;
  std::vector<Numbers> columns; // Named x0, x1 and so on.
  std::size_t varying = 0;      // How many of them, from the first, vary with the response.
  int strata = 1;
  Numbers stratum;
  // Each row lies in (lower, upper], or has the value at which the two agree.
  Numbers lower, upper, below, above, weights;

  bool is_discrete() const { return family == Family::levels || family == Family::counts; }

  mlt::Covariates covariates() const {
    mlt::Covariates x;
    for (std::size_t j = 0; j < columns.size(); ++j) x.add("x" + std::to_string(j), columns[j]);
    return x.add("stratum", stratum);
  }

  mlt::Response response() const {
    mlt::Response y = mlt::interval_censored(lower, upper);
    if (is_discrete()) {
      Numbers lowest = lower;
      for (double& level : lowest) level += 1;
      Numbers labels;
      for (int k = 0; k < levels; ++k) labels.push_back(k);
      y = family == Family::levels ? mlt::ordinal_between(std::move(lowest), upper, labels)
                                   : mlt::count_between(std::move(lowest), upper);
    }
    return y.truncated_below(below).truncated_above(above).weighted(weights);
  }

  mlt::Axis axis() const {
    if (family == Family::counts) return mlt::Axis::log1p;
    return family == Family::log || family == Family::log_bernstein ? mlt::Axis::log : mlt::Axis::identity;
  }

  mlt::AnyBasis basis() const {
    if (family == Family::linear) return mlt::Linear();
    if (family == Family::log) return mlt::Log();
    if (family == Family::levels) return mlt::UnitVector();
    return mlt::Bernstein(order, support, axis());
  }

  mlt::AnyModel model() const { return mlt::model(error, terms(basis())); }

  template <class Basis>
  mlt::Terms terms(const Basis& baseline) const {
    mlt::Terms terms;
    terms.add(baseline);
    for (std::size_t j = 0; j < columns.size(); ++j) {
      const mlt::CovariateBasis column = mlt::numeric("x" + std::to_string(j));
      j < varying ? terms.add(mlt::varying(column)) : terms.add(column);
    }
    Numbers labels(static_cast<std::size_t>(strata));
    std::iota(labels.begin(), labels.end(), 0.0);
    if (strata > 1) terms.add(mlt::strata("stratum", labels));
    return terms;
  }
};

// Continuous, binary, rare, heavily tied, or a copy of the first, in any units. Returns the latent responses.
inline Numbers draw_covariates(Dice& dice, std::size_t rows, Problem& problem) {
  Numbers latent(rows);
  const bool heavy = dice.chance(0.2);
  for (double& z : latent) z = dice.normal() / (heavy ? std::sqrt(dice.uniform()) : 1);
  for (int count = dice.below(4); count > 0; --count) {
    const int kind = dice.below(20);
    const double effect = dice.one_of({0.0, 0.5, 1.0, 4.0});
    const auto [unit, origin] =
        dice.one_of<std::pair<double, double>>({{1, 0}, {1, 0}, {1e-9, 0}, {1e6, 0}, {8e4, 1.7e9}});
    Numbers column(rows);
    for (std::size_t i = 0; i < rows; ++i) {
      const double x = kind < 9    ? dice.normal()
                       : kind < 16 ? static_cast<double>(dice.chance(kind < 14 ? 0.5 : 0.15))
                                   : std::round(dice.normal());
      latent[i] += effect * x;
      column[i] = kind == 19 && !problem.columns.empty() ? 2 * problem.columns[0][i] : origin + unit * x;
    }
    problem.columns.push_back(column);
  }
  problem.varying =
      dice.chance(0.25) ? static_cast<std::size_t>(dice.below(static_cast<int>(problem.columns.size()) + 1)) : 0;
  return latent;
}

inline void draw_discrete(Dice& dice, const Numbers& latent, Problem& problem) {
  const bool counts = problem.family == Family::counts;
  problem.levels = counts ? 0 : dice.one_of({2, 2, 3, 4, 6, 12});
  const double top = counts ? infinity : problem.levels - 1;
  const double ranges = dice.one_of({0.0, 0.0, 0.3});
  const bool truncated = dice.chance(0.1);
  for (const double z : latent) {
    const double y =
        std::clamp(std::floor(counts ? std::exp(std::min(1 + z / 2, 9.0)) : problem.levels * (0.5 + z / 4)), 0.0, top);
    problem.lower.push_back(std::max(y - (dice.chance(ranges) ? 1 + dice.below(2) : 0), 0.0) - 1);
    problem.upper.push_back(dice.chance(ranges / 2) ? top : std::min(y + (dice.chance(ranges) ? 1 : 0), top));
    problem.below.push_back(truncated && problem.lower.back() >= 0 && dice.chance(0.5) ? 0 : -infinity);
    problem.above.push_back(infinity);
  }
}

inline void draw_continuous(Dice& dice, const Numbers& latent, Problem& problem) {
  const bool positive = problem.family == Family::log || problem.family == Family::log_bernstein;
  const double unit = dice.one_of({1.0, 1.0, 1e-12, 1e6});
  const double origin = !positive && unit > 1 && dice.chance(0.5) ? 1.7e9 : 0;
  const auto response = [&](double z) { return origin + unit * (positive ? std::exp(z / 2) : z); };
  const double grain = dice.one_of({0.0, 0.0, 0.5, 2.0});
  const double right = dice.one_of({0.0, 0.3, 0.3, 0.8});
  const double left = dice.one_of({0.0, 0.0, 0.3});
  const double between = dice.one_of({0.0, 0.0, 0.3, 1.0});
  const double width = dice.one_of({1.0, 1.0, 1e-3, 1e-10});
  const double entering = dice.chance(0.12) ? 0.6 : 0;
  const double leaving = dice.chance(0.06) ? 0.6 : 0;
  for (double z : latent) {
    z = std::clamp(z, -60.0, 60.0);
    if (grain > 0) z = grain * std::round(z / grain);
    mlt::Interval ends{z, z};
    if (dice.chance(right)) ends = {z - dice.uniform(), infinity};
    else if (dice.chance(left)) ends = {-infinity, z + dice.uniform()};
    else if (dice.chance(between)) ends = {z - width * dice.uniform(), z + width * dice.uniform()};
    if (dice.chance(0.02)) ends = {-infinity, infinity};
    problem.lower.push_back(ends.lower == -infinity ? (positive ? 0 : -infinity) : response(ends.lower));
    problem.upper.push_back(ends.upper == infinity ? infinity : response(ends.upper));
    problem.below.push_back(dice.chance(entering) ? response(z - 1 - 2 * dice.uniform()) : -infinity);
    problem.above.push_back(dice.chance(leaving) ? response(z + 1 + 2 * dice.uniform()) : infinity);
  }
  if (dice.chance(0.25))
    problem.support =
        dice.chance(0.6) ? mlt::Support{response(-0.5), response(0.5)} : mlt::Support{response(-6), response(6)};
}

inline Problem draw_problem(std::uint64_t seed) {
  Dice dice(seed);
  Problem problem;
  problem.family = static_cast<Family>(dice.below(6));
  problem.error = dice.one_of<mlt::AnyError>({mlt::Normal(), mlt::Normal(), mlt::Logistic(), mlt::Logistic(),
                                              mlt::MinExtremeValue(), mlt::MinExtremeValue(), mlt::MaxExtremeValue(),
                                              mlt::Exponential()});
  problem.order = dice.one_of({1, 2, 3, 4, 6, 10, 20});
  const auto rows = dice.one_of<std::size_t>({2, 4, 8, 12, 20, 20, 40, 80});
  const Numbers latent = draw_covariates(dice, rows, problem);
  problem.is_discrete() ? draw_discrete(dice, latent, problem) : draw_continuous(dice, latent, problem);
  const bool weighted = dice.chance(0.25);
  for (std::size_t i = 0; i < rows; ++i)
    problem.weights.push_back(weighted ? dice.one_of({0.0, 0.25, 1.0, 1.0, 3.0, 50.0}) : 1);
  problem.strata = dice.chance(0.2) ? dice.one_of({2, 3, 5}) : 1;
  for (std::size_t i = 0; i < rows; ++i) problem.stratum.push_back(dice.below(1 + dice.below(problem.strata)));
  return problem;
}

} // namespace stress
