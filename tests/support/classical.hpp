// R's answers, as tests/classical/answers.R wrote them.
#pragma once

#include <nlohmann/json.hpp>

#include <fstream>

namespace support {

inline const nlohmann::json& classical(const char* name) {
  static const nlohmann::json answers =
      nlohmann::json::parse(std::ifstream(MLT_SOURCE_DIR "/tests/classical/answers.json"));
  return answers.at(name);
}

} // namespace support
