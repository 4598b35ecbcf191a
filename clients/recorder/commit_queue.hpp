// A queue of frames that are written but not yet synced, and the thread that syncs them. A slow disk delays the writer
// only when the queue is full. One thread may write, and any thread may call `check`.
#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "clients/recorder/recording.hpp"

namespace steer::recorder {

struct PendingFrame {
  std::uint64_t number = 0;
  std::uint64_t bytes = 0;
  IndexEntry entry;
};

class CommitQueue {
 public:
  // The queue's thread passes `commit` all frames that were pushed since its last call. It stops if `commit` throws.
  explicit CommitQueue(std::function<void(std::span<const PendingFrame>)> commit);
  CommitQueue(const CommitQueue&) = delete;
  CommitQueue& operator=(const CommitQueue&) = delete;
  // Commits the frames that are still queued.
  ~CommitQueue();

  // These three rethrow an exception from `commit`. `push` and `drain` wait for as long as the disk takes.
  void push(PendingFrame frame);
  void drain();
  void check() const;

 private:
  void run();

  std::function<void(std::span<const PendingFrame>)> commit_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<PendingFrame> waiting_;
  std::size_t count_ = 0;  // `count_` and `bytes_` include the frames that are being committed
  std::uint64_t bytes_ = 0;
  std::exception_ptr failure_;
  bool stopping_ = false;
  std::thread thread_{[this] { run(); }};
};

}  // namespace steer::recorder
