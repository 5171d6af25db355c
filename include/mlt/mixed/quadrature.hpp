/// \file
/// What all adaptive quadratures have in common.
#pragma once

#include <mlt/mixed/posterior_means.hpp>
#include <mlt/mixed/rules.hpp>
#include <mlt/mixed/score_covariance.hpp>

namespace mlt::detail {

/// The rules of a segment, and the error that they leave.
struct NodeChoice {
  /// Moves and stretches the nodes of one effect, in units of the standard deviation that its curvature gives.
  struct Correction {
    double offset = 0;
    double scale = 1;
  };

  Vector phi;                          ///< Where they were chosen.
  std::vector<std::uint8_t> rules;     ///< Their places in `rule_sizes`, for each set and within it for each grouping.
  std::vector<Correction> corrections; ///< For each effect of nested groupings.
  double error = 0;
};

/// Integrates each set of linked rows by a rule of its own. The rows and the sums must outlive it.
class Quadrature {
public:
  Quadrature(const Quadrature&) = delete;
  Quadrature& operator=(const Quadrature&) = delete;
  virtual ~Quadrature() = default;

  /// Chooses the rules for the present modes. The search starts from the last choice.
  virtual void choose_nodes(Modes& modes, NodeChoice& choice) = 0;

  /// Adds a segment to the sweep's sum, and emits its tiles. Returns the rows of the Hessian's unstored part.
  std::vector<SparseRow> evaluate(const GroupSweep& sweep, Modes& modes, const NodeChoice& choice) {
    means_.start_segment();
    add_sets(sweep, modes, choice);
    sweep.sum.approximation += choice.error;
    means_.finish_segment(sweep);
    return sweep.wanted == Derivatives::hessian ? covariance_.finish(sweep.sum.hessian) : std::vector<SparseRow>();
  }

protected:
  Quadrature(ConditionalRows& rows, GroupSums& sums)
      : rows_(&rows), sums_(&sums), nodes_(rows), means_(rows, nodes_, sums),
        covariance_(rows.design.layout, sums.dense()) {}

  virtual void add_sets(const GroupSweep& sweep, Modes& modes, const NodeChoice& choice) = 0;

  /// The error that one group may have. Each further effect makes a digit cost more nodes.
  double tolerance_of_group() const { return 1e-9 * std::pow(10, rows_->functions); }

  /// Sets `rule` to the coarsest rule that the next one confirms, and returns the error. The search starts just below
  /// the last rule. It leaves out four nodes, which can have the value to many more digits than the Hessian.
  static double refine(std::uint8_t& rule, int finest, double tolerance, FunctionRef<double(int)> integral_at) {
    int own = std::max(rule - 1, 1);
    double coarse = integral_at(own);
    double change = infinity;
    for (; own < finest; ++own) {
      const double fine = integral_at(own + 1);
      change = abs(fine - std::exchange(coarse, fine));
      if (!(change > tolerance + 1e-13 * abs(fine))) break;
    }
    rule = static_cast<std::uint8_t>(own);
    return max(change, tolerance); // The error must not jump with each choice, since a line search allows for it.
  }

  ConditionalRows* rows_;
  GroupSums* sums_;
  GroupNodes nodes_;
  PosteriorMeans means_;
  ScoreCovariance covariance_;
};

} // namespace mlt::detail
