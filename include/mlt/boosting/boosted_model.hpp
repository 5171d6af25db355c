/// \file
/// A transformation model whose shift and dispersion trees are to learn.
#pragma once

#include <mlt/boosting/boosted_fit.hpp>
#include <mlt/boosting/options.hpp>
#include <mlt/boosting/tree_grower.hpp>
#include <mlt/formula/formula_model.hpp>
#include <mlt/model/part_model.hpp>

namespace mlt {

namespace detail {

/// `y` may be the table of a formula.
BoostedFit fit_boosted(const ModelSpec& spec, const Response& y, const Covariates& x, BoostingOptions options,
                       MakeGrower make_grower);

} // namespace detail

/// What `boosted` returns for a model. It holds no data.
class BoostedModel {
public:
  /// \cond
  BoostedModel(AnyModel model, detail::MakeGrower make_grower) : model_(std::move(model)), make_grower_(make_grower) {}
  /// \endcond

  /// The fit. It throws `BadInput` for data or options that it refuses, and `FitFailure` if it is cancelled or the
  /// baseline has no maximum.
  BoostedFit fit(const Response& y, const Covariates& x, const BoostingOptions& options = {}) const {
    return detail::fit_boosted(spec_of(model_), y, x, options, make_grower_);
  }

  /// Like `fit`, but it returns the status of a fit that fails, and does not throw `FitFailure`.
  Attempt<BoostedFit> try_fit(const Response& y, const Covariates& x, const BoostingOptions& options = {}) const {
    return detail::attempt([&] { return fit(y, x, options); });
  }

private:
  AnyModel model_;
  detail::MakeGrower make_grower_;
};

/// What `boosted` returns for a model with a formula. It holds no data.
class BoostedFormulaModel {
public:
  /// \cond
  BoostedFormulaModel(FormulaModel model, detail::MakeGrower make_grower)
      : model_(std::move(model)), make_grower_(make_grower) {}
  /// \endcond

  /// The fit to a table. The folds keep the rows of each `cluster()` together, unless `options` has groups.
  BoostedFit fit(const Covariates& table, const BoostingOptions& options = {}) const {
    return BoostedModel(model_.for_table(table), make_grower_).fit(table, {}, options);
  }

  /// Like `fit`, but it returns the status of a fit that fails, and does not throw `FitFailure`.
  Attempt<BoostedFit> try_fit(const Covariates& table, const BoostingOptions& options = {}) const {
    return detail::attempt([&] { return fit(table, options); });
  }

private:
  FormulaModel model_;
  detail::MakeGrower make_grower_;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/boosting/boosted_model_inl.hpp>
#endif
