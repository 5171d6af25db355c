/// \file
/// Several fits side by side: their coefficients in one list, and their predictions at the same rows.
#pragma once

#include <mlt/distribution/case.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/fit.hpp>

namespace mlt::detail {

/// Where the coefficients of each fit begin, and where the last ones end.
inline std::vector<Index> first_coefficients(const std::vector<Fit>& fits) {
  std::vector<Index> firsts{0};
  for (const Fit& fit : fits) firsts.push_back(firsts.back() + fit.coefficients().size());
  return firsts;
}

/// The entries of a row that fall to each fit, by that fit's own indices.
inline std::vector<SparseRow> split_by_fit(const std::vector<Fit>& fits, const SparseRow& row) {
  const std::vector<Index> firsts = first_coefficients(fits);
  std::vector<SparseRow> parts(fits.size());
  for (const auto& [j, value] : row)
    if (const Index k = std::ranges::upper_bound(firsts, j) - firsts.begin() - 1; k < std::ssize(fits))
      parts[k].push_back({j - firsts[k], value});
  return parts;
}

inline std::vector<const Parameters*> parameters_of_all(const std::vector<Fit>& fits) {
  std::vector<const Parameters*> all;
  for (const Fit& fit : fits) all.push_back(&parameters_of(fit));
  return all;
}

inline Index count_rows(const std::vector<Fit>& fits, const Covariates& x) {
  for (const Fit& fit : fits)
    if (!parameters_of(fit).columns().empty()) return count_rows(parameters_of(fit), x);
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
    for_each_case(parameters_of(fit), x, std::ssize(rows), options.threads, &every_row,
                  [&](Index row, const Case& one) {
                    rows[row].push_back(distribution_at(fit, one, row, options.extrapolation));
                    if (&fit == &fits.back()) use(row, rows[row]), rows[row].clear();
                  });
}

} // namespace mlt::detail
