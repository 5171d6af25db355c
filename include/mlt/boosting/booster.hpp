/// \file
/// The steps of a boosted fit.
#pragma once

#include <mlt/boosting/additive_start.hpp>
#include <mlt/boosting/coverage.hpp>
#include <mlt/boosting/fold_ensembles.hpp>
#include <mlt/boosting/importance.hpp>
#include <mlt/boosting/record.hpp>

namespace mlt::detail {

/// Learns the shift, and then the dispersion. It serves one fit, and the arguments must outlive it.
class Booster {
public:
  Booster(const ModelSpec& spec, const Response& y, const Covariates& x, const BoostingOptions& options,
          MakeGrower make_grower)
      : spec_(spec), options_(options), make_grower_(make_grower), engine_(engine_for(options.seed, 1)),
        rest_(pose(without_learnt_terms(spec), y, x, {options.threads})),
        data_(
            dealt_data(y, rest_.data.y, x, deal_folds(y, rest_.data.y, learnt_covariates(spec, x, y.size()), options))),
        rows_(rest_.data, data_, options.folds),
        outer_(without_learnt_terms(spec),
               {.threads = options.threads, .progress = [this](const Progress&) { return goes_on(); }}, data_.y,
               data_.x, rows_) {}

  BoostedRecord run() && {
    findings_.folds = rows_.folds;
    refit();
    for (const BoostedPart part : boosted_parts) {
      std::vector<Product> products = products_in(spec_, part);
      if (products.empty() && part == BoostedPart::dispersion) products = products_in(spec_, BoostedPart::shift);
      if (products.empty()) continue;
      const FeatureTable table(products, data_.x, rows_, options_);
      std::optional<FoldEnsembles> lines;
      if (part == BoostedPart::shift) {
        lines = start(part, table, false);
        findings_.linear_log_likelihood = score_of(part, lines);
      }
      if (!is_learnt(part)) continue;
      learn(part, table,
            part == BoostedPart::shift ? start_of_shift(table, std::move(lines)) : start_of_dispersion(table));
    }
    findings_.shift_trees = state_.progress.shift_trees;
    findings_.dispersion_trees = state_.progress.dispersion_trees;
    findings_.is_cut_short = state_.is_cut_short.shift || state_.is_cut_short.dispersion;
    rank_importance();
    if (!spec_.has(&Traits::predicts_unobserved))
      findings_.coverage = interval_coverage(*state_.fit, data_.y, outer_.at(state_.predictions).x);
    FitRecord record = state_of(*state_.fit);
    record.rows = rest_.data.census.rows; // A divided row counts once.
    return {Fit(parameters_of(*state_.fit), std::move(record)), state_.columns, findings_};
  }

private:
  /// What has been learnt so far.
  struct State {
    OutOfFold predictions{};
    std::optional<Fit> fit{}; // The outer fit to those predictions.
    ByPart<std::shared_ptr<const LearntColumn>> columns{};
    ByPart<bool> is_cut_short{};
    BoostingProgress progress{.log_likelihood = -infinity};
  };

  /// XGBoost grows so many trees between two looks at the out-of-fold likelihood.
  static constexpr Index run_length = 10;

  const TreeOptions& options_of(BoostedPart part) const {
    return part == BoostedPart::shift ? options_.shift : options_.dispersion;
  }

  /// A shift could take h below a lower bound of the errors, so trees can then only scale it. Two categories cannot
  /// tell a spread from a shift.
  bool is_learnt(BoostedPart part) const {
    const bool is_bounded = spec_.error.quantile(0) > -infinity;
    const bool is_binary = rest_.design->space.values.size() == 2;
    const bool result =
        options_of(part).is_learnt.value_or(part == BoostedPart::shift ? !is_bounded : is_bounded || !is_binary);
    if (result && is_bounded && part == BoostedPart::shift)
      refuse({"trees cannot learn a shift under ", spec_.error.name(), " errors, which have a lower bound"});
    return result;
  }

