/// \file
/// What a saved fit by REML holds for its degrees of freedom.
#pragma once

#include <mlt/io/json_fields.hpp>
#include <mlt/reml/satterthwaite.hpp>

namespace mlt::detail {

inline Json covariance_slopes_to_json(const CovarianceSlopes& slopes) {
  return {{"fixed_effects", slopes.whitened.cols()},
          {"whitened", columns_to_json(slopes.whitened)},
          {"by_variance", list_to_json(slopes.by_variance, &columns_to_json)},
          {"log_scale_gradient", reals_to_json(slopes.log_scale_gradient)}};
}

inline CovarianceSlopes read_covariance_slopes(const Field& field, const Design& design) {
  const Index count = field["fixed_effects"].whole(0, design.size);
  CovarianceSlopes slopes{
      read_columns(field["whitened"], design.size, count), {}, field["log_scale_gradient"].vector(design.size)};
  for (const Field& slope : field["by_variance"].items())
    slopes.by_variance.push_back(read_columns(slope, count, count));
  field["by_variance"].require(std::ssize(slopes.by_variance) == design.extra.size(), "does not suit the random terms");
  return slopes;
}

} // namespace mlt::detail
