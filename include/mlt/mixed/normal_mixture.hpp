/// \file
/// An error distribution, averaged over a normal shift.
#pragma once

#include <mlt/core/root.hpp>
#include <mlt/core/special.hpp>
#include <mlt/error/any_error.hpp>

namespace mlt::detail {

/// F(z + s V) averaged over a standard normal V. Each integral is a trapezium rule that walks outwards from its mode.
/// The rule is exact to rounding error for these smooth functions, and keeps its relative precision far in the tails.
class NormalMixture final : public ErrorInterface {
public:
  NormalMixture(std::shared_ptr<const ErrorInterface> error, double s)
      : error_(std::move(error)), s_(s), median_(error_->quantile(0.5)) {}

  std::string name() const override { return error_->name(); }
  double value(Logarithm which, double z) const override { return jet(which, z).value; }
  Jet jet(Logarithm which, double z) const override { return logarithm(which, z, std::nullopt).in_z; }
  double quantile(double p) const override {
    return p <= 0.5 ? invert(Logarithm::cdf, p) : invert(Logarithm::survival, 1 - p);
  }
  double upper_quantile(double q) const override {
    return q <= 0.5 ? invert(Logarithm::survival, q) : invert(Logarithm::cdf, 1 - q);
  }
  std::optional<Shape> shape() const override { return error_->shape(); }
  /// Of the derivatives by the shape it has only the first.
  ShapeJet jet_at_shape(Logarithm which, double z, double shape) const override { return logarithm(which, z, shape); }

  void jets(Logarithm which, const double* z, Index count, JetColumns out) const override {
    fill(which, z, count, std::nullopt, out);
  }
  void jets_at_shape(Logarithm which, const double* z, Index count, double shape, JetColumns out) const override {
    fill(which, z, count, shape, out);
  }

  std::shared_ptr<const ErrorInterface> with_shape(double shape) const override {
    return std::make_shared<NormalMixture>(error_->with_shape(shape), s_);
  }

private:
  static constexpr Index stride = 16;

  void fill(Logarithm which, const double* z, Index count, std::optional<double> shape, JetColumns out) const {
    for (Index i = 0; i < count; ++i) {
      const ShapeJet one = logarithm(which, z[i], shape);
      out.value[i] = one.in_z.value, out.first[i] = one.in_z.first, out.second[i] = one.in_z.second;
      if (shape) out.by_shape[i] = one.by_shape;
    }
  }

  /// The larger tail comes from the smaller.
  ShapeJet logarithm(Logarithm which, double z, std::optional<double> shape) const {
    const Logarithm smaller = z < median_ ? Logarithm::cdf : Logarithm::survival;
    if (which == Logarithm::density || which == smaller) return integral(which, z, shape);
    const ShapeJet other = integral(smaller, z, shape);
    const double odds = 1 / expm1(-other.in_z.value);
    if (odds == 0) return {};
    const double first = -odds * other.in_z.first;
    return {{log_complement(other.in_z.value), first, first * (other.in_z.first - first) - odds * other.in_z.second},
            -odds * other.by_shape,
            0,
            0};
  }

  ShapeJet integral(Logarithm which, double z, std::optional<double> shape) const {
    if (!(abs(z) < 1e8 * (1 + s_)))
      return {error_->jet(which, z), 0, 0, 0}; // So far out, only the order of size is of use.
    const auto pull = [&](double v) {
      const Jet at = error_->jet(which, z + s_ * v);
      return Transformed{v - s_ * at.first, max(1 - s_ * s_ * at.second, 0.1)};
    };
    const double reach = min(abs(z) / s_ + 40, 1e150);
    const double mode = solve_increasing(pull, 0, {-reach, reach}, 0, 1e-3 / (1 + s_));
    const Jet centre = error_->jet(which, z + s_ * mode);
    if (!std::isfinite(centre.value)) return {centre, 0, 0, 0};
    const double width = 1 / std::sqrt(max(1 - s_ * s_ * centre.second, 1));
    const double step = std::clamp(0.2 / s_, 1e-4 * width, 0.5 * width);
    std::array<double, 4>
        sums{}; // Of 1, of ℓ′ less that at the mode, of its square plus ℓ″, and of the derivative by the shape.
    for (const double way : {-step, step}) {
      bool goes_on = true;
      for (Index first = 0; goes_on && first < 1'000'000; first += stride) {
        std::array<std::array<double, stride>, 7> lanes{};
        auto& [away, value, slope, bend, by_shape, unused, points] = lanes;
        for (Index k = 0; k < stride; ++k)
          points[k] = z + s_ * (mode + (away[k] = way * (static_cast<double>(first + k) + 0.5)));
        const JetColumns out{value.data(), slope.data(), bend.data(), by_shape.data(), unused.data(), unused.data()};
        shape ? error_->jets_at_shape(which, points.data(), stride, *shape, out)
              : error_->jets(which, points.data(), stride, out);
        for (Index k = 0; k < stride && goes_on; ++k) {
          const double share = exp(value[k] - centre.value - away[k] * (mode + away[k] / 2));
          const double change = slope[k] - centre.first;
          goes_on = share > 1e-18 * sums[0] && share < infinity;
          if (goes_on)
            sums = {sums[0] + share, sums[1] + share * change, sums[2] + share * (change * change + bend[k]),
                    sums[3] + share * by_shape[k]};
        }
      }
    }
    if (sums[0] == 0) return {{centre.value - mode * mode / 2, centre.first, centre.second * width * width}, 0, 0, 0};
    const double change = sums[1] / sums[0];
    return {{centre.value - mode * mode / 2 + log(sums[0] * step / std::sqrt(2 * std::numbers::pi)),
             centre.first + change, sums[2] / sums[0] - change * change},
            sums[3] / sums[0],
            0,
            0};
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
