/// \file
/// What differs between compilers and systems. Only this header and `wide_pack.hpp` name an attribute or a
/// pragma of GCC.
#pragma once

/// \cond
// <windows.h> makes macros of these. The entry headers put them back afterwards.
#undef min
#undef max

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__ || defined(_M_FP_FAST)
#error "mlt gives meaning to infinities: compile without -ffinite-math-only, -ffast-math and /fp:fast"
#elif defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__)
#error "mlt relies on the order of its arithmetic: compile without -fassociative-math and -funsafe-math-optimizations"
#endif

// MLT_THROWS is the only use of `cold`, which spreads to every function that must pass through a call, the user's too.
#ifdef __GNUC__
#define MLT_NOINLINE [[gnu::noinline]]
#define MLT_FLATTEN [[gnu::flatten]]
#define MLT_TRANSPARENT [[gnu::always_inline, gnu::flatten]] inline // As if the call and its callees were written out.
#define MLT_THROWS [[noreturn, gnu::cold, gnu::noinline]]
#define MLT_PRAGMA(words) _Pragma(#words)
#define MLT_UNROLL(count) MLT_PRAGMA(GCC unroll count)
#else
#define MLT_NOINLINE
#define MLT_FLATTEN
#define MLT_TRANSPARENT inline
#define MLT_THROWS [[noreturn]]
#define MLT_UNROLL(count)
#endif

// libc++ tells types apart by the address of their type_info. An exception that leaves a shared library with hidden
// visibility is therefore caught by its type only if that type is visible.
#if defined(__GNUC__) && !defined(_WIN32)
#define MLT_VISIBLE [[gnu::visibility("default")]]
#else
#define MLT_VISIBLE
#endif

// The definitions in each `_inl.hpp` are inline, unless `compiled.cpp` has them.
#ifdef MLT_COMPILED
#define MLT_INLINE
#else
#define MLT_INLINE inline
#endif

// With `mlt::compiled`, a program for plain x86-64 gets the kernels for wider registers too: see `dispatch.hpp`. On
// Windows, GCC does not align the stack for such registers.
#if defined(MLT_COMPILED) && defined(__x86_64__) && !defined(__AVX__) && !defined(_WIN32) &&                           \
    !defined(EIGEN_DONT_VECTORIZE) && defined(__has_builtin)
#if __has_builtin(__builtin_shufflevector) && __has_builtin(__builtin_bit_cast)
#define MLT_DISPATCH
#endif
#endif

// Marks the declaration of a virtual function whose definition is `MLT_INLINE`. Without it, GCC emits the class's
// virtual table, and all code that the table reaches, in every file that sees the definition. Clang does not, and would
// warn wherever it sees only the declaration.
#ifdef __clang__
#define MLT_HOOK
#else
#define MLT_HOOK MLT_INLINE
#endif

// Indices are signed, as in Eigen, and standard containers take them as they are. Clang's -Wconversion would warn.
#ifdef __clang__
#define MLT_BEGIN_SIGNED_INDICES                                                                                       \
  _Pragma("clang diagnostic push") _Pragma("clang diagnostic ignored \"-Wsign-conversion\"")
#define MLT_END_SIGNED_INDICES _Pragma("clang diagnostic pop")
#else
#define MLT_BEGIN_SIGNED_INDICES
#define MLT_END_SIGNED_INDICES
#endif

/// \endcond
