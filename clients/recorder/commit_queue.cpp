#include "clients/recorder/commit_queue.hpp"

#include <utility>

namespace steer::recorder {
namespace {

// These limits bound the frames that a kill can lose, and the time that Ctrl-C waits.
constexpr std::size_t most_frames = 32;
constexpr std::uint64_t most_bytes = std::uint64_t{256} << 20;

}  // namespace

CommitQueue::CommitQueue(std::function<void(std::span<const PendingFrame>)> commit) : commit_(std::move(commit)) {}

CommitQueue::~CommitQueue() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

void CommitQueue::push(PendingFrame frame) {
  std::unique_lock lock(mutex_);
  ++count_;
  bytes_ += frame.bytes;
  waiting_.push_back(std::move(frame));
  changed_.notify_all();
  // Two frames are always allowed, however large, so that one is synced while the next is written.
  changed_.wait(lock, [&] { return failure_ || count_ < 2 || (count_ < most_frames && bytes_ < most_bytes); });
  if (failure_) std::rethrow_exception(failure_);
}

void CommitQueue::drain() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return failure_ || count_ == 0; });
  if (failure_) std::rethrow_exception(failure_);
}

void CommitQueue::check() const {
  const std::lock_guard lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
}

void CommitQueue::run() {
  std::unique_lock lock(mutex_);
  while (!failure_) {
    changed_.wait(lock, [&] { return stopping_ || !waiting_.empty(); });
    if (waiting_.empty()) return;
    const std::vector<PendingFrame> batch = std::exchange(waiting_, {});
    lock.unlock();
    std::exception_ptr failure;
    try {
      commit_(batch);
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
    lock.lock();
    failure_ = failure;
    count_ -= batch.size();
    for (const PendingFrame& frame : batch) bytes_ -= frame.bytes;
    changed_.notify_all();
  }
}

}  // namespace steer::recorder
