// Threads that share tasks with the thread that owns them, which is the only one that may call this.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <thread>
#include <vector>

namespace steer::client {

class Workers {
 public:
  // The threads start with the first task. If the system refuses them, the owner does all the work.
  explicit Workers(std::size_t threads) : unstarted_(threads) {}

  template <typename Task>
  auto add(Task task) {
    const auto packaged = std::make_shared<std::packaged_task<decltype(task())()>>(std::move(task));
    auto result = packaged->get_future();
    push([packaged] { (*packaged)(); });
    return result;
  }
  // Runs the oldest task that no thread has started. Returns false if there is none.
  bool help();
  bool has_threads() const { return !threads_.empty(); }

 private:
  void push(std::function<void()> task);
  void run(const std::stop_token& stop);

  std::size_t unstarted_;
  std::mutex mutex_;
  std::condition_variable_any has_tasks_;
  std::deque<std::function<void()>> tasks_;
  std::vector<std::jthread> threads_;  // last, so that they end first
};

}  // namespace steer::client
