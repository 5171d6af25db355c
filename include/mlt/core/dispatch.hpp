/// \file
/// Runs a kernel in the widest registers that the program may use.
#pragma once

#include <mlt/core/eigen_pack.hpp>
#include <mlt/core/exceptions.hpp>
#include <mlt/core/wide_pack.hpp>

#include <cstdlib>
#include <string_view>

namespace mlt::detail {

/// `Pack` or a `WidePack`.
template <class P>
concept Register = requires(const P numbers) { numbers.in_register(); };

#ifdef MLT_DISPATCH

inline constexpr Index widest_register = 8;

/// The most doubles in a register of the instruction set with this name. Null or an empty name sets no limit.
inline Index register_size_of(const char* instruction_set) {
  const std::string_view name = instruction_set != nullptr ? instruction_set : "";
  if (name.empty() || name == "avx512") return 8;
  if (name != "avx2" && name != "sse2")
    refuse({"the environment variable MLT_MAX_INSTRUCTION_SET is '", instruction_set,
            "': it must be 'sse2', 'avx2' or 'avx512'"});
  return name == "avx2" ? 4 : 2;
}

/// The number of doubles in the registers that kernels use. Only tests assign to it, between fits.
inline Index& register_size() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): the library never changes the environment.
  static Index size = std::min(supported_register_size(), register_size_of(std::getenv("MLT_MAX_INSTRUCTION_SET")));
  return size;
}

template <class Kernel>
MLT_NOINLINE MLT_FLATTEN auto run_in_packs(const Kernel& given) {
  const Kernel kernel = given;
  return kernel.template operator()<Pack>();
}

/// Calls `kernel.operator()<P>()`, where P is the register of `register_size()` doubles. All that the kernel calls is
/// inlined into it, unless it is `MLT_NOINLINE`. So a kernel should be a loop over rows, and capture by value.
template <class Kernel>
MLT_NOINLINE auto in_registers(const Kernel& kernel) {
  const Index size = register_size();
  return size == 8 ? WidePack<8>::run(kernel) : size == 4 ? WidePack<4>::run(kernel) : run_in_packs(kernel);
}

/// The same for a kernel over `count` numbers. With a few registers' worth or less, the call would cost more than it
/// saves.
template <class Kernel>
MLT_TRANSPARENT auto in_registers_if_long(Index count, const Kernel& kernel) {
  return count < 4 * widest_register ? kernel.template operator()<Pack>() : in_registers(Kernel(kernel));
}

#else

inline constexpr Index widest_register = Pack::size;

constexpr Index register_size() { return Pack::size; }

template <class Kernel>
MLT_TRANSPARENT auto in_registers(const Kernel& kernel) {
  return kernel.template operator()<Pack>();
}

template <class Kernel>
MLT_TRANSPARENT auto in_registers_if_long(Index /*count*/, const Kernel& kernel) {
  return kernel.template operator()<Pack>();
}

#endif

/// Calls `use.operator()<P>(i)` for the first index i of each register among `count` numbers, in a kernel.
template <class Use>
MLT_TRANSPARENT void for_each_register(Index count, const Use& use) {
  in_registers([count, use]<class P>() {
    for (Index i = 0; i < count; i += P::size) use.template operator()<P>(i);
  });
}

} // namespace mlt::detail
