// Assertions on numbers and on error messages.
#pragma once

#include "catch.hpp"

#include <mlt/core/exceptions.hpp>
#include <mlt/core/types.hpp>

// Boost calls a function `support`, so it must come before a joined file opens the namespace of that name.
#include <boost/math/distributions/binomial.hpp>

#include <cmath>

namespace support {

// Within `tolerance` times the larger of |expected| and `floor`.
inline auto near(double expected, double tolerance = 1e-9, double floor = 1) {
  return Catch::Matchers::WithinAbs(expected,
                                    std::isinf(expected) ? 0 : tolerance * std::max(std::abs(expected), floor));
}

inline auto relatively_near(double expected, double tolerance = 1e-9) { return near(expected, tolerance, 1e-300); }

// The largest difference, relative to the largest expected entry or to 1.
inline double distance(const mlt::Matrix& found, const mlt::Matrix& expected) {
  if (found.rows() != expected.rows() || found.cols() != expected.cols() || found.hasNaN()) return mlt::infinity;
  return (found - expected).cwiseAbs().maxCoeff() / std::max(1.0, expected.cwiseAbs().maxCoeff());
}

// Empty if the action throws `Error` with all these words in its message. Otherwise what went wrong.
template <class Error = mlt::BadInput, class Action>
std::string fault_in_refusal(const Action& action, std::initializer_list<const char*> words) {
  try {
    action();
  } catch (const Error& error) {
    const std::string message = error.what();
    for (const char* const word : words)
      if (message.find(word) == std::string::npos) return "'" + std::string(word) + "' is missing from: " + message;
    return "";
  }
  return "nothing was thrown";
}

inline void check_no_fault(const char* expression, const std::string& fault) {
  INFO(expression << ": " << fault);
  CHECK(fault.empty());
}

} // namespace support

#define CHECK_FAILS(Error, expression, ...)                                                                            \
  support::check_no_fault(#expression, support::fault_in_refusal<Error>([&] { (void)(expression); }, {__VA_ARGS__}))
#define CHECK_REFUSES(expression, ...) CHECK_FAILS(mlt::BadInput, expression, __VA_ARGS__)
