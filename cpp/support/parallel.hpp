#pragma once

#include <algorithm>
#include <exception>
#include <functional>

#include "support/constants.hpp"

namespace actuarium {

void set_threads(size_t count);
size_t threads();
// While confined, loops started on this thread run on it alone.
void confine_this_thread(bool confined);

// Runs body(0) ... body(tasks - 1) on threads that live for this call only, which makes fork safe.
// Inside another parallel loop it runs in order. Of several failures, the lowest task's is rethrown.
void parallel_for(size_t tasks, const std::function<void(size_t)>& body);

// The blocks depend on `block` alone, never on the number of threads.
template <class Body>
void parallel_blocks(size_t count, size_t block, const Body& body) {
  parallel_for((count + block - 1) / block,
               [&](size_t task) { body(task * block, std::min(count, (task + 1) * block)); });
}

// A block for a long result. Threads that share a huge page wait on each other while it is zeroed.
constexpr size_t block_for(size_t count, size_t least) {
  return count >= (size_t{1} << 22U) ? size_t{1} << 18U : least;
}

struct Interrupted : std::exception {};

// Runs `work`. Its checkpoints ask `should_stop` a few times a second, always on this thread.
void run_interruptibly(const std::function<void()>& work, const std::function<bool()>& should_stop);

// Throws Interrupted once the run should stop. Long loops call it.
void checkpoint();

}  // namespace actuarium
