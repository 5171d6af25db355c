/// \file
/// A mark for code whose speed does not matter.
#pragma once

/// \cond
// GCC compiles such a function for size, which is quicker. `gnu::cold` would do that too, but it spreads to every
// function that must pass through a call of it, and so to the user's own loops. That one is for refusals alone.
#if defined(__GNUC__) && !defined(__clang__) && defined(__OPTIMIZE__)
#define MLT_COMPACT [[gnu::optimize("Os")]]
#else
#define MLT_COMPACT
#endif
/// \endcond
