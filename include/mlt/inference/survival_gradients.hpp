/// \file
/// Gradients of sums of survivor functions, over rows and over time.
#pragma once

#include <mlt/distribution/distribution.hpp>
#include <mlt/distribution/lower_end.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/likelihood/accumulator.hpp>
#include <mlt/likelihood/point_gradient.hpp>

#include <boost/math/quadrature/gauss.hpp>

namespace mlt::detail {

/// Calls `use(y, width)` for a rule that integrates the changes of a survivor function up to the horizon. Its pieces
/// lie between quantiles, and so follow the distribution's own scale.
inline void for_each_node(const Distribution& distribution, double horizon, FunctionRef<void(double, double)> use) {
  using Rule = boost::math::quadrature::gauss<double, 10, Policy>;
  const SampleSpace& space = transformation_of(distribution).space();
  double from = -infinity;
  for (double logit = -24; logit <= 24 && from < horizon; logit += logit < -4 || logit >= 4 ? 2 : 0.5) {
    const double to =
        min(logit < 24 || horizon == infinity ? distribution.quantile(1 / (1 + exp(-logit))) : horizon, horizon);
    if (to == infinity) break;
    if (from > -infinity && space.is_discrete() && (to - from < 1000 || space.kind == SampleSpace::Kind::levels)) {
      for (double y = from; y < to;) {
        const std::vector<double>& levels = space.values;
        const double next = min(levels.empty() ? y + 1 : *std::upper_bound(levels.begin(), levels.end() - 1, y), to);
        use(y, (next > y ? next : to) - y);
        y = next > y ? next : to;
      }
    } else if (from > -infinity && to > from) {
      for (std::size_t i = 0; i < Rule::abscissa().size(); ++i)
        for (const double side : {-1.0, 1.0})
          use((from + to) / 2 + side * Rule::abscissa()[i] * (to - from) / 2, Rule::weights()[i] * (to - from) / 2);
    }
    from = to;
  }
}

/// Several sums Σ factor · ∇P(Y > y | x) in the inner coefficients. P(Y > y) is the likelihood of a censored row, so
/// the terms are gathered into tiles of such rows. All must come from one reader, and the parameters must outlive it.
class SurvivalGradients {
public:
  SurvivalGradients(const Parameters& parameters, Index sums)
      : design_(parameters.design.get()), unit_(design_->unit_likelihood(*design_)),
        work_(std::make_unique<Workspace>(*design_, parameters.inner)), sums_(sums) {
    for (Sum& sum : sums_) sum.total.gradient = filled(design_->size);
  }

  /// `distribution` is that of the case.
  void add(Index sum, double factor, const Case& x, const Distribution& distribution, double y) {
    const Transformation& h = transformation_of(distribution);
    if (LowerEnd::is_at(h, y) && std::isfinite(limit_at(h, y).value)) y = LowerEnd(h).point();
    const double point = h.point_of(y);
    if (std::isinf(point)) return;
    if (!reader_) reader_ = x.reader;
    Sum& own = sums_[sum];
    own.rows.push_back(x.row);
    own.points.push_back(point);
    own.factors.push_back(factor);
    if (std::ssize(own.rows) == batch_rows) flush(own);
  }

  void add_restricted_mean(Index sum, double factor, const Case& x, const Distribution& distribution, double horizon) {
    for_each_node(distribution, horizon, [&](double y, double width) { add(sum, factor * width, x, distribution, y); });
  }

  std::vector<Vector> finish() {
    std::vector<Vector> result;
    for (Sum& sum : sums_) {
      if (!sum.rows.empty()) flush(sum);
      result.push_back(by_coefficient(design_->layout, sum.total.gradient));
    }
    return result;
  }

private:
  struct Workspace {
    Workspace(const Design& design, const Vector& phi) : points(design, phi) {}
    PointGradient points;
    LocalLanes local;
    Accumulator accumulator;
  };

  struct Sum {
    std::vector<Index> rows;
    std::vector<double> points;
    std::vector<double> factors;
    Evaluation total;
  };

  void flush(Sum& sum) {
    const Predictors& at = work_->points.at(*reader_, sum.rows, sum.points.data(), RowKind::lower_only);
    LocalLanes& local = work_->local;
    unit_->evaluate({1, [&](Index /*tile*/) -> const Predictors& { return at; }, local, [] {}});
    for (Index i = 0; i < std::ssize(sum.rows); ++i) {
      const double survival = exp(local.value[i]);
      for (const Predictor p : predictors)
        if (at.has(p)) local.first[p][i] = survival > 0 ? sum.factors[i] * survival * local.first[p][i] : 0;
    }
    work_->accumulator.add(design_->layout, at.tile(), local, Derivatives::gradient, sum.total);
    sum.rows.clear();
    sum.points.clear();
    sum.factors.clear();
  }

  const Design* design_;
  std::shared_ptr<const UnitLikelihood> unit_;
  std::unique_ptr<Workspace> work_;
  std::shared_ptr<const CovariateReader> reader_;
  std::vector<Sum> sums_;
};

} // namespace mlt::detail
