/// \file
/// Limits at the start of a continuous sample space, where the bases themselves are not defined.
#pragma once

#include <mlt/distribution/transformation.hpp>
#include <mlt/distribution/truncated_error.hpp>

namespace mlt::detail {

/// The class looks at two points, of which the nearer is far nearer. The library's bases are linear in g(y) long before
/// that.
class LowerEnd {
public:
  /// Whether y is the start of a continuous sample space.
  static bool is_at(const Transformation& h, double y) {
    return y == h.space().start && y > -infinity && !h.space().is_discrete();
  }

  explicit LowerEnd(const Transformation& h) : start_(h.space().start) {
    const double unit = h.design().response_unit();
    outer_point_ = start_ + max(max(unit * 0x1p-100, 0x1p-1000), abs(start_) * 0x1p-44);
    inner_point_ = start_ + max(max(unit * 0x1p-200, 0x1p-1020), abs(start_) * 0x1p-51);
    outer_ = h(outer_point_);
    inner_ = h(inner_point_);
  }

  /// A point at which every function with a finite limit has reached it.
  double point() const { return outer_point_; }

  /// The limits of h and h′.
  Transformed transformation() const {
    const double slope = std::copysign(exp(limit_of(log(abs(outer_.slope)), log(abs(inner_.slope)))), inner_.slope);
    const bool unbounded = abs(inner_rate()) > abs(outer_rate()) / 2;
    return {unbounded ? -std::copysign(infinity, inner_.slope) : inner_.value, slope};
  }

  double log_density(const TruncatedError& z) const {
    if (!(inner_.slope > 0)) return -infinity;
    const auto at = [&](Transformed h) { return z.log_density(h.value) + log(h.slope); };
    if (!(abs(inner_rate() / outer_rate() - 1) < 1e-6)) return limit_of(at(outer_), at(inner_));
    // h is s log(y − start), and f falls like exp(κ z), so the density is a multiple of (y − start)^(κ s − 1).
    if (z.whole().quantile(0) > -infinity) return -infinity;
    const double power = z.whole().jet(Logarithm::density, -700).first * inner_rate() - 1;
    return abs(power) < 1e-9 ? at(outer_) : power < 0 ? infinity : -infinity;
  }

private:
  /// The slopes of h in log(y − start).
  double outer_rate() const { return outer_.slope * (outer_point_ - start_); }
  double inner_rate() const { return inner_.slope * (inner_point_ - start_); }

  /// A logarithm that is still moving goes on without bound.
  static double limit_of(double outer, double inner) {
    return abs(inner - outer) < 1e-6 ? inner : inner > outer ? infinity : -infinity;
  }

  double start_;
  double outer_point_;
  double inner_point_;
  Transformed outer_{};
  Transformed inner_{};
};

/// h and h′ at any response, with their limits at the lower end.
inline Transformed limit_at(const Transformation& h, double y) {
  return LowerEnd::is_at(h, y) ? LowerEnd(h).transformation() : h(y);
}

} // namespace mlt::detail
