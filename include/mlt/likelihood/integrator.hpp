/// \file
/// What the engine asks of the likelihood of rows that share latent variables, such as random effects.
#pragma once

#include <mlt/design/design.hpp>
#include <mlt/likelihood/tile_likelihood.hpp>
#include <mlt/optimize/objective.hpp>

#include <span>

namespace mlt::detail {

/// Takes a row, one of the design's extra coefficients, and that row's share of its score.
using ExtraScore = FunctionRef<void(Index, Index, double)>;

/// One segment, which holds whole groups, with all its tiles at φ.
struct GroupSweep {
  Index segment;
  Index worker;
  std::span<const Predictors> tiles;
  const Vector& phi;
  Derivatives wanted;
  Evaluation& sum; ///< By slot. It gets what is no sum over rows: the integrals, and the variance of their scores.
  Emit emit;       ///< This callback gets each tile once, with the rows' shares of the derivatives.
  ExtraScore score;
};

/// How far an integrator may go to save work.
enum class Effort {
  afresh, ///< Each result depends on φ alone.
  search, ///< Each evaluation starts from the modes and the nodes of the last φ.
  rough,  ///< As in a search, but the Hessian may leave out what is costly and small.
  /// For differences around the last φ of a search. The nodes stay as they are, so the results are smooth in φ. The
  /// Hessian may lack the columns of the extra coefficients.
  nearby,
  checked, ///< As in a search, and `approximation` gets what Laplace's approximation is estimated to lack, with its
           ///< sign.
};

/// The design and the data must outlive it. Threads may work on different segments at once.
class Integrator {
public:
  Effort effort = Effort::afresh;

  virtual ~Integrator() = default;
  virtual const Segments& segments() const = 0;
  /// The envelope of the Hessian's band over all processes. A group joins all coefficients that its rows have, either
  /// within this envelope or through the Hessian's unstored part.
  virtual std::vector<Index> envelope() const = 0;
  virtual void evaluate(const GroupSweep& sweep) = 0;
  /// Adds what the sweeps left out of the Hessian in `at`. Both it and `function` are `factor` times the
  /// log-likelihood.
  virtual void complete_hessian(const Vector& phi, double factor, Objective function, Evaluation& at) = 0;
  virtual bool has_rough_hessian() const = 0;
  virtual void estimate(Index segment, Index worker, std::span<const Predictors> tiles, const Vector& phi,
                        LatentEstimates& out) = 0;
  /// The most nodes that a group of this process last had. Laplace's approximation has 1.
  virtual Index nodes() const = 0;
  virtual bool is_exact() const = 0;
};

/// A term that is added to an integrated log-likelihood when it is maximised, and that depends on its derivatives.
class Adjustment {
public:
  virtual ~Adjustment() = default;
  /// `plain` evaluates `factor` times the log-likelihood, with this integrator. `out` gets the same for the sum.
  virtual void evaluate(Objective plain, Integrator& integrator, const Vector& phi, Derivatives wanted, double factor,
                        Evaluation& out) = 0;
  /// What the data must be like for the adjustment to be finite, as advice for the user.
  virtual const char* requirement() const = 0;
};

} // namespace mlt::detail
