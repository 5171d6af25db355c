/// \file
/// Prior distributions.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/pack.hpp>
#include <mlt/design/contrast.hpp>

#include <functional>
#include <optional>

namespace mlt {

namespace detail {

struct PriorDistribution {
  enum class Family { normal, student, half_normal, custom, random_walk, dirichlet, lkj };

  Family family;
  std::string name;
  double location = 0;
  double scale = 1;   ///< Or the concentration.
  double degrees = 0; ///< Or the order of a random walk.
  std::function<double(double)> custom{};

  bool is_of_one_number() const { return family <= Family::custom; }

  /// The logarithm of the density of one number up to a constant, with its slope.
  Transformed at(double x) const {
    if (family == Family::custom) {
      const double step = 1e-6 * abs(x) + 1e-14;
      return {custom(x), (custom(x + step) - custom(x - step)) / (2 * step)};
    }
    const double z = (x - location) / scale;
    if (family != Family::student) return {-z * z / 2, -z / scale};
    return {-(degrees + 1) / 2 * log1p(z * z / degrees), -(degrees + 1) * z / (degrees + z * z) / scale};
  }
};

} // namespace detail

/// A proper distribution for some coefficients. Each function refuses arguments that would not give one.
class Prior {
public:
  /// N(mean, deviation²)
  static Prior normal(double mean, double deviation) {
    return Prior({Family::normal, detail::text({"normal(", mean, ", ", deviation, ")"}), mean, deviation});
  }

  /// Student's t. With one degree of freedom it is Cauchy's. On a standard deviation it is cut off at 0.
  static Prior student(double degrees, double location, double scale) {
    return Prior({Family::student, detail::text({"student(", degrees, ", ", location, ", ", scale, ")"}), location,
                  scale, degrees});
  }

  /// |N(0, scale²)|, for standard deviations and ρ.
  static Prior half_normal(double scale) {
    return Prior({Family::half_normal, detail::text({"half_normal(", scale, ")"}), 0, scale});
  }

  /// For a baseline: the differences of this `order`, 1 or 2, between neighbouring coefficients are N(0, deviation²).
  /// Its level keeps a weak prior, and with the order 2 so does its rise.
  static Prior random_walk(double deviation, int order = 1) {
    return Prior({Family::random_walk, detail::text({"random_walk(", deviation, ", ", order, ")"}), 0, deviation,
                  static_cast<double>(order)});
  }

  /// For the baseline of a response with levels: a symmetric Dirichlet distribution of their probabilities at the
  /// mean covariates. It is worth `concentration` rows of each level.
  static Prior dirichlet(double concentration) {
    return Prior({Family::dirichlet, detail::text({"dirichlet(", concentration, ")"}), 0, concentration});
  }

  /// For a correlation matrix R: the density det(R)^(concentration − 1) of Lewandowski, Kurowicka and Joe (2009).
  static Prior lkj(double concentration) {
    return Prior({Family::lkj, detail::text({"lkj(", concentration, ")"}), 0, concentration});
  }

  /// Your own for one number, by the logarithm of its density up to a constant. It is called from several threads. Its
  /// slope is taken by differences. It must be finite wherever the constraints let the coefficient go.
  static Prior custom(std::string name, std::function<double(double)> log_density) {
    return Prior({.family = Family::custom, .name = std::move(name), .custom = std::move(log_density)});
  }

  /// As a summary prints it.
  const std::string& name() const { return distribution_.name; }

  /// \cond
  friend const detail::PriorDistribution& distribution_of(const Prior& prior) { return prior.distribution_; }
  /// \endcond

private:
  using Family = detail::PriorDistribution::Family;

  explicit Prior(detail::PriorDistribution distribution) : distribution_(std::move(distribution)) {
    const auto require = [&](bool holds, const char* fault) {
      if (!holds) detail::refuse({"the prior '", distribution_.name, "' ", fault});
    };
    require(distribution_.scale != infinity, "is improper: give it a finite spread");
    require(distribution_.scale > 0, distribution_.family >= Family::dirichlet
                                         ? "is improper: its concentration must be positive"
                                         : "is malformed: its spread must be positive");
    require(std::isfinite(distribution_.location), "is malformed: its location must be finite");
    require(distribution_.family != Family::student || (distribution_.degrees > 0 && distribution_.degrees < infinity),
            "is malformed: its degrees of freedom must be positive and finite");
    require(distribution_.family != Family::random_walk || distribution_.degrees == 1 || distribution_.degrees == 2,
            "is malformed: its order must be 1 or 2");
    require(distribution_.family != Family::custom || distribution_.custom != nullptr,
            "is malformed: it has no function");
  }

  detail::PriorDistribution distribution_;
};

/// The prior of a model, which is restricted to its constraints. What is left out has a weak default that depends on
/// no units. What is given holds for the `coefficients()` of a fit, in the covariates' own units and on the scale of h.
struct Priors {
  std::optional<Prior> baseline{}; ///< For each coefficient of the response's terms, varying effects too.
  std::optional<Prior> shift{}; ///< For each of the shift, the hurdle, the scale and cure, but for automatic smooths.
  std::optional<Prior> deviations{};   ///< For each standard deviation of random effects, or of a frailty.
  std::optional<Prior> correlations{}; ///< For each correlation matrix of random effects.
  /// For single coefficients, or for standard deviations by the names that a summary has. These go before the others.
  std::vector<std::pair<Coefficient, Prior>> coefficients{};
  /// The logarithm of a further factor of the prior, which may join coefficients. It gets them all, and a gradient of
  /// zeros to fill. It is called from several threads.
  std::function<double(const Vector& coefficients, Vector& gradient)> joint{};
};

} // namespace mlt
