/// \file
/// What a boosted fit keeps.
#pragma once

#include <mlt/boosting/ensemble.hpp>
#include <mlt/boosting/parts.hpp>
#include <mlt/boosting/summary.hpp>
#include <mlt/distribution/parameters.hpp>
#include <mlt/fit/fit.hpp>

namespace mlt::detail {

struct BoostedRecord {
  Fit outer; ///< The ordinary fit to the out-of-fold predictions, which it reads as plain columns.
  ByPart<std::shared_ptr<const LearntColumn>> columns; ///< Null for a part that is not learnt.
  /// The findings of the training. The title, the rows, the log-likelihood and the warnings come from `outer`.
  BoostedSummary findings;

  /// The outer model, with each of its learnt columns computed from the user's covariates.
  Parameters parameters() const {
    Parameters result = parameters_of(outer);
    const auto design = std::make_shared<Design>(*result.design);
    Design::for_each_atom(*design, [&](Atom& atom) {
      for (const BoostedPart part : boosted_parts)
        if (atom.column == column_name(part) && columns[part]) atom.derivation = columns[part];
    });
    result.design = design;
    return result;
  }
};

} // namespace mlt::detail
