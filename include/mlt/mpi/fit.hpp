/// \file
/// Fits data that are split over MPI ranks. This opt-in header needs MPI.
#pragma once

#include <version> // Some standard libraries remove the macros below for good, and need them to stay away.

#pragma push_macro("min")
#pragma push_macro("max")
#undef min
#undef max

#include <mlt/core/platform.hpp>

MLT_BEGIN_SIGNED_INDICES

#include <mlt/model/model.hpp>
#include <mlt/mpi/communicator.hpp>
#include <mlt/mpi/same_model.hpp>

namespace mlt {

/// Fitting across the ranks of a communicator.
namespace mpi {

/// `Model::try_fit` on the rows of all ranks together. Every rank calls it with the same model and its own rows, of
/// which it may have none, and gets the same result. An exception on any rank throws the same `BadInput` on all.
/// Only one that is no `std::exception` stays as it is on its own rank.
template <class Error, class... Parts>
FitAttempt try_fit(MPI_Comm communicator, const Model<Error, Parts...>& model, const Response& y,
                   const Covariates& x = {}, const FitOptions& options = {}) {
  const detail::MpiCommunicator ranks(communicator);
  FitAttempt attempt;
  ranks.run([&] {
    const detail::ModelSpec spec = spec_of(model);
    detail::check_same_text(ranks, detail::Fingerprint(spec, y, options).bytes());
    const auto check = [](const detail::Problem& problem) { detail::check_same_parts(problem); };
    attempt = detail::pose_and_solve(spec, y, x, options, {options.threads, &ranks}, check);
  });
  return attempt;
}

/// `Model::fit` in the same way.
template <class Error, class... Parts>
Fit fit(MPI_Comm communicator, const Model<Error, Parts...>& model, const Response& y, const Covariates& x = {},
        const FitOptions& options = {}) {
  return detail::converged(try_fit(communicator, model, y, x, options));
}

} // namespace mpi
} // namespace mlt

MLT_END_SIGNED_INDICES

#pragma pop_macro("max")
#pragma pop_macro("min")
