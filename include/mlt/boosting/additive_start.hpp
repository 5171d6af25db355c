/// \file
/// The additive or linear model that the trees of each fold start from.
#pragma once

#include <mlt/boosting/ensemble.hpp>
#include <mlt/boosting/feature_table.hpp>
#include <mlt/boosting/outer_model.hpp>
#include <mlt/design/read_data.hpp>
#include <mlt/fit/fit_design.hpp>
#include <mlt/smoothing/automatic.hpp>

namespace mlt::detail {

/// Trees need many steps to imitate a smooth curve, and are noisy when they do. Starting from such curves, a boosted
/// model is about as good as an additive one even if it has no interaction to find.
class AdditiveStart {
public:
  /// `posed` is the outer model so far, which does not have the part yet. The other arguments must outlive it.
  AdditiveStart(const OuterModel& outer, PosedModel posed, BoostedPart part, const FeatureTable& table, bool is_smooth)
      : outer_(outer), rows_(outer.rows()), posed_(std::move(posed)), part_(part), table_(table) {
    const auto functions = static_cast<Index>(min(most_functions, rows_.observations / rows_for_each_function));
    const Index size = is_smooth ? std::min(functions / table.size(), functions_of_curve) : 0;
    for (Index f = 0; f < table.size(); ++f) add_feature(f, size);
    add_products(posed_.spec, part, products_);
    if (part == BoostedPart::shift) posed_.spec.settings.penalty = ridge(least_ridge * rows_.unit);
  }

  /// The curves of each fold, fitted without its rows. Nothing if the model has no fit.
  std::optional<std::vector<Ensemble>> by_fold() const {
    double functions = 0;
    for (const Product& product : products_) functions += is_automatic(product[0].basis) ? 0 : count_functions(product);
    if (products_.empty() || functions > most_straight_functions) return std::nullopt;
    const Problem problem = pose(posed_.spec, outer_.response(), posed_.x, {outer_.options().threads});
    const FitAttempt whole = OuterModel::unless_cancelled(solve(problem, outer_.options()));
    if (!whole.fit) return std::nullopt;
    std::vector<std::optional<Vector>> optima(rows_.folds);
    parallel_for(rows_.folds, outer_.options().threads,
                 [&](Index fold, Index /*worker*/) { optima[fold] = without_fold(problem, *whole.fit, fold); });
    std::vector<Ensemble> result;
    for (const std::optional<Vector>& phi : optima) {
      if (!phi) return std::nullopt;
      result.push_back(curves_at(*problem.design, original_coefficients(*problem.design, *phi)));
    }
    return result;
  }

private:
  // The time of a fit goes with the cube of its coefficients, so a wide table gets coarser curves, and then lines.
  static constexpr double most_functions = 300;
  static constexpr double rows_for_each_function = 2; // Curves that can pass through all rows have no maximum.
  static constexpr Index functions_of_curve = 12;
  static constexpr Index fewest_functions = 5;
  static constexpr double most_straight_functions = 2000;
  /// A label's effect has about the prior N(0, 1), and that of a number's standard deviation N(0, 100). So collinear
  /// covariates and separated categories still give a fit.
  static constexpr double least_ridge = 1;
  static constexpr double scale_of_numbers = 10;

  /// What one product of the model stands for: its column as a function of a feature.
  struct Piece {
    Index feature;
    FeatureCurve column;
  };

  /// The start of the dispersion leaves labels and missing values to the trees. It has no ridge, so a rare label
  /// would get a spread of 0.
  void add_feature(Index f, Index size) {
    const FeatureProfile& profile = table_.profiles[f];
    const std::vector<double>& knots = profile.knots;
    const auto count = std::ssize(knots);
    const bool is_curve = !profile.is_factor && std::min(size, count) >= fewest_functions;
    if (part_ == BoostedPart::dispersion && (profile.is_factor || count < fewest_functions)) return;
    if (profile.has_missing && part_ == BoostedPart::shift) add_piece({f, {{0}, {0}, 1}}, numeric(next_name()));
    if (profile.is_factor) {
      std::vector<double> levels = knots;
      levels.push_back(-1);
      add_piece({f, {knots, knots, -1}}, indicators(next_name(), levels));
    } else if (count > 1) {
      Automatic basis;
      limit_size(basis, std::min(size, count));
      const FeatureCurve numbers{knots, knots, knots[count / 2]};
      add_piece({f, is_curve ? numbers : standardised(f, numbers)},
                is_curve ? smooth(next_name(), basis) : numeric(next_name()));
    }
  }

