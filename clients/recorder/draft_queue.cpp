#include "clients/recorder/draft_queue.hpp"

#include <utility>

namespace steer::recorder {
namespace {

// What a kill can lose, and what Ctrl-C waits for.
constexpr std::size_t most_drafts = 32;
constexpr std::uint64_t most_bytes = std::uint64_t{256} << 20;

}  // namespace

DraftQueue::DraftQueue(std::function<void(std::span<const Draft>)> commit) : commit_(std::move(commit)) {}

DraftQueue::~DraftQueue() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

void DraftQueue::push(Draft draft) {
  std::unique_lock lock(mutex_);
  ++count_;
  bytes_ += draft.bytes;
  waiting_.push_back(std::move(draft));
  changed_.notify_all();
  // However large the frames are, one may be synced while the next is written.
  changed_.wait(lock, [&] { return failure_ || count_ < 2 || (count_ < most_drafts && bytes_ < most_bytes); });
  if (failure_) std::rethrow_exception(failure_);
}

void DraftQueue::drain() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return failure_ || count_ == 0; });
  if (failure_) std::rethrow_exception(failure_);
}

void DraftQueue::check() const {
  const std::lock_guard lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
}

void DraftQueue::run() {
  std::unique_lock lock(mutex_);
  while (!failure_) {
    changed_.wait(lock, [&] { return stopping_ || !waiting_.empty(); });
    if (waiting_.empty()) return;
    const std::vector<Draft> drafts = std::exchange(waiting_, {});
    lock.unlock();
    std::exception_ptr failure;
    try {
      commit_(drafts);
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
    lock.lock();
    failure_ = failure;
    count_ -= drafts.size();
    for (const Draft& draft : drafts) bytes_ -= draft.bytes;
    changed_.notify_all();
  }
}

}  // namespace steer::recorder
