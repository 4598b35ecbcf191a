#include "clients/library/workers.hpp"

namespace steer::client {

void Workers::push(std::function<void()> task) {
  {
    const std::lock_guard lock(mutex_);
    tasks_.push_back(std::move(task));
  }
  has_tasks_.notify_one();
  try {
    for (; unstarted_ != 0; --unstarted_) threads_.emplace_back([this](const std::stop_token& stop) { run(stop); });
  } catch (const std::system_error&) {
    unstarted_ = 0;
  }
}

bool Workers::help() {
  std::unique_lock lock(mutex_);
  if (tasks_.empty()) return false;
  const std::function<void()> task = std::move(tasks_.front());
  tasks_.pop_front();
  lock.unlock();
  task();
  return true;
}

void Workers::run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    if (help()) continue;
    std::unique_lock lock(mutex_);
    has_tasks_.wait(lock, stop, [&] { return !tasks_.empty(); });
  }
}

}  // namespace steer::client
