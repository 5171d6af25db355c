/// \file
/// The templates that `compiled.cpp` instantiates, so that a program which links it need not.
#pragma once

#include <mlt/basis/covariate_basis.hpp>
#include <mlt/basis/line.hpp>
#include <mlt/basis/unit_vector.hpp>
#include <mlt/basis/zero_indicator.hpp>
#include <mlt/error/any_error.hpp>
#include <mlt/error/cauchy.hpp>
#include <mlt/error/exponential.hpp>
#include <mlt/error/logistic.hpp>
#include <mlt/error/normal.hpp>
#include <mlt/error/odds_rate.hpp>

/// \cond
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a keyword.
#define MLT_FOR_EACH_INSTANCE(prefix)                                                                                  \
  prefix class ErrorModel<Normal>;                                                                                     \
  prefix class ErrorModel<Logistic>;                                                                                   \
  prefix class ErrorModel<MinExtremeValue>;                                                                            \
  prefix class ErrorModel<MaxExtremeValue>;                                                                            \
  prefix class ErrorModel<Exponential>;                                                                                \
  prefix class ErrorModel<Cauchy>;                                                                                     \
  prefix class ErrorModel<OddsRate>;                                                                                   \
  prefix class BasisModel<Bernstein<>>;                                                                                \
  prefix class BasisModel<Linear>;                                                                                     \
  prefix class BasisModel<Log>;                                                                                        \
  prefix class BasisModel<UnitVector>;                                                                                 \
  prefix class BasisModel<ZeroIndicator>;                                                                              \
  prefix class BasisModel<WithoutIntercept>
// NOLINTEND(bugprone-macro-parentheses)
/// \endcond

#ifdef MLT_COMPILED
namespace mlt::detail {

MLT_FOR_EACH_INSTANCE(extern template);

/// Registers and Eigen's allocations differ between instruction sets. So a mismatch must fail to link.
template <Index NumbersInRegister, Index NumbersInWidest, int Alignment>
bool mlt_compiled_needs_the_same_instruction_set_as_this_file();

[[maybe_unused]] static const bool flags_agree =
    mlt_compiled_needs_the_same_instruction_set_as_this_file<Pack::size, widest_register, EIGEN_DEFAULT_ALIGN_BYTES>();

constexpr bool eigen_uses_malloc = EIGEN_DEFAULT_ALIGN_BYTES == 0 || EIGEN_MALLOC_ALREADY_ALIGNED != 0;

/// Under GCC's AddressSanitizer, Eigen uses another allocator, whose memory the usual one cannot free.
template <bool UsesMalloc>
bool mlt_compiled_needs_the_same_address_sanitizer_setting_as_this_file();

[[maybe_unused]] static const bool allocators_agree =
    mlt_compiled_needs_the_same_address_sanitizer_setting_as_this_file<eigen_uses_malloc>();

} // namespace mlt::detail
#endif
