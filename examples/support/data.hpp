// The data sets of the examples.
#pragma once

#include <mlt/io/csv.hpp>

namespace support {

inline mlt::Covariates example_data(const std::string& name) {
  return mlt::read_csv(MLT_SOURCE_DIR "/examples/data/" + name + ".csv");
}

} // namespace support
