#include "support/fork.hpp"

#include <array>
#include <cstdint>

#ifndef _WIN32
#include <pthread.h>
#endif

namespace actuarium {
namespace {

struct alignas(64) Lock {
  std::mutex mutex;
};

std::array<Lock, 61> locks;
unsigned forks = 0;

#ifndef _WIN32
void take_all() {
  for (Lock& lock : locks) lock.mutex.lock();
}

void release_all() {
  for (Lock& lock : locks) lock.mutex.unlock();
}

void begin_child() {
  ++forks;
  release_all();
}

[[maybe_unused]] const int registered = pthread_atfork(take_all, release_all, begin_child);
#endif

}  // namespace

std::mutex& brief_lock(const void* object) {
  return locks[reinterpret_cast<std::uintptr_t>(object) % locks.size()].mutex;
}

unsigned forks_so_far() { return forks; }

}  // namespace actuarium
