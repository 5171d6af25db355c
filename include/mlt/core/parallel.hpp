/// \file
/// Independent tasks on several threads.
#pragma once

#include <mlt/core/exceptions.hpp>
#include <mlt/core/function_ref.hpp>
#include <mlt/core/types.hpp>

#include <atomic>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>

namespace mlt::detail {

inline void check_threads(int threads) {
  if (threads < 1 || threads > 1024) refuse({"'threads' is ", threads, ": give a number from 1 to 1024"});
}

/// Calls `task(index, worker)` for each index below `count`, with `worker` below `threads`. If tasks throw, the
/// exception of the lowest index is passed on, as it would be on one thread.
inline void parallel_for(Index count, int threads, FunctionRef<void(Index, Index)> task) {
  check_threads(threads);
  if (threads == 1 || count <= 1) {
    for (Index i = 0; i < count; ++i) task(i, 0);
    return;
  }
  std::atomic<Index> next = 0;
  std::mutex mutex;
  std::exception_ptr failure;
  Index failed_at = count;
  const auto fail = [&](Index index) {
    const std::lock_guard lock(mutex);
    next = count;
    if (index > failed_at) return;
    failed_at = index;
    failure = std::current_exception();
  };
  const auto work = [&](Index worker) {
    for (Index i = next++; i < count; i = next++) {
      try {
        task(i, worker);
      } catch (...) {
        fail(i);
      }
    }
  };
  std::vector<std::thread> helpers;
  helpers.resize(std::min<Index>(threads, count) - 1);
  try {
    for (Index i = 0; i < std::ssize(helpers); ++i) helpers[i] = std::thread(work, i + 1);
  } catch (const std::system_error&) { // NOLINT(bugprone-empty-catch): the threads that did start do all the work.
  } catch (...) {
    fail(-1); // The exception must wait until those threads are joined.
  }
  work(0);
  for (std::thread& helper : helpers)
    if (helper.joinable()) helper.join();
  if (failure) std::rethrow_exception(failure);
}

} // namespace mlt::detail
