/// \file
/// The polynomials of a covariate that `poly` stands for in a formula.
#pragma once

#include <mlt/basis/concept.hpp>
#include <mlt/basis/recipe.hpp>

namespace mlt::detail {

/// The polynomials p₁ to pₙ of the recurrence pₖ = ((x − aₖ) pₖ₋₁ − bₖ pₖ₋₂) / cₖ, which starts from p₀ = 1.
class Polynomials {
public:
  static constexpr Index max_degree = 25; ///< Beyond this, the recurrence no longer keeps them orthogonal.

  /// `recurrence` holds a, b and c for each degree in turn.
  explicit Polynomials(std::vector<double> recurrence) : recurrence_(std::move(recurrence)) {}

  /// The powers x, x², x³ and so on.
  static Polynomials powers(Index degree) {
    std::vector<double> recurrence;
    for (Index k = 0; k < degree; ++k) recurrence.insert(recurrence.end(), {0, 0, 1});
    return Polynomials(std::move(recurrence));
  }

  /// The polynomials that have the mean 0, and are orthonormal, over the values of x (Stieltjes's procedure). There
  /// must be more distinct values than the degree.
  static Polynomials orthonormal(const std::vector<double>& x, Index degree) {
    const Index count = std::ssize(x);
    std::vector<double> recurrence;
    std::vector<double> older(count, 0);
    std::vector<double> newer(count, 1);
    double newer_square = static_cast<double>(count);
    double older_square = 1;
    for (Index k = 0; k < degree; ++k) {
      double a = 0;
      double b = 0;
      for (Index i = 0; i < count; ++i) {
        a += x[i] * newer[i] * newer[i] / newer_square;
        b += x[i] * newer[i] * older[i] / older_square;
      }
      for (Index i = 0; i < count; ++i) older[i] = (x[i] - a) * newer[i] - b * older[i];
      const double c = std::sqrt(dot(older.data(), older.data(), count));
      multiply(older.data(), 1 / c, count);
      std::swap(older, newer);
      older_square = std::exchange(newer_square, 1);
      recurrence.insert(recurrence.end(), {a, b, c});
    }
    return Polynomials(std::move(recurrence));
  }

  Index size() const { return std::ssize(recurrence_) / 3; }
  void values(Points x, Table out) const { fill(x, out, &Transformed::value); }
  void derivatives(Points x, Table out) const { fill(x, out, &Transformed::slope); }
  static std::vector<LinearConstraint> constraints() { return {}; }

  /// P1(x), P2(x) and so on.
  std::vector<std::string> names(const std::string& variable) const {
    std::vector<std::string> result;
    for (Index k = 1; k <= size(); ++k) result.push_back(text({"P", k, "(", variable, ")"}));
    return result;
  }

  using Original = Polynomials;
  friend Recipe recipe_of(const Polynomials& basis) {
    return {.family = Recipe::Family::polynomials, .order = basis.size(), .recurrence = {&basis.recurrence_}};
  }

private:
  void fill(Points x, Table& out, double Transformed::* part) const {
    for (Index i = 0; i < std::ssize(x); ++i) {
      Transformed older{0, 0};
      Transformed newer{1, 0};
      for (Index k = 0; k < size(); ++k) {
        const double distance = x[i] - recurrence_[3 * k];
        const double b = recurrence_[3 * k + 1];
        const double c = recurrence_[3 * k + 2];
        older = std::exchange(newer, {(distance * newer.value - b * older.value) / c,
                                      (newer.value + distance * newer.slope - b * older.slope) / c});
        out(i, k) = newer.*part;
      }
    }
  }

  std::vector<double> recurrence_;
};

} // namespace mlt::detail
