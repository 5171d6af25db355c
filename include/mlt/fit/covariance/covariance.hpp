/// \file
/// Variances from an information matrix that may be singular.
#pragma once

#include <mlt/optimize/face.hpp>

#include <optional>

namespace mlt::detail {

inline Face face_of(const Pattern& pattern, const std::vector<LinearConstraint>& held) {
  std::vector<Index> members;
  for (Index id = 0; id < std::ssize(held); ++id) members.push_back(id);
  Face face;
  face.hold(pattern, held, members);
  return face;
}

/// Solves with the information H plus a ridge τD at the level of its rounding errors, D being H's diagonal. A contrast
/// whose variance hardly depends on that ridge is determined, and one whose variance comes from it is not. So no rank
/// has to be decided, and a banded H stays banded.
class Covariance {
public:
  /// Equalities always hold. The active inequalities are held too only if H is indefinite without them.
  Covariance(const Arrowhead& information, const std::vector<LinearConstraint>& equalities,
             const std::vector<LinearConstraint>& active)
      : pattern_(information.shared_pattern()), equalities_(equalities), diagonal_(information.diagonal()) {
    for (double& entry : diagonal_) largest_ = max(largest_, entry = abs(entry));
    // A coefficient that no row touches takes the scale of one to which it is tied.
    for (Index k = 0, count = std::ssize(equalities); k < 2 * count; ++k) {
      const LinearConstraint& tie = equalities[k < count ? k : 2 * count - 1 - k];
      if (!is_tie(tie)) continue;
      double* const pair = diagonal_.data() + tie.row[0].index;
      if (pair[0] == 0 || pair[1] == 0) pair[0] = pair[1] = pair[0] + pair[1];
    }
    for (double& entry : diagonal_) entry = max(entry, 1e-40 * largest_);
    for (const bool hold_active : {false, true}) {
      std::vector<LinearConstraint> held = equalities;
      if (hold_active) std::ranges::copy(active, std::back_inserter(held));
      face_ = face_of(information.pattern(), held);
      holds_active_ = hold_active && !active.empty();
      for (const double ridge : {4e-15, 1e-13, 1e-11}) {
        ridge_ = ridge;
        usable_ = face_.factorise(information, ridge * diagonal_);
        if (usable_) return;
      }
    }
  }

  /// Whether the inverse is that on the face of the active constraints.
  bool holds_active() const { return holds_active_; }
  /// The number of coefficients that equalities leave free.
  Index dimension() const { return face_.dimension(); }

  /// Whether the equalities leave a contrast no freedom.
  bool is_fixed(const Vector& contrast) const {
    std::vector<LinearConstraint> more = equalities_;
    more.push_back({sparse(contrast.data(), contrast.size())});
    return face_of(*pattern_, more).dimension() == face_of(*pattern_, equalities_).dimension();
  }

  /// A variance below this share of what the diagonal alone gives is 0 but for rounding, as for a fixed coefficient.
  static constexpr double vanished_variance = 1e-20;

  /// What is known of a contrast c.
  struct Evidence {
    double variance;   ///< cᵀ u, where u = (H + τD)⁻¹ c
    double from_ridge; ///< τ uᵀ D u
    double uninflated; ///< cᵀ D⁻¹ c
    double square;     ///< cᵀ c
  };

  /// With `strict`, the variance may not be inflated over 10¹⁰ times by collinearity either: such a number is
  /// computable, but says no more than "undetermined" does.
  bool is_determined(const Evidence& c, bool strict) const {
    constexpr double max_from_ridge =
        0.05;                             // With a larger share, the variance would depend on the choice of the ridge.
    constexpr double max_variance = 1e18; // Beside the best determined coefficient. Beyond it, no row bears on c.
    constexpr double max_inflation = 1e10;
    const bool without_data = c.variance * largest_ > max_variance * c.square;
    return c.from_ridge <= max_from_ridge * c.variance && !without_data &&
           !(strict && c.variance > max_inflation * c.uninflated);
  }

  /// Null if the information is indefinite.
  const Face* face() const { return usable_ ? &face_ : nullptr; }
  const Vector& diagonal() const { return diagonal_; }
  double ridge() const { return ridge_; }

  /// H⁻¹ c, or nothing if cᵀ H⁻¹ c is not determined.
  std::optional<Vector> solve(const Vector& contrast, bool strict = false) const {
    if (!usable_) return std::nullopt;
    Vector solution = face_.solve(contrast);
    Vector ridge_term = solution;
    double uninflated = 0;
    for (Index j = 0; j < solution.size(); ++j) {
      ridge_term[j] *= ridge_ * diagonal_[j];
      uninflated += contrast[j] * contrast[j] / diagonal_[j];
    }
    const double variance = dot(contrast, solution);
    if (variance <= vanished_variance * uninflated)
      return is_fixed(contrast) ? std::optional(filled(contrast.size())) : std::nullopt;
    if (!is_determined({variance, dot(ridge_term, solution), uninflated, dot(contrast, contrast)}, strict))
      return std::nullopt;
    solution += face_.solve(ridge_term); // This step takes the ridge out again, to first order.
    return solution;
  }

  /// H⁻¹ c without the test whether it is determined, for traces.
  Vector solve_anyway(const Vector& right) const { return usable_ ? face_.solve(right) : filled(right.size()); }

private:
  std::shared_ptr<const Pattern> pattern_;
  std::vector<LinearConstraint> equalities_;
  Vector diagonal_;
  double largest_ = 1e-200;
  Face face_;
  double ridge_ = 0;
  bool usable_ = false;
  bool holds_active_ = false;
};

inline Vector dense(const SparseRow& row, Index size) {
  Vector result = filled(size);
  add_multiple(result, 1, row);
  return result;
}

} // namespace mlt::detail
