/// \file
/// How a simulated response is seen.
#pragma once

#include <mlt/core/types.hpp>

#include <functional>
#include <random>

namespace mlt {

/// Says how a simulated response is seen: given the row and the value y, it returns {y, y} for an exact observation, or
/// the interval (lower, upper] to which y is censored. It may draw from the engine, and may run on several threads.
using Observer = std::function<Interval(Index row, double y, std::mt19937_64& engine)>;

} // namespace mlt
