/// \file
/// The score and the information for effects that change with the response, at a fit in which they do not.
#pragma once

#include <mlt/data/groups.hpp>
#include <mlt/design/origin.hpp>
#include <mlt/fit/covariance/score_variance.hpp>
#include <mlt/fit/fit.hpp>

namespace mlt::detail {

/// The larger model adds Σ γₖ bₖ(x) g(u) to h, where u is h without its centred shift, and g rises from 0 to 1. The
/// first bₖ is 1. It absorbs a misfit of the baseline, which would otherwise pass for a changing effect. The others are
/// the functions of the shift. The fit and the engine must outlive it.
class TrendScores {
public:
  /// The scores of the γₖ, and their variance given that the fit's own coefficients were estimated.
  struct Result {
    Vector score;
    Matrix variance;
    Vector plain_variance; ///< The diagonal that the variance would have if those coefficients were known.
  };

  TrendScores(const Fit& fit, Engine& engine)
      : fit_(fit), design_(engine.design()), shift_(*design_.find(Role::shift)), phi_(parameters_of(fit).phi),
        engine_(engine), of_hazards_(has_hazard_ratios(design_)) {
    constexpr Index most_functions = 30; // With more, a test of each function would have little power.
    for (const Product& product : shift_.products) {
      const bool is_merged = has_automatic(product) || size_of(product) > most_functions;
      for (Index m = 0; m < size_of(product); ++m) {
        const double effect = phi_[shift_.first + std::ssize(directions_)];
        directions_.push_back({size_ + (is_merged ? 0 : m), is_merged ? effect : 1});
      }
      products_.push_back({size_, size_ + (is_merged ? 1 : size_of(product))});
      size_ = products_.back().end;
    }
    if (size_ > max_basis_size) refuse({"the test of proportionality is limited to ", max_basis_size, " functions"});
  }

  /// The γₖ of each product of the shift. A large or penalised product has one, for its fitted effect as a whole.
  const std::vector<Span>& products() const { return products_; }

  /// The variance is that of the model, or with `groups` the empirical one of those independent sets of rows.
  Result run(const Groups* groups) const {
    Result result{filled(size_), Matrix::Zero(size_, size_), filled(size_)};
    std::vector<Vector> crossed(size_, filled(design_.size)); // The information between each γₖ and φ.
    visit([&](const Predictors& at, const LocalLanes& local, Index i, const Change& change) {
      const double weight = at.tile().weight[i];
      const auto bend = [&](Predictor p) {
        if (!at.has(p)) return 0.0;
        return -weight * (local.second(p, Predictor::value)[i] * change.value +
                          (at.has(Predictor::rise) ? local.second(p, Predictor::rise)[i] * change.rise : 0));
      };
      const double information = bend(Predictor::value) * change.value + bend(Predictor::rise) * change.rise;
      add_multiple(result.score, change.score, change.functions);
      add_square(information, change.functions, result.variance);
      for_each_derivative(at.layout(), at.tile(), i, bend, [&](Index j, double value) {
        for (const auto& [k, function] : change.functions) crossed[k][j] += function * value;
      });
    });
    std::vector<LinearConstraint> held = equalities_of(design_);
    std::ranges::copy(state_of(fit_).active, std::back_inserter(held));
    const Covariance inverse(state_of(fit_).information, held, {});
    if (inverse.face() == nullptr)
      refuse<Undetermined>({"the information of the fit is singular, so it has no score test"});
    std::vector<Vector> slopes;
    for (Index k = 0; k < size_; ++k) {
      slopes.push_back(inverse.solve_anyway(crossed[k]));
      result.plain_variance[k] = abs(result.variance(k, k));
      for (Index m = 0; m < size_; ++m) result.variance(m, k) -= dot(crossed[m], slopes[k]);
    }
    const Vector on_baseline = regression_on_first(result);
    if (groups != nullptr) result.variance = empirical_variance(*groups, slopes);
    remove_first(on_baseline, result);
    return result;
  }

private:
  /// What a unit of γₖ does to one row, apart from the factor bₖ(x).
  struct Change {
    double value = 0;
    double rise = 0;
    double score = 0;      ///< The weighted derivative of its log-likelihood.
    SparseRow functions{}; ///< The bₖ(x). Entries for the same k add up.
  };

  static void add_square(double factor, const SparseRow& row, Matrix& sum) {
    for (const auto& [k, first] : row)
      for (const auto& [m, second] : row) sum(m, k) += factor * first * second;
  }

