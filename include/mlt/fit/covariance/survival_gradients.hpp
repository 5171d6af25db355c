/// \file
/// Gradients of sums of survivor functions, over rows and over time.
#pragma once

#include <mlt/distribution/case_error.hpp>
#include <mlt/distribution/distribution.hpp>
#include <mlt/distribution/lower_end.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/likelihood/accumulator.hpp>
#include <mlt/likelihood/point_gradient.hpp>

#include <boost/math/quadrature/gauss.hpp>

namespace mlt::detail {

/// The width of the piece of a quadrature that starts at a quantile, in logits of probability. Pieces further out can
/// be wider, since they hold less: 2% of the probability lies beyond the logit 4, and 6e-6 beyond 12.
inline double logit_step(double logit) {
  const double distance = abs(logit + 0.5); // The half makes the pieces symmetric about the median.
  return distance < 4 ? 1 : distance < 12 ? 2 : 4;
}

/// Calls `use(y, width)` for a rule that integrates the changes of a survivor function up to the horizon. Its pieces
/// lie between quantiles, and so follow the distribution's own scale.
inline void for_each_node(const Distribution& distribution, double horizon, FunctionRef<void(double, double)> use) {
  using Rule = boost::math::quadrature::gauss<double, 7, Policy>;
  const SampleSpace& space = transformation_of(distribution).space();
  double from = -infinity;
  for (double logit = -24; logit <= 24 && from < horizon; logit += logit_step(logit)) {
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
      for (std::size_t i = 0; i < Rule::abscissa().size(); ++i) {
        const double away = Rule::abscissa()[i] * (to - from) / 2;
        const double width = Rule::weights()[i] * (to - from) / 2;
        use((from + to) / 2 + away, width);
        if (i > 0) use((from + to) / 2 - away, width); // The first node is the middle.
      }
    }
    from = to;
  }
}

/// Several sums Σ factor · ∇P(Y > y | x) in the standardised coefficients. The gradients of h are gathered into tiles.
/// All cases must come from one reader, and the parameters must outlive it.
class SurvivalGradients {
public:
  SurvivalGradients(const Parameters& parameters, Index sums)
      : parameters_(&parameters), design_(parameters.design.get()),
        work_(std::make_unique<Workspace>(*design_, parameters.phi)), sums_(sums) {
    for (Sum& sum : sums_) sum.by_slot = filled(design_->size), sum.others = filled(parameters_->gradient_size());
  }

  /// `distribution` is that of the case.
  void add(Index sum, double factor, const Case& x, const Distribution& distribution, double y) {
    add_logarithm(sum, factor * distribution.survival(y), x, distribution, y);
  }

  /// Adds `weight` · ∇ log P(Y > y | x) instead.
  void add_logarithm(Index sum, double weight, const Case& x, const Distribution& distribution, double y) {
    const Transformation& h = transformation_of(distribution);
    if (LowerEnd::is_at(h, y) && std::isfinite(limit_at(h, y).value)) y = LowerEnd(h).point();
    const double point = h.point_of(y);
    if (std::isinf(point) || weight == 0) return;
    if (!reader_) reader_ = x.reader;
    if (!error_ || x.row != row_) error_ = error_at(*parameters_, x), row_ = x.row;
    const double z = h(y).value;
    Sum& own = sums_[sum];
    const double factor =
        weight *
        error_->differentiate(Logarithm::survival, z, [&](Index j, double value) { own.others[j] += weight * value; })
            .first;
    add_shift_gradients(*parameters_, x, factor, own.others);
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
      sum.others.head(design_->size) += by_coefficient(design_->layout, sum.by_slot);
      result.push_back(std::move(sum.others));
    }
    return result;
  }

private:
  struct Workspace {
    Workspace(const Design& design, const Vector& phi) : points(design, phi), local(design.layout) {}
    PointGradient points;
    LocalLanes local;
  };

  struct Sum {
    std::vector<Index> rows;
    std::vector<double> points;
    std::vector<double> factors;
    Vector by_slot; // Through the coefficients of h.
    Vector others;  // Through the distribution of the error and the effects of known units.
  };

  void flush(Sum& sum) {
    const Predictors& at = work_->points.at(*reader_, sum.rows, sum.points.data(), RowKind::lower_only);
    LocalLanes& local = work_->local;
    for (Index i = 0; i < at.tile().rows.padded; ++i) {
      const ChainFactors factors = at.chain_factors(i, i < std::ssize(sum.rows) ? sum.factors[i] : 0, 0);
      for (const Predictor p : design_->layout.predictors) local.first[p][i] = factors(p);
    }
    Accumulator::add_gradient(design_->layout, at.tile(), local, sum.by_slot.data());
    sum.rows.clear();
    sum.points.clear();
    sum.factors.clear();
  }

  const Parameters* parameters_;
  const Design* design_;
  std::unique_ptr<const CaseError> error_; // At the last row.
  Index row_ = none;
  std::unique_ptr<Workspace> work_;
  std::shared_ptr<const CovariateReader> reader_;
  std::vector<Sum> sums_;
};

} // namespace mlt::detail
