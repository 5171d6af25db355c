/// \file
/// Uniform draws from an engine's bits, so that a seed means the same with every standard library.
#pragma once

#include <mlt/core/types.hpp>

#include <bit>
#include <cstdint>
#include <random>

namespace mlt::detail {

/// Uniform on (0, 1), from 52 random bits.
template <std::uniform_random_bit_generator Engine>
double uniform(Engine& engine) {
  constexpr std::uint64_t span = Engine::max() - Engine::min();
  constexpr int whole_bits = span == ~std::uint64_t{0} ? 64 : static_cast<int>(std::bit_width(span + 1)) - 1;
  constexpr int taken = whole_bits < 52 ? whole_bits : 52;
  std::uint64_t bits = 0;
  for (int have = 0; have < 52;) {
    const std::uint64_t draw = engine() - Engine::min();
    if ((draw >> (whole_bits - 1)) > 1) continue; // The engine's range is not a power of two.
    const int wanted = taken < 52 - have ? taken : 52 - have;
    bits = (bits << wanted) | (draw >> (whole_bits - wanted));
    have += wanted;
  }
  return (static_cast<double>(bits) + 0.5) * 0x1p-52;
}

/// One of the indices below `count`.
template <std::uniform_random_bit_generator Engine>
Index uniform_index(Index count, Engine& engine) {
  return std::min(static_cast<Index>(uniform(engine) * static_cast<double>(count)), count - 1);
}

/// The engine of one of many tasks, which depends on neither the threads nor the order of work.
inline std::mt19937_64 engine_for(std::uint64_t seed, Index task) {
  std::seed_seq sequence{seed & 0xffffffffU, seed >> 32U, static_cast<std::uint64_t>(task)};
  return std::mt19937_64(sequence);
}

} // namespace mlt::detail
