/// \file
/// Registers of AVX2 and AVX-512, for a program whose flags name neither. They are vector types of GCC and Clang.
///
/// Only the functions that carry a `target` attribute here can contain the wide instructions. Every other function is
/// compiled for the program's own instruction set, and gets the wide instructions only where it is inlined into one of
/// those. So the linker can never choose a copy of an inline function that the processor cannot run.
#pragma once

#include <mlt/core/types.hpp>

#ifdef MLT_DISPATCH

#include <array>
#include <cstdint>

#define MLT_FOR_AVX2 gnu::target("avx2,fma")
#define MLT_FOR_AVX512 gnu::target("avx2,fma,avx512f,avx512dq,avx512vl")

namespace mlt::detail {

enum class Comparison { less, less_or_equal, equal };

/// The vector types of a register of `Size` doubles, and the operations that GCC must compile for that register.
template <Index Size>
struct WideInstructions;

// Clang compiles these operations well without the attribute, and could not inline them with it.
#ifdef __clang__
#define MLT_OPERATION(target)
#define MLT_KEEP_IN_REGISTER(packet) static_cast<void>(packet)
#else
#define MLT_OPERATION(target) [[target]]
#define MLT_KEEP_IN_REGISTER(packet) asm("" : "+v"(packet))
#endif

// An attribute cannot depend on a template's parameter, so a macro writes both specialisations.
// NOLINTBEGIN(bugprone-macro-parentheses): the second argument is an attribute.
#define MLT_WIDE_INSTRUCTIONS(Size, target)                                                                            \
  template <>                                                                                                          \
  struct WideInstructions<Size> {                                                                                      \
    using Packet [[gnu::vector_size(8 * Size), gnu::aligned(8)]] = double;                                             \
    using Bits [[gnu::vector_size(8 * Size)]] = std::uint64_t;                                                         \
    /* In a struct, the type keeps its alignment when it is a template's argument. */                                  \
    struct Numbers {                                                                                                   \
      Packet packet;                                                                                                   \
    };                                                                                                                 \
    MLT_OPERATION(target) static void repeat(Numbers& a, double value) { a.packet = value - Packet{}; }                \
    template <Comparison Kind>                                                                                         \
    MLT_OPERATION(target)                                                                                              \
    static void compare(Numbers& a, const Numbers& b) {                                                                \
      if constexpr (Kind == Comparison::less) a.packet = __builtin_bit_cast(Packet, a.packet < b.packet);              \
      else if constexpr (Kind == Comparison::equal) a.packet = __builtin_bit_cast(Packet, a.packet == b.packet);       \
      else a.packet = __builtin_bit_cast(Packet, a.packet <= b.packet);                                                \
    }                                                                                                                  \
    MLT_OPERATION(target) static void lower(Numbers& a, const Numbers& b) {                                            \
      a.packet = b.packet < a.packet ? b.packet : a.packet;                                                            \
    }                                                                                                                  \
    MLT_OPERATION(target) static void raise(Numbers& a, const Numbers& b) {                                            \
      a.packet = a.packet < b.packet ? b.packet : a.packet;                                                            \
    }                                                                                                                  \
    MLT_OPERATION(target) static void keep_in_register(Numbers& a) { MLT_KEEP_IN_REGISTER(a.packet); }                 \
    /* Below -O2, GCC leaves the upper halves of the registers set, which slows the code that follows. */              \
    struct ClearAtEnd {                                                                                                \
      [[target]] ~ClearAtEnd() { __builtin_ia32_vzeroupper(); }                                                        \
    };                                                                                                                 \
    template <class P, class Kernel>                                                                                   \
    [[target, gnu::noinline, gnu::flatten]] static auto run(const Kernel& given) {                                     \
      const ClearAtEnd clear;                                                                                          \
      const Kernel kernel = given; /* No store can change a local copy, so its captures stay in registers. */          \
      return kernel.template operator()<P>();                                                                          \
    }                                                                                                                  \
  }
// NOLINTEND(bugprone-macro-parentheses)

MLT_WIDE_INSTRUCTIONS(4, MLT_FOR_AVX2);
MLT_WIDE_INSTRUCTIONS(8, MLT_FOR_AVX512);

#undef MLT_WIDE_INSTRUCTIONS
#undef MLT_KEEP_IN_REGISTER
#undef MLT_OPERATION
#undef MLT_FOR_AVX512
#undef MLT_FOR_AVX2

/// The most doubles in a register that both the processor and the operating system support.
inline Index supported_register_size() {
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 2;
  const bool has_avx512 =
      __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
  return has_avx512 ? 8 : 4;
}

/// A register of `Size` doubles, with the operations of `Pack`.
template <Index Size>
class WidePack {
  using Instructions = WideInstructions<Size>;
  using Numbers = Instructions::Numbers;
  using Packet = Instructions::Packet;
  using Bits = Instructions::Bits;

public:
  static constexpr Index size = Size;

  WidePack() = default;
  WidePack(double value) { Instructions::repeat(own_, value); }
  /// Functions for different instruction sets would pass a trivial type in different ways. This one goes by address.
  WidePack(const WidePack& other) : own_{other.own_.packet} {}
  WidePack& operator=(const WidePack&) = default;

  /// Calls `kernel.operator()<WidePack>()`, compiled for this register.
  template <class Kernel>
  static auto run(const Kernel& kernel) {
    return Instructions::template run<WidePack>(kernel);
  }

  static WidePack load(const double* from) { return of({*reinterpret_cast<const Packet*>(from)}); }
  void store(double* to) const { *reinterpret_cast<Packet*>(to) = own_.packet; }

