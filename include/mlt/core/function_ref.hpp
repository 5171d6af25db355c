/// \file
/// A borrowed callable.
#pragma once

#include <type_traits>
#include <utility>

namespace mlt::detail {

template <class Signature>
class FunctionRef;

/// For parameters only: it does not own the callable. Unlike a template, its user compiles once.
template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
public:
  template <class Callable>
    requires(!std::is_same_v<Callable, FunctionRef> && std::is_invocable_r_v<Result, const Callable&, Arguments...>)
  FunctionRef(const Callable& callable)
      : callable_(static_cast<const void*>(&callable)), call_([](const void* target, Arguments... arguments) -> Result {
          return (*static_cast<const Callable*>(target))(std::forward<Arguments>(arguments)...);
        }) {}

  Result operator()(Arguments... arguments) const { return call_(callable_, std::forward<Arguments>(arguments)...); }

private:
  const void* callable_;
  Result (*call_)(const void*, Arguments...);
};

} // namespace mlt::detail
