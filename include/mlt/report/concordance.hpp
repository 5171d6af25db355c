/// \file
/// Harrell's concordance.
#pragma once

#include <mlt/distribution/conditional_distribution.hpp>

namespace mlt {

/// What `concordance` returns. A pair counts with the product of its weights, if it is known which row is the lower.
struct Concordance {
  double value = 0;          ///< The share of those pairs whose lower row has the higher risk, with half for a tie.
  double standard_error = 0; ///< By the infinitesimal jackknife. It takes the risks as given.
  double concordant = 0;     ///< The pairs in which the lower row has the higher risk.
  double discordant = 0;     ///< The pairs in which the lower row has the lower risk.
  double tied = 0;           ///< The pairs with equal risks.
};

/// Options of `concordance`.
struct ConcordanceOptions {
  /// Only rows of one stratum are compared. By default those are the model's, if it has any that are not pooled.
  Column strata{};
  Column clusters{}; ///< For the standard error: rows that belong together, such as the spells of one subject.
  /// A model's risk is P(Y ≤ at | x). Only effects that vary or a scale make the point matter, and then it is the
  /// median of the rows' finite limits unless it is given.
  std::optional<double> at{};
};

/// For any numbers of which a higher one predicts a lower response. It takes O(n log n) steps.
Concordance concordance(const Column& risk, const Response& y, const ConcordanceOptions& options = {});

/// For a model, on its own data or on new ones.
Concordance concordance(const ConditionalDistribution& model, const Response& y, const Covariates& x = {},
                        const ConcordanceOptions& options = {});

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/report/concordance_inl.hpp>
#endif
