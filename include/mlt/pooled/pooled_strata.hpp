/// \file
/// Strata whose baselines are drawn towards a common one.
#pragma once

#include <mlt/model/term_list.hpp>
#include <mlt/pooled/component.hpp>
#include <mlt/smoothing/automatic.hpp>

namespace mlt {

/// A baseline for each level of a factor, like `strata`, but drawn towards a common baseline in level and in shape. So
/// a level may have few events, or none. The common baseline is one more level, named "(common)".
inline PlacedTerm pooled_strata(std::string column, Shrinkage shrinkage = {}, Levels levels = {}) {
  detail::check_shrinkage(shrinkage);
  shrinkage.at_ends = shrinkage.at_ends || (!shrinkage.level && !shrinkage.shape);
  return PlacedTerm([shrinkage, strata = indicators(std::move(column), std::move(levels))](detail::ModelSpec& spec) {
    detail::Product& baseline = spec.terms[0].products[0];
    if (!baseline.empty())
      detail::refuse(
          {"pooled strata need a plain baseline, without other strata or a tensor. Give the combinations one "
           "column, and other effects to mlt::varying"});
    baseline = products_of(strata).front();
    detail::add_smoothness(spec);
    spec.components.add<detail::PooledStrata>(shrinkage);
  });
}

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/pooled/component_inl.hpp>
#endif
