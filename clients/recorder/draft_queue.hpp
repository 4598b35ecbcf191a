// Frames that are written and wait to be synced, with the thread that does it. So a slow disk holds up the writer only
// once the queue is full. For one writer, and any thread may call `check`.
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

struct Draft {
  std::uint64_t number = 0;
  std::uint64_t bytes = 0;
  Entry entry;
};

class DraftQueue {
 public:
  // The queue's thread gives `commit` all the drafts that have come since its last call, until it throws.
  explicit DraftQueue(std::function<void(std::span<const Draft>)> commit);
  DraftQueue(const DraftQueue&) = delete;
  DraftQueue& operator=(const DraftQueue&) = delete;
  // Commits what is left.
  ~DraftQueue();

  // Each throws what `commit` has thrown. The first two wait for as long as the disk takes.
  void push(Draft draft);
  void drain();
  void check() const;

 private:
  void run();

  std::function<void(std::span<const Draft>)> commit_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Draft> waiting_;
  std::size_t count_ = 0;  // these two include the drafts that are being committed
  std::uint64_t bytes_ = 0;
  std::exception_ptr failure_;
  bool stopping_ = false;
  std::thread thread_{[this] { run(); }};
};

}  // namespace steer::recorder
