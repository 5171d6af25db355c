/// \file
/// The two functions of the covariates that a boosted model learns: h = exp(−s(x)) · (a(y)ᵀθ ∓ m(x)).
#pragma once

#include <array>

namespace mlt::detail {

enum class BoostedPart { shift, dispersion };

inline constexpr std::array boosted_parts{BoostedPart::shift, BoostedPart::dispersion};

/// The name under which a part is a column of the outer model.
inline const char* column_name(BoostedPart part) { return part == BoostedPart::shift ? "(shift)" : "(spread)"; }

template <class Value>
struct ByPart {
  Value shift{};
  Value dispersion{};

  Value& operator[](BoostedPart part) { return part == BoostedPart::shift ? shift : dispersion; }
  const Value& operator[](BoostedPart part) const { return part == BoostedPart::shift ? shift : dispersion; }
};

} // namespace mlt::detail
