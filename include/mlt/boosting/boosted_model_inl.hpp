/// \file
/// The definitions for `boosted_model.hpp`.
#pragma once

#include <mlt/boosting/boosted_model.hpp>
#include <mlt/boosting/booster.hpp>

namespace mlt::detail {

MLT_INLINE BoostedFit fit_boosted(const ModelSpec& spec, const Response& y, const Covariates& x,
                                  BoostingOptions options, MakeGrower make_grower) {
  check_boosting_options(options);
  // Without the learnt terms, a formula's `omit_incomplete` keeps the rows that lack only covariates of the trees.
  const ModelData data = data_for(without_learnt_terms(spec), y, x);
  // With `cbind`, each row of the table has become two, and both get its group.
  if (options.groups && data.table_rows && 2 * options.groups->size() == data.y.size())
    options.groups = picked(*options.groups, {data.table_rows->data(), data.table_rows->data() + data.y.size()});
  if (!options.groups) options.groups = data.clusters;
  return BoostedFit(Booster(spec, data.y, data.x, options, make_grower).run());
}

} // namespace mlt::detail
