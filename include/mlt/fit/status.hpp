/// \file
/// How a fit is steered, and how it ended.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/types.hpp>

#include <functional>

namespace mlt {

/// How the search for the maximum ended.
enum class Status {
  converged,         ///< The KKT conditions hold.
  no_finite_maximum, ///< The likelihood keeps rising as some coefficients diverge.
  not_converged,     ///< The iteration limit was reached, or no step made progress.
  cancelled,         ///< The progress callback returned false.
};

/// The enumerator's name.
inline const char* to_string(Status status) {
  switch (status) {
  case Status::converged: return "converged";
  case Status::no_finite_maximum: return "no_finite_maximum";
  case Status::not_converged: return "not_converged";
  case Status::cancelled: return "cancelled";
  }
  return "unknown";
}

/// The state of a running fit.
struct Progress {
  int iteration;         ///< Newton steps so far.
  double log_likelihood; ///< Now, less a quadratic penalty.
  double expected_gain;  ///< What the next step promises.
};

/// Options of a fit.
struct FitOptions {
  int threads = 1;          ///< The result has the same bits for any number.
  int max_iterations = 500; ///< Newton steps. Ordinary fits take 4 to 15.
  /// Called before each step on all rows, on the calling thread. Returning false cancels the fit.
  std::function<bool(const Progress&)> progress{};
};

/// The optimiser's account.
struct Convergence {
  Status status = Status::not_converged; ///< How it ended.
  int iterations = 0;                    ///< Newton steps on all rows.
  Index active_constraints = 0;          ///< Independent inequalities that hold with equality.
  /// The largest entry of the Lagrangian's gradient, per unit of weight and in standardised coefficients. It is
  /// measured before the last Newton step, which shrinks it further.
  double kkt_residual = 0;
  std::string message{};               ///< Why it failed, and what to do.
  std::vector<std::string> runaways{}; ///< Without a finite maximum, the coefficients that diverge.
};

/// A fit did not reach a maximum.
class MLT_VISIBLE FitFailure : public Exception {
public:
  /// From the optimiser's account.
  explicit FitFailure(Convergence convergence) : Exception(convergence.message), convergence_(std::move(convergence)) {}

  /// The status, and the coefficients that diverge.
  const Convergence& convergence() const { return convergence_; }

private:
  Convergence convergence_;
};

} // namespace mlt
