/// \file
/// Gives automatic smooths more knots where a fit shows that they have too few.
#pragma once

#include <mlt/fit/fit_design.hpp>
#include <mlt/likelihood/by_row.hpp>
#include <mlt/smoothing/roughness.hpp>

namespace mlt::detail {

/// The sums of the rows' scores over narrow bins of a covariate. If a smooth follows the true curve, the sums are
/// noise. If the true curve bends between the knots, neighbouring rows have scores of the same sign.
class BinnedScores {
public:
  static constexpr Index bins_per_span = 32;

  /// `scores` has the derivative of each row's weighted log-likelihood by the smooth's predictor. `is_used` chooses the
  /// rows of the curve.
  BinnedScores(const Spline& spline, const Column& column, const Vector& scores, const Dataset& data,
               FunctionRef<bool(Index)> is_used)
      : spans_(std::ssize(spline.shape().knots) - 1), sums_(2 * spans_ * bins_per_span) {
    response_variable(data).for_each_row([&](Index row) {
      if (!is_used(row)) return;
      const auto bin = static_cast<Index>(spline.spans_below(column[row]) * bins_per_span);
      double* const own = sums_.data() + 2 * std::clamp<Index>(bin, 0, spans_ * bins_per_span - 1);
      own[0] += scores[row];
      own[1] += scores[row] * scores[row] / data.y.frequency(row);
    });
    data.workers.communicator->sum(sums_.data(), std::ssize(sums_));
  }

  /// The number of the widest bins in which the scores show a curve, or 0 if they show none.
  Index spans_wanted() const {
    for (Index split = 4; split <= bins_per_span; split *= 2)
      if (shows_curve(bins_per_span / split)) return split * spans_;
    return 0;
  }

private:
  /// Whether the sums of neighbouring bins of this width are correlated. Large sums alone would not show a curve, since
  /// rows with the same value of the covariate often have some other cause in common.
  bool shows_curve(Index width) const {
    constexpr double least_statistic = 4;     // A smaller one could be chance, in a model with many smooths.
    constexpr double least_correlation = 0.3; // A wave has more than this if each period spans five bins.
    double previous = 0;
    double products = 0;
    double squares = 0;
    double bins = 0;
    for (Index first = 0; first < spans_ * bins_per_span; first += width) {
      double sum = 0;
      double variance = 0;
      for (Index bin = first; bin < first + width; ++bin) sum += sums_[2 * bin], variance += sums_[2 * bin + 1];
      if (variance == 0) continue;
      const double standardised = sum / std::sqrt(variance);
      products += standardised * std::exchange(previous, standardised);
      squares += standardised * standardised;
      ++bins;
    }
    return products > least_statistic * std::sqrt(bins) && products > least_correlation * squares;
  }

  Index spans_;
  std::vector<double> sums_; // For each bin, the sum of the scores and its variance.
};

/// Finds the smooths of a fit that need more knots. The problem and the fit must outlive it.
class GrowthCheck {
public:
  GrowthCheck(const Problem& problem, const Covariates& x, const Fit& fit)
      : design_(*problem.design), data_(problem.data), x_(x), fit_(fit) {}

  /// Asks for more knots in the specification of the fit, and returns whether any smooth needs them.
  bool enlarge(ModelSpec& spec) {
    bool has_grown = false;
    for (Index t = 0; t < std::ssize(design_.terms); ++t) {
      const std::vector<Product>& products = design_.terms[t].products;
      for (Index p = 0; p < std::ssize(products) && !design_.terms[t].basis; ++p) {
        for (std::size_t a = 0; a < products[p].size(); ++a) {
          const Index wanted = is_automatic(products[p][a].basis) ? spans_wanted(t, p, products[p][a]) : 0;
          Index& asked = spec.terms[t].products[p][a].asked_spans;
          if (wanted > asked) asked = wanted, has_grown = true;
        }
      }
    }
    return has_grown;
  }

private:
  /// A larger tensor would take minutes to fit, and the rows say little about fine detail in the spread.
  Index most_spans(const DesignTerm& term, const Product& product) const {
    const Index factors = count_smooth_factors(term, product);
    return factors > 2 ? 0 : factors == 2 ? 12 : design_.has_vanishing_smooths(term) ? 21 : 256;
  }

