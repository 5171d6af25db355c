/// \file
/// A named model with a formula, which takes its response and its covariates from one table.
#pragma once

#include <mlt/design/model_data.hpp>
#include <mlt/formula/costly_terms.hpp>
#include <mlt/formula/formula.hpp>
#include <mlt/model/model.hpp>

namespace mlt {

namespace detail {

/// What a named model makes of a formula.
struct ModelKind {
  /// The named model with the ordinary terms `effects`, and with all `others`.
  std::function<AnyModel(const Terms& others, const CovariateBasis& effects)> make;
  CostlyTerms costly;
  bool has_automatic_baseline = false; ///< Whether `Automatic` takes the place of the model's default basis.
  bool stratifies = false;             ///< Whether the variables of the ordinary terms are strata.
};

/// What a formula makes of a table if its events have several kinds, as causes and states do.
struct CodedEvents {
  AnyModel model; ///< It knows the right side only.
  /// The times and the weights, with every row censored, and any clusters.
  ModelData data;
  Column ends{};                     ///< The last argument of `Surv()`.
  std::vector<std::string> levels{}; ///< Its levels, if the formula lists them.
};

} // namespace detail

/// What a named model returns for a `Formula`. Its terms depend on the table, since a column of labels is a factor,
/// and a spline takes its knots from the data. It holds no data, and each `with_` or `subject_to` returns a changed
/// copy.
class FormulaModel {
public:
  /// \cond
  FormulaModel(Formula formula, detail::ModelKind kind, Terms given)
      : formula_(std::move(formula)), kind_(std::move(kind)), given_(std::move(given)) {}
  /// `reserved` names further columns that `.` does not stand for.
  friend detail::CodedEvents coded_events(const FormulaModel& model, const Covariates& table,
                                          const std::vector<std::string>& reserved) {
    return model.read_coded(table, reserved);
  }
  /// \endcond

  /// The maximum likelihood fit to a table, with clustered errors if the formula has `cluster()`. It throws `BadInput`
  /// for a formula or data that it refuses, and `FitFailure` if it reaches no maximum.
  Fit fit(const Covariates& table, const FitOptions& options = {}) const {
    return detail::converged(try_fit(table, options));
  }

  /// Like `fit`, but where that would throw `FitFailure`, this returns the status and the last iterate.
  FitAttempt try_fit(const Covariates& table, const FitOptions& options = {}) const;

  /// The ordinary model that the formula stands for on this table, with the knots, centres and levels that it learns
  /// there. It reads the raw columns of any table. Use it wherever a `Model` is needed, as in `competing_risks`.
  AnyModel for_table(const Covariates& table) const;

  /// The response and the covariates that `fit` takes from a table.
  ModelData data(const Covariates& table) const;

  /// Its formula.
  const Formula& formula() const { return formula_; }

  /// As `Model::with_sign`.
  [[nodiscard]] FormulaModel with_sign(Sign sign) const {
    return changed([sign](const AnyModel& model) { return model.with_sign(sign); });
  }

  /// As `Model::with_monotonicity`.
  [[nodiscard]] FormulaModel with_monotonicity(Monotone form) const {
    return changed([form](const AnyModel& model) { return model.with_monotonicity(form); });
  }

  /// As `Model::with_penalty`.
  [[nodiscard]] FormulaModel with_penalty(const Penalty& penalty) const {
    detail::check_penalty(penalty);
    return changed([penalty](const AnyModel& model) { return model.with_penalty(penalty); });
  }

  /// As `Model::for_counts`.
  [[nodiscard]] FormulaModel for_counts() const { return changed(&AnyModel::for_counts); }

  /// As `Model::from_first_entry`.
  [[nodiscard]] FormulaModel from_first_entry() const { return changed(&AnyModel::from_first_entry); }

  /// As `Model::subject_to`.
  [[nodiscard]] FormulaModel subject_to(const Restriction& restriction) const {
    return changed([restriction](const AnyModel& model) { return model.subject_to(restriction); });
  }

private:
  struct Translation;

  Translation translate(const Covariates& table, const std::vector<std::string>* reserved) const;
  detail::CodedEvents read_coded(const Covariates& table, const std::vector<std::string>& reserved) const;

  template <class Change>
  FormulaModel changed(Change change) const {
    FormulaModel result = *this;
    result.kind_.make = [make = kind_.make, change](const Terms& others, const CovariateBasis& effects) {
      return std::invoke(change, make(others, effects));
    };
    return result;
  }

  Formula formula_;
  detail::ModelKind kind_;
  Terms given_; // The terms that were written by hand beside the formula.
};

/// The formula from which a fit was made, or an empty text if its terms were written by hand.
std::string formula_text(const ConditionalDistribution& fit);

/// The response and the covariates that the formula of a fit takes from a table, such as the training data.
ModelData model_data(const ConditionalDistribution& fit, const Covariates& table);

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/formula/formula_model_inl.hpp>
#endif
