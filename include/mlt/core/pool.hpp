/// \file
/// Workspaces for as many threads as ask at once.
#pragma once

#include <mlt/core/function_ref.hpp>

#include <memory>
#include <mutex>
#include <vector>

namespace mlt::detail {

template <class Workspace>
class Pool {
public:
  /// Lends an idle one, or else a new one that is made from the arguments.
  template <class... Arguments>
  void lend(FunctionRef<void(Workspace&)> use, const Arguments&... arguments) {
    std::unique_ptr<Workspace> own;
    if (const std::lock_guard lock(mutex_); !idle_.empty()) own = std::move(idle_.back()), idle_.pop_back();
    if (!own) own = std::make_unique<Workspace>(arguments...);
    use(*own);
    const std::lock_guard lock(mutex_);
    idle_.push_back(std::move(own));
  }

private:
  std::mutex mutex_;
  std::vector<std::unique_ptr<Workspace>> idle_;
};

} // namespace mlt::detail