  bool goes_on() const { return !options_.progress || options_.progress(state_.progress); }

  void refit() {
    state_.fit = converged(outer_.try_fit(state_.predictions));
    state_.progress.log_likelihood = state_.fit->log_likelihood();
  }

  std::optional<FoldEnsembles> start(BoostedPart part, const FeatureTable& table, bool is_smooth) const {
    std::optional<std::vector<Ensemble>> curves =
        AdditiveStart(outer_, outer_.at(state_.predictions), part, table, is_smooth).by_fold();
    return curves ? std::optional(FoldEnsembles(table, rows_, std::move(*curves))) : std::nullopt;
  }

  /// The out-of-fold log-likelihood with a start for one more part.
  std::optional<double> score_of(BoostedPart part, const std::optional<FoldEnsembles>& folds) const {
    if (!folds) return std::nullopt;
    OutOfFold with_start = state_.predictions;
    with_start[part] = folds->out_of_fold();
    const std::optional<Fit> fit = outer_.try_fit(with_start).fit;
    return fit ? std::optional(fit->log_likelihood()) : std::nullopt;
  }

  /// A start that has no fit gives way to the next simpler one. `lines` is the linear start, and nothing stands for the
  /// constant one.
  std::optional<FoldEnsembles> start_of_shift(const FeatureTable& table, std::optional<FoldEnsembles> lines) {
    if (options_.shift.start.value_or(BoostingStart::additive) == BoostingStart::additive) {
      std::optional<FoldEnsembles> curves = start(BoostedPart::shift, table, true);
      findings_.additive_log_likelihood = score_of(BoostedPart::shift, curves);
      if (findings_.additive_log_likelihood) return curves;
    }
    const bool has_lines = options_.shift.start != BoostingStart::constant && findings_.linear_log_likelihood;
    return has_lines ? std::move(lines) : std::nullopt;
  }

  /// The smoothness of each curve is chosen on all rows, which flatters curves that are only noise. So, as with AIC,
  /// they must gain 1 in log-likelihood for each covariate, unless the user has asked for them.
  std::optional<FoldEnsembles> start_of_dispersion(const FeatureTable& table) const {
    if (options_.dispersion.start == BoostingStart::constant) return std::nullopt;
    std::optional<FoldEnsembles> curves =
        start(BoostedPart::dispersion, table, options_.dispersion.start != BoostingStart::linear);
    const double gain = score_of(BoostedPart::dispersion, curves).value_or(-infinity) - state_.fit->log_likelihood();
    const double least_gain = options_.dispersion.start ? -infinity : rows_.unit * static_cast<double>(table.size());
    return gain > least_gain ? std::move(curves) : std::nullopt;
  }

  /// In a wide table, the starting curves spread their effects over all covariates, and trees cannot take that noise
  /// back. So the part is then also learnt from a constant start, and the higher out-of-fold likelihood decides.
  void learn(BoostedPart part, const FeatureTable& table, std::optional<FoldEnsembles> curves) {
    constexpr double rows_for_each_effect = 10; // The usual rule of thumb for a regression without a penalty.
    const bool tries_constant =
        curves && !options_of(part).start && rows_.observations < rows_for_each_effect * table.effects();
    boost(part, table, std::move(curves).value_or(FoldEnsembles(table, rows_, {})));
    if (tries_constant) {
      State first = state_;
      boost(part, table, FoldEnsembles(table, rows_, {}));
      if (first.fit->log_likelihood() >= state_.fit->log_likelihood()) state_ = std::move(first);
    }
    record_importance(part, table);
  }

