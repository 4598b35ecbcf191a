// One call's wait, as its Options bound it and follow it. For the calling thread.
#pragma once

#include <steer/client.hpp>
#include <string>

#include "proxy/transport/socket.hpp"

namespace steer::client {

// How often a wait looks at its clocks, and asks whether it has been interrupted.
constexpr auto tick = std::chrono::milliseconds(100);
// A job or a rank that says nothing for this long is given up, unless the wait is patient.
constexpr auto longest_silence = std::chrono::seconds(5);

class Wait {
 public:
  // A patient wait is that of a long-lived client: it outlasts a job or a rank that is stopped.
  explicit Wait(const Options& options, bool is_patient = false);

  bool is_patient() const { return is_patient_; }
  // "timed out after 2 s" or "interrupted", once that is so.
  std::optional<std::string> reason_to_stop() const;
  base::Clock::time_point next_look() const;
  base::Clock::duration elapsed() const { return base::Clock::now() - start_; }

  // Says it, with where the job is, unless it has just said that it waits for the same thing.
  void tell(const std::string& what, const std::string& whereabouts = "");
  const std::string& awaited() const { return awaited_; }

 private:
  const Options* options_;
  bool is_patient_;
  base::Clock::time_point start_;
  base::Deadline deadline_;
  std::string awaited_;
};

}  // namespace steer::client