  /// g and its derivative. For hazards, the log hazard ratio is then linear in the baseline's distribution function,
  /// which is the default of cox.zph. Otherwise the shift itself is linear in the logistic function of u.
  Transformed trend(double u) const {
    if (!of_hazards_) return {expit(u), expit(u) * expit(-u)};
    const double hazard = exp(std::clamp(u, -700.0, 700.0));
    const double mean_survival = -std::expm1(-hazard) / hazard;
    return {1 - mean_survival, mean_survival - exp(-hazard)};
  }

  void visit(FunctionRef<void(const Predictors&, const LocalLanes&, Index, const Change&)> use) const {
    Change change;
    visit_possible(engine_, phi_, [&](const Predictors& at, const LocalLanes& local) {
      const Tile& tile = at.tile();
      const auto of_shift = [&](Predictor p) { return p == at.layout().additive() ? 1.0 : 0.0; };
      for (Index i = 0; i < tile.rows.count; ++i) {
        double u = at[Predictor::value][i];
        change.functions.assign(1, {0, 1.0});
        for_each_derivative(at.layout(), tile, i, of_shift, [&](Index j, double value) {
          if (!shift_.coefficients().holds(j) || value == 0) return;
          if (at.layout().additive() == Predictor::value) u -= value * phi_[j];
          const auto [k, factor] = directions_[j - shift_.first];
          if (change.functions.back().index == k) change.functions.back().value += factor * value;
          else change.functions.push_back({k, factor * value});
        });
        const double rise = at.has(Predictor::rise) ? at[Predictor::rise][i] : 0;
        const Transformed g = trend(u);
        change.value = g.value;
        change.rise = tile.kind != RowKind::interval ? g.slope * rise
                      : tile.anchor[i] == 1          ? g.value - trend(u - rise).value
                                                     : trend(u + rise).value - g.value;
        change.score = tile.weight[i] * (local.first[Predictor::value][i] * change.value +
                                         (at.has(Predictor::rise) ? local.first[Predictor::rise][i] * change.rise : 0));
        use(at, local, i, change);
      }
    });
  }

  /// The sum of squares of each group's score for γ, less the part that its score for φ explains.
  Matrix empirical_variance(const Groups& groups, const std::vector<Vector>& slopes) const {
    const Observations& y = engine_.data().y;
    std::vector<Vector> sums(groups.count, filled(size_));
    visit([&](const Predictors& at, const LocalLanes& /*local*/, Index i, const Change& change) {
      add_multiple(sums[groups.of_row[at.tile().rows[i]]], change.score, change.functions);
    });
    std::vector<double> copies(groups.count, 1); // A row of frequency f, if it is alone, stands for f independent rows.
    for_each_score(engine_, phi_, [&](Index row, const std::vector<SparseEntry>& score) {
      for (Index k = 0; k < size_; ++k) sums[groups.of_row[row]][k] -= dot(score, slopes[k]);
      if (state_of(fit_).kind != CovarianceKind::clustered) copies[groups.of_row[row]] = y.frequency(row);
    });
    Matrix variance = Matrix::Zero(size_, size_);
    for (Index group = 0; group < groups.count; ++group)
      add_square(1 / copies[group], sparse(sums[group].data(), size_), variance);
    return variance;
  }

  /// The slope of each score on the first. It is 0 if the baseline spans g already, but for rounding.
  static Vector regression_on_first(const Result& result) {
    constexpr double spanned = 1e-8;
    Vector slopes = filled(result.score.size());
    for (Index k = 0; k < slopes.size() && result.variance(0, 0) > spanned * result.plain_variance[0]; ++k)
      slopes[k] = result.variance(k, 0) / result.variance(0, 0);
    return slopes;
  }

  static void remove_first(const Vector& slopes, Result& result) {
    Matrix& v = result.variance;
    for (Index k = 1; k < slopes.size(); ++k) {
      result.score[k] -= slopes[k] * result.score[0];
      for (Index m = 1; m < slopes.size(); ++m)
        v(m, k) += slopes[k] * slopes[m] * v(0, 0) - slopes[k] * v(m, 0) - slopes[m] * v(k, 0);
    }
  }

  const Fit& fit_;
  const Design& design_;
  const DesignTerm& shift_;
  const Vector& phi_;
  Engine& engine_;
  bool of_hazards_;
  Index size_ = 1;
  std::vector<SparseEntry> directions_; // For each function of the shift, its k and its factor in bₖ.
  std::vector<Span> products_;
};

} // namespace mlt::detail
