/// \file
/// The distribution of the largest of correlated standard normal magnitudes.
#pragma once

#include <mlt/core/random.hpp>
#include <mlt/core/root.hpp>
#include <mlt/core/special.hpp>
#include <mlt/fit/estimate.hpp>
#include <mlt/inference/intervals/correlation_factor.hpp>
#include <mlt/inference/test_result.hpp>

namespace mlt::detail {

/// With Z = L · R · U, for a chi radius R and a uniform direction U, max |Z| is R times m(U) = max |L U|. The radius is
/// integrated exactly and only directions are simulated, from a fixed seed. With Student's t as the
/// reference, all Z share one estimated scale, and R² / rank has Fisher's distribution.
class MaximumDistribution {
public:
  Reference reference; ///< It may change between calls, which then share the simulated directions.

  explicit MaximumDistribution(const Matrix& covariance)
      : root_(correlation_root(covariance, 1e-7)), engine_(engine_for(0, 0)) {}

  Index rank() const { return std::ssize(root_.columns); }

  /// P(max |Z| > c), with a standard error below `tolerance`.
  double survival(double c, double tolerance = 1e-3) {
    while (rank() > 0 && (draws_ == 0 || tail(c).error > tolerance)) draw();
    return rank() > 0 ? tail(c).mean : 1;
  }

  /// The quantile at `level`, with a standard error below 0.002.
  double critical_value(double level) {
    const double pointwise = reference.critical_value(level);
    if (rank() <= 1) return pointwise;
    const double bonferroni = reference.upper_quantile((1 - level) / 2 / static_cast<double>(root_.columns[0].size()));
    const auto falling = [&](double c) {
      const double value = tail(c).mean;
      return Transformed{-value, (value - tail(c + 1e-4).mean) / 1e-4};
    };
    double c = bonferroni;
    for (int rounds = 1; draws_ < 2e7;) {
      for (int i = 0; i < rounds; ++i) draw();
      c = solve_increasing(falling, level - 1, {pointwise, bonferroni + 0.1}, c, 1e-3);
      const double excess = tail(c).error / falling(c).slope / 0.002;
      if (excess <= 1) break;
      rounds = static_cast<int>(min(1000, 1.1 * (excess * excess - 1) * draws_ / round_size)) + 1;
    }
    return c;
  }

private:
  static constexpr int round_size = 2048;
  static constexpr Index bin_count = 256;

  struct Average {
    double mean, error;
  };

  void draw() {
    const Index size = root_.columns[0].size();
    Vector z(size);
    for (int i = 0; i < round_size; ++i, ++draws_) {
      std::fill_n(z.data(), size, 0.0);
      double square = 0;
      for (const Vector& column : root_.columns) {
        const double normal = normal_quantile(uniform(engine_));
        z += normal * column;
        square += normal * normal;
      }
      const double reach = largest_magnitude(z) / std::sqrt(square);
      const Index bin = std::min(static_cast<Index>(reach * bin_count), bin_count - 1);
      counts_[bin] += 1;
      sums_[bin] += reach;
    }
  }

  Average tail(double c) const {
    const auto dimension = static_cast<double>(rank());
    double mean = 0;
    double square = 0;
    for (Index bin = 0; bin < bin_count; ++bin) {
      if (counts_[bin] == 0) continue;
      const double radius = c * counts_[bin] / sums_[bin];
      const double beyond =
          reference.student == nullptr
              ? chi_squared_survival(radius * radius, rank())
              : reference.student->ratio_survival(radius * radius / dimension, dimension, reference.degrees);
      mean += counts_[bin] / draws_ * beyond;
      square += counts_[bin] / draws_ * beyond * beyond;
    }
    return {mean, std::sqrt(max(0, square - mean * mean) / draws_)};
  }

  CorrelationRoot root_;
  std::mt19937_64 engine_;
  double draws_ = 0;
  Vector counts_ = filled(bin_count); // A histogram of m(U), with each bin's sum.
  Vector sums_ = filled(bin_count);
};

} // namespace mlt::detail
