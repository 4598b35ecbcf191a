// Rank 0's thread for files. A slow disk then delays only work that needs it. The steering thread makes the calls.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <thread>

namespace steer::runtime {

class FileThread {
 public:
  using Failure = std::optional<std::string>;
  using Done = std::function<void(const Failure&)>;

  // Throws an Error.
  FileThread();
  FileThread(const FileThread&) = delete;
  FileThread& operator=(const FileThread&) = delete;
  // The destructor does not wait for a task that is stuck, so a task must own all that it uses.
  ~FileThread();

  // Tasks run in order. `done` is called by `finish_tasks`, with what the task has thrown, if anything.
  void post(std::function<void()> task, Done done = {});
  // A descriptor that is readable when `finish_tasks` has something to do.
  int wake_event() const;
  void finish_tasks();
  bool is_idle() const { return unfinished_ == 0; }

 private:
  struct Shared;

  std::shared_ptr<Shared> shared_;
  std::size_t unfinished_ = 0;
  std::thread thread_;
};

}  // namespace steer::runtime
