/// \file
/// Values that optional features keep in a structure which does not know their types.
#pragma once

#include <mlt/core/types.hpp>

#include <memory>
#include <string_view>

namespace mlt::detail {

/// The container holds at most one immutable value of each type. A type names itself by a static member `key`, since
/// the addresses that identify types can differ between shared libraries.
class Attachments {
public:
  /// The value of type `T`, or null.
  template <class T>
  const T* find() const {
    for (const Item& item : items_)
      if (item.key == T::key) return static_cast<const T*>(item.value.get());
    return nullptr;
  }

  /// Adds a value, or replaces the one of its type.
  template <class T>
  void set(T value) {
    std::erase_if(items_, [](const Item& item) { return item.key == T::key; });
    items_.push_back({T::key, std::make_shared<const T>(std::move(value))});
  }

private:
  struct Item {
    std::string_view key;
    std::shared_ptr<const void> value;
  };

  std::vector<Item> items_;
};

} // namespace mlt::detail
