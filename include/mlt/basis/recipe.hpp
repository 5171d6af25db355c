/// \file
/// What tells the library's own bases apart.
#pragma once

#include <mlt/basis/spline.hpp>

namespace mlt::detail {

/// A spline that a basis owns, or none. Two are equal if their functions are.
struct SplineView {
  const Spline* spline = nullptr;

  explicit operator bool() const { return spline != nullptr; }
  const Spline* operator->() const { return spline; }
  const Spline& operator*() const { return *spline; }

  friend bool operator==(SplineView a, SplineView b) { return a && b ? a->shape() == b->shape() : !a && !b; }
};

/// Numbers that a basis owns, or none. Two views are equal if their numbers are.
struct NumbersView {
  const std::vector<double>* numbers = nullptr;

  friend bool operator==(NumbersView a, NumbersView b) {
    return a.numbers != nullptr && b.numbers != nullptr ? *a.numbers == *b.numbers : a.numbers == b.numbers;
  }
};

/// Identifies one of the library's own bases, for comparing and saving. Those define a friend `recipe_of`, and name
/// themselves as `Original`, so that a class derived from one is told from it. The basis must outlive it.
struct Recipe {
  enum class Family { custom, bernstein, line, unit_vector, zero, spline, polynomials };
  Family family = Family::custom;
  Index order = 0; ///< The order of a polynomial, or the size of a unit vector.
  Axis axis = Axis::identity;
  Support support{};
  bool without_intercept = false;
  bool altered = false; ///< A derived class keeps the functions but not all else, so a file could not bring it back.
  SplineView spline{};
  double origin = 0;        ///< The point t₀ if the axis is log(y − t₀).
  NumbersView recurrence{}; ///< What defines `Polynomials`.

  ShiftedAxis shifted_axis() const { return {axis, origin}; }

  /// Whether the functions of the whole basis sum to 1, and are not negative on its support.
  bool is_convex() const { return family == Family::bernstein || family == Family::spline; }

  /// Where its pieces meet, if it is complete.
  std::vector<double> joints() const {
    if (spline) return spline->shape().knots;
    return support.lower && support.upper ? std::vector{*support.lower, *support.upper} : std::vector<double>();
  }

  bool is_automatic() const { return spline && spline->shape().add_component != nullptr; }

  bool is_cyclic() const { return spline && spline->shape().is_cyclic; }

  friend bool operator==(const Recipe&, const Recipe&) = default;
};

} // namespace mlt::detail
