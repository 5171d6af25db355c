/// \file
/// A learnt function of the covariates: a curve for each, plus a sum of trees.
#pragma once

#include <mlt/boosting/features.hpp>
#include <mlt/boosting/tree.hpp>

namespace mlt::detail {

/// A function of one feature that is linear between its knots, and constant beyond them. The knots of a factor are the
/// indices of its levels.
struct FeatureCurve {
  std::vector<double> knots{0}; ///< They increase.
  std::vector<double> values{0};
  double if_missing = 0;

  double operator()(double x) const {
    if (std::isnan(x)) return if_missing;
    const Index next = count_up_to(knots.data(), std::ssize(knots), x);
    if (next == 0 || next == std::ssize(knots)) return next == 0 ? values.front() : values.back();
    return std::lerp(values[next - 1], values[next], (x - knots[next - 1]) / (knots[next] - knots[next - 1]));
  }
};

/// The curves and trees of one predictor.
struct Ensemble {
  std::vector<FeatureCurve> curves{}; ///< One for each feature, or none.
  std::vector<Tree> trees{};

  Vector operator()(const FeatureValues& rows) const {
    constexpr Index block = 256; // A tree stays in the cache while it serves these rows.
    Vector sums = filled(rows.rows());
    for (Index first = 0; first < rows.rows(); first += block) {
      const Index end = std::min(first + block, rows.rows());
      for (Index f = 0; f < std::ssize(curves); ++f)
        for (Index row = first; row < end; ++row) sums[row] += curves[f](rows(row, f));
      for (const Tree& tree : trees)
        for (Index row = first; row < end; ++row) sums[row] += tree(rows.data() + row * rows.cols());
    }
    return sums;
  }

  void multiply(double factor) {
    for (Tree& tree : trees) tree.multiply(factor);
    for (FeatureCurve& curve : curves) {
      detail::multiply(curve.values.data(), factor, std::ssize(curve.values));
      curve.if_missing *= factor;
    }
  }

  /// The other's curves must have the same knots, unless this has none yet.
  void add(Ensemble other) {
    std::ranges::move(other.trees, std::back_inserter(trees));
    for (std::size_t f = 0; f < curves.size(); ++f) {
      add_multiple(curves[f].values.data(), 1, other.curves[f].values.data(), std::ssize(curves[f].values));
      curves[f].if_missing += other.curves[f].if_missing;
    }
    if (curves.empty()) curves = std::move(other.curves);
  }
};

/// An ensemble as a column of a model. The library computes it wherever it reads data, as it does the expressions of a
/// formula, so predictions need no code for trees.
class LearntColumn final : public Derivation {
public:
  LearntColumn(std::vector<Atom> own_features, Ensemble own_ensemble)
      : features(std::move(own_features)), ensemble(std::move(own_ensemble)) {
    for (const Atom& feature : features) std::ranges::copy(inputs_of(feature), std::back_inserter(inputs_));
  }

  Column compute(const Covariates& x, Index rows) const override { return ensemble(read_features(features, x, rows)); }
  const std::vector<std::string>& inputs() const override { return inputs_; }
  bool is_declared_factor() const override { return false; }
  std::string fingerprint() const override { refuse({"a boosted model cannot be fitted over MPI"}); }

  const std::vector<Atom> features;
  const Ensemble ensemble;

private:
  std::vector<std::string> inputs_;
};

} // namespace mlt::detail
