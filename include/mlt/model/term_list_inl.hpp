/// \file
/// The definitions for `term_list.hpp`.
#pragma once

#include <mlt/model/term_list.hpp>

namespace mlt {

MLT_INLINE void Terms::append(const Terms& other) {
  std::ranges::copy(other.responses_, std::back_inserter(responses_));
  std::ranges::copy(other.placed_, std::back_inserter(placed_));
}

MLT_INLINE CovariateBasis Terms::all(Place place) const {
  CovariateBasis result;
  for (const PlacedTerm& term : placed_)
    if (term.place_ == place) result += term.basis_;
  return result;
}

MLT_INLINE detail::ModelSpec Terms::spec(AnyError error, detail::Settings settings) const {
  using detail::Role;
  if (responses_.empty())
    detail::refuse({"the model has no basis of the response: add one, such as mlt::Bernstein(6)"});
  detail::ModelSpec result{.error = std::move(error), .settings = std::move(settings)};
  const auto add_term = [&](Role role, std::optional<AnyBasis> a, const CovariateBasis& b) {
    if (!products_of(b).empty()) result.terms.push_back({role, std::move(a), products_of(b)});
    else if (role == Role::response) detail::refuse({"a Kronecker product has a factor without functions"});
  };
  for (const auto& [a, own] : responses_) {
    CovariateBasis b = own;
    for (const PlacedTerm& term : placed_)
      if (term.place_ == Place::strata && result.terms.empty()) b = detail::multiply(b, term.basis_);
    add_term(Role::response, a, result.terms.empty() ? b + all(Place::varying) : b);
  }
  add_term(Role::shift, std::nullopt, all(Place::shift));
  for (const PlacedTerm& term : placed_)
    if (term.place_ == Place::hurdle && result.find(Role::hurdle) == nullptr)
      add_term(Role::hurdle, term.response_, intercept() + all(Place::hurdle));

  for (const PlacedTerm& term : placed_) {
    if (term.place_ == Place::offset)
      std::ranges::copy(products_of(term.basis_).front(), std::back_inserter(result.offsets));
    if (term.place_ == Place::effect_offset)
      std::ranges::copy(products_of(term.basis_).front(), std::back_inserter(result.effect_offsets));
  }
  for (const PlacedTerm& term : placed_)
    if (term.add_) term.add_(result);
  return result;
}

} // namespace mlt
