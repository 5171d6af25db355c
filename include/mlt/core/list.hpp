/// \file
/// The sequence container of the library's insides.
#pragma once

#include <mlt/core/types.hpp>

#include <algorithm>
#include <concepts>
#include <initializer_list>
#include <new>
#include <utility>
#include <vector>

namespace mlt::detail {

/// The part of `std::vector` that the library needs, with signed sizes so that it mixes with Eigen without casts.
///
/// It exists for compile time. The engine keeps lists of some forty types, and `std::vector` instantiates about a
/// hundred functions for each. Public interfaces use `std::vector`, which converts both ways.
template <class T>
class List {
public:
  List() = default;
  List(std::signed_integral auto count, const T& value) { assign(count, value); }
  List(const T* first, const T* last) { append(first, last); }
  List(std::initializer_list<T> items) { append(items.begin(), items.end()); }
  List(const List& other) { append(other.begin(), other.end()); }
  List(List&& other) noexcept { swap(other); }

  template <std::same_as<T> U>
  List(const std::vector<U>& items) {
    append(items.data(), items.data() + items.size());
  }

  template <std::same_as<T> U>
  operator std::vector<U>() const {
    return std::vector<U>(begin(), end());
  }

  List& operator=(const List& other) {
    if (this == &other) return *this;
    clear();
    append(other.begin(), other.end());
    return *this;
  }

  List& operator=(List&& other) noexcept {
    swap(other);
    return *this;
  }

  ~List() { release(); }

  Index size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T* data() { return items_; }
  const T* data() const { return items_; }
  T* begin() { return items_; }
  const T* begin() const { return items_; }
  T* end() { return items_ + size_; }
  const T* end() const { return items_ + size_; }
  T& operator[](Index i) { return items_[checked(i)]; }
  const T& operator[](Index i) const { return items_[checked(i)]; }
  T& front() { return (*this)[0]; }
  const T& front() const { return (*this)[0]; }
  T& back() { return (*this)[size_ - 1]; }
  const T& back() const { return (*this)[size_ - 1]; }

  void push_back(T item) {
    if (size_ == capacity_) reserve(2 * size_ + 2);
    ::new (static_cast<void*>(items_ + size_)) T(std::move(item));
    ++size_;
  }

  /// Puts an item before position i.
  void insert(Index i, T item) {
    push_back(std::move(item));
    for (T* place = end() - 1; place != items_ + i; --place) std::swap(place[-1], place[0]);
  }

  /// The items must not be this list's own.
  [[gnu::noinline]] void append(const T* first, const T* last) {
    if (size_ + (last - first) > capacity_) reserve(size_ + std::max<Index>(size_, last - first));
    if constexpr (std::is_trivially_copyable_v<T>) size_ = std::copy(first, last, end()) - items_;
    else
      for (; first != last; ++first, ++size_) ::new (static_cast<void*>(items_ + size_)) T(*first);
  }

  void append(const List& other) { append(other.begin(), other.end()); }

  [[gnu::noinline]] void assign(Index count, const T& value) {
    clear();
    reserve(count);
    if constexpr (std::is_trivially_copyable_v<T>) std::fill_n(items_, size_ = count, value);
    for (; size_ < count; ++size_) ::new (static_cast<void*>(items_ + size_)) T(value);
  }

  /// New items are value-initialised.
  [[gnu::noinline]] void resize(Index count) {
    truncate(std::min(count, size_));
    reserve(count);
    for (; size_ < count; ++size_) ::new (static_cast<void*>(items_ + size_)) T();
  }

  /// Keeps the first `count` items.
  void truncate(Index count) {
    if constexpr (std::is_trivially_destructible_v<T>) size_ = count;
    while (size_ > count) items_[--size_].~T();
  }

  void clear() { truncate(0); }

  template <class Predicate>
  void erase_if(const Predicate& unwanted) {
    Index kept = 0;
    for (Index i = 0; i < size_; ++i)
      if (!unwanted(items_[i]) && kept++ != i) items_[kept - 1] = std::move(items_[i]);
    truncate(kept);
  }

  [[gnu::noinline]] void reserve(Index count) {
    if (count <= capacity_) return;
    static_assert(alignof(T) <= __STDCPP_DEFAULT_NEW_ALIGNMENT__);
    List larger;
    larger.items_ = static_cast<T*>(
        ::operator new(static_cast<std::size_t>(count) * sizeof(T))); // NOLINT(bugprone-sizeof-expression)
    larger.capacity_ = count;
    for (; larger.size_ < size_; ++larger.size_)
      ::new (static_cast<void*>(larger.items_ + larger.size_)) T(std::move(items_[larger.size_]));
    swap(larger);
  }

private:
  Index checked(Index i) const {
    eigen_assert(i >= 0 && i < size_);
    return i;
  }

  void swap(List& other) noexcept {
    std::swap(items_, other.items_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

  [[gnu::noinline]] void release() noexcept {
    clear();
    ::operator delete(static_cast<void*>(items_));
  }

  T* items_ = nullptr;
  Index size_ = 0;
  Index capacity_ = 0;
};

} // namespace mlt::detail
