/// \file
/// Linear combinations of coefficients, and statements about them.
#pragma once

#include <mlt/core/types.hpp>

#include <concepts>
#include <string>
#include <vector>

namespace mlt {

/// Refers to a coefficient by its name, or by its index from 0.
class Coefficient {
public:
  /// By name.
  Coefficient(const char* name) : name_(name) {}
  /// By name.
  Coefficient(std::string name) : name_(std::move(name)) {}
  /// By index.
  Coefficient(std::integral auto index) : index_(static_cast<Index>(index)) {}

  /// The name, or nothing if it goes by index.
  const std::string& name() const { return name_; }
  /// The index, or −1 if it goes by name.
  Index index() const { return index_; }

private:
  std::string name_;
  Index index_ = -1;
};

/// A linear combination of coefficients, as in `coefficient("a") - 2 * coefficient("b")`.
class Contrast {
public:
  /// One summand.
  struct Summand {
    Coefficient coefficient; ///< Which coefficient.
    double factor;           ///< Its factor.
  };

  /// The empty sum.
  Contrast() = default;
  /// One coefficient.
  explicit Contrast(Coefficient which) : summands_{{std::move(which), 1.0}} {}

  /// What is summed.
  const std::vector<Summand>& summands() const { return summands_; }

  /// The sum.
  friend Contrast operator+(Contrast left, const Contrast& right) {
    for (const Summand& summand : right.summands_) left.summands_.push_back(summand);
    return left;
  }

  /// A multiple.
  friend Contrast operator*(double factor, Contrast contrast) {
    for (Summand& summand : contrast.summands_) summand.factor *= factor;
    return contrast;
  }

  /// The negative.
  friend Contrast operator-(const Contrast& contrast) { return -1 * contrast; }
  /// The difference.
  friend Contrast operator-(const Contrast& left, const Contrast& right) { return left + -right; }

private:
  std::vector<Summand> summands_;
};

/// The contrast that is one coefficient.
inline Contrast coefficient(Coefficient which) { return Contrast(std::move(which)); }

/// contrast ≥ bound or contrast = bound: a constraint on a model, or a hypothesis about a fit.
struct Restriction {
  Contrast contrast;     ///< The left side.
  double bound = 0;      ///< The right side.
  bool equality = false; ///< Whether both sides must agree.
};

/// The restriction left = right.
inline Restriction operator==(const Contrast& left, double right) { return {left, right, true}; }
/// The restriction left ≥ right.
inline Restriction operator>=(const Contrast& left, double right) { return {left, right}; }
/// The restriction left ≤ right.
inline Restriction operator<=(const Contrast& left, double right) { return {-left, -right}; }
/// The restriction left = right.
inline Restriction operator==(const Contrast& left, const Contrast& right) { return {left - right, 0, true}; }
/// The restriction left ≥ right.
inline Restriction operator>=(const Contrast& left, const Contrast& right) { return {left - right}; }
/// The restriction left ≤ right.
inline Restriction operator<=(const Contrast& left, const Contrast& right) { return {right - left}; }

} // namespace mlt