  void boost(BoostedPart part, const FeatureTable& table, FoldEnsembles folds) {
    const TreeOptions& own = options_of(part);
    TreeSettings defaults =
        part == BoostedPart::shift ? default_shift_trees(rows_.size()) : default_dispersion_trees(rows_.size());
    if (data_.is_divided) defaults.row_share = 1; // Leaving out a row of a frequency table would hide a whole outcome.
    const TreeSettings settings = overridden(defaults, own);
    // The baseline must follow the trees closely at first, when they gain the most.
    for (bool is_gaining = true;;) {
      state_.predictions[part] = folds.out_of_fold();
      refit();
      if (!is_gaining || folds.trees() >= own.trees.value_or(options_.max_trees)) break;
      folds.multiply(factor_of(*state_.fit, part));
      is_gaining = grow(part, folds, settings, 2 * folds.trees() + 2 * run_length);
    }
    state_.columns[part] = std::make_shared<const LearntColumn>(table.features, std::move(folds).mean());
  }

  /// Adds trees under the present outer fit, until there are `wanted` or they have stopped gaining. Returns false in
  /// the second case, and then keeps only the trees up to the best out-of-fold likelihood.
  bool grow(BoostedPart part, FoldEnsembles& folds, const TreeSettings& settings, Index wanted) {
    // In log-likelihood for each tree and row. At this rate a thousand trees gain 0.02, which is not worth their time.
    constexpr double least_gain = 2e-5;
    const std::optional<Index> fixed = options_of(part).trees;
    const Index most = fixed.value_or(options_.max_trees);
    const RowLosses losses(*state_.fit, part, outer_.response(), outer_.at(state_.predictions).x, rows_);
    const Vector origin = folds.out_of_fold();
    FoldEnsembles::Mark best = folds.mark();
    double least_loss = losses.total(filled(rows_.size()));
    Index& trees = part == BoostedPart::shift ? state_.progress.shift_trees : state_.progress.dispersion_trees;
    while (best.trees < wanted && folds.trees() < most && folds.trees() - best.trees < options_.patience) {
      folds.grow(std::min(run_length, most - folds.trees()), settings, losses, origin, make_grower_, options_.threads,
                 engine_);
      trees = folds.trees();
      const double gain = least_loss - losses.total(folds.out_of_fold() - origin);
      if (fixed || gain > least_gain * rows_.weights.sum() * static_cast<double>(trees - best.trees)) {
        best = folds.mark();
        least_loss -= gain;
        state_.progress.log_likelihood += gain;
      }
      if (!goes_on()) throw FitFailure({.status = Status::cancelled, .message = "the boosted fit was cancelled"});
    }
    trees = best.trees;
    state_.is_cut_short[part] = !fixed && trees == most;
    folds.go_back(std::move(best));
    return trees >= wanted;
  }

  void record_importance(BoostedPart part, const FeatureTable& table) {
    const Vector effects = total_effects(state_.columns[part]->ensemble, table, rows_, options_);
    std::vector<Importance>& all = findings_.importance;
    const auto record = [&](const std::string& name, double effect) {
      auto own = std::ranges::find(all, name, &Importance::name);
      if (own == all.end()) own = all.insert(own, {name});
      (part == BoostedPart::shift ? own->shift : own->dispersion) = effect;
    };
    for (Index f = 0; f < table.size(); ++f) record(table.features[f].column, effects[f]);
    for (const std::string& name : table.identifiers) record(name, 0);
  }

  /// Puts the importances into the units of the last outer fit, at its average spread.
  void rank_importance() {
    const double of_spread = factor_of(*state_.fit, BoostedPart::dispersion);
    const double spread = of_spread > 0 ? exp(of_spread * rows_.mean(state_.predictions.dispersion)) : 1;
    for (Importance& own : findings_.importance) {
      own.shift *= factor_of(*state_.fit, BoostedPart::shift) / spread;
      own.dispersion *= of_spread;
    }
    std::ranges::stable_sort(findings_.importance, std::greater(),
                             [](const Importance& own) { return std::hypot(own.shift, own.dispersion); });
  }

  const ModelSpec& spec_;
  const BoostingOptions& options_;
  MakeGrower make_grower_;
  std::mt19937_64 engine_;
  Problem rest_; // The model without the learnt terms.
  DealtData data_;
  TrainingRows rows_;
  OuterModel outer_;
  State state_;
  BoostedSummary findings_;
};

} // namespace mlt::detail
