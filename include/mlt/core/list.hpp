/// \file
/// The sequence container of the library's insides.
#pragma once

#include <mlt/core/types.hpp>

#include <algorithm>
#include <cassert>
#include <concepts>
#include <cstring>
#include <initializer_list>
#include <new>
#include <utility>
#include <vector>

namespace mlt::detail {

/// The part of a `List` that is compiled once for all types of item.
class ListStorage {
public:
  Index size() const { return size_; }
  bool empty() const { return size_ == 0; }

private:
  template <class T>
  friend class List;

  ListStorage() = default;
  ListStorage(ListStorage&& other) noexcept { swap(other); }

  ListStorage& operator=(ListStorage&& other) noexcept {
    swap(other);
    return *this;
  }

  /// Destroys items, after moving them to the raw memory `to` if there is any. It is null for plain bytes.
  using Relocate = void (*)(void* from, void* to, Index count) noexcept;

  Index checked(Index i) const {
    assert(i >= 0 && i < size_);
    return i;
  }

  /// Makes room for `count` items. Once there are items, it at least doubles the room.
  MLT_NOINLINE void make_room(Index count, std::size_t item_bytes, Relocate relocate) {
    if (count <= capacity_) return;
    count = std::max(count, 2 * size_);
    void* const larger = ::operator new(static_cast<std::size_t>(count) * item_bytes);
    if (relocate != nullptr) relocate(items_, larger, size_);
    else if (size_ > 0) std::memcpy(larger, items_, static_cast<std::size_t>(size_) * item_bytes);
    ::operator delete(std::exchange(items_, larger));
    capacity_ = count;
  }

  MLT_NOINLINE void append_bytes(const void* first, Index count, std::size_t item_bytes) {
    if (count == 0) return;
    make_room(size_ + count, item_bytes, nullptr);
    std::memcpy(static_cast<char*>(items_) + static_cast<std::size_t>(size_) * item_bytes, first,
                static_cast<std::size_t>(count) * item_bytes);
    size_ += count;
  }

  MLT_NOINLINE void release(Relocate relocate) noexcept {
    relocate(items_, nullptr, size_);
    ::operator delete(items_);
  }

  void swap(ListStorage& other) noexcept {
    std::swap(items_, other.items_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
  }

  void* items_ = nullptr;
  Index size_ = 0;
  Index capacity_ = 0;
};

/// The part of `std::vector` that the library needs, with signed sizes so that it mixes with Eigen without casts.
///
/// It exists for compile time. The engine keeps lists of some forty types, and `std::vector` instantiates about a
/// hundred functions for each, and each standard algorithm a dozen more. Public interfaces use `std::vector`, which
/// converts both ways.
template <class T>
class List : public ListStorage {
public:
  List() = default;
  List(std::signed_integral auto count, const T& value) : List() { assign(count, value); }
  List(const T* first, const T* last) : List() { append(first, last); }
  List(std::initializer_list<T> items) : List(items.begin(), items.end()) {}
  List(const List& other) : List(other.begin(), other.end()) {}
  List(List&&) noexcept = default;
  List& operator=(List&&) noexcept = default;

  ~List() {
    if constexpr (is_plain()) ::operator delete(items_);
    else release(&relocate);
  }

  template <std::same_as<T> U>
  List(const std::vector<U>& items) : List(items.data(), items.data() + items.size()) {}

  template <std::same_as<T> U>
  operator std::vector<U>() const {
    return std::vector<U>(begin(), end());
  }

  List& operator=(const List& other) {
    if (this == &other) return *this;
    clear();
    append(other);
    return *this;
  }

