/// \file
/// Means and variances as integrals of the tails.
#pragma once

#include <mlt/core/quadrature.hpp>
#include <mlt/distribution/transformation.hpp>

namespace mlt::detail {

/// E |Y − centre| over one side of the centre, or the same with the square. It serves one call.
class TailIntegral {
public:
  /// `tail(y)` is the probability beyond y.
  TailIntegral(const Transformation& h, FunctionRef<double(double)> tail, double centre, bool squared)
      : h_(&h), tail_(tail), centre_(centre), squared_(squared) {}

  /// With Y held at `limit`. `tail_quantile(q)` has the probability q beyond it. The pieces end at ever smaller q, so
  /// they follow the distribution's own scale.
  double up_to(double limit, FunctionRef<double(double)> tail_quantile) {
    double from = centre_;
    double reached = 1;
    for (double q = 0.25; q > 1e-300 && from != limit; q /= q > 0.01 ? 4 : 16) {
      const double to = std::clamp(tail_quantile(q), min(from, limit), max(from, limit));
      if (to == from) continue;
      if (!(abs(to) < (squared_ ? 1e150 : 1e300)) && (to != limit || std::isinf(to)))
        return q > 1e-6 || is_flat(to) ? infinity : extrapolated();
      const double before = total_;
      add_piece({min(from, to), max(from, to)});
      from = to;
      reached = q;
      if (q < 1e-12 && pieces_[0] < 1e-16 * before) return checked();
      // Between here and the limit, the tail has at most the probability q.
      if (q * abs(limit - from) * (squared_ ? 2 * abs(limit - centre_) : 1) < negligible * total_) return checked();
    }
    return from == limit || reached > 1e-290 ? checked() : extrapolated();
  }

private:
  /// For the estimated relative error of each piece. That estimate is the error of the embedded Gauss rule, so the
  /// result has several more digits.
  static constexpr double aim = 1e-9;
  static constexpr double tolerance = 1e-8; // On the estimated relative error of the whole.
  /// The rest of a tail is left out once it can add at most this share of the integral, which is less than the
  /// quadrature's own error.
  static constexpr double negligible = 1e-13;

  double integrand(double y) const { return (squared_ ? 2 * abs(y - centre_) : 1) * tail_(y); }

  /// Whether some probability lies at the infinity that has the sign of y.
  bool is_flat(double y) const {
    return tail_(std::copysign(1e300, y)) > 0 && tail_(std::copysign(1e300, y)) == tail_(std::copysign(1e200, y));
  }

  double checked() const {
    if (!(error_ <= tolerance * total_))
      refuse<Undetermined>({"a moment could not be computed: its quadrature is uncertain by ", to_text(error_, 2),
                            " in ", to_text(total_, 6), ". Use quantiles, or a restricted mean with a nearer horizon"});
    return total_;
  }

  /// The integral if the range of doubles ends before the tail does. Under a power law the pieces keep one ratio, which
  /// gives the rest.
  double extrapolated() {
    const double ratio = pieces_[0] / pieces_[1];
    const double earlier = pieces_[1] / pieces_[2];
    constexpr double least_decay = 1e-9;  // Pieces that shrink by less are equal but for the error of their quadrature.
    constexpr double least_change = 1e-6; // A ratio that falls by less is constant.
    if (!(ratio < 1 - least_decay) && !(ratio < earlier * (1 - least_change))) return infinity;
    // Pieces that still grow may pass the largest number before their falling ratio reaches 1.
    if (ratio > 1 && pieces_[0] * exp(log(ratio) * log(ratio) / (2 * log(earlier / ratio))) == infinity)
      return infinity;
    if (!(ratio < 1 && earlier < 1))
      refuse<Undetermined>(
          {"a moment could not be computed: most of it lies beyond the largest number. Use quantiles, ",
           "or a restricted mean with a nearer horizon"});
    const auto rest = [&](double r) { return pieces_[0] * r / (1 - r); };
    error_ += abs(rest(ratio) - rest(earlier));
    total_ += rest(ratio);
    return checked();
  }

