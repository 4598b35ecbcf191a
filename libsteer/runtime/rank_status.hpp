// What this process tells a status poll, and the wait after steer_fail in which a client can look at the process. The
// caller holds the process's lock.
#pragma once

#include "base/clock.hpp"
#include "base/duration.hpp"
#include "libsteer/runtime/shared_state.hpp"

namespace steer::runtime {

class RankStatus {
 public:
  explicit RankStatus(SharedState& state) : state_(&state) {}

  // ---- The simulation's thread ----

  // Waits until the time is up or a client resumes the job.
  void hold_after_failure(Lock& lock, std::string message, base::Duration longest);
  // What the program waits for at a port. Empty when it no longer waits.
  void note_wait(std::string what) { awaited_at_a_port_ = std::move(what); }

  // ---- The steering thread ----

  // Adds this process to the reply.
  void answer(const agreement::StatusPoll& poll, agreement::StatusReply& reply);
  // Takes each message from above, and ends the hold when a resume is decided.
  void follow(const agreement::Message& message);
  void release() { is_held_ = false; }
  bool is_held() const { return is_held_; }

 private:
  agreement::RankActivity activity() const;

  SharedState* state_;
  // An annotation reads no clock, so a stay at a date counts from the first poll that finds the process there.
  schema::Date seen_at_;
  base::Clock::time_point seen_since_ = base::Clock::now();
  std::string awaited_at_a_port_;
  FailureText failure_;
  bool is_held_ = false;
  agreement::Number last_resume_ = 0;
};

}  // namespace steer::runtime
