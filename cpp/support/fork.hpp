// A child of fork has only the thread that forked, so it must inherit no lock that another thread held.
#pragma once

#include <mutex>

namespace actuarium {

// The lock for an object's few quick changes. A fork waits until all of these are free.
// Objects share them, so whoever holds one must take no other.
std::mutex& brief_lock(const void* object);

// The forks between this process and the one that loaded the library.
unsigned forks_so_far();

}  // namespace actuarium
