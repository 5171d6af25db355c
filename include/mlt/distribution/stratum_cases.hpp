/// \file
/// The case of each stratum, in a model that has no other covariates.
#pragma once

#include <mlt/distribution/case.hpp>

namespace mlt::detail {

/// Whether the predictions of a model depend on nothing but the stratum, if it has strata.
inline bool has_only_strata(const Design& design) {
  const DesignTerm& baseline = design.terms[0];
  return design.terms.size() == 1 && design.offsets.empty() && design.effect_offsets.empty() &&
         design.has_plain_likelihood() &&
         (baseline.is_plain() || (baseline.products.size() == 1 && Strata(design).count() > 0));
}

/// Calls `use(stratum, case)` for each stratum of such a model, or once if it has none. The cases are made from the
/// levels themselves, so they need no raw values for a factor that is computed.
inline void for_each_stratum_case(const Parameters& parameters, FunctionRef<void(Index, const Case&)> use) {
  Design by_level = *parameters.design;
  const Index count = std::max<Index>(Strata(by_level).count(), 1);
  Covariates x;
  Index stride = 1;
  for (Atom& atom : by_level.terms[0].products[0]) {
    std::vector<double> codes(count);
    for (Index stratum = 0; stratum < count; ++stratum)
      codes[stratum] = static_cast<double>(stratum / stride % atom.size());
    stride *= atom.size();
    atom.derivation = nullptr;
    x.add(atom.column, Column::categorical(std::move(codes), atom.levels.labels()));
  }
  for_each_case(by_level, parameters.target, x, count, 1, &every_row, use);
}

} // namespace mlt::detail
