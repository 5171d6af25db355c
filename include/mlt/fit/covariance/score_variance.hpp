/// \file
/// Sums the scores of independent units, which are rows or clusters, into a `Meat`.
#pragma once

#include <mlt/fit/covariance/meat.hpp>
#include <mlt/fit/estimation/agreement.hpp>
#include <mlt/fit/estimation/penalty.hpp>
#include <mlt/likelihood/by_row.hpp>

namespace mlt::detail {

/// The information's own pattern holds the score of any row that is not truncated. For other units it is widened, as
/// far as that is cheap.
inline std::shared_ptr<const Pattern> widened(const std::shared_ptr<const Pattern>& pattern) {
  if (pattern->size() <= 1000) return std::make_shared<const Pattern>(pattern->size());
  std::vector<Index> first;
  for (const Span island : pattern->islands()) first.push_back(island.begin);
  const auto wider = std::make_shared<const Pattern>(pattern->size(), std::move(first), pattern->order());
  return wider->entries() <= pattern->entries() + max_coefficients * max_coefficients / 2 ? wider : pattern;
}

class ScoreVariance {
public:
  explicit ScoreVariance(const std::shared_ptr<const Pattern>& pattern)
      : meat_{Arrowhead(pattern)}, score_(pattern->size()), sums_(2 * pattern->size() + 2) {}

  /// `copies` equal units with these totals between them.
  void add(const std::vector<SparseEntry>& score, double weight, double copies) {
    const Pattern& pattern = meat_.summed.pattern();
    const Index size = pattern.size();
    slots_.clear();
    for (const auto& [j, value] : score) {
      slots_.push_back(pattern.slot(j));
      score_[slots_.back()] += value;
      sums_[j] += value;
      sums_[size + j] += weight / copies * value;
    }
    sums_[2 * size] += weight;
    sums_[2 * size + 1] += weight * weight / copies;
    if (!std::is_sorted(slots_.begin(), slots_.end())) std::sort(slots_.begin(), slots_.end());
    slots_.erase(std::unique(slots_.begin(), slots_.end()), slots_.end());
    if (std::ranges::all_of(slots_, [&](Index slot) { return pattern.holds(slot, slots_.front()); }))
      add_square(1 / copies);
    else keep(1 / std::sqrt(copies));
    for (const Index slot : slots_) score_[slot] = 0;
  }

  /// Σ u uᵀ over the units' scores u.
  Meat uncentred() && { return std::move(meat_); }

  /// Σ u uᵀ over all processes, with each unit's share of the total score taken from u. The total score is not 0 where
  /// a constraint binds. It is the same in every sample, and would count as variance, the more so the larger the units.
  Meat centred(const Communicator& communicator) && {
    const Index size = meat_.size();
    communicator.sum(meat_.summed.entries().data(), std::ssize(meat_.summed.entries()));
    communicator.sum(sums_.data(), std::ssize(sums_));
    if (!communicator.is_alone()) meat_.added = unflattened(communicator.concatenate(flattened(meat_.added)));
    // With b = Σ w u / √Σw² and a = b − √Σw² Σ u / Σ w, the change is a aᵀ − b bᵀ.
    const double root = std::sqrt(sums_[2 * size + 1]);
    double* const weighted = sums_.data() + size;
    multiply(weighted, 1 / root, size);
    meat_.subtracted.push_back(sparse(weighted, size));
    add_multiple(weighted, -root / sums_[2 * size], sums_.data(), size);
    meat_.added.push_back(sparse(weighted, size));
    return std::move(meat_);
  }

private:
  void add_square(double factor) {
    Arrowhead& matrix = meat_.summed;
    const Index banded = matrix.pattern().banded();
    for (const Index i : slots_) {
      const double own = factor * score_[i];
      if (own == 0) continue;
      const Index width = std::max<Index>((i < banded ? slots_.back() : i) + 1 - banded, 0);
      if (width <= 4 * std::ssize(slots_)) // A vectorised loop over all slots beats a visit to a quarter of them.
        add_multiple(matrix.border(i), own, score_.data() + banded, width);
      else
        for (const Index j : slots_)
          if (j >= banded && j < banded + width) matrix.border(i)[j - banded] += own * score_[j];
      for (auto j = slots_.begin(); i < banded && j != slots_.end() && *j <= i; ++j)
        matrix.band(i)[*j] += own * score_[*j];
    }
  }

  void keep(double factor) {
    SparseRow& row = meat_.added.emplace_back();
    for (const Index slot : slots_)
      if (score_[slot] != 0) row.push_back({meat_.summed.pattern().variable(slot), factor * score_[slot]});
    if (!meat_.summed.pattern().order().empty()) std::ranges::sort(row, {}, &SparseEntry::index);
  }

  Meat meat_;
  std::vector<double> score_; // By slot. It is 0 between units.
  std::vector<Index> slots_;
  std::vector<double> sums_; // Σ u, Σ w u, Σ w and Σ w².
};

/// An automatic penalty is a prior, whose variance joins that of the scores. So robust errors allow for the bias of
/// smoothing, as the plain ones do.
inline void allow_for_smoothing(const Design& design, const SmoothingParameters& smoothing, Meat& meat) {
  const StandardisedPenalty penalty = with_estimated_penalties({}, design, smoothing);
  const double factor = design.has(&Traits::is_pseudo_likelihood) ? std::sqrt(smoothing.dispersion) : 1;
  for (const SparseRow& row : penalty.squares) add_multiple(meat.added.emplace_back(), factor, row);
}

/// A row of frequency f stands for f independent rows.
inline ScoreVariance variance_of_rows(const Design& design, const Dataset& data, const Vector& phi) {
  const std::shared_ptr<const Pattern> pattern = hessian_pattern(design, data, data.segments);
  const bool steps = std::ranges::any_of(design.layout.by_level, &Block::has_two_ends);
  ScoreVariance variance(steps && data.census.rows.truncated > 0 ? widened(pattern) : pattern);
  Engine engine(design, data);
  for_each_score(engine, phi, [&](Index row, const std::vector<SparseEntry>& score) {
    variance.add(score, data.y.weight(row), data.y.frequency(row));
  });
  return variance;
}

} // namespace mlt::detail
