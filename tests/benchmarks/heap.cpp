// Eigen calls malloc and not operator new, so it is malloc that is replaced.
#include "heap.hpp"

#include <malloc.h>

// NOLINTBEGIN(readability-identifier-naming): these are glibc's names for its own allocator.
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* ptr, std::size_t size);
void __libc_free(void* ptr);
}
// NOLINTEND(readability-identifier-naming)

namespace {

// Each thread has its own, since shared counters would slow the benchmarks of threads.
thread_local long in_use;
thread_local long peak;
thread_local long calls;

long size_of(void* ptr) { return static_cast<long>(malloc_usable_size(ptr)); }

void* counted(void* ptr) {
  ++calls;
  const long now = in_use += size_of(ptr);
  if (now > peak) peak = now;
  return ptr;
}

} // namespace

extern "C" {

void* malloc(std::size_t size) noexcept { return counted(__libc_malloc(size)); }
void* calloc(std::size_t nmemb, std::size_t size) noexcept { return counted(__libc_calloc(nmemb, size)); }

void* realloc(void* ptr, std::size_t size) noexcept {
  in_use -= size_of(ptr);
  return counted(__libc_realloc(ptr, size));
}

void free(void* ptr) noexcept {
  in_use -= size_of(ptr);
  __libc_free(ptr);
}
}

void heap::reset() { in_use = peak = calls = 0; }
double heap::peak_bytes() { return static_cast<double>(peak); }
double heap::allocations() { return static_cast<double>(calls); }
