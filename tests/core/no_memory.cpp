// Memory runs out at each allocation in turn while threads start. That must be an exception, never std::terminate.
#include <mlt/core/parallel.hpp>

#include <cstdlib>

namespace {
std::atomic<int> allocations_left = -1;
}

void* operator new(std::size_t bytes) {
  void* const memory = allocations_left-- == 0 ? nullptr : std::malloc(bytes);
  return memory != nullptr ? memory : throw std::bad_alloc();
}

MLT_NOINLINE void operator delete(void* memory) noexcept { std::free(memory); }
MLT_NOINLINE void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }

int main() {
  for (int allowed = 0;; ++allowed) {
    std::atomic<mlt::Index> total = 0;
    allocations_left = allowed;
    try {
      mlt::detail::parallel_for(100, 4, [&](mlt::Index i, mlt::Index /*worker*/) { total += i; });
      return allowed > 2 && total == 4950 ? 0 : 1;
    } catch (const std::bad_alloc&) {
      continue;
    }
  }
}