  T* data() { return static_cast<T*>(items_); }
  const T* data() const { return static_cast<const T*>(items_); }
  T* begin() { return static_cast<T*>(items_); }
  const T* begin() const { return static_cast<const T*>(items_); }
  T* end() { return static_cast<T*>(items_) + size_; }
  const T* end() const { return static_cast<const T*>(items_) + size_; }
  T& operator[](Index i) { return static_cast<T*>(items_)[checked(i)]; }
  const T& operator[](Index i) const { return static_cast<const T*>(items_)[checked(i)]; }
  T& front() { return (*this)[0]; }
  const T& front() const { return (*this)[0]; }
  T& back() { return (*this)[size_ - 1]; }
  const T& back() const { return (*this)[size_ - 1]; }

  void push_back(T item) {
    if (size_ == capacity_) reserve(size_ + 2);
    ::new (static_cast<void*>(end())) T(std::move(item));
    ++size_;
  }

  /// Puts an item before position i.
  void insert(Index i, T item) {
    push_back(std::move(item));
    for (T* place = end() - 1; place != begin() + i; --place) std::swap(place[-1], place[0]);
  }

  /// The items must not be this list's own.
  void append(const T* first, const T* last) {
    if constexpr (is_plain()) append_bytes(static_cast<const void*>(first), last - first, item_bytes());
    else append_copies(first, last);
  }

  void append(const List& other) { append(other.begin(), other.end()); }

  MLT_NOINLINE void assign(Index count, const T& value) {
    clear();
    reserve(count);
    if constexpr (is_plain()) std::fill_n(begin(), size_ = count, value);
    else
      for (; size_ < count; ++size_) ::new (static_cast<void*>(end())) T(value);
  }

  /// New items are value-initialised.
  MLT_NOINLINE void resize(Index count) {
    if (count < size_) truncate(count);
    reserve(count);
    for (; size_ < count; ++size_) ::new (static_cast<void*>(end())) T();
  }

  /// Keeps the first `count` items.
  void truncate(Index count) {
    if constexpr (!is_plain()) relocate(data() + count, nullptr, size_ - count);
    size_ = count;
  }

  void clear() { truncate(0); }

  template <class Predicate>
  void erase_if(const Predicate& unwanted) {
    Index kept = 0;
    for (Index i = 0; i < size_; ++i)
      if (!unwanted(data()[i]) && kept++ != i) data()[kept - 1] = std::move(data()[i]);
    truncate(kept);
  }

  void reserve(Index count) {
    static_assert(alignof(T) <= __STDCPP_DEFAULT_NEW_ALIGNMENT__);
    if constexpr (is_plain()) make_room(count, item_bytes(), nullptr);
    else make_room(count, item_bytes(), &relocate);
  }

private:
  // Functions, since T may be incomplete where a list of it is declared.
  static consteval bool is_plain() { return std::is_trivially_copyable_v<T>; }
  static consteval std::size_t item_bytes() { return sizeof(T); } // NOLINT(bugprone-sizeof-expression)

  MLT_COMPACT MLT_NOINLINE static void relocate(void* from, void* to, Index count) noexcept {
    for (T* item = static_cast<T*>(from); item != static_cast<T*>(from) + count; ++item) {
      if (to != nullptr) to = ::new (to) T(std::move(*item)) + 1;
      item->~T(); // NOLINT(bugprone-use-after-move)
    }
  }

  MLT_COMPACT MLT_NOINLINE void append_copies(const T* first, const T* last) {
    reserve(size_ + (last - first));
    for (; first != last; ++first, ++size_) ::new (static_cast<void*>(end())) T(*first);
  }
};

/// The first item of a range that passes a test, or null.
template <class Range, class Test>
auto first_that(Range& range, const Test& test) -> decltype(range.data()) {
  for (auto* item = range.data(); item != range.data() + range.size(); ++item)
    if (test(*item)) return item;
  return nullptr;
}

template <class Range, class Test>
bool any(const Range& range, const Test& test) {
  for (const auto& item : range)
    if (test(item)) return true;
  return false;
}

template <class Range, class Test>
bool every(const Range& range, const Test& test) {
  for (const auto& item : range)
    if (!test(item)) return false;
  return true;
}

} // namespace mlt::detail
