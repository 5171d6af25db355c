/// \file
/// Rules for integrals against a nearly normal density.
#pragma once

#include <mlt/core/pack.hpp>
#include <mlt/core/root.hpp>

#include <numbers>

namespace mlt::detail {

/// The count, rounded up to a multiple of the size of a register, which is a power of two.
inline Index whole_registers(Index count) { return (count + register_size() - 1) & -register_size(); }

/// Σ exp(log_weight) · f(t) stands for the integral of f over (2π)^(d/2), for f near exp(−|t|² / 2) in d dimensions. It
/// is filled up to whole registers with nodes of weight 0.
struct NodeRule {
  Index count = 0;
  Index padded = 0;
  std::vector<double> nodes; ///< A stretch for each dimension.
  std::vector<double> log_weights;
};

/// The nodes on an axis, from the coarsest rule to the finest.
inline constexpr std::array<Index, 18> rule_sizes{4,  6,   8,   12,  16,  24,  32,  48,   64,
                                                  96, 128, 192, 256, 384, 512, 768, 1024, 2048};
inline constexpr Index max_quadrature_dimensions = 4;
/// A group with more nodes would take seconds.
inline constexpr double max_nodes = 66000;

/// How many of those rules have few enough nodes in so many dimensions.
inline int count_rules(Index dimensions) {
  return static_cast<int>(
      std::ranges::count_if(rule_sizes, [&](Index size) { return std::pow(size, dimensions) <= max_nodes; }));
}

/// Gauss and Hermite's, for an even count. Its nodes are the roots of an orthonormal polynomial.
inline NodeRule hermite_rule(Index count) {
  const auto n = static_cast<double>(count);
  const auto polynomial = [&](double t) {
    double below = 0;
    double value = 1;
    for (double k = 1; k <= n; ++k) below = std::exchange(value, (t * value - std::sqrt(k - 1) * below) / std::sqrt(k));
    return Transformed{value, std::sqrt(n) * below};
  };
  NodeRule rule{count, count, {}, {}};
  for (Interval cell{0, 0.25}; std::ssize(rule.nodes) < count; cell = {cell.upper, cell.upper + 0.25}) {
    const double sign = polynomial(cell.upper).value > 0 ? 1 : -1;
    if (sign * polynomial(cell.lower).value > 0) continue;
    const auto rising = [&](double t) { return Transformed{sign * polynomial(t).value, sign * polynomial(t).slope}; };
    const double root = solve_increasing(rising, 0, cell, (cell.lower + cell.upper) / 2);
    rule.nodes.insert(rule.nodes.end(), {-root, root});
    rule.log_weights.insert(rule.log_weights.end(), 2, root * root / 2 - 2 * log(abs(polynomial(root).slope)));
  }
  return rule;
}

/// The midpoint rule in asinh(t / 2). A posterior that needs many nodes has a cliff near its mode and a long tail, and
/// this follows both with far fewer than Gauss's rule.
inline NodeRule stretched_rule(Index count) {
  const auto n = static_cast<double>(count);
  const double width = 2 * std::asinh(1 + n / 6) / n;
  NodeRule rule{count, count, {}, {}};
  for (Index k = 0; k < count; ++k) {
    const double x = (static_cast<double>(k) - (n - 1) / 2) * width;
    rule.nodes.push_back(2 * std::sinh(x));
    rule.log_weights.push_back(log(2 * width * std::cosh(x) / std::sqrt(2 * std::numbers::pi)));
  }
  return rule;
}

inline NodeRule product_rule(Index size, Index dimensions) {
  const NodeRule axis = size <= 24 ? hermite_rule(size) : stretched_rule(size);
  NodeRule rule{.count = 1, .nodes = {}, .log_weights = {}};
  for (Index d = 0; d < dimensions; ++d) rule.count *= size;
  rule.padded = whole_registers(rule.count);
  rule.nodes.resize(dimensions * rule.padded);
  rule.log_weights.resize(rule.count);
  rule.log_weights.resize(rule.padded, -infinity);
  for (Index k = 0; k < rule.count; ++k) {
    for (Index d = 0, rest = k; d < dimensions; ++d, rest /= size) {
      rule.nodes[d * rule.padded + k] = axis.nodes[rest % size];
      rule.log_weights[k] += axis.log_weights[rest % size];
    }
  }
  return rule;
}

/// Makes each rule when it is first needed.
class Rules {
public:
  explicit Rules(Index dimensions) : dimensions_(dimensions) {}

  const NodeRule& operator[](int place) {
    NodeRule& rule = rules_.at(place);
    if (rule.count == 0) rule = product_rule(rule_sizes.at(place), dimensions_);
    return rule;
  }

private:
  Index dimensions_;
  std::array<NodeRule, rule_sizes.size()> rules_;
};

} // namespace mlt::detail
