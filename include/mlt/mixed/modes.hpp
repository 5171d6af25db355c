/// \file
/// The most likely random effects of a segment.
#pragma once

#include <mlt/mixed/conditional_rows.hpp>

namespace mlt::detail {

/// Newton's method for the joint log-density of the rows and their v, with a step length for each set of linked rows.
/// It keeps its modes and its factor from one φ to the next.
class Modes {
public:
  enum class Goal {
    centre, ///< Near enough to centre a quadrature. The rows are left as they were before the last step.
    linear, ///< The mode of a normal posterior, which one step reaches.
    exact,  ///< To rounding error, with the rows and the curvature evaluated there.
  };

  using MakeFactor = std::unique_ptr<SparseFactor> (*)(const SparsePattern&);

  /// The segment must outlive it. The factor is made by the first thread that needs it.
  Modes(const GroupSegment& groups, MakeFactor make) : groups_(&groups), make_(make) {}

  void forget() { v_.resize(0); }

  /// Returns false if the rows are impossible.
  bool find(ConditionalRows& rows, Goal goal) {
    // Each Newton step squares the gain. So two steps below `close_gain`, or one below `no_gain`, reach full precision.
    constexpr double close_gain = 1e-12;
    constexpr double no_gain = 1e-26;
    constexpr double centre_gain = 1e-4; // A quadrature needs its centre only to a small part of a standard deviation.
    if (!factor_) factor_ = make_(groups_->pattern);
    if ((v_.size() == 0 || !evaluate(rows)) && !start(rows)) return give_up();
    for (int iteration = 0, close = 0; iteration < 300; ++iteration) {
      if (!linearise(rows)) return give_up();
      const double gain = *std::ranges::max_element(gains_);
      close += gain < close_gain ? 1 : 0;
      if (goal == Goal::exact && (gain < no_gain || close > 1)) return true;
      if (goal == Goal::linear || (goal == Goal::centre && gain < centre_gain)) {
        v_ += step_;
        return true;
      }
      if (!advance(rows)) return give_up();
    }
    return goal == Goal::centre || give_up();
  }

  const Vector& v() const { return v_; }
  /// The logarithm of the joint density, for each set.
  const std::vector<double>& values() const { return values_; }
  /// The sum of the sizes of their terms.
  double magnitude() const { return magnitude_; }
  /// The diagonal entry j of minus the Hessian.
  double curvature(Index j) const { return curvature_[groups_->pattern.starts[j]]; }
  /// The Cholesky factor of minus the Hessian.
  const SparseFactor& factor() const { return *factor_; }

  /// Its inverse, on the pattern of the segment.
  const std::vector<double>& covariance() {
    if (covariance_.empty()) factor_->invert(covariance_);
    return covariance_;
  }

private:
  bool give_up() {
    forget();
    return false;
  }

  /// From 0. If that leaves rows far out in a tail, where Newton's method crawls, least squares brings them in.
  bool start(ConditionalRows& rows) {
    v_ = filled(std::ssize(groups_->effects));
    double furthest = 0;
    for (ConditionalRows::TileRows& own : rows.tiles()) {
      const double share = own.tile().of_truncation ? 0 : 1;
      for (Index i = 0; i < own.count; ++i) {
        furthest = max(furthest, share * abs(own.at->z()[i]));
        own.local.first[Predictor::value][i] = -share * own.at->z()[i];
        own.local.second(Predictor::value, Predictor::value)[i] = -share;
      }
    }
    if (furthest > 10 && linearise(rows)) v_ = step_;
    return evaluate(rows);
  }

