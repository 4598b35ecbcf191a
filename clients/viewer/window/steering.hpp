// Sends requests to a job from background threads, so that the window never waits. Pauses, writes and status polls each
// have a thread, so none waits behind another kind. Only the main thread may call it.
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <steer/client.hpp>
#include <thread>

namespace steer::viewer {

class Steering {
 public:
  struct Progress {
    std::uint64_t version = 0;
    std::optional<client::Status> status;  // none while the job does not answer
    std::uint64_t requests = 0;            // the number of requests that have ended
    std::string outcome;                   // of the last request, or what it waits for
    bool has_failed = false;
  };

  explicit Steering(client::Options options);
  Steering(const Steering&) = delete;
  Steering& operator=(const Steering&) = delete;
  // Cancels the requests that still wait after one second.
  ~Steering();

  // Resumes a paused job, cancels a pause that still waits, and otherwise pauses the job.
  void toggle_pause();
  // If the job is running, this pauses it.
  void step();
  void set(const std::string& id, const std::string& value);
  void act(const std::string& id, const std::string& argument);
  Progress report() const;

 private:
  using Operation = std::function<std::string(client::Job&)>;  // returns its outcome
  struct WorkQueue {
    std::deque<Operation> waiting;
    bool is_busy = false;
    std::thread thread;
  };

  void submit(WorkQueue& queue, Operation request);
  void serve(WorkQueue& queue);
  void watch();
  std::string pause(client::Job& job);
  void set_outcome(const std::string& outcome, bool has_failed);

  client::Options options_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Progress report_;
  std::atomic<bool> stopping_ = false;
  std::atomic<bool> pause_is_pending_ = false;
  std::atomic<bool> pause_is_withdrawn_ = false;
  WorkQueue holds_;
  WorkQueue mutations_;
  std::thread watcher_;
};

}  // namespace steer::viewer
