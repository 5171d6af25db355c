/// \file
/// The definitions for `component.hpp`.
#pragma once

#include <mlt/distribution/case.hpp>
#include <mlt/fit/summaries/summarise.hpp>
#include <mlt/pooled/component.hpp>
#include <mlt/pooled/penalties.hpp>

#include <numeric>

namespace mlt::detail {

MLT_INLINE void PooledStrata::add_common_level(Design& design) {
  const DesignTerm& term = design.terms[0];
  Atom& atom = design.terms[0].products[0][0];
  std::vector<std::string> labels = atom.levels.labels();
  if (labels.size() < 2)
    refuse({"covariates: '", atom.column, "' has a single level, so there is nothing to pool: drop it"});
  if (std::ranges::count(labels, common_label) > 0)
    refuse({"covariates: '", atom.column, "' has a level '", common_label,
            "', which is the name of the common baseline: rename it"});
  if (term.basis->size() > max_pooled_size || term.basis->intercept().size() == 0)
    refuse({"pooled strata need a baseline with an intercept and at most ", max_pooled_size,
            " coefficients, and this has ", term.basis->size(), ". Use a smooth basis"});
  labels.emplace_back(common_label);
  atom.levels = with_rounding(Levels(std::move(labels)), is_rounded(atom.levels));
}

MLT_INLINE void PooledStrata::add_roughness(const Design& design, std::vector<Roughness>& all) const {
  add_pooling(design, given, all);
}

/// The baselines of all strata count as one smooth term, which comes first. The common baseline adds nothing to them.
MLT_INLINE void PooledStrata::count_degrees_of_freedom(const Design& design, const SmoothingParameters& smoothing,
                                                       const RowVariances& variances, FitRecord& record) const {
  const DesignTerm& baseline = design.terms[0];
  const Index count = Strata(design).coefficients().size();
  if (!is_automatic(baseline.basis))
    record.smooths.insert(record.smooths.begin(),
                          {"y:" + baseline.products[0][0].column, static_cast<double>(count), count});
  SmoothTerm& term = record.smooths.front();
  term.coefficients -= baseline.a.size;
  for (const Roughness& penalty : pooling_penalties(design, given))
    term.degrees_of_freedom -= smoothing[penalty.name] * variances.sum(penalty.rows);
}

/// The bootstrap draws new levels for the strata, from the normal distribution that the penalty stands for. Their
/// shapes stay as they are.
MLT_INLINE ShiftSampler PooledStrata::shift_sampler(Purpose purpose, const Parameters& parameters, const Covariates& x,
                                                    Index rows) const {
  if (purpose != Purpose::bootstrap) return {};
  const Design& design = *parameters.design;
  const CovariateReader reader(design, x, rows);
  std::vector<Index> strata(rows);
  RowList list;
  IndexLane levels{};
  for (Index first = 0; first < rows; first += batch_rows) {
    std::iota(levels.begin(), levels.end(), first);
    list.assign(0, levels.data(), std::min(batch_rows, rows - first));
    reader.find_levels(design, 0, 0, list, levels.data());
    std::copy_n(levels.data(), list.count, strata.data() + first);
  }
  double rate = 0; // How fast the penalised level of a stratum rises with a shift of h.
  for (const SparseRow& functional : pooled_functionals(design, given))
    rate += dot(functional, design.terms[0].a.constant) / static_cast<double>(design.terms[0].a.size);
  const std::vector<Roughness> penalties = pooling_penalties(design, given);
  std::vector<double> fitted;
  for (const SparseRow& level : std::ranges::find(penalties, level_penalty, &Roughness::name)->rows)
    fitted.push_back(dot(level, parameters.phi) / rate);
  const double deviation = std::sqrt(parameters.smoothing.dispersion / parameters.smoothing[level_penalty]) / rate;
  return [=](FunctionRef<double()> uniform) {
    std::vector<double> changes;
    for (const double level : fitted) changes.push_back(deviation * normal_quantile(uniform()) - level);
    Vector shifts(rows);
    for (Index row = 0; row < rows; ++row) shifts[row] = changes[strata[row]];
    return shifts;
  };
}

MLT_INLINE void PooledStrata::check_test(NestedTest /*test*/, const Design& /*restricted*/,
                                         const Design& /*full*/) const {
  refuse({"pooled strata are penalised, so likelihood-ratio and score tests are not valid: use mlt::wald_test or "
          "mlt::profile_interval, or compare the AIC"});
}

MLT_INLINE void PooledStrata::summarise(const Summariser& fit, Summary& summary, Notes& notes) const {
  const Design& design = *fit.parameters().design;
  const SmoothingParameters& smoothing = fit.parameters().smoothing;
  const double level = smoothing[level_penalty];
  const double shape = smoothing[shape_penalty];
  summary.shrinkage = Shrinkage{level, shape, given.at_ends};
  notes.remark(text({"The baselines of ", Strata(design).count() - 1,
                     " strata are pooled, with the smoothing parameter ", to_text(level, 3), " for their levels",
                     design.terms[0].a.size > 1 ? text({" and ", to_text(shape, 3), " for their shapes"}) : ""}));
  // The dispersion is the mean weight times the design effect. Below an effect of 1.1 the weights are nearly equal.
  const FitState& state = fit.state();
  if (state.sampling && smoothing.dispersion * state.sampling->size > 1.1 * state.rows.weight)
    notes.warn(WarningCode::weighted_pooling,
               "Unequal sampling weights blur the differences between pooled strata, which biases the effects towards "
               "0. Use mlt::strata if the strata are large, or mlt::clustered");
}

} // namespace mlt::detail
