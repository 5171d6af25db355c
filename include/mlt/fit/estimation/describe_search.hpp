/// \file
/// The end of a search, as a status and in words.
#pragma once

#include <mlt/fit/estimation/advice.hpp>
#include <mlt/fit/estimation/convergence_check.hpp>
#include <mlt/fit/status.hpp>

namespace mlt::detail {

/// `divergence` is the direction in which the search diverged, if it did. Its loss is per mean weight.
inline Convergence describe_search(Engine& engine, const NewtonResult& result,
                                   const std::optional<Vector>& divergence) {
  using Stop = NewtonResult::Stop;
  const auto rows = static_cast<double>(engine.data().census.rows.informative());
  Convergence verdict{Status::converged, result.iterations, std::ssize(result.active), result.residual / rows};
  if (result.stop == Stop::cancelled) {
    verdict.status = Status::cancelled;
    verdict.message = "the fit was cancelled by its progress callback";
  } else if (divergence) {
    verdict.status = Status::no_finite_maximum;
    verdict.runaways = moved_coefficients(engine.design(), *divergence);
    verdict.message =
        text({"no finite maximum: the likelihood keeps rising as the coefficients ", quoted_list(verdict.runaways),
              " run away. ", divergence_advice(engine.design(), engine.data(), *divergence)});
  } else if (result.stop != Stop::converged) {
    verdict.status = Status::not_converged;
    verdict.message = text({"the fit did not converge: ",
                            result.stop == Stop::stalled ? "no step made progress" : "it reached 'max_iterations'",
                            " after ", result.iterations, " iterations, with a KKT residual of ",
                            to_text(verdict.kkt_residual, 2), ". Try a lower order or fewer terms"});
  }
  for (const auto& component : engine.design().components) component->review(engine, result, verdict);
  return verdict;
}

} // namespace mlt::detail
