/// \file
/// Eigen's SIMD packets with operators, so that one formula serves a number and a register of them. No other header
/// uses Eigen's internals.
#pragma once

#include <mlt/core/types.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <utility>

namespace mlt::detail {

namespace simd = Eigen::internal;

/// Asks memory for what will be read soon.
template <class T>
void prefetch(const T* address) {
  simd::prefetch(address);
}

/// A register of the instruction set that the compiler's flags name.
class Pack {
public:
  using Packet = simd::packet_traits<double>::type;
  static constexpr Index size = simd::packet_traits<double>::size;

  Pack() = default;
  Pack(double value) : packet_(simd::pset1<Packet>(value)) {}

  static Pack load(const double* from) { return of(simd::ploadu<Packet>(from)); }
  void store(double* to) const { simd::pstoreu(to, packet_); }

  static Pack gather(const double* from, const Index* indices) {
    return [&]<std::size_t... Entry>(std::index_sequence<Entry...>) {
      const std::array<double, size> entries{from[indices[Entry]]...};
      return load(entries.data());
    }(std::make_index_sequence<size>());
  }

  /// Turns the square whose lines are `read(line)`, and calls `use(line, numbers)` for each line of the result.
  template <class Read, class Use>
  static void transpose(const Read& read, const Use& use) {
    [&]<std::size_t... Line>(std::index_sequence<Line...>) {
      auto square = block_of(Packet());
      ((square.packet[Line] = read(Index{Line}).packet_), ...);
      simd::ptranspose(square);
      (use(Index{Line}, of(square.packet[Line])), ...);
    }(std::make_index_sequence<size>());
  }

  friend Pack operator+(Pack a, Pack b) { return of(simd::padd(a.packet_, b.packet_)); }
  friend Pack operator-(Pack a, Pack b) { return of(simd::psub(a.packet_, b.packet_)); }
  friend Pack operator*(Pack a, Pack b) { return of(simd::pmul(a.packet_, b.packet_)); }
  friend Pack operator/(Pack a, Pack b) { return of(simd::pdiv(a.packet_, b.packet_)); }
  friend Pack operator-(Pack a) { return of(simd::pnegate(a.packet_)); }
  /// a b + c
  friend Pack madd(Pack a, Pack b, Pack c) { return of(simd::pmadd(a.packet_, b.packet_, c.packet_)); }

  /// Comparisons give a mask for `select`.
  friend Pack operator<(Pack a, Pack b) { return of(simd::pcmp_lt(a.packet_, b.packet_)); }
  friend Pack operator<=(Pack a, Pack b) { return of(simd::pcmp_le(a.packet_, b.packet_)); }
  friend Pack equal(Pack a, Pack b) { return of(simd::pcmp_eq(a.packet_, b.packet_)); }
  friend Pack operator&(Pack a, Pack b) { return of(simd::pand(a.packet_, b.packet_)); }
  friend Pack operator|(Pack a, Pack b) { return of(simd::por(a.packet_, b.packet_)); }
  friend Pack select(Pack mask, Pack a, Pack b) { return of(simd::pselect(mask.packet_, a.packet_, b.packet_)); }

  friend Pack abs(Pack a) { return of(simd::pabs(a.packet_)); }
  friend Pack min(Pack a, Pack b) { return of(simd::pmin(a.packet_, b.packet_)); }
  friend Pack max(Pack a, Pack b) { return of(simd::pmax(a.packet_, b.packet_)); }
  friend double sum(Pack a) { return simd::predux(a.packet_); }
  friend double smallest(Pack a) { return simd::predux_min(a.packet_); }
  friend double largest(Pack a) { return simd::predux_max(a.packet_); }
  friend Pack sqrt(Pack a) { return of(simd::psqrt(a.packet_)); }
  /// The nearest whole number.
  friend Pack rounded(Pack a) { return of(simd::print(a.packet_)); }

  /// Lets `change` modify the 64 bits of each number. Eigen has no such packets, but compilers vectorise this.
  template <class Change>
  Pack with_bits(const Change& change) const {
    return [&]<std::size_t... Entry>(std::index_sequence<Entry...>) {
      auto bits = std::bit_cast<std::array<std::uint64_t, size>>(packet_);
      (change(bits[Entry]), ...);
      return of(std::bit_cast<Packet>(bits));
    }(std::make_index_sequence<size>());
  }

  /// Keeps the numbers in a register. GCC would read them from memory again for each use, and loads are scarcer than
  /// multiply-adds.
  Pack in_register() const {
    Packet packet = packet_;
#if defined(__GNUC__) && !defined(__clang__)
    EIGEN_OPTIMIZATION_BARRIER(packet)
#endif
    return of(packet);
  }

private:
  /// Named directly, the type would lose the packet's attributes, and GCC would warn.
  template <class Deduced>
  static simd::PacketBlock<Deduced> block_of(Deduced /*packet*/) {
    return {};
  }

  static Pack of(Packet packet) {
    Pack result;
    result.packet_ = packet;
    return result;
  }

  Packet packet_;
};

} // namespace mlt::detail
