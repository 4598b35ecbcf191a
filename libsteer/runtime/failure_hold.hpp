// What steer_fail leaves: its message, and the wait in which a client can look at the process. Used under the process's
// lock.
#pragma once

#include "base/duration.hpp"
#include "libsteer/runtime/shared_state.hpp"

namespace steer::runtime {

class FailureHold {
 public:
  // The simulation's thread waits until the time is up or a client resumes the job.
  void hold(Lock& lock, std::condition_variable& changed, std::string message, base::Duration longest) {
    message_ = std::move(message);
    is_held_ = true;
    changed.wait_for(lock, std::chrono::duration_cast<std::chrono::milliseconds>(longest), [&] { return !is_held_; });
    is_held_ = false;
  }

  // The steering thread shows it each message from above.
  void follow(const agreement::Message& message) {
    const auto* ask = std::get_if<agreement::Ask>(&message);
    const auto* decision = std::get_if<agreement::Decision>(&message);
    if (ask != nullptr && ask->request.kind == agreement::Kind::resume) last_resume_ = ask->request.number;
    if (decision != nullptr && decision->go && decision->number == last_resume_) release();
  }
  void release() { is_held_ = false; }

  const Failure& message() const { return message_; }
  bool is_held() const { return is_held_; }

 private:
  Failure message_;
  bool is_held_ = false;
  agreement::Number last_resume_ = 0;
};

}  // namespace steer::runtime
