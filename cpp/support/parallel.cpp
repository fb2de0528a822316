#include "support/parallel.hpp"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

namespace actuarium {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds poll_interval{50};

struct Watch {
  const std::function<bool()>* should_stop;
  std::thread::id owner = std::this_thread::get_id();
  Clock::time_point next_poll = Clock::now() + poll_interval;
  std::atomic<bool> stopped{false};
};

std::atomic<size_t> thread_count{1};
thread_local Watch* watch = nullptr;
thread_local bool inside_loop = false;

template <class Value>
class Override {
 public:
  Override(Value& variable, Value value) : variable_(variable), saved_(std::exchange(variable, value)) {}
  ~Override() { variable_ = saved_; }
  Override(const Override&) = delete;
  Override& operator=(const Override&) = delete;

 private:
  Value& variable_;
  Value saved_;
};

bool stopped() {
  if (watch == nullptr) return false;
  if (!watch->stopped && watch->owner == std::this_thread::get_id() && Clock::now() >= watch->next_poll) {
    watch->stopped = (*watch->should_stop)();
    watch->next_poll = Clock::now() + poll_interval;
  }
  return watch->stopped;
}

class Loop {
 public:
  Loop(size_t tasks, const std::function<void(size_t)>& body)
      : tasks_(tasks), failed_task_(tasks), body_(body) {}

  void run(size_t helpers) {
    std::vector<std::thread> team;
    team.reserve(helpers);
    try {
      while (team.size() < helpers) team.emplace_back([this, shared = watch] { help(shared); });
    } catch (const std::system_error&) {
      helpers = team.size();  // the system has no more threads to give; fewer do the same work
    }
    work();
    std::unique_lock lock(mutex_);
    while (!finished_.wait_for(lock, poll_interval, [&] { return done_ == helpers; })) {
      lock.unlock();
      stopped();
      lock.lock();
    }
    lock.unlock();
    for (std::thread& helper : team) helper.join();
    checkpoint();
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  void help(Watch* shared) {
    watch = shared;
    work();
    const std::scoped_lock lock(mutex_);
    ++done_;
    finished_.notify_one();
  }

  void work() {
    const Override nested(inside_loop, true);
    for (size_t task = next_++; task < tasks_; task = next_++) {
      try {
        checkpoint();
        body_(task);
      } catch (...) {
        next_ = tasks_;
        const std::scoped_lock lock(mutex_);
        if (task < failed_task_) {
          failed_task_ = task;
          failure_ = std::current_exception();
        }
      }
    }
  }

  size_t tasks_, failed_task_, done_ = 0;
  const std::function<void(size_t)>& body_;
  std::atomic<size_t> next_{0};
  std::exception_ptr failure_;
  std::mutex mutex_;
  std::condition_variable finished_;
};

}  // namespace

void set_threads(size_t count) { thread_count = std::max<size_t>(count, 1); }

size_t threads() { return inside_loop ? 1 : thread_count.load(); }

void confine_this_thread(bool confined) { inside_loop = confined; }

void parallel_for(size_t tasks, const std::function<void(size_t)>& body) {
  const size_t team = std::min(tasks, threads());
  if (team > 1) {
    Loop(tasks, body).run(team - 1);
    return;
  }
  for (size_t task = 0; task < tasks; ++task) {
    if (task > 0) checkpoint();
    body(task);
  }
}

void run_interruptibly(const std::function<void()>& work, const std::function<bool()>& should_stop) {
  Watch mine{&should_stop};
  const Override watching(watch, &mine);
  work();
}

void checkpoint() {
  if (stopped()) throw Interrupted();
}

}  // namespace actuarium
