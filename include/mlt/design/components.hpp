/// \file
/// The components of one design.
#pragma once

#include <mlt/design/component.hpp>

namespace mlt::detail {

/// At most one component of each type, in the order of their stages and names. A copy has its own components.
class Components {
public:
  Components() = default;
  Components(Components&&) = default;
  Components& operator=(Components&&) = default;
  ~Components() = default;

  /// The call is indirect, or GCC would guess that it goes to a component that it can see, and compile that one.
  Components(const Components& other) {
    for (const std::unique_ptr<Component>& component : other)
      items_.push_back(std::invoke(&Component::clone, component));
  }

  Components& operator=(const Components& other) { return *this = Components(other); }

  /// The component of type `T`, or null.
  template <class T>
  const T* find() const {
    const Index place = place_of(T::key);
    return place == none ? nullptr : static_cast<const T*>(items_[place].get());
  }

  template <class T>
  T* find() {
    return const_cast<T*>(std::as_const(*this).find<T>());
  }

  /// The component of type `T`, which is made from the arguments unless it is there already.
  template <class T, class... Arguments>
  T& add(Arguments&&... arguments) {
    if (T* const present = find<T>()) return *present;
    std::unique_ptr<Component> added = std::make_unique<T>(std::forward<Arguments>(arguments)...);
    const auto rank = [](const Component& own) { return std::pair(own.traits().stage, own.name()); };
    auto place = items_.begin();
    while (place != items_.end() && rank(**place) < rank(*added)) ++place;
    return static_cast<T&>(**items_.insert(place, std::move(added)));
  }

  /// The first component that has a trait, or null.
  const Component* with(bool Traits::* trait) const {
    for (const std::unique_ptr<Component>& component : items_)
      if (component->traits().*trait) return component.get();
    return nullptr;
  }

  /// The position of a component, or `none`.
  Index place_of(std::string_view name) const {
    for (Index place = 0; place < std::ssize(items_); ++place)
      if (items_[place]->name() == name) return place;
    return none;
  }

  const std::unique_ptr<Component>* begin() const { return items_.data(); }
  const std::unique_ptr<Component>* end() const { return items_.data() + items_.size(); }

private:
  std::vector<std::unique_ptr<Component>> items_;
};

} // namespace mlt::detail
