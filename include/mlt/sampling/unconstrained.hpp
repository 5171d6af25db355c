/// \file
/// A one-to-one map from the whole space to the inside of a polyhedron.
#pragma once

#include <mlt/core/special.hpp>
#include <mlt/sampling/bounds_in_turn.hpp>

namespace mlt::detail {

/// Each variable that is not determined has a coordinate u, which places it within its bounds. Away from those it is
/// linear in u, so that correlations stay straight, and near one its distance is exponential. It owns scratch space.
class UnconstrainedMap {
public:
  /// `order` lists the entries of x in the order of their coordinates.
  UnconstrainedMap(BoundsInTurn bounds, const std::vector<Index>& order)
      : turns_(std::move(bounds.turns)), extras_(std::move(bounds.extras)), coordinates_(turns_.size(), none),
        units_(turns_.size(), 1), tape_(turns_.size()), x_(turns_.size()), adjoint_(turns_.size()) {
    std::vector<Index> holders(order.size(), none);
    for (const VariableBounds& turn : turns_)
      if (turn.stands_for != none) holders[turn.stands_for] = turn.variable;
    for (const Index j : order)
      if (holders[j] != none) coordinates_[holders[j]] = size_++;
  }

  /// The number of coordinates.
  Index size() const { return size_; }

  /// Sets x, which has its size, and returns the logarithm of the Jacobian.
  double apply(const double* u, Vector& x) {
    double log_jacobian = 0;
    for (std::size_t t = 0; t < turns_.size(); ++t) {
      const Index coordinate = coordinates_[turns_[t].variable];
      log_jacobian += place(t, bounds_of(t), coordinate == none ? 0 : u[coordinate]);
    }
    std::copy_n(x_.data(), x.size(), x.data());
    return log_jacobian;
  }

  /// The gradient by u of a function plus that logarithm, at the last point, from the function's gradient by x.
  void pull_back(const Vector& by_x, double* by_u) {
    adjoint_.setZero();
    std::copy_n(by_x.data(), by_x.size(), adjoint_.data());
    for (std::size_t t = turns_.size(); t-- > 0;) {
      const Tape& tape = tape_[t];
      const double own = adjoint_[turns_[t].variable];
      if (const Index c = coordinates_[turns_[t].variable]; c != none) by_u[c] = own * tape.slope + tape.log_slope;
      const double by_width = own * tape.stretch + tape.log_stretch;
      if (tape.from != nullptr) add_multiple(adjoint_, own - by_width, tape.from->row);
      if (tape.to != nullptr) add_multiple(adjoint_, by_width, tape.to->row);
    }
  }

  /// The coordinates of x, or of a point near it that keeps `margin` from its bounds. If `knee` is positive, the map
  /// first changes, so that each variable turns from exponential to linear at that share of its distance from them.
  void invert(const Vector& point, double margin, double knee, double* u) {
    Vector x = filled(x_.size(), infinity);
    std::copy_n(point.data(), point.size(), x.data());
    for (Index v = point.size(); v < x.size(); ++v)
      for (const Affine& function : extras_[v - point.size()]) x[v] = min(x[v], function(x));
    for (std::size_t t = 0; t < turns_.size(); ++t) {
      const Interval bounds = bounds_of(t);
      const Index v = turns_[t].variable;
      if (coordinates_[v] != none) u[coordinates_[v]] = x[v];
      if (coordinates_[v] != none && bounds != whole_line) {
        const double width = bounds.upper - bounds.lower;
        const double least = min(margin, width / 100);
        const double way =
            std::clamp(bounds.lower > -infinity ? x[v] - bounds.lower : bounds.upper - x[v], least, width - least);
        if (knee > 0) units_[t] = knee * min(way, width - way);
        u[coordinates_[v]] =
            way / units_[t] + log_complement(-way / units_[t]) - log_complement((way - width) / units_[t]);
      }
      place(t, bounds, coordinates_[v] == none ? 0 : u[coordinates_[v]]);
    }
  }

private:
  struct Tape {
    const Affine* from = nullptr; // The bound from which the variable is measured.
    const Affine* to = nullptr;   // The other one.
    double slope = 1;             // The derivatives of the variable and of the logarithm by u,
    double log_slope = 0;
    double stretch = 0; // and by the width.
    double log_stretch = 0;
  };

  Interval bounds_of(std::size_t t) {
    Tape& tape = tape_[t] = {};
    Interval bounds = whole_line;
    for (const Affine& bound : turns_[t].lower)
      if (const double value = bound(x_); !(value <= bounds.lower)) bounds.lower = value, tape.from = &bound;
    for (const Affine& bound : turns_[t].upper)
      if (const double value = bound(x_); !(value >= bounds.upper)) bounds.upper = value, tape.to = &bound;
    if (tape.from == nullptr) std::swap(tape.from, tape.to);
    return bounds;
  }

  /// Between bounds that are w apart, the distance from the first is softplus(u) − softplus(u − w).
  double place(std::size_t t, Interval bounds, double u) {
    Tape& tape = tape_[t];
    double& x = x_[turns_[t].variable];
    if (tape.from == nullptr || turns_[t].stands_for == none) {
      x = tape.from == nullptr ? u : bounds.upper;
      return 0;
    }
    const double unit = units_[t];
    double way = softplus(u);
    double log_slope = u - way;
    tape.log_slope = exp(-way);
    if (const double width = (bounds.upper - bounds.lower) / unit; tape.to != nullptr) {
      const double lost = log_complement(-width) - softplus(u - width);
      way = softplus(u + lost);
      log_slope += lost;
      tape.stretch = expit(u - width);
      tape.log_slope -= tape.stretch;
      tape.log_stretch = (tape.stretch + 1 / expm1(width)) / unit;
    }
    const bool is_upwards = bounds.lower > -infinity;
    x = is_upwards ? min(bounds.lower + unit * way, bounds.upper) : bounds.upper - unit * way;
    tape.slope = (is_upwards ? unit : -unit) * exp(log_slope);
    return log_slope;
  }

  std::vector<VariableBounds> turns_;
  std::vector<std::vector<Affine>> extras_;
  std::vector<Index> coordinates_; // By variable.
  std::vector<double> units_;      // By turn, that in which the distance from a bound is measured.
  std::vector<Tape> tape_;
  Vector x_; // With the extras.
  Vector adjoint_;
  Index size_ = 0;
};

} // namespace mlt::detail
