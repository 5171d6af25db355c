/// \file
/// Predictions from several fits at the same rows.
#pragma once

#include <mlt/distribution/case.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/fit.hpp>

namespace mlt::detail {

inline Index count_rows(const std::vector<Fit>& fits, const Covariates& x) {
  for (const Fit& fit : fits)
    if (const Design& design = *parameters_of(fit).design; !design.columns(true).empty()) return count_rows(design, x);
  return x.size();
}

inline std::vector<Distribution> distributions_given(const std::vector<Fit>& fits, const Row& row,
                                                     Extrapolation extrapolation) {
  std::vector<Distribution> distributions;
  for (const Fit& fit : fits) distributions.push_back(fit.given(row, extrapolation));
  return distributions;
}

/// Calls `use(row, distributions)` with one for each fit.
inline void for_each_distributions(const std::vector<Fit>& fits, const Covariates& x, const PredictOptions& options,
                                   FunctionRef<void(Index, std::vector<Distribution>&)> use) {
  check_threads(options.threads);
  std::vector<std::vector<Distribution>> rows(count_rows(fits, x));
  for (const Fit& fit : fits)
    for_each_case(*parameters_of(fit).design, x, std::ssize(rows), options.threads, &every_row,
                  [&](Index row, const Case& one) {
                    rows[row].push_back(distribution_at(fit, one, row, options.extrapolation));
                    if (&fit == &fits.back()) use(row, rows[row]), rows[row].clear();
                  });
}

} // namespace mlt::detail
