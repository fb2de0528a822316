#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <chrono>
#include <map>
#include <memory>
#include <mutex>

#include "support/fork.hpp"
#include "support/parallel.hpp"

namespace actuarium {

// Values of a pure function, each computed once however many threads ask. A value with a bytes()
// method counts against a budget; past it, the rest are forgotten.
template <class Key, class Value>
class Memo {
 public:
  template <class Compute>
  std::shared_ptr<const Value> get(const Key& key, const Compute& compute) const {
    std::unique_lock table(brief_lock(this));
    std::shared_ptr<Slot>& entry = slots_[key];
    // Whoever was computing it may have stayed behind in the parent process.
    if (!entry || (!entry->value && entry->forks != forks_so_far())) entry = std::make_shared<Slot>();
    if (entry->value) return entry->value;
    const std::shared_ptr<Slot> slot = entry;
    table.unlock();

    std::unique_lock computing(slot->mutex, std::defer_lock);
    while (!computing.try_lock() && !computing.try_lock_for(std::chrono::milliseconds(20))) checkpoint();
    if (slot->value) return slot->value;
    auto value = std::make_shared<const Value>(compute());

    table.lock();
    size_t bytes = sizeof(Slot) + sizeof(Value);
    if constexpr (requires { value->bytes(); }) bytes += value->bytes();
    bytes_ += bytes;
    if (bytes_ > budget) {
      slots_ = {{key, slot}};
      bytes_ = bytes;
    }
    return slot->value = value;
  }

 private:
  static constexpr size_t budget = size_t{32} << 20U;

  struct Slot {
    std::timed_mutex mutex;
    unsigned forks = forks_so_far();
    std::shared_ptr<const Value> value;
  };

  mutable std::map<Key, std::shared_ptr<Slot>> slots_;
  mutable size_t bytes_ = 0;
};

// One value, computed when first asked for and then kept.
template <class Value>
class Lazy {
 public:
  template <class Compute>
  const Value& get(const Compute& compute) const {
    if (const Value* known = known_.load(std::memory_order_acquire)) return *known;
    const Value& value = *memo_.get(true, compute);
    known_.store(&value, std::memory_order_release);
    return value;
  }

 private:
  Memo<bool, Value> memo_;
  mutable std::atomic<const Value*> known_{nullptr};  // spares threads the lock
};

// One table for each power of two. Small ones are kept for good, without a lock that fork could copy.
template <class Table, unsigned LargestKept>
class KeptTables {
 public:
  std::shared_ptr<const Table> get(size_t size) {
    const auto exponent = static_cast<unsigned>(std::countr_zero(size));
    if (exponent > LargestKept) return std::make_shared<const Table>(size);
    const Table* kept = tables_[exponent].load();
    if (kept == nullptr) {
      auto made = std::make_unique<const Table>(size);
      if (tables_[exponent].compare_exchange_strong(kept, made.get())) kept = made.release();
    }
    return {std::shared_ptr<void>(), kept};
  }

 private:
  std::array<std::atomic<const Table*>, LargestKept + 1> tables_{};
};

}  // namespace actuarium
