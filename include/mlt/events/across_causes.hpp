/// \file
/// The covariance of the estimates of several causes. Robust errors join them, and so do steps at shared times.
#pragma once

#include <mlt/events/competing_events.hpp>
#include <mlt/events/competing_record.hpp>
#include <mlt/fit/covariance/stacked_scores.hpp>
#include <mlt/inference/robust/independent_groups.hpp>
#include <mlt/inference/several_fits.hpp>
#include <mlt/inference/training_data.hpp>
#include <mlt/report/spells.hpp>

namespace mlt::detail {

/// Under random effects, the units of the first cause that has some are the clusters by default.
inline Meat meat_of_causes(const CompetingRecord& record, const CompetingEvents& y, const Covariates& x,
                           const Column* clusters) {
  std::vector<Dataset> data;
  std::optional<Groups> groups;
  Index size = 0;
  const SampleSpace line;
  const Observations rows(y.of(record.causes[0]), line);
  if (clusters != nullptr) groups.emplace(rows, *clusters, "clusters");
  for (std::size_t k = 0; k < record.fits.size(); ++k) {
    const Design& design = *parameters_of(record.fits[k]).design;
    data.push_back(read_data(design, y.of(record.causes[k]), x));
    if (!groups && design.has(&Traits::links_rows))
      groups = independent_groups(design, data.back(), nullptr, "clusters");
    size += design.size;
  }
  if (size == 0) return {};
  StackedScores scores(size, y.size(), groups ? &*groups : nullptr);
  for (Index k = 0, first = 0; k < std::ssize(data); ++k) {
    const Parameters& own = parameters_of(record.fits[k]);
    if (own.design->size == 0) continue;
    Engine engine(*own.design, data[k]);
    for_each_score(engine, own.phi, [&](Index row, const std::vector<SparseEntry>& score) {
      for (const auto& [j, value] : score)
        if (!groups || groups->of_row[row] != none) scores.add(rows, row, {first + j, value});
    });
    first += own.design->size;
  }
  return scores.finish(state_of(record.fits[0]));
}

/// Causes that have steps at one time compete for the same subjects, so their estimates are negatively correlated. This
/// says whether that changes the variance of an incidence by more than about 0.2%, which is worth a pass over the rows.
inline bool shared_times_matter(const CompetingRecord& record, const CompetingEvents& y) {
  const auto has_steps = [](const Fit& fit) {
    return parameters_of(fit).design->space.kind == SampleSpace::Kind::levels;
  };
  if (!std::ranges::all_of(record.fits, has_steps) || first_coefficients(record.fits).back() > max_coefficients)
    return false;
  const Spells first(y.of(record.causes[0]), "competing risks");
  std::vector<Spell> spells = first.all();
  const Column& codes = *columns_of(coded_response(y)).observed;
  for (Spell& spell : spells) spell.end = codes[spell.row] > 0 ? spell.exit : infinity;
  const EventTimes order(spells);
  const RiskTable all(spells, order);
  Matrix by_cause = Matrix::Zero(std::ssize(record.causes), std::ssize(order.times));
  for (std::size_t i = 0; i < spells.size(); ++i)
    if (order.ends[i] != none)
      by_cause(static_cast<Index>(codes[spells[i].row]) - 1, order.ends[i]) += spells[i].weight;
  double covariance = 0;
  for (Index t = 0; t < by_cause.cols(); ++t)
    covariance += (all.events[t] * all.events[t] - by_cause.col(t).squaredNorm()) / all.at_risk[t];
  return covariance > 0.002 * by_cause.sum();
}

/// A function of the estimates, by its gradient in each cause. The record must outlive it.
class AcrossCauses {
public:
  AcrossCauses(const CompetingRecord& record, std::vector<Vector> gradients)
      : record_(&record), gradients_(std::move(gradients)), solved_(filled(record.meat.size())), pulled_(solved_) {
    const std::vector<Index> firsts = first_coefficients(record.fits);
    for (std::size_t k = 0; k < gradients_.size() && record.meat.size() > 0; ++k) {
      if (!involves(k)) continue;
      const FitState& state = state_of(record.fits[k]);
      Vector own = filled(solved_.size());
      std::ranges::copy(state.inverse().solve_anyway(state.of_coefficients(gradients_[k])), own.data() + firsts[k]);
      solved_ += own;
      own = record.meat.times(own);
      std::fill(own.data() + firsts[k], own.data() + firsts[k + 1], 0.0);
      pulled_ += own;
    }
  }

  /// For a contrast of the user's coefficients.
  static AcrossCauses of(const CompetingRecord& record, const SparseRow& contrast) {
    std::vector<Vector> gradients;
    for (const SparseRow& own : split_by_fit(record.fits, contrast)) {
      const Design& design = *parameters_of(record.fits[gradients.size()]).design;
      gradients.push_back(dense(standardised_row(design, own), own.empty() ? 0 : design.size));
    }
    return {record, std::move(gradients)};
  }

  std::optional<double> standard_error(bool strict) const {
    double variance = dot(solved_, pulled_);
    for (std::size_t k = 0; k < gradients_.size(); ++k)
      if (involves(k))
        variance += std::pow(state_of(record_->fits[k]).standard_error(gradients_[k], strict).value_or(infinity), 2);
    return variance < infinity ? std::optional(std::sqrt(max(variance, 0))) : std::nullopt;
  }

  /// `describe` names one that is not determined.
  static Matrix covariance(const std::vector<AcrossCauses>& all, FunctionRef<std::string(Index)> describe) {
    Matrix result(all.size(), all.size());
    for (Index i = 0; i < result.rows(); ++i)
      for (Index j = 0; j <= i; ++j) result(i, j) = result(j, i) = dot(all[i].solved_, all[j].pulled_);
    for (std::size_t k = 0; !all.empty() && k < all[0].gradients_.size(); ++k) {
      std::vector<Index> places;
      std::vector<Vector> gradients;
      for (Index i = 0; i < result.rows(); ++i)
        if (all[i].involves(k)) places.push_back(i), gradients.push_back(all[i].gradients_[k]);
      const Matrix own = state_of(all[0].record_->fits[k])
                             .joint_covariance(gradients, [&](Index i) { return describe(places[i]); }, true);
      for (Index i = 0; i < own.rows(); ++i)
        for (Index j = 0; j < own.rows(); ++j) result(places[i], places[j]) += own(i, j);
    }
    return result;
  }

private:
  bool involves(std::size_t k) const { return gradients_[k].size() > 0 && largest_magnitude(gradients_[k]) > 0; }

  const CompetingRecord* record_;
  std::vector<Vector> gradients_;
  Vector solved_; // H⁻¹ times the gradients.
  Vector pulled_; // The meat times that, without its blocks within a cause.
};

} // namespace mlt::detail
