/// \file
/// The definitions for `partial_dependence.hpp`.
#pragma once

#include <mlt/distribution/case.hpp>
#include <mlt/report/partial_dependence.hpp>
#include <mlt/report/set_population.hpp>

namespace mlt {

MLT_INLINE Vector partial_dependence(const ConditionalDistribution& model, const std::string& column,
                                     const Column& grid, const Population& population,
                                     const std::function<double(const Distribution&)>& question,
                                     const PredictOptions& options) {
  using namespace detail;
  Vector means(grid.size());
  parallel_for(grid.size(), options.threads, [&](Index k, Index /*worker*/) {
    const SetPopulation own(parameters_of(model), population, Row(Covariates{{column, grid}}, k));
    double mean = 0;
    const auto counts = [&](Index row) { return own.share(row) > 0; };
    for_each_case(parameters_of(model), own.x, own.rows, 1, counts, [&](Index row, const Case& one) {
      mean += own.share(row) * question(distribution_at(model, one, row, options.extrapolation));
    });
    if (std::isnan(mean)) refuse<Undetermined>({"'grid', entry ", k, ": the answers of the rows have no mean"});
    means[k] = mean;
  });
  return means;
}

} // namespace mlt
