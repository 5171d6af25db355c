/// \file
/// The limits on the size of a formula, which bound the time and the stack that reading one can take.
#pragma once

#include <mlt/core/types.hpp>

namespace mlt {

inline constexpr Index max_formula_length = 100'000; ///< The most bytes in a formula.
inline constexpr Index max_formula_depth = 50;       ///< The deepest nesting of operators, calls and parentheses.
inline constexpr Index max_formula_terms = 5'000;    ///< The most terms, once `*`, `^` and `.` are written out.

} // namespace mlt