  /// Returns whether all values are finite.
  bool evaluate(ConditionalRows& rows) {
    values_.assign(groups_->sets(), 0.0);
    magnitude_ = 0;
    for (ConditionalRows::TileRows& own : rows.tiles()) {
      rows.evaluate(own, v_, 0, own.local);
      Pack size = 0.0;
      for (Index i = 0; i < own.tile().rows.padded; i += Pack::size)
        size = size + abs(Pack::load(own.tile().weight.data() + i) * Pack::load(own.local.value.data() + i));
      magnitude_ += sum(size);
    }
    for (Index set = 0; set < groups_->sets(); ++set) {
      for (const Run run : groups_->runs_of(set)) {
        const ConditionalRows::TileRows& own = rows.tiles()[run.batch];
        values_[set] += dot(own.tile().weight.data() + run.begin, own.local.value.data() + run.begin, run.count);
      }
    }
    for (Index j = 0; j < v_.size(); ++j) values_[groups_->set_of_effect[j]] += rows.prior.at(v_[j]).value;
    return std::ranges::all_of(values_, [](double value) { return std::isfinite(value); });
  }

  /// Finds the step and its gains. Where the density is not concave, the rows that bend the wrong way count as flat.
  bool linearise(ConditionalRows& rows) {
    Vector gradient(v_.size());
    for (const double least : {-infinity, 0.0}) {
      assemble(rows, least, gradient);
      if (curvature_ != factorised_) {
        covariance_.clear();
        factorised_.clear();
        if (!factor_->factorise(curvature_)) continue;
        factorised_ = curvature_;
      }
      step_ = gradient;
      factor_->solve(step_.data());
      gains_.assign(groups_->sets(), 0.0);
      for (Index j = 0; j < v_.size(); ++j) gains_[groups_->set_of_effect[j]] += gradient[j] * step_[j];
      return std::isfinite(dot(gradient, step_));
    }
    return false;
  }

  void assemble(ConditionalRows& rows, double least, Vector& gradient) {
    curvature_.assign(groups_->pattern.rows.size(), 0.0);
    for (Index j = 0; j < v_.size(); ++j) {
      const Jet prior = rows.prior.at(v_[j]);
      gradient[j] = prior.first;
      curvature_[groups_->pattern.starts[j]] = max(-prior.second, 1e-8);
    }
    for (const ConditionalRows::TileRows& own : rows.tiles()) {
      const Lane& weight = own.tile().weight;
      const Lane& first = own.local.first[Predictor::value];
      const Lane& second = own.local.second(Predictor::value, Predictor::value);
      for (Index a = 0; a < rows.functions; ++a) {
        const double* const load = rows.load(a) + own.begin;
        const int* const place = groups_->place(a) + own.begin;
        for (Index b = 0; b <= a; ++b) {
          const double* const other = rows.load(b) + own.begin;
          const int* const pair = groups_->pair(a, b) + own.begin;
          for (Index i = 0; i < own.count; ++i) {
            if (b == 0) gradient[place[i]] += weight[i] * first[i] * load[i];
            curvature_[pair[i]] += max(-weight[i] * second[i], least) * load[i] * other[i];
          }
        }
      }
    }
  }

  /// Shortens the step of each set until its density has not fallen. A tiny gain would be lost in rounding error.
  bool advance(ConditionalRows& rows) {
    const Vector from = v_;
    const std::vector<double> before = values_;
    std::vector<double> lengths(before.size(), 1.0);
    for (int trial = 0; trial < 60; ++trial) {
      for (Index j = 0; j < v_.size(); ++j) v_[j] = from[j] + lengths[groups_->set_of_effect[j]] * step_[j];
      evaluate(rows);
      bool have_all_risen = true;
      for (std::size_t set = 0; set < before.size(); ++set) {
        const double gain = lengths[set] * gains_[set];
        if (std::isfinite(values_[set]) &&
            (values_[set] >= before[set] + 0.01 * gain || gain < 1e-9 * (1 + abs(before[set]))))
          continue;
        lengths[set] *= trial < 2 ? 0.5 : 0.2;
        have_all_risen = false;
      }
      if (have_all_risen) return true;
    }
    return false;
  }

  const GroupSegment* groups_;
  MakeFactor make_;
  std::unique_ptr<SparseFactor> factor_;
  Vector v_;
  Vector step_;
  std::vector<double> values_;
  std::vector<double> gains_; // Twice what each set's step promises.
  double magnitude_ = 0;
  std::vector<double> curvature_;
  std::vector<double> factorised_;
  std::vector<double> covariance_; // Empty until it is asked for.
};

} // namespace mlt::detail
