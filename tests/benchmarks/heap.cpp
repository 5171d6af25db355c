// Eigen calls malloc and not operator new, so it is malloc that is replaced.
#include "heap.hpp"

#include <atomic>
#include <malloc.h>

// NOLINTBEGIN(bugprone-reserved-identifier): these are glibc's names for its own allocator.
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* block, std::size_t size);
void __libc_free(void* block);
}
// NOLINTEND(bugprone-reserved-identifier)

namespace {

std::atomic<long> in_use;
std::atomic<long> peak;
std::atomic<long> calls;

long size_of(void* block) { return static_cast<long>(malloc_usable_size(block)); }

void* counted(void* block) {
  ++calls;
  const long now = in_use += size_of(block);
  if (now > peak) peak = now;
  return block;
}

} // namespace

extern "C" {

void* malloc(std::size_t size) noexcept { return counted(__libc_malloc(size)); }
void* calloc(std::size_t count, std::size_t size) noexcept { return counted(__libc_calloc(count, size)); }

void* realloc(void* block, std::size_t size) noexcept {
  in_use -= size_of(block);
  return counted(__libc_realloc(block, size));
}

void free(void* block) noexcept {
  in_use -= size_of(block);
  __libc_free(block);
}
}

void heap::reset() { in_use = peak = calls = 0; }
double heap::peak_bytes() { return static_cast<double>(peak); }
double heap::allocations() { return static_cast<double>(calls); }
