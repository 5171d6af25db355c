/// \file
/// A vector that is indexed like Eigen's.
#pragma once

#include <mlt/core/types.hpp>

#include <concepts>
#include <vector>

namespace mlt::detail {

/// A `std::vector` with signed sizes and indices, so that it mixes with Eigen without casts.
template <class T>
class List : public std::vector<T> {
  using Base = std::vector<T>;

public:
  using Base::Base;
  List(Base items) : Base(std::move(items)) {}
  List(std::signed_integral auto count, const T& value) : Base(static_cast<std::size_t>(count), value) {}

  Index size() const { return static_cast<Index>(Base::size()); }
  T& operator[](Index i) { return Base::operator[](static_cast<std::size_t>(i)); }
  const T& operator[](Index i) const { return Base::operator[](static_cast<std::size_t>(i)); }
  void resize(Index count) { Base::resize(static_cast<std::size_t>(count)); }
  void assign(Index count, const T& value) { Base::assign(static_cast<std::size_t>(count), value); }
};

} // namespace mlt::detail
