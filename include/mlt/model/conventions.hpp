/// \file
/// Gives a model the conventions and the default basis of a named model.
#pragma once

#include <mlt/model/model.hpp>

namespace mlt::detail {

template <class Error, class Default, class... Parts>
auto named(const Conventions& conventions, const Default& basis, Parts... parts) {
  if constexpr ((ResponseTerm<Parts> || ...)) {
    return with_conventions(model<Error>(std::move(parts)...), conventions);
  } else if constexpr ((std::same_as<Parts, Terms> || ...)) {
    Terms all;
    (all.add(parts), ...);
    const bool is_default = !has_response(all);
    if (is_default) all.add(basis);
    const auto result = with_conventions(model<Error>(std::move(all)), conventions);
    return is_default ? with_default_basis(result) : result;
  } else {
    return with_default_basis(with_conventions(model<Error>(basis, std::move(parts)...), conventions));
  }
}

} // namespace mlt::detail
