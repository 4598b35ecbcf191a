#include "libsteer/host/thread_reserve.hpp"

#include <semaphore.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <thread>

#include "base/error.hpp"
#include "libsteer/host/limits.hpp"

namespace steer::runtime {

using namespace std::chrono_literals;

// This thread has its own stack and allocates nothing: the C library would keep a stack or a heap after it has ended.
class ThreadReserve::IdleThread {
 public:
  IdleThread() : stack_(mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0)) {
    if (stack_ == MAP_FAILED)
      throw base::Error("Steer needs {} MiB for the stack of a thread. {}", bytes_ >> 20, explain_address_limit());
    sem_init(&may_end_, 0, 0);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, stack_, bytes_);
    is_running_ = pthread_create(&thread_, &attributes, wait, this) == 0;
    pthread_attr_destroy(&attributes);
  }
  IdleThread(const IdleThread&) = delete;
  IdleThread& operator=(const IdleThread&) = delete;
  ~IdleThread() {
    if (is_running_) end();
    sem_destroy(&may_end_);
    munmap(stack_, bytes_);
  }

  bool is_running() const { return is_running_; }

 private:
  static void* wait(void* user) {
    auto& self = *static_cast<IdleThread*>(user);
    self.id_ = syscall(SYS_gettid);
    while (sem_wait(&self.may_end_) != 0) continue;
    return nullptr;
  }

  // The kernel counts a thread for a moment after the join, and under a debugger until the debugger has seen it end.
  void end() {
    sem_post(&may_end_);
    pthread_join(thread_, nullptr);
    const auto deadline = std::chrono::steady_clock::now() + 2s;
    while (syscall(SYS_tgkill, getpid(), id_, 0) == 0 && std::chrono::steady_clock::now() < deadline)
      std::this_thread::sleep_for(20us);
  }

  std::size_t bytes_ = stack_bytes();
  void* stack_;
  sem_t may_end_{};
  pthread_t thread_{};
  long id_ = 0;
  bool is_running_ = false;
};

ThreadReserve::ThreadReserve(std::size_t threads) {
  const ThreadStart guard;
  std::vector<std::unique_ptr<IdleThread>> idle;  // on a failure they end before the guard is released
  while (idle.size() < threads) {
    if (!idle.emplace_back(std::make_unique<IdleThread>())->is_running()) {
      throw base::Error("Steer needs {} threads, and could start {}. {}", threads, idle.size() - 1,
                        explain_thread_limit());
    }
  }
  idle_ = std::move(idle);
}

ThreadReserve::~ThreadReserve() = default;

void ThreadReserve::release(std::size_t threads) {
  idle_.resize(idle_.size() - std::min(threads, idle_.size()));
}

}  // namespace steer::runtime
