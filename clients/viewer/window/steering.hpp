// Makes requests of a job on threads of its own, so that the window never waits for one. A pause does not queue behind
// a write, nor the status behind either. The main thread makes the calls.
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
  struct Report {
    std::uint64_t version = 0;
    std::optional<client::Status> status;  // none while the job does not answer
    std::uint64_t requests = 0;            // that have ended
    std::string outcome;                   // of the last request, or what it waits for
    bool has_failed = false;
  };

  explicit Steering(client::Options options);
  Steering(const Steering&) = delete;
  Steering& operator=(const Steering&) = delete;
  // It cancels what still waits after a second.
  ~Steering();

  // It resumes a paused job, takes back a pause that still waits, and otherwise pauses.
  void toggle_pause();
  // It pauses a running job.
  void step();
  void set(const std::string& id, const std::string& value);
  void act(const std::string& id, const std::string& argument);
  Report report() const;

 private:
  using Request = std::function<std::string(client::Job&)>;  // returns its outcome
  struct Lane {
    std::deque<Request> waiting;
    bool is_busy = false;
    std::thread thread;
  };

  void submit(Lane& lane, Request request);
  void serve(Lane& lane);
  void watch();
  std::string pause(client::Job& job);
  void tell(const std::string& outcome, bool has_failed);

  client::Options options_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  Report report_;
  std::atomic<bool> stopping_ = false;
  std::atomic<bool> pause_is_pending_ = false;
  std::atomic<bool> pause_is_withdrawn_ = false;
  Lane holds_;
  Lane mutations_;
  std::thread watcher_;
};

}  // namespace steer::viewer
