#include "libsteer/data/copy_job.hpp"

#include <optional>
#include <utility>

namespace steer::runtime {

void CopyJob::add(Task task, ChunkBuffer chunk) {
  entries_.push_back({std::move(task), std::move(chunk)});
}

bool CopyJob::work() {
  std::unique_lock lock(mutex_);
  if (abandoned_ || started_ == entries_.size()) return false;
  Entry& entry = entries_[started_++];
  ++running_;
  lock.unlock();

  std::optional<std::string> failure;
  try {
    entry.task(entry.chunk);
  } catch (const std::exception& thrown) {
    failure = thrown.what();
  }

  lock.lock();
  if (failure && !std::exchange(abandoned_, true)) failure_ = std::move(*failure);
  entry.done = true;
  --running_;
  progress_.notify_all();
  return true;
}

void CopyJob::finish() {
  while (work()) continue;
  std::unique_lock lock(mutex_);
  progress_.wait(lock, [&] { return running_ == 0; });  // no deadline: it waits for one task's local copy
}

void CopyJob::abandon() {
  {
    const std::lock_guard lock(mutex_);
    abandoned_ = true;
  }
  finish();
}

bool CopyJob::is_finished() const {
  const std::lock_guard lock(mutex_);
  return running_ == 0 && (abandoned_ || started_ == entries_.size());
}

std::string CopyJob::failure() const {
  const std::lock_guard lock(mutex_);
  return failure_;
}

const ChunkBuffer* CopyJob::chunk(std::size_t index) {
  if (index >= entries_.size()) return nullptr;
  std::unique_lock lock(mutex_);
  while (started_ <= index) {
    if (abandoned_) return nullptr;
    lock.unlock();
    work();
    lock.lock();
  }
  progress_.wait(lock, [&] { return entries_[index].done; });
  return failure_.empty() ? &entries_[index].chunk : nullptr;
}

}  // namespace steer::runtime
