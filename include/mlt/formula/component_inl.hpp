/// \file
/// The definitions for `component.hpp`.
#pragma once

#include <mlt/formula/component.hpp>
#include <mlt/formula/table_reader.hpp>

namespace mlt::detail {

MLT_INLINE void FormulaSource::read_table(const ModelSpec& spec, const Covariates& table,
                                          std::optional<ModelData>& data) const {
  if (rule.kind != ResponseRule::Kind::absent) data = TableReader(rule, table).read(spec);
}

} // namespace mlt::detail
