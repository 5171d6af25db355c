/// \file
/// Gradients of predictions in the standardised coefficients, for the delta method.
#pragma once

#include <mlt/distribution/case_error.hpp>
#include <mlt/distribution/conditional_distribution.hpp>
#include <mlt/distribution/lower_end.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/likelihood/point_gradient.hpp>

namespace mlt::detail {

/// A number with its gradient. The gradient is empty where the number is infinite.
struct Differentiated {
  double value;
  Vector gradient{};
  bool determined = true; ///< False where it is infinite only as the limit of a stratum.
};

/// The predictions at one row of covariates.
class Gradients {
public:
  Gradients(const ConditionalDistribution& model, Case x)
      : parameters_(&parameters_of(model)), design_(parameters_->design.get()), x_(std::move(x)),
        h_(parameters_->design, *parameters_, x_), error_(error_at(*parameters_, x_)),
        of_point_(std::make_unique<PointGradient>(*design_, parameters_->phi)) {}

  Gradients(const ConditionalDistribution& model, const Row& row)
      : Gradients(model, case_of(parameters_of(model), row)) {}

  const Case& covariates() const { return x_; }
  const Transformation& h() const { return h_; }
  /// The distribution on whose scale `equivalent_transformation` is.
  const std::shared_ptr<const ErrorInterface>& error() const { return error_->reference(); }

  Differentiated transformation(double y) const {
    if (std::isnan(y)) refuse({"the grid holds NaN"});
    const double z = limit_at(h_, y).value;
    return std::isfinite(z) ? Differentiated{z, gradient(h_.point_of(inside(y)), false)} : infinite(z, y);
  }

  /// A number at y that has no gradient.
  Differentiated infinite(double value, double y) const {
    return {value, {}, h_.limit() == nullptr || design_->space.point(y) == -infinity || y == infinity};
  }

  /// The z that gives the same probability under the estimated distribution of the error. Unless that is estimated, it
  /// is h.
  Differentiated equivalent_transformation(double y) const {
    Differentiated z = transformation(y);
    if (!error_->is_estimated() || z.gradient.size() == 0) return z;
    if (error_->distribution() != error()) return on_reference_scale(y);
    const Logarithm tail = z.value < design_->error.quantile(0.5) ? Logarithm::cdf : Logarithm::survival;
    const double slope = error()->jet(tail, z.value).first;
    error_->differentiate(tail, z.value,
                          [&](Index j, double value) { z.gradient[j] += slope != 0 ? value / slope : 0; });
    return z;
  }

  /// Where the density or mass is positive.
  Vector log_density(double y) const {
    if (!design_->space.is_discrete()) {
      y = inside(y);
      Vector result = of_logarithm(Logarithm::density, y);
      result += gradient(y, true) / h_(y).slope;
      return result;
    }
    const double before = SampleSpace::just_below(y);
    const bool upper = h_(before).value > design_->error.quantile(0.5);
    const Logarithm tail = upper ? Logarithm::survival : Logarithm::cdf;
    const auto logarithm = [&](double at) { return error_->distribution()->value(tail, h_(at).value); };
    const Vector larger = of_logarithm(tail, upper ? before : y);
    const double q = 1 / expm1(abs(logarithm(before) - logarithm(y)));
    return larger + q * larger - q * of_logarithm(tail, upper ? y : before);
  }

  Vector log_survival(double y) const { return of_logarithm(Logarithm::survival, y); }

  Vector log_hazard(double y) const {
    return log_density(y) -
           of_logarithm(Logarithm::survival, design_->space.is_discrete() ? SampleSpace::just_below(y) : y);
  }

private:
  double inside(double y) const { return LowerEnd::is_at(h_, y) ? LowerEnd(h_).point() : y; }

  /// A distribution with probability at ∞ levels off, so none of its own z could stand for a probability beyond that.
  Differentiated on_reference_scale(double y) const {
    const double own = limit_at(h_, y).value;
    const bool is_low = error_->distribution()->value(Logarithm::cdf, own) < -std::numbers::ln2;
    const Logarithm tail = is_low ? Logarithm::cdf : Logarithm::survival;
    const double share = exp(error_->distribution()->value(tail, own));
    const double z = is_low ? error()->quantile(share) : error()->upper_quantile(share);
    const double slope = std::isfinite(z) ? error()->jet(tail, z).first : 0;
    if (slope == 0 || !std::isfinite(slope)) return transformation(y);
    return {z, of_logarithm(tail, y) / slope};
  }

  Vector of_logarithm(Logarithm which, double y) const {
    const Differentiated z = transformation(y);
    Vector result = filled(parameters_->gradient_size());
    if (z.gradient.size() == 0) return result;
    const Jet outer = error_->differentiate(which, z.value, [&](Index j, double value) { result[j] += value; });
    if (std::isfinite(outer.first)) result += outer.first * z.gradient;
    return result;
  }

  /// The gradient of h, or of h′, at a point of the bases.
  Vector gradient(double point, bool of_slope) const {
    Vector result = filled(parameters_->gradient_size());
    if (!of_slope) add_shift_gradients(*parameters_, x_, 1, result);
    (*of_point_)(*x_.reader, x_.row, point, of_slope, [&](Index j, double value) { result[j] += value; });
    return result;
  }

  const Parameters* parameters_;
  const Design* design_;
  Case x_;
  Transformation h_;
  std::unique_ptr<const CaseError> error_;
  std::unique_ptr<PointGradient> of_point_;
};

} // namespace mlt::detail