  static WidePack gather(const double* from, const Index* indices) {
    return generated([=](Index i) { return from[indices[i]]; });
  }

  template <class Read, class Use>
  static void transpose(const Read& read, const Use& use) {
    [&]<Index... Line>(std::integer_sequence<Index, Line...>) {
      const std::array<WidePack, Size> square = turned<Size / 2>({read(Line)...});
      (use(Line, square[Line]), ...);
    }(entries);
  }

  friend WidePack operator+(WidePack a, WidePack b) { return of({a.own_.packet + b.own_.packet}); }
  friend WidePack operator-(WidePack a, WidePack b) { return of({a.own_.packet - b.own_.packet}); }
  friend WidePack operator*(WidePack a, WidePack b) { return of({a.own_.packet * b.own_.packet}); }
  friend WidePack operator/(WidePack a, WidePack b) { return of({a.own_.packet / b.own_.packet}); }
  friend WidePack operator-(WidePack a) { return of({-a.own_.packet}); }
  /// Both compilers fuse this expression.
  friend WidePack madd(WidePack a, WidePack b, WidePack c) {
    return of({a.own_.packet * b.own_.packet + c.own_.packet});
  }

  friend WidePack operator<(WidePack a, WidePack b) { return a.template compared<Comparison::less>(b); }
  friend WidePack operator<=(WidePack a, WidePack b) { return a.template compared<Comparison::less_or_equal>(b); }
  friend WidePack equal(WidePack a, WidePack b) { return a.template compared<Comparison::equal>(b); }
  friend WidePack operator&(WidePack a, WidePack b) {
    return a.with_bits([&](Bits& bits) { bits &= __builtin_bit_cast(Bits, b.own_.packet); });
  }
  friend WidePack operator|(WidePack a, WidePack b) {
    return a.with_bits([&](Bits& bits) { bits |= __builtin_bit_cast(Bits, b.own_.packet); });
  }
  friend WidePack select(WidePack mask, WidePack a, WidePack b) {
    return (mask & a) | (mask.with_bits([](Bits& bits) { bits = ~bits; }) & b);
  }

  friend WidePack abs(WidePack a) {
    return a.with_bits([](Bits& bits) { bits &= ~std::uint64_t{0} >> 1U; });
  }
  friend WidePack min(WidePack a, WidePack b) { return Instructions::lower(a.own_, b.own_), a; }
  friend WidePack max(WidePack a, WidePack b) { return Instructions::raise(a.own_, b.own_), a; }
  friend double sum(WidePack a) {
    return a.reduced([](WidePack x, WidePack y) { return x + y; });
  }
  friend double smallest(WidePack a) {
    return a.reduced([](WidePack x, WidePack y) { return min(x, y); });
  }
  friend double largest(WidePack a) {
    return a.reduced([](WidePack x, WidePack y) { return max(x, y); });
  }
  friend WidePack sqrt(WidePack a) {
    return generated([&](Index i) { return __builtin_sqrt(a.own_.packet[i]); });
  }
  /// Exact below 2⁵¹ in magnitude, since the sum then has no bits for a fraction.
  friend WidePack rounded(WidePack a) { return (a + 0x1.8p52) - 0x1.8p52; }

  template <class Change>
  WidePack with_bits(const Change& change) const {
    auto bits = __builtin_bit_cast(Bits, own_.packet);
    change(bits);
    return of({__builtin_bit_cast(Packet, bits)});
  }

  WidePack in_register() const {
    WidePack result = *this;
    Instructions::keep_in_register(result.own_);
    return result;
  }

private:
  static constexpr auto entries = std::make_integer_sequence<Index, Size>();

  static WidePack of(const Numbers& numbers) {
    WidePack result;
    result.own_.packet = numbers.packet;
    return result;
  }

  template <class Entry>
  static WidePack generated(const Entry& entry) {
    return [&]<Index... I>(std::integer_sequence<Index, I...>) { return of({Packet{entry(I)...}}); }(entries);
  }

  template <Comparison Kind>
  WidePack compared(const WidePack& other) const {
    WidePack result = *this;
    Instructions::template compare<Kind>(result.own_, other.own_);
    return result;
  }

  /// Combines each number with the one `Distance` away, then does so at half the distance, and so on.
  template <Index Distance = Size / 2, class Combine>
  double reduced(const Combine& combine) const {
    if constexpr (Distance == 0) {
      return own_.packet[0];
    } else {
      const WidePack partners = [&]<Index... I>(std::integer_sequence<Index, I...>) {
        return of({__builtin_shufflevector(own_.packet, own_.packet, (I ^ Distance)...)});
      }(entries);
      return combine(*this, partners).template reduced<Distance / 2>(combine);
    }
  }

  /// One line of a square after its blocks of `Distance` by `Distance` numbers have swapped places across the diagonal.
  template <Index Distance, Index Line>
  static WidePack swapped_line(const std::array<WidePack, Size>& square) {
    return [&]<Index... I>(std::integer_sequence<Index, I...>) {
      return of({__builtin_shufflevector(square[Line & ~Distance].own_.packet, square[Line | Distance].own_.packet,
                                         ((I & Distance) != 0 ? Size : 0) + (I & ~Distance) + (Line & Distance)...)});
    }(entries);
  }

  template <Index Distance>
  static std::array<WidePack, Size> turned(const std::array<WidePack, Size>& square) {
    if constexpr (Distance == 0) {
      return square;
    } else {
      return [&]<Index... Line>(std::integer_sequence<Index, Line...>) {
        return turned<Distance / 2>({swapped_line<Distance, Line>(square)...});
      }(entries);
    }
  }

  Numbers own_;
};

} // namespace mlt::detail

#endif
