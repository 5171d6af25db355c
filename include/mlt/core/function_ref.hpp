/// \file
/// A borrowed callable.
#pragma once

#include <type_traits>

namespace mlt::detail {

template <class Signature>
class FunctionRef;

/// A reference to a callable that it does not own, for the arguments of a call. Unlike a template, a function that
/// takes one is compiled only once.
template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
public:
  /// None.
  FunctionRef() = default;

  template <class Callable>
    requires(!std::is_same_v<Callable, FunctionRef>)
  FunctionRef(const Callable& callable) : callable_(static_cast<const void*>(&callable)), call_(&call<Callable>) {}

  explicit operator bool() const { return call_ != nullptr; }
  Result operator()(Arguments... arguments) const { return call_(callable_, arguments...); }

private:
  template <class Callable>
  static Result call(const void* callable, Arguments... arguments) {
    return (*static_cast<const Callable*>(callable))(arguments...);
  }

  const void* callable_ = nullptr;
  Result (*call_)(const void*, Arguments...) = nullptr;
};

} // namespace mlt::detail
