/// \file
/// What an effect that changes with the response would do to each row of a fit.
#pragma once

#include <mlt/design/origin.hpp>
#include <mlt/fit/fit.hpp>
#include <mlt/likelihood/by_row.hpp>

namespace mlt::detail {

/// The larger model adds Σ γₖ bₖ(x) g(u) to h, where u is h with the shift at its mean, and g is an increasing
/// function. The first bₖ is 1, and the others are the centred functions of the shift. The fit and the engine must
/// outlive it.
class TrendRows {
public:
  /// What a unit of γₖ does to one row, apart from the factor bₖ(x). All derivatives are weighted.
  struct Change {
    SparseRow functions{}; ///< Every bₖ(x), in order.
    double value = 0;      ///< The change of the predictor `value`.
    double rise = 0;       ///< The change of the predictor `rise`.
    double score = 0;      ///< The derivative of the row's log-likelihood.
    // The next three are set only under a step baseline. They are derivatives of the score that have the mean 0.
    double by_u = 0;     ///< By u, through g alone.
    double by_rise = 0;  ///< By the rise, through g alone.
    double by_trend = 0; ///< By γ, if it is the log hazard and not h that is linear in γ.
  };

  TrendRows(const Fit& fit, Engine& engine)
      : shift_(*engine.design().find(Role::shift)), phi_(parameters_of(fit).phi), engine_(engine),
        of_hazards_(has_hazard_ratios(engine.design())), has_steps_(is_unit_vector(engine.design().terms[0])) {
    constexpr Index most_functions = 30; // With more, a test of each function would have little power.
    for (const Product& product : shift_.products) {
      const bool is_merged = has_automatic(product) || size_of(product) > most_functions;
      for (Index m = 0; m < size_of(product); ++m) {
        const double effect = phi_[shift_.first + std::ssize(directions_)];
        directions_.push_back({size() + (is_merged ? 0 : m), is_merged ? effect : 1});
      }
      products_.push_back({size(), size() + (is_merged ? 1 : size_of(product))});
    }
    if (size() > max_basis_size) refuse({"the test of proportionality is limited to ", max_basis_size, " functions"});
    find_means();
    centre_trend();
  }

  /// The number of the γₖ.
  Index size() const { return products_.empty() ? 1 : products_.back().end; }
  /// The γₖ of each product of the shift. A large or penalised product has one, for its fitted effect as a whole.
  const std::vector<Span>& products() const { return products_; }
  /// The weighted mean of each standardised function of the shift.
  const Vector& means() const { return means_; }
  bool has_steps() const { return has_steps_; }

  /// Calls `use(predictors, derivatives, i, change)` for row i of each tile.
  void visit(FunctionRef<void(const Predictors&, const LocalLanes&, Index, const Change&)> use) const {
    const double mean_shift = dot(means_.data(), phi_.data() + shift_.first, means_.size());
    SparseRow at_zero; // The bₖ where all functions of the shift are 0.
    for (Index k = 0; k < size(); ++k) at_zero.push_back({k, k == 0 ? 1.0 : 0.0});
    for (Index m = 0; m < means_.size(); ++m) at_zero[directions_[m].index].value -= directions_[m].value * means_[m];
    Change change;
    visit_possible(engine_, phi_, [&](const Predictors& at, const LocalLanes& local) {
      for (Index i = 0; i < at.tile().rows.count; ++i) {
        double u = at[Predictor::value][i] + mean_shift;
        change.functions = at_zero;
        for_each_function(at, i, [&](Index m, double value) {
          if (at.layout().additive() == Predictor::value) u -= value * phi_[shift_.first + m];
          change.functions[directions_[m].index].value += directions_[m].value * value;
        });
        describe(at, local, i, u, change);
        use(at, local, i, change);
      }
    });
  }

private:
  struct Course {
    double value;
    double slope;
    double bend = 0; ///< The second derivative of h by γ, if the log hazard is linear in γ.
  };

  /// For hazards, g makes the log hazard ratio linear in the baseline's distribution function, which is the default of
  /// cox.zph. Otherwise the shift itself is linear in the logistic function of u.
  Course trend(double u) const {
    if (!of_hazards_) return {expit(u), expit(u) * expit(-u)};
    const double hazard = exp(std::clamp(u, -700.0, 700.0));
    const auto mean_survival = [](double end) { return -std::expm1(-end) / end; };
    const double mean = mean_survival(hazard);
    return {1 - mean, mean - exp(-hazard), mean_survival(2 * hazard) - mean * mean};
  }

  /// Calls `use(m, value)` for the functions of the shift in row i.
  void for_each_function(const Predictors& at, Index i, FunctionRef<void(Index, double)> use) const {
    const auto of_shift = [&](Predictor p) { return p == at.layout().additive() ? 1.0 : 0.0; };
    for_each_derivative(at.layout(), at.tile(), i, of_shift, [&](Index j, double value) {
      if (shift_.coefficients().holds(j)) use(j - shift_.first, value);
    });
  }

  /// The design centres its functions only roughly, and in a way that depends on the order of the rows.
  void find_means() {
    means_ = filled(shift_.size());
    double total = 0;
    engine_.visit_predictors(phi_, [&](const Predictors& at) {
      for (Index i = 0; i < at.tile().rows.count && !at.tile().of_truncation; ++i) {
        total += at.tile().weight[i];
        for_each_function(at, i, [&](Index m, double value) { means_[m] += at.tile().weight[i] * value; });
      }
    });
    multiply(means_.data(), 1 / total, means_.size());
  }

  /// Takes from g its mean, weighted by the information in each row. Otherwise the shrinkage of a penalised effect
  /// would look like a trend.
  void centre_trend() {
    double sum = 0;
    double total = 0;
    visit([&](const Predictors& at, const LocalLanes& local, Index i, const Change& change) {
      const double weight = at.tile().weight[i];
      const double information = -weight * local.second(Predictor::value, Predictor::value)[i];
      sum += information * change.value;
      if (at.has(Predictor::rise)) sum -= weight * local.second(Predictor::value, Predictor::rise)[i] * change.rise;
      total += information;
    });
    if (total > 0) mean_trend_ = sum / total;
  }

  void describe(const Predictors& at, const LocalLanes& local, Index i, double u, Change& change) const {
    const Tile& tile = at.tile();
    const double rise = at.has(Predictor::rise) ? at[Predictor::rise][i] : 0;
    const double of_value = tile.weight[i] * local.first[Predictor::value][i];
    const double of_rise = at.has(Predictor::rise) ? tile.weight[i] * local.first[Predictor::rise][i] : 0;
    const bool is_interval = tile.kind == RowKind::interval;
    const double side = is_interval && tile.anchor[i] == 1 ? -1 : 1; // Where an interval's other end lies.
    const Course own = trend(u);
    const Course other = is_interval ? trend(u + side * rise) : own;
    change.value = own.value - mean_trend_;
    change.rise = is_interval ? side * (other.value - own.value) : own.slope * rise;
    change.score = of_value * change.value + of_rise * change.rise;
    if (!has_steps_) return;
    change.by_u = of_value * own.slope + of_rise * side * (other.slope - own.slope);
    change.by_rise = of_rise * other.slope;
    change.by_trend = of_value * own.bend + of_rise * side * (other.bend - own.bend);
  }

  const DesignTerm& shift_;
  const Vector& phi_;
  Engine& engine_;
  bool of_hazards_;
  bool has_steps_;
  std::vector<SparseEntry> directions_; // For each function of the shift, its k and its factor in bₖ.
  std::vector<Span> products_;
  Vector means_;
  double mean_trend_ = 0;
};

} // namespace mlt::detail
