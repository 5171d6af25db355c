/// \file
/// An error distribution, averaged over a normal shift.
#pragma once

#include <mlt/core/function_ref.hpp>
#include <mlt/core/root.hpp>
#include <mlt/core/special.hpp>
#include <mlt/error/any_error.hpp>

namespace mlt::detail {

/// F(z + s V) averaged over a standard normal V. Each integral is a trapezium rule that walks outwards from its mode.
/// The rule is exact to rounding error for these smooth functions, and keeps its relative precision far in the tails.
class NormalMixture final : public PointwiseError {
public:
  NormalMixture(std::shared_ptr<const ErrorInterface> error, double s)
      : error_(std::move(error)), s_(s), median_(error_->quantile(0.5)) {}

  std::string name() const override { return error_->name(); }
  /// The larger tail comes from the smaller.
  Jet jet(Logarithm which, double z) const override {
    const Jet own = integral(integrand_of(which, z), z, nullptr);
    if (which == integrand_of(which, z)) return own;
    const double odds = 1 / expm1(-own.value);
    if (odds == 0) return {};
    const double first = -odds * own.first;
    return {log_complement(own.value), first, first * (own.first - first) - odds * own.second};
  }
  double quantile(double p) const override {
    return p <= 0.5 ? invert(Logarithm::cdf, p) : invert(Logarithm::survival, 1 - p);
  }
  double upper_quantile(double q) const override {
    return q <= 0.5 ? invert(Logarithm::survival, q) : invert(Logarithm::cdf, 1 - q);
  }
  /// Calls `use(logarithm, point, derivative)` for each node of the integral. The derivative is that of the mixture's
  /// logarithm at z by a logarithm of the error distribution at the point.
  void for_each_node(Logarithm which, double z, FunctionRef<void(Logarithm, double, double)> use) const {
    const Logarithm integrand = integrand_of(which, z);
    std::vector<Node> nodes;
    const double logarithm = integral(integrand, z, &nodes).value;
    const double factor = integrand == which ? 1 : -1 / expm1(-logarithm);
    double total = 0;
    for (const Node& node : nodes) total += node.share;
    for (const Node& node : nodes) use(integrand, node.point, factor * node.share / total);
  }

private:
  static constexpr Index stride = 16;

  struct Node {
    double point;
    double share; // The node's share of the integral, up to a common factor.
  };

  /// The density, or else the smaller tail.
  Logarithm integrand_of(Logarithm which, double z) const {
    return which == Logarithm::density ? which : z < median_ ? Logarithm::cdf : Logarithm::survival;
  }

  /// The logarithm of the mixture's density or tail. It lists the nodes unless `nodes` is null.
  Jet integral(Logarithm which, double z, std::vector<Node>* nodes) const {
    if (!(abs(z) < 1e8 * (1 + s_))) return error_->jet(which, z); // So far out, only the order of size is of use.
    const auto pull = [&](double v) {
      const Jet at = error_->jet(which, z + s_ * v);
      return Transformed{v - s_ * at.first, max(1 - s_ * s_ * at.second, 0.1)};
    };
    const double reach = min(abs(z) / s_ + 40, 1e150);
    const double mode = solve_increasing(pull, 0, {-reach, reach}, 0, 1e-3 / (1 + s_));
    const Jet centre = error_->jet(which, z + s_ * mode);
    if (!std::isfinite(centre.value)) return centre;
    const double width = 1 / std::sqrt(max(1 - s_ * s_ * centre.second, 1));
    const double step = std::clamp(0.2 / s_, 1e-4 * width, 0.5 * width);
    std::array<double, 3> sums{}; // The weighted sums of 1, of ℓ′ less ℓ′ at the mode, and of its square plus ℓ″.
    for (const double way : {-step, step}) {
      bool goes_on = true;
      for (Index first = 0; goes_on && first < 1'000'000; first += stride) {
        std::array<std::array<double, stride>, 5> lanes{};
        auto& [away, value, slope, bend, points] = lanes;
        for (Index k = 0; k < stride; ++k)
          points[k] = z + s_ * (mode + (away[k] = way * (static_cast<double>(first + k) + 0.5)));
        error_->jets(which, points.data(), stride, {value.data(), slope.data(), bend.data()});
        for (Index k = 0; k < stride; ++k) {
          const double share = exp(value[k] - centre.value - away[k] * (mode + away[k] / 2));
          const double change = slope[k] - centre.first;
          goes_on = share > 1e-18 * sums[0] && share < infinity;
          if (!goes_on) break;
          sums = {sums[0] + share, sums[1] + share * change, sums[2] + share * (change * change + bend[k])};
          if (nodes != nullptr) nodes->push_back({points[k], share});
        }
      }
    }
    if (sums[0] == 0) return {centre.value - mode * mode / 2, centre.first, centre.second * width * width};
    const double change = sums[1] / sums[0];
    return {centre.value - mode * mode / 2 + log(sums[0] * step / std::sqrt(2 * std::numbers::pi)),
            centre.first + change, sums[2] / sums[0] - change * change};
  }

  /// A sum is below a + b at least when both parts are, and at most when one is.
  double invert(Logarithm tail, double p) const {
    const double sign = tail == Logarithm::cdf ? 1 : -1;
    if (p == 0) return -sign * infinity;
    const auto bound = [&](double share) {
      return (sign > 0 ? error_->quantile(share) : -error_->upper_quantile(share)) + s_ * normal_quantile(share);
    };
    const auto rising = [&](double t) {
      const Jet at = jet(tail, sign * t);
      return Transformed{at.value, sign * at.first};
    };
    const Interval range{max(bound(p / 2), -1e308), bound(std::sqrt(p))};
    return sign * solve_increasing(rising, log(p), range, std::clamp(bound(p), range.lower, range.upper));
  }

  std::shared_ptr<const ErrorInterface> error_;
  double s_;
  double median_;
};

} // namespace mlt::detail