  /// A curve that uses up its coefficients gets twice as many, but only once: it may be following noise that rows with
  /// equal covariates share. To grow further, it must leave a curve in the scores.
  Index spans_wanted(Index t, Index p, const Atom& atom) {
    const Product& product = design_.terms[t].products[p];
    const Spline& spline = *recipe_of(*atom.basis).spline;
    const Index spans = std::ssize(spline.shape().knots) - 1;
    Index wanted = atom.asked_spans == 0 && is_saturated(t, p) ? 2 * spans : 0;
    const auto check_scores = [&, column = column_of(atom, x_, data_.y.size())](FunctionRef<bool(Index)> is_used) {
      wanted = std::max(wanted, BinnedScores(spline, column, scores_of(t), data_, is_used).spans_wanted());
    };
    if (product.size() == 1) check_scores([](Index /*row*/) { return true; });
    if (count_separate_curves(design_, design_.terms[t], product) > 0) {
      const Atom& factor = *std::ranges::find_if(product, is_factor);
      const Source groups = source_of(factor, x_, data_.y.size());
      for (Index level = factor.drops_first_level ? 1 : 0; level < factor.levels.size(); ++level)
        check_scores([&](Index row) { return groups.coder(groups.column[row]) == level; });
    }
    wanted = std::min(wanted, most_spans(design_.terms[t], product));
    return wanted > spans ? wanted : 0;
  }

  /// Whether a curve of the product uses so many of its coefficients that they limit it, and not its penalty.
  bool is_saturated(Index t, Index p) const {
    constexpr double saturated_share = 0.7;
    const std::string name = name_of(design_, {t, p, {}, none});
    return std::ranges::any_of(state_of(fit_).smooths, [&](const SmoothTerm& smooth) {
      return belongs_to(smooth, name) &&
             smooth.degrees_of_freedom > saturated_share * static_cast<double>(smooth.coefficients);
    });
  }

  const Vector& scores_of(Index t) {
    if (scored_term_ == t) return scores_;
    scored_term_ = t;
    scores_ = filled(data_.y.size());
    const Predictor predictor = design_.predictor_of(t);
    Engine(design_, data_).visit(parameters_of(fit_).phi, [&](const Predictors& at, const LocalLanes& local) {
      for (Index i = 0; i < at.tile().rows.count; ++i)
        scores_[at.tile().rows[i]] += at.tile().weight[i] * local.first[predictor][i];
    });
    return scores_;
  }

  const Design& design_;
  const Dataset& data_;
  const Covariates& x_;
  const Fit& fit_;
  Index scored_term_ = none;
  Vector scores_;
};

/// Fits again with more knots, for as long as the fit asks for them and they lower the AIC.
inline void grow_smooths(const FitRequest& request, Problem problem, FitAttempt& attempt) {
  ModelSpec spec = request.spec;
  while (attempt.fit && GrowthCheck(problem, request.x, *attempt.fit).enlarge(spec)) {
    const Index size = problem.design->size;
    try {
      problem = pose(spec, request.y, request.x, request.workers);
    } catch (const BadInput&) {
      return; // The larger model is past the limits on size.
    }
    if (problem.design->size == size) return; // The covariate has too few distinct values, or the user set a limit.
    FitAttempt larger = solve(problem, request.options);
    const bool is_better = larger.fit && larger.fit->aic() < attempt.fit->aic();
    if (!is_better && larger.convergence.status != Status::cancelled) return;
    attempt = std::move(larger);
  }
}

} // namespace mlt::detail
