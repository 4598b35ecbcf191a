// The local copy of one datum, divided into tasks that any number of threads may share. A task may fill a chunk buffer,
// which is kept until the caller sends it.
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
  const std::vector<redistribution::Piece>* pieces = nullptr;  // for a field only; the chunk's task keeps them alive
  std::size_t bytes = 0;
  base::BufferPool::Buffer buffer;  // a socket may still hold it after the CopyJob is destroyed
};

class CopyJob {
 public:
  using Task = std::function<void(ChunkBuffer&)>;

  // Call this before any other thread has the job.
  void add(Task task, ChunkBuffer chunk = {});
  std::size_t size() const { return entries_.size(); }

  // Runs one task. Returns false if no task is left to start.
  bool work();
  // Runs tasks too, and returns when no thread reads the program's storage any more.
  void finish();
  // As `finish`, but skips the tasks that have not started.
  void abandon();
  bool is_finished() const;
  // The message of the first exception that a task has thrown, or "". Such a failure abandons the other tasks.
  std::string failure() const;

  // Runs tasks until task `index` is done, and returns its chunk. Returns null if the job has failed or was abandoned.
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