  std::string next_name() const { return text({"(start ", pieces_.size(), ")"}); }

  Vector on_rows(Index f, const FeatureCurve& curve) const { return table_.values.col(f).unaryExpr(std::cref(curve)); }

  FeatureCurve standardised(Index f, FeatureCurve numbers) const {
    const auto rescale = [&](double centre, double spread) {
      for (double& value : numbers.values) value = (value - centre) / spread;
      numbers.if_missing = (numbers.if_missing - centre) / spread;
    };
    rescale(numbers.if_missing, numbers.knots.back() - numbers.knots.front()); // Now the squares cannot overflow.
    const Vector values = on_rows(f, numbers);
    const double mean = rows_.mean(values);
    rescale(mean, std::sqrt(rows_.mean((values.array() - mean).square())) / scale_of_numbers);
    return numbers;
  }

  void add_piece(Piece piece, const CovariateBasis& basis) {
    posed_.x.add(next_name(), rows_.as_column(on_rows(piece.feature, piece.column)));
    products_.push_back(products_of(basis)[0]);
    pieces_.push_back(std::move(piece));
  }

  /// The smoothing parameters stay those of all rows. The fold keeps a trace of its weight, since it may hold the only
  /// rows at an end of the response's range.
  std::optional<Vector> without_fold(const Problem& problem, const Fit& whole, Index fold) const {
    constexpr double trace = 1e-4;
    Vector frequencies(rows_.size());
    for (Index i = 0; i < rows_.size(); ++i)
      frequencies[i] = problem.data.y.frequency(rows_.rows[i]) * (rows_.fold_of[i] == fold ? trace : 1);
    const Design& design = *problem.design;
    const Dataset data = read_data(design, outer_.response().weighted(rows_.as_column(frequencies)), posed_.x);
    const Parameters& start = parameters_of(whole);
    Estimator estimator(design, data,
                        with_estimated_penalties(given_penalty(design, problem.data), design, start.smoothing));
    std::optional<Optimum> optimum = estimator.maximise_from(start.phi);
    return optimum && optimum->convergence.status == Status::converged ? std::optional(optimum->phi) : std::nullopt;
  }

  /// Each curve has the mean 0, since the intercept differs from fold to fold, and the outer model has its own.
  Ensemble curves_at(const Design& design, const Vector& theta) const {
    Ensemble result;
    for (const FeatureProfile& profile : table_.profiles)
      result.curves.push_back({profile.knots, std::vector<double>(profile.knots.size())});
    const DesignTerm& term = term_of_part(design, part_);
    Index end = term.coefficients().end;
    auto product = term.products.rbegin();
    for (auto piece = pieces_.rbegin(); piece != pieces_.rend(); ++piece, end -= size_of(*product++)) {
      const Atom& atom = product->front();
      const double* const own = theta.data() + end - atom.size();
      const auto effect = [&](double value) {
        const double x = piece->column(value);
        if (is_factor(atom)) return own[x < 0 ? atom.size() - 1 : static_cast<Index>(x)];
        return atom.basis ? implementation(*atom.basis).transform(x, own).value : x * own[0];
      };
      FeatureCurve& curve = result.curves[piece->feature];
      for (std::size_t k = 0; k < curve.knots.size(); ++k) curve.values[k] += effect(curve.knots[k]);
      curve.if_missing += effect(std::numeric_limits<double>::quiet_NaN());
    }
    for (Index f = 0; FeatureCurve & curve : result.curves) {
      const double mean = rows_.mean(on_rows(f, curve));
      for (double& value : curve.values) value -= mean;
      curve.if_missing = table_.profiles[f++].has_missing ? curve.if_missing - mean : 0;
    }
    return result;
  }

  const OuterModel& outer_;
  const TrainingRows& rows_;
  PosedModel posed_;
  BoostedPart part_;
  const FeatureTable& table_;
  std::vector<Piece> pieces_;
  std::vector<Product> products_; // One for each piece.
};

} // namespace mlt::detail
