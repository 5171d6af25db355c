/// \file
/// The definitions for `concordance.hpp`.
#pragma once

#include <mlt/design/model_data.hpp>
#include <mlt/distribution/case.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/likelihood/point_gradient.hpp>
#include <mlt/report/concordance.hpp>
#include <mlt/report/pair_counts.hpp>

namespace mlt {

namespace detail {

inline Concordance concordance_of(const Spells& spells, const Column& risk, const Column& strata,
                                  const Column& clusters) {
  const Observations& y = spells.y();
  Concordance result;
  std::vector<Sides> pairs(y.size());
  double heaviest = 0;
  for (const std::vector<Spell>& stratum : split(spells.all(), spells.groups(strata, "strata"))) {
    for (std::size_t i = 0; const Sides& own : count_pairs(stratum, risk)) {
      const Spell& spell = stratum[i++];
      pairs[spell.row] = own;
      result.concordant += spell.weight * own.above / 2;
      result.discordant += spell.weight * own.below / 2;
      result.tied += spell.weight * own.equal / 2;
      heaviest = max(heaviest, spell.weight);
    }
  }
  for (double* const count : {&result.concordant, &result.discordant, &result.tied}) *count = max(*count, 0);
  const double total = result.concordant + result.discordant + result.tied;
  if (!(total < infinity)) refuse({"response: the 'weights' of the pairs sum to more than a double can hold"});
  if (!(total > 1e-12 * heaviest * heaviest))
    refuse<Undetermined>(
        {"the concordance is not determined: in no two rows of one stratum is it known which is the lower"});
  result.value = (result.concordant + result.tied / 2) / total;

  // A row of frequency f is f rows, each with its own share of the influence, unless a cluster holds them together.
  const Groups groups = spells.groups(clusters, "clusters");
  if (clusters.size() > 0 && groups.count < 2)
    refuse<Undetermined>({"'clusters' is constant: a cluster-robust error needs many clusters"});
  std::vector<double> sums(groups.count);
  double variance = 0;
  for (const Spell& spell : spells.all()) {
    const auto [below, equal, above] = pairs[spell.row];
    const double influence = spell.weight * (above + equal / 2 - result.value * (below + equal + above)) / total;
    if (clusters.size() > 0) sums[groups.of_row[spell.row]] += influence;
    else variance += influence * influence / y.frequency(spell.row);
  }
  result.standard_error = std::sqrt(variance + dot(sums.data(), sums.data(), groups.count));
  return result;
}

/// The point of the bases at which the rows' values of h are compared.
inline double point_of_risk(const Design& design, const Spells& spells, std::optional<double> at) {
  if (at && !std::isfinite(design.space.point(*at)))
    refuse({"'at' is ", *at, ", where P(Y <= at) is the same for all rows: choose a point among the responses"});
  if (at) return design.space.point(*at);
  std::vector<double> points;
  for (const Spell& spell : spells.all())
    if (const double point = design.space.point(spell.end < infinity ? spell.end : spell.exit); std::isfinite(point))
      points.push_back(point);
  if (points.empty()) return design.range.upper;
  std::nth_element(points.begin(), points.begin() + std::ssize(points) / 2, points.end());
  return points[points.size() / 2];
}

} // namespace detail

MLT_INLINE Concordance concordance(const Column& risk, const Response& y, const ConcordanceOptions& options) {
  const detail::Spells spells(y, "the concordance");
  check_rows(spells.y(), risk, "risk");
  if (risk.is_categorical()) detail::refuse({"'risk' holds labels, which have no order of risk: give numbers"});
  if (options.at)
    detail::refuse({"'at' applies only to the risks that a model predicts, but here the risks are given"});
  for (const detail::Spell& spell : spells.all())
    if (std::isnan(risk[spell.row])) detail::refuse({"'risk', row ", spell.row, ": nan is not a number"});
  return concordance_of(spells, risk, options.strata, options.clusters);
}

MLT_INLINE Concordance concordance(const ConditionalDistribution& model, const Response& y, const Covariates& x,
                                   const ConcordanceOptions& options) {
  using namespace detail;
  const ModelData given = data_for(*parameters_of(model).design, y, x);
  const Parameters& parameters = parameters_of(model);
  const Design& design = *parameters.design;
  const Spells spells(given.y, "the concordance", design.space.labels);
  const CovariateReader reader(design, given.x, given.y.size());
  const Strata strata(design);
  std::vector<double> risk(given.y.size());
  std::vector<double> stratum(strata.count() > 0 ? given.y.size() : 0);
  const std::vector<double> points(batch_rows, point_of_risk(design, spells, options.at));
  const auto work = std::make_unique<PointGradient>(design, parameters.phi);
  IndexLane rows;
  IndexLane levels;
  for (Index begin = 0; begin < std::ssize(spells.all()) && design.size > 0; begin += batch_rows) {
    const Index count = std::min(batch_rows, std::ssize(spells.all()) - begin);
    for (Index i = 0; i < count; ++i) reader.check(design, rows[i] = spells.all()[begin + i].row);
    const Predictors& at = work->at(reader, {rows.data(), rows.data() + count}, points.data(), RowKind::lower_only);
    if (strata.count() > 0) reader.find_levels(design, 0, strata.product(), at.tile().rows, levels.data());
    for (Index i = 0; i < count; ++i) {
      risk[rows[i]] = at.z()[i];
      if (std::isnan(risk[rows[i]])) refuse({"covariates, row ", rows[i], ": they are so large that h overflows"});
      if (strata.count() > 0) stratum[rows[i]] = static_cast<double>(levels[i]);
    }
  }
  if (!design.has_plain_likelihood()) {
    const ConditionalDistribution observed(as_observed(parameters));
    const double at = design.space.values.empty() ? points[0] : design.space.values[static_cast<Index>(points[0])];
    for_each_case(
        parameters_of(observed), given.x, given.y.size(), 1, [&](Index row) { return spells.y().counts(row); },
        [&](Index row, const Case& one) {
          risk[row] = distribution_at(observed, one, row, Extrapolation::allow).log_odds(at);
        });
  }
  return concordance_of(spells, risk,
                        options.strata.size() > 0 || design.shrinks_strata() ? options.strata : Column(stratum),
                        options.clusters);
}

} // namespace mlt
