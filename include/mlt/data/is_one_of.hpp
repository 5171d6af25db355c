/// \file
/// Codes a column of labels or numbers as 0 and 1.
#pragma once

#include <mlt/core/near_name.hpp>
#include <mlt/data/level_coder.hpp>

namespace mlt {

/// 1 in the rows that have one of the `values`, and 0 in the others, as in `right_censored(time, is_one_of(status,
/// {"dead"}))`. A missing row stays missing. A label that the column lacks is taken for a slip, and refused.
inline Column is_one_of(const Column& column, const Levels& values) {
  using namespace detail;
  const Column keys = with_exact_labels(column, values);
  if (values.size() == 0) refuse({"'values' is empty"});
  for (const std::string& value : values.labels()) {
    if (column.is_categorical()) place_among(column.labels(), value, "label");
    else if (const std::optional<double> number = to_number(value); !number || std::isnan(*number))
      refuse({"'values' has '", value, "', but the column holds numbers"});
  }
  const LevelCoder coder(keys, values, "'values'");
  std::vector<double> flags(keys.data(), keys.data() + keys.size());
  for (double& flag : flags)
    if (!std::isnan(flag)) flag = coder(flag) == LevelCoder::unknown ? 0 : 1;
  return flags;
}

} // namespace mlt
