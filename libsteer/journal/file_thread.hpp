// Rank 0's thread for files. A disk that stalls then holds up only what needs it. The steering thread makes the calls.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <thread>

#include "proxy/transport/socket.hpp"

namespace steer::runtime {

class FileThread {
 public:
  using Failure = std::optional<std::string>;
  using Done = std::function<void(const Failure&)>;

  // Throws an Error.
  FileThread();
  FileThread(const FileThread&) = delete;
  FileThread& operator=(const FileThread&) = delete;
  // It does not wait for a task that is stuck, so a task owns all that it uses.
  ~FileThread();

  // Tasks run in order. `done` is called by `finish_tasks`, with what the task has thrown, if anything.
  void post(std::function<void()> task, Done done = {});
  // Readable when `finish_tasks` has something to do.
  zmq::pollitem_t poll_item() const;
  void finish_tasks();
  bool is_idle() const { return unfinished_ == 0; }

 private:
  struct Shared;

  std::shared_ptr<Shared> shared_;
  std::size_t unfinished_ = 0;
  std::thread thread_;
};

}  // namespace steer::runtime
