/// \file
/// The function h(· | x) at one x.
#pragma once

#include <mlt/core/root.hpp>
#include <mlt/design/layout.hpp>
#include <mlt/distribution/case.hpp>
#include <mlt/distribution/parameters.hpp>

namespace mlt::detail {

/// The covariates are multiplied in once. What is left is one sum a(y)ᵀθ for each group of terms, and a shift.
/// A class that derives from this one describes another increasing function on the same sample space.
class Transformation {
public:
  Transformation(std::shared_ptr<const Design> shared, const Estimates& estimates, const Case& x)
      : design_(std::move(shared)), limit_(x.limit), shift_(x.offset), location_(x.location) {
    const Design& design = *design_;
    if (limit_ != nullptr && limit_->is_void()) refuse_in_stratum(design, *limit_, "the distribution");
    const Vector& phi = estimates.phi;
    double stretch = 1;
    for (const auto& component : design.components) {
      stretch *= component->stretch(design, phi, x);
      shift_ += component->shift(design, estimates, x);
    }
    sums_.resize(design.terms.size());
    for (Index t = 0; t < std::ssize(design.terms); ++t) {
      const DesignTerm& term = design.terms[t];
      if (!term.enters_h_linearly()) continue;
      const Vector theta = collapsed(term, phi, x.functions[t], term.basis ? stretch : 1);
      if (term.role == Role::shift) shift_ += theta[0];
      if (term.role == Role::hurdle) at_zero_ = theta[0];
      if (term.role != Role::response) continue;
      if (x.location != 0) shift_ -= x.location * theta[theta.size() - 1];
      GroupSum& sum = sums_[term.group];
      if (sum.basis == nullptr)
        sum = {&implementation(*design.terms[term.group].basis), filled(design.terms[term.group].a.size)};
      if (term.embedding.empty()) sum.theta += theta;
      for (Index i = 0; i < std::ssize(term.embedding); ++i) sum.theta[i] += dot(term.embedding[i], theta);
    }
    std::erase_if(sums_, [](const GroupSum& sum) { return sum.basis == nullptr; });
    double total = shift_ + at_zero_;
    for (const GroupSum& sum : sums_)
      for (const double coefficient : sum.theta) total += coefficient;
    if (!std::isfinite(total)) refuse({"covariates: they are so large that the transformation overflows"});
  }

  Transformation(const Transformation&) = default;
  Transformation& operator=(const Transformation&) = default;
  virtual ~Transformation() = default;

  const Design& design() const { return *design_; }
  const SampleSpace& space() const { return design_->space; }

  const StratumLimit* limit() const { return limit_; }

  void shift(double by) { shift_ += by; }

  /// The point of the bases that has the h of a response, or ∓∞ where h is.
  double point_of(double y) const {
    const double point = space().point(y);
    return limit_ == nullptr
               ? point
               : limited(point == infinity && limit_->outlasts && y < infinity ? limit_->above - 1 : point, y);
  }

  /// h and h′ at a response. h is ∓∞ outside the sample space, and a step function on a discrete one.
  virtual Transformed operator()(double y) const {
    const double point = point_of(y);
    if (std::isinf(point)) return {point, 0};
    const Transformed result = smooth(point);
    return space().is_discrete() ? Transformed{result.value + (point == 0 ? at_zero_ : 0), 0} : result;
  }

  /// inf{y : h(y) ≥ z} over the sample space.
  virtual double inverse(double z) const { return limit_ == nullptr ? whole_inverse(z) : limited_inverse(z); }

  virtual bool is_monotone() const { return monotone_; }

  /// The responses at which the smooth pieces of h meet, in no order.
  virtual std::vector<double> joints() const {
    std::vector<double> all;
    for (const DesignTerm& term : design_->terms)
      if (term.basis) std::ranges::copy(recipe_of(*term.basis).joints(), std::back_inserter(all));
    return all;
  }

  /// Looks for a response at which h falls, and notes if there is one. The constraints of the groups, `rises`, are
  /// enough to rule that out, and only where they fail is h searched, on a grid.
  MLT_NOINLINE std::optional<double> find_decrease(const std::vector<std::vector<LinearConstraint>>& rises) {
    constexpr double rounding = 1e-9; // An active constraint holds only to about this.
    const auto falls = [](double rise, double size) { return rise < -rounding * (1 + size); };
    std::optional<double> place;
    if (at_zero_ != 0 && falls((*this)(1).value - (*this)(0).value, abs(at_zero_))) place = 0;
    for (Index p = 0; p < std::ssize(sums_); ++p) {
      const GroupSum& sum = sums_[p];
      for (const LinearConstraint& constraint : rises[p]) {
        if (place || !falls(dot(constraint.row, sum.theta), magnitude(constraint.row, sum.theta))) continue;
        if (space().kind == SampleSpace::Kind::levels) place = space().values[constraint.row.back().index];
        for (int i = 0; i <= grid_steps && !place; ++i)
          if (falls(smooth(grid_point(i)).slope * design_->response_unit(), 0)) place = grid_point(i);
        break;
      }
    }
    monotone_ = !place;
    return place;
  }

  /// Covers the data and the supports. Beyond it the library's bases are linear in g(y).
  MLT_NOINLINE Interval reach() const {
    Interval range = design_->range;
    for (const GroupSum& sum : sums_) {
      const Support support = sum.basis->recipe().support;
      for (const auto& end : {support.lower, support.upper})
        if (end && *end > space().start) widen(range, *end);
    }
    if (range.lower == range.upper) range.upper += design_->response_unit();
    return range;
  }

private:
  static constexpr int grid_steps = 512;

