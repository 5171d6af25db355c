/// \file
/// Several responses, joined by a Gaussian copula.
#pragma once

#include <mlt/joint/joint_fit.hpp>
#include <mlt/model/part_model.hpp>

namespace mlt {

/// Each response has a model of its own, and their normal scores Φ⁻¹(F(h)) are jointly normal. It holds no data.
class JointModel {
public:
  /// \cond
  explicit JointModel(std::vector<NamedModel> margins) : margins_(std::move(margins)) {}
  /// \endcond

  /// The maximum likelihood fit of all at once, to a response for each model. Any number may be exact, or two of any
  /// kind. A row lacks a response where that is missing, or has weight 0. It throws what `Model::fit` throws.
  JointFit fit(const std::vector<Response>& y, const Covariates& x = {}, const FitOptions& options = {}) const;

  /// Like `fit`, but it returns the status of a search that fails, and does not throw `FitFailure`.
  Attempt<JointFit> try_fit(const std::vector<Response>& y, const Covariates& x = {},
                            const FitOptions& options = {}) const;

private:
  std::vector<NamedModel> margins_;
};

/// From a name and a model for each of at least two responses.
inline JointModel joint(std::vector<NamedModel> margins) { return JointModel(std::move(margins)); }

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/joint/joint_inl.hpp>
#endif