  /// Whether a range of counts must be summed one by one. A quadrature across n steps errs by about 1 / n² of its
  /// result, which does no harm if n is huge, or if the range lies so far out that it adds little.
  bool needs_each_count(Interval range) const {
    const double count = range.upper - range.lower;
    // At 1e5 steps the error is below `aim`, and from about 1e15 on a double cannot hold the middle of a step.
    if (count > 1e5 || range.upper >= 1e15) return false;
    const double most = count * max(integrand(range.lower), integrand(range.upper));
    return count < 100 || most >= 1e-2 * aim * total_ * count * count; // A quadrature takes dozens of points itself.
  }

  void add_piece(Interval range) {
    const SampleSpace::Kind kind = h_->space().kind;
    const double value = kind == SampleSpace::Kind::continuous                          ? over_smooth(range)
                         : kind == SampleSpace::Kind::levels || needs_each_count(range) ? over_steps(range)
                                                                                        : over_many_counts(range);
    pieces_ = {value, pieces_[0], pieces_[1]};
    total_ += value;
  }

  /// The tail is constant from each value of a discrete response to the next.
  double over_steps(Interval range) const {
    const std::vector<double>& levels = h_->space().values;
    auto level = std::upper_bound(levels.begin(), levels.end(), range.lower);
    double sum = 0;
    for (double from = range.lower; from < range.upper;) {
      const double next = levels.empty() ? std::floor(from) + 1 : level == levels.end() ? infinity : *level++;
      const double to = min(next, range.upper);
      sum += (to - from) * integrand(from / 2 + to / 2);
      from = to;
    }
    return sum;
  }

  /// The line through the middles of the steps has the same integral from middle to middle, and is nearly smooth.
  double over_many_counts(Interval range) {
    const auto through_middles = [&](double y) {
      const double middle = std::floor(y - 0.5) + 0.5;
      return y > 1e15 ? integrand(y) : std::lerp(integrand(middle), integrand(middle + 1), y - middle);
    };
    const Interval inner{range.lower < 1e15 ? std::ceil(range.lower) + 0.5 : range.lower,
                         range.upper < 1e15 ? std::floor(range.upper) - 0.5 : range.upper};
    return over_steps({range.lower, inner.lower}) + by_quadrature(through_middles, inner) +
           over_steps({inner.upper, range.upper});
  }

  /// The integral over a range where h is smooth. The range is cut where the pieces of h meet.
  double over_smooth(Interval range) {
    std::vector<double> cuts{range.lower, range.upper};
    for (const double joint : h_->joints())
      if (joint > range.lower && joint < range.upper)
        cuts.insert(std::upper_bound(cuts.begin(), cuts.end(), joint), joint);
    double sum = 0;
    for (Index i = 1; i < std::ssize(cuts); ++i)
      sum += by_quadrature([&](double y) { return integrand(y); }, {cuts[i - 1], cuts[i]});
    return sum;
  }

  double by_quadrature(FunctionRef<double(double)> f, Interval range) {
    // Each node is rounded to a double, which causes an error that no finer rule can remove. Relative to the width of
    // the range, that error comes near `aim` only if the range is narrower than 1e-4 of its distance from 0.
    const bool is_narrow = range.upper - range.lower < 1e-4 * max(abs(range.lower), abs(range.upper));
    const double rounding =
        is_narrow ? 32 * epsilon * (abs(range.lower) * f(range.lower) + abs(range.upper) * f(range.upper)) : 0;
    const Integral integral = integrate(f, range, aim, rounding + 1e-2 * aim * total_);
    error_ += max(0, integral.error - rounding);
    return integral.value;
  }

  const Transformation* h_;
  FunctionRef<double(double)> tail_;
  double centre_;
  bool squared_;
  double total_ = 0;
  double error_ = 0;
  std::array<double, 3> pieces_{}; // The latest first.
};

} // namespace mlt::detail
