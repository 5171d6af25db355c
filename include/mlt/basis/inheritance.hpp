/// \file
/// What a class that derives from one of the library's bases keeps of it.
#pragma once

#include <mlt/basis/concept.hpp>

namespace mlt::detail {

/// A basis that derives from none of the library's is trusted in all that it has.
template <class A>
struct Inheritance {
  static constexpr bool keeps_functions = false; ///< Whether its functions are those of the library's basis.
  static constexpr bool keeps_the_rest = false;  ///< Whether it keeps its constraints, names, intercept and domain too.
  static constexpr bool may_transform = true;    ///< False for a shortcut that was written for other functions.
  static constexpr bool may_invert = true;
  static constexpr bool inherits_adapting = false;
};

/// Whether two pointers, which may be to static members, name the same function of the same class.
template <auto First, auto Second>
inline constexpr bool is_same_member = false;
template <auto Both>
inline constexpr bool is_same_member<Both, Both> = true;

/// \cond
#define MLT_KEEPS(member) (requires { requires is_same_member<&A::member, &A::Original::member>; })
#define MLT_LACKS(member) (!requires { &A::member; } && !requires { &A::Original::member; })

template <class A>
  requires std::derived_from<A, typename A::Original> && requires(const A::Original& a) { recipe_of(a); }
struct Inheritance<A> {
  static constexpr bool keeps_functions = MLT_KEEPS(size) && MLT_KEEPS(values) && MLT_KEEPS(derivatives);
  static constexpr bool keeps_the_rest = MLT_KEEPS(constraints) && MLT_KEEPS(names) &&
                                         (MLT_KEEPS(intercept) || MLT_LACKS(intercept)) &&
                                         (MLT_KEEPS(domain_start) || MLT_LACKS(domain_start));
  static constexpr bool may_transform = keeps_functions || !MLT_KEEPS(transform);
  static constexpr bool may_invert = keeps_functions || !MLT_KEEPS(inverse);
  static constexpr bool inherits_adapting = MLT_KEEPS(adapted_to);
};

#undef MLT_LACKS
#undef MLT_KEEPS
/// \endcond

} // namespace mlt::detail
