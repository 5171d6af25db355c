/// \file
/// The posterior covariance of a group's score, which is the information that its random effects take away.
#pragma once

#include <mlt/likelihood/products.hpp>
#include <mlt/mixed/group_sums.hpp>

namespace mlt::detail {

/// Adds the covariances of the groups of a segment to a Hessian.
///
/// A group links all steps or strata that its rows have. If the Hessian's band is too narrow for that, this part of the
/// covariance is kept as a few outer products. The layout must outlive it.
class ScoreCovariance {
public:
  ScoreCovariance(const Layout& layout, Index dense) : layout_(&layout), dense_(dense) { waiting_rows_.reserve(dense); }

  /// `scores` has a column for each node, and is overwritten. `shares` are the probabilities of the nodes.
  void add(GroupSums& scores, const double* shares, Arrowhead& hessian) {
    in_registers([&scores, shares, width = scores.width()]<class P>() {
      for (Index r = 0; r < scores.size(); ++r) {
        double* const own = scores[r];
        P total = 0.0;
        for (Index k = 0; k < width; k += P::size) total = madd(P::load(shares + k), P::load(own + k), total);
        const P mean = sum(total);
        for (Index k = 0; k < width; k += P::size) (P::load(own + k) - mean).store(own + k);
      }
    });
    add_centred(scores, shares, hessian);
  }

  /// The same for scores from which their means have been subtracted.
  void add_centred(GroupSums& scores, const double* shares, Arrowhead& hessian) {
    for_each_register(scores.width(), [&]<class P>(Index k) {
      const P root = sqrt(P::load(shares + k));
      for (Index r = 0; r < dense_; ++r) (root * P::load(scores[r] + k)).store(waiting_rows_[r] + waiting_);
      for (Index r = 0; r < scores.size() && scores.size() > dense_; ++r)
        (root * P::load(scores[r] + k)).store(scores[r] + k);
      waiting_ += P::size;
      if (waiting_ == batch_rows) flush(hessian);
    });
    if (scores.size() > dense_) add_levels(scores, hessian);
  }

  /// Completes the stored entries, and returns the rows of the outer products.
  std::vector<SparseRow> finish(Arrowhead& hessian) {
    flush(hessian);
    return std::exchange(unstored_, {});
  }

private:
  /// The dense rows of many groups go through the kernel of the rank update together.
  void flush(Arrowhead& hessian) {
    add_lower_products(std::exchange(waiting_, 0), waiting_rows_[0], waiting_rows_[0], {0, dense_, dense_}, hessian);
  }

  /// Adds the entries of the coefficients by level.
  void add_levels(GroupSums& scores, Arrowhead& hessian) {
    const auto add_entry = [&](Index r, Index other) {
      hessian.at(scores.slot(r), scores.slot(other)) += dot(scores[r], scores[other], scores.width());
    };
    banded_.clear();
    bordered_.clear();
    Index first = layout_->banded();
    for (Index r = dense_; r < scores.size(); ++r) {
      (scores.slot(r) < layout_->banded() ? banded_ : bordered_).push_back(r);
      first = std::min(first, scores.slot(r));
      double* const border = hessian.border(scores.slot(r));
      for (Index c = 0; c < dense_; ++c) border[c] += dot(scores[r], scores[c], scores.width());
    }
    for (Index n = 0; n < std::ssize(bordered_); ++n) {
      for (Index other = 0; other <= n; ++other) add_entry(bordered_[n], bordered_[other]);
      for (const Index r : banded_) add_entry(bordered_[n], r);
    }
    if (!std::ranges::all_of(banded_, [&](Index r) { return hessian.pattern().holds(scores.slot(r), first); }))
      return keep_as_products(scores);
    for (Index n = 0; n < std::ssize(banded_); ++n)
      for (Index other = 0; other <= n; ++other) add_entry(banded_[n], banded_[other]);
  }

  /// The scores are smooth functions of the effects, so a few directions among the nodes span them all. Gram and
  /// Schmidt's method finds those, each time from the score with the most variance left.
  void keep_as_products(GroupSums& scores) {
    constexpr double negligible = 1e-10; // As a share of the largest variance, this changes no standard error.
    const Index width = scores.width();
    const auto variance = [&](Index r) { return dot(scores[r], scores[r], width); };
    std::ranges::sort(banded_, {}, [&](Index r) { return layout_->coefficient(scores.slot(r)); });
    double largest = 0;
    for (Index rank = 0; rank < width; ++rank) {
      const Index pivot = std::ranges::max(banded_, {}, variance);
      largest = max(largest, variance(pivot));
      if (!(variance(pivot) > negligible * largest)) return;
      direction_.assign(scores[pivot], scores[pivot] + width);
      multiply(direction_.data(), 1 / std::sqrt(variance(pivot)), width);
      SparseRow& row = unstored_.emplace_back();
      row.reserve(banded_.size());
      for (const Index r : banded_) {
        const double part = dot(scores[r], direction_.data(), width);
        if (part != 0) row.push_back({layout_->coefficient(scores.slot(r)), part});
        add_multiple(scores[r], -part, direction_.data(), width);
      }
    }
  }

  const Layout* layout_;
  Index dense_;
  Panel waiting_rows_;
  Index waiting_ = 0;           // The numbers in each of their lanes.
  std::vector<Index> banded_;   // The rows of the scores whose coefficients lie in the band.
  std::vector<Index> bordered_; // The other rows of coefficients by level.
  std::vector<double> direction_;
  std::vector<SparseRow> unstored_;
};

} // namespace mlt::detail
