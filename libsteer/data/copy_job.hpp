// The local copy of one datum, as tasks that any number of threads may share. A task may fill a parcel, which then
// waits for a channel that the caller supplies.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "base/buffer_pool.hpp"
#include "redistribution/chunk.hpp"

namespace steer::runtime {

struct ChunkBuffer {
  const std::vector<redistribution::Piece>* pieces = nullptr;  // of a field. The parcel's task keeps them
  std::size_t bytes = 0;
  base::BufferPool::Buffer buffer;  // a channel may keep it after the shipment has gone
};

class CopyJob {
 public:
  using Task = std::function<void(ChunkBuffer&)>;

  // Before any other thread has the shipment.
  void add(Task task, ChunkBuffer chunk = {});
  std::size_t size() const { return entries_.size(); }

  // Does one task. False if all have been started.
  bool work();
  // Helps with the tasks, and returns when no thread reads the owner's storage any more.
  void finish();
  // The same, but what has not been started is never done.
  void abandon();
  bool is_finished() const;
  // What a task has thrown, if any has. The rest are then abandoned.
  std::string failure() const;

  // Helps until that task is done. Null if it never will be.
  const ChunkBuffer* chunk(std::size_t index);

 private:
  struct Entry {
    Task task;
    ChunkBuffer chunk;
    bool done = false;
  };

  std::vector<Entry> entries_;
  mutable std::mutex mutex_;
  std::condition_variable progress_;
  std::size_t started_ = 0;
  std::size_t running_ = 0;
  bool abandoned_ = false;
  std::string failure_;
};

}  // namespace steer::runtime
