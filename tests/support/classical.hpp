// R's answers, as the scripts in tests/classical wrote them.
#pragma once

#include "checks.hpp"

#include <mlt/fit/fit.hpp>

#include <nlohmann/json.hpp>

#include <fstream>

namespace support {

inline const nlohmann::json& classical(const char* name) {
  static const nlohmann::json answers = [] {
    nlohmann::json all = nlohmann::json::parse(std::ifstream(MLT_SOURCE_DIR "/tests/classical/answers.json"));
    all.update(nlohmann::json::parse(std::ifstream(MLT_SOURCE_DIR "/tests/classical/histories.json")));
    return all;
  }();
  return answers.at(name);
}

// R's glm takes its errors from the expected information, which only the logit link shares with ours.
inline void check_against_r(const mlt::Fit& fit, const char* name, bool with_errors = true, double direction = 1) {
  CAPTURE(name);
  const nlohmann::json& expected = classical(name);
  const mlt::Summary summary = fit.summary();
  REQUIRE(summary.coefficients.size() == expected["estimates"].size());
  for (std::size_t i = 0; i < summary.coefficients.size(); ++i) {
    const mlt::Estimate& found = summary.coefficients[i];
    const double error = expected["errors"][i];
    CHECK_THAT(found.value * (found.name.starts_with("y<=") ? 1 : direction),
               near(expected["estimates"][i], 1e-6, error));
    if (with_errors) CHECK_THAT(found.standard_error.value_or(0), relatively_near(error, 1e-6));
  }
  CHECK_THAT(fit.log_likelihood(), near(expected["log_likelihood"], 1e-10));
  if (expected.contains("sigma"))
    CHECK_THAT(summary.sigma.value_or(mlt::Estimate{}).value, relatively_near(expected["sigma"], 1e-7));
}

} // namespace support