  struct GroupSum {
    const BasisInterface* basis = nullptr;
    Vector theta;
  };

  /// The coefficients of the term's own a(y), not standardised.
  static Vector collapsed(const DesignTerm& term, const Vector& phi, const SparseRow& b, double stretch) {
    Vector theta = filled(term.a.size);
    for (const auto& [k, value] : b)
      add_multiple(theta.data(), stretch * value, phi.data() + term.index(0, k), term.a.size);
    term.a.unstandardise(theta.data());
    return theta;
  }

  double whole_inverse(double z) const {
    if (space().kind == SampleSpace::Kind::continuous) return smooth_inverse(z);
    if (space().kind == SampleSpace::Kind::levels) {
      const Vector& theta = sums_.front().theta;
      if (monotone_) return space().values[static_cast<Index>(smooth_inverse(z))];
      const auto reached = std::find_if(theta.begin(), theta.end(), [&](double level) { return level + shift_ >= z; });
      return space().values[reached - theta.begin()];
    }
    const double first = space().start < 0 ? 0 : std::floor(space().start) + 1;
    if ((*this)(first).value >= z) return first;
    const double count = max(first + 1, std::ceil(smooth_inverse(z)));
    if (count > first + 1 && (*this)(count - 1).value >= z) return count - 1;
    return (*this)(count).value >= z ? count : count + 1;
  }

  MLT_NOINLINE double limited(double point, double y) const {
    const double moved = design_->moved(point, location_);
    if (std::isinf(point) || limit_->is_finite_at(moved)) return point;
    if (moved > limit_->below && moved < limit_->above)
      refuse_in_stratum(*design_, *limit_, text({"the distribution at y = ", y}));
    return moved <= limit_->below ? -infinity : infinity;
  }

  MLT_NOINLINE double limited_inverse(double z) const {
    const StratumLimit& limit = *limit_;
    if (limit.cause == StratumLimit::Cause::no_events) return infinity;
    if (space().kind == SampleSpace::Kind::levels) {
      const auto value = [&](double level) { return space().values[static_cast<Index>(level)]; };
      const double y = std::clamp(whole_inverse(z), value(limit.below + 1), value(limit.above));
      return limit.outlasts && y == value(limit.above) ? infinity : y;
    }
    if (space().is_discrete() && !(limit.finite.lower < limit.finite.upper)) {
      double count = max(limit.below + 1, space().start < 0 ? 0 : std::floor(space().start) + 1);
      while ((*this)(count).value < z) ++count;
      return count;
    }
    const double y = whole_inverse(z);
    if (!limit.is_finite_at(design_->moved(y, location_))) refuse_in_stratum(*design_, limit, "this quantile");
    return y;
  }

  Transformed smooth(double point) const {
    Transformed total{shift_, 0};
    for (const GroupSum& sum : sums_) {
      const auto [value, slope] = sum.basis->transform(point, sum.theta.data());
      total = {total.value + value, total.slope + slope};
    }
    return total;
  }

  MLT_NOINLINE double grid_point(int i) const {
    const Interval range = reach();
    const SplineView spline = sums_.front().basis->recipe().spline;
    if (!spline) return std::lerp(range.lower, range.upper, static_cast<double>(i) / grid_steps);
    const std::vector<double>& knots = spline->shape().knots; // Each piece gets as many points, however short it is.
    const Index pieces = std::ssize(knots) - 1;
    const Index k = std::min(i * pieces / grid_steps, pieces - 1);
    return std::lerp(k == 0 ? range.lower : knots[k], k + 1 == pieces ? range.upper : knots[k + 1],
                     static_cast<double>(i * pieces - k * grid_steps) / grid_steps);
  }

  double smooth_inverse(double z) const {
    if (sums_.size() == 1 && monotone_)
      if (const auto y = sums_[0].basis->try_inverse(z - shift_, sums_[0].theta.data())) return *y;
    return search(z);
  }

  double search(double z) const {
    const double start = space().start;
    if (std::isinf(z)) return z < 0 ? start : infinity;
    Interval bracket = reach();
    for (int i = 1; !monotone_ && i <= grid_steps; ++i) { // The first crossing is wanted.
      bracket = {grid_point(i - 1), grid_point(i)};
      if (smooth(bracket.lower).value >= z || smooth(bracket.upper).value >= z) break;
    }
    while (smooth(bracket.lower).value >= z) {
      const double further =
          start > -infinity ? start + (bracket.lower - start) / 8 : bracket.lower - 8 * (bracket.upper - bracket.lower);
      if (!(further > start && further < bracket.lower && further > -1e300)) return start;
      bracket = {further, bracket.lower};
    }
    while (smooth(bracket.upper).value < z) {
      bracket = {bracket.upper, bracket.upper + 8 * (bracket.upper - bracket.lower)};
      if (!(bracket.upper < 1e300)) return infinity;
    }
    return solve_increasing([&](double y) { return smooth(y); }, z, bracket, bracket.lower / 2 + bracket.upper / 2);
  }

  std::shared_ptr<const Design> design_;
  const StratumLimit* limit_;
  std::vector<GroupSum> sums_;
  double shift_;
  double location_;
  double at_zero_ = 0; // The hurdle.
  bool monotone_ = true;
};

} // namespace mlt::detail
