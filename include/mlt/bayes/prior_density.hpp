/// \file
/// The prior of a design, as a function of its standardised coefficients.
#pragma once

#include <mlt/bayes/prior.hpp>
#include <mlt/core/special.hpp>
#include <mlt/design/design.hpp>
#include <mlt/mixed/component.hpp>

namespace mlt::detail {

/// A distribution for row · φ + offset.
struct NumberPrior {
  SparseRow row;
  std::shared_ptr<const PriorDistribution> distribution;
  double offset = 0;
  bool is_stretched = false; ///< Whether it widens with the rise of the baselines.
};

/// The rise R of one baseline over the data is log-normal, and is shared out evenly at random among its increments.
/// Independent priors on the coefficients would favour a steep h, by the worth of a row for each increment.
struct RisePrior {
  static constexpr double usual = 5;
  static constexpr double deviation = 3;

  SparseRow row;
  double increments; ///< The number of increments that no penalty governs.
};

/// A Dirichlet distribution for the levels of one step function. A level of concentration 0 is tied, and has no
/// probability.
struct StepPrior {
  Index first;
  std::vector<double> concentrations;
  double offset;

  double add_to(const ErrorInterface& error, const Vector& phi, Vector& gradient) const {
    const Index top = std::ssize(concentrations) - 1;
    double value = 0;
    double cdf_before = 0;
    double density_before = 0;
    for (Index k = 0; k < top; ++k) {
      const Jet log_density = error.jet(Logarithm::density, phi[first + k] + offset);
      const double cdf = exp(error.value(Logarithm::cdf, phi[first + k] + offset));
      const double density = exp(log_density.value);
      if (concentrations[k] > 0) value += log_density.value, gradient[first + k] += log_density.first;
      if (concentrations[k] > 0 && k > 0) {
        const double mass = cdf - cdf_before + 1e-12; // Rounding leaves nothing of a smaller one.
        value += (concentrations[k] - 1) * log(mass);
        gradient[first + k] += (concentrations[k] - 1) * density / mass;
        gradient[first + k - 1] -= (concentrations[k] - 1) * density_before / mass;
      }
      cdf_before = cdf, density_before = density;
    }
    for (const auto& [tail, level] : {std::pair{Logarithm::cdf, Index{0}}, std::pair{Logarithm::survival, top}}) {
      const Index j = first + std::min(level, top - 1);
      const Jet log_mass = error.jet(tail, phi[j] + offset);
      value += (concentrations[level] - 1) * log_mass.value;
      gradient[j] += (concentrations[level] - 1) * log_mass.first;
    }
    return value;
  }
};

/// The density takes the roots of random effects in polar form: the diagonal has their standard deviations, and the
/// other entries Fisher's z of partial correlations. Under the LKJ distribution those are independent, with beta
/// distributions.
struct PriorDensity {
  std::vector<NumberPrior> numbers;
  std::vector<RisePrior> rises;
  std::vector<StepPrior> steps;
  double concentration = 1;       ///< The parameter of the LKJ distribution.
  std::vector<std::string> lines; ///< What a summary says of it.

  /// Returns the logarithm up to a constant.
  double add_to(const Design& design, const Vector& polar, Vector& gradient) const {
    double value = add_numbers(polar, gradient);
    for (const StepPrior& own : steps) value += own.add_to(design.distribution(), polar, gradient);
    for (const RandomTerm& term : random_terms(design)) {
      for (Index b = 1; b < term.z.size; ++b) {
        const double power = 2 * concentration + static_cast<double>(b - 1);
        for (Index j = term.index(0, b); j < term.index(b, b); ++j) {
          value -= power * log_sum(polar[j], -polar[j]);
          gradient[j] -= power * std::tanh(polar[j]);
        }
      }
    }
    return value;
  }

  /// Effects on the scale of h are large where the errors are small beside the spread of the response, and so is the
  /// rise. So the defaults widen by √(1 + (R / 5)²), for the geometric mean R of the rises. In a linear model with
  /// small errors, they are then in units of y, and flat in log σ.
  double add_numbers(const Vector& polar, Vector& gradient) const {
    const auto count = static_cast<double>(rises.size());
    double log_rise = rises.empty() ? -infinity : 0;
    for (const RisePrior& own : rises) log_rise += log(dot(own.row, polar) / RisePrior::usual) / count;
    const double log_width = softplus(2 * log_rise) / 2;
    const double narrowing = exp(-log_width);
    double value = 0;
    double by_log_width = 0;
    for (const auto& [row, distribution, offset, is_stretched] : numbers) {
      const double factor = is_stretched ? narrowing : 1;
      const double x = factor * (dot(row, polar) + offset);
      const Transformed own = distribution->at(x);
      if (std::isnan(own.value) && abs(x) < 1e10)
        refuse({"the prior '", distribution->name, "' is malformed: its log-density is nan at ", x});
      value += own.value - (is_stretched ? log_width : 0);
      by_log_width -= is_stretched ? own.slope * x + 1 : 0;
      add_multiple(gradient, factor * own.slope, row);
    }
    for (const auto& [row, increments] : rises) {
      const double rise = dot(row, polar);
      const double z = log(rise / RisePrior::usual) / RisePrior::deviation;
      value -= z * z / 2 + increments * log(rise);
      add_multiple(gradient,
                   (by_log_width * expit(2 * log_rise) / count - z / RisePrior::deviation - increments) / rise, row);
    }
    return value;
  }
};

/// Turns the polar form of the roots into their entries.
inline void factors_from_polar(const Design& design, Vector& phi) {
  for (const RandomTerm& term : random_terms(design)) {
    for (Index a = 0; a < term.z.size; ++a) {
      double& left = phi[term.index(a, a)];
      for (Index b = term.z.size - 1; b > a; --b) {
        double& own = phi[term.index(a, b)];
        const double z = std::exchange(own, left * std::tanh(own));
        left /= std::cosh(z);
      }
    }
  }
}

/// Turns a gradient by the entries of the roots into one by their polar form.
inline void pull_back_to_polar(const Design& design, const Vector& polar, const Vector& phi, Vector& gradient) {
  for (const RandomTerm& term : random_terms(design)) {
    for (Index a = 0; a < term.z.size; ++a) {
      double left = phi[term.index(a, a)];
      double by_log_left = gradient[term.index(a, a)] * left;
      for (Index b = a + 1; b < term.z.size; ++b) {
        const Index j = term.index(a, b);
        const double own =
            std::exchange(gradient[j], gradient[j] * left / std::cosh(polar[j]) - by_log_left * std::tanh(polar[j]));
        by_log_left += own * phi[j];
        left *= std::cosh(polar[j]);
      }
      gradient[term.index(a, a)] = by_log_left / polar[term.index(a, a)];
    }
  }
}

} // namespace mlt::detail
