/// \file
/// The parts from which a model is put together.
#pragma once

#include <mlt/basis/kronecker.hpp>
#include <mlt/basis/zero_indicator.hpp>
#include <mlt/design/design.hpp>

namespace mlt {

/// Covariates with a part to play other than the shift. The functions below make one.
class PlacedTerm {
public:
  /// \cond
  enum class Place { shift, varying, strata, hurdle, offset, effect_offset, component };
  PlacedTerm(Place place, CovariateBasis basis, std::optional<AnyBasis> response = {})
      : place_(place), basis_(std::move(basis)), response_(std::move(response)) {}
  // The term of an optional feature. `add` gives its component to a model that has all other terms.
  explicit PlacedTerm(std::function<void(detail::ModelSpec&)> add) : place_(Place::component), add_(std::move(add)) {}
  /// \endcond

private:
  friend class Terms;
  Place place_;
  CovariateBasis basis_;
  std::optional<AnyBasis> response_; // The basis of a hurdle, which only a program that has one compiles.
  std::function<void(detail::ModelSpec&)> add_;
};

/// Effects that vary with the response: the first response term a(y) becomes a(y) ⊗ (1, b(x)).
template <CovariateTerm... Bases>
PlacedTerm varying(const Bases&... b) {
  return {PlacedTerm::Place::varying, (CovariateBasis() + ... + CovariateBasis(b))};
}

/// A baseline of its own for each level of a factor.
inline PlacedTerm strata(std::string column, Levels levels = {}) {
  return {PlacedTerm::Place::strata, indicators(std::move(column), std::move(levels))};
}

/// For counts, adds I(y = 0) (α₀ ± b(x)ᵀβ₀) to h, with the sign of the shift.
template <CovariateTerm... Bases>
PlacedTerm hurdle(const Bases&... b) {
  return {PlacedTerm::Place::hurdle, (CovariateBasis() + ... + CovariateBasis(b)), detail::ZeroIndicator()};
}

/// A column whose reported effect is held at 1, as with `offset()` in R. It enters h with the sign of the shift. In the
/// linear and accelerated failure time models it is in units of y or log y.
inline PlacedTerm effect_offset(std::string column) {
  return {PlacedTerm::Place::effect_offset, numeric(std::move(column))};
}

/// Adds a column to h, with the coefficient +1 whatever the sign of the shift. For R's meaning, see `effect_offset`.
inline PlacedTerm offset(std::string column) { return {PlacedTerm::Place::offset, numeric(std::move(column))}; }

class Terms;

/// What a model may be made of: a `ResponseTerm`, a `CovariateTerm` (which joins the shift), a `PlacedTerm`, or
/// `Terms`.
template <class T>
concept ModelTerm = std::same_as<T, Terms> || std::same_as<T, PlacedTerm> || ResponseTerm<T> || CovariateTerm<T>;

/// Any number of `ModelTerm`s, chosen at run time.
class Terms {
public:
  /// None.
  Terms() = default;

  /// Appends a term.
  template <ModelTerm T>
  Terms& add(const T& term) {
    if constexpr (std::same_as<T, Terms>) append(Terms(term));
    else if constexpr (std::same_as<T, PlacedTerm>) placed_.push_back(term);
    else if constexpr (CovariateTerm<T>) placed_.push_back({Place::shift, term});
    else add_response(term, intercept());
    return *this;
  }

  /// \cond
  friend bool has_response(const Terms& terms) { return !terms.responses_.empty(); }
  friend detail::ModelSpec assemble(const Terms& terms, AnyError error, detail::Settings settings) {
    return terms.spec(std::move(error), std::move(settings));
  }
  /// \endcond

private:
  using Place = PlacedTerm::Place;

  void append(const Terms& other);

  template <class T>
  void add_response(const T& term, const CovariateBasis& b) {
    if constexpr (Basis<T>) responses_.push_back({term, b});
    else add_response(term.first(), detail::multiply(term.second(), b));
  }

  CovariateBasis all(Place place) const;

  detail::ModelSpec spec(AnyError error, detail::Settings settings) const;

  struct ResponseProduct {
    AnyBasis a;
    CovariateBasis b;
  };

  std::vector<ResponseProduct> responses_;
  std::vector<PlacedTerm> placed_;
};

} // namespace mlt

#ifndef MLT_COMPILED
#include <mlt/model/term_list_inl.hpp>
#endif
