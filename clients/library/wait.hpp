// The time-out, the interruption and the progress reports of one call. For the calling thread.
#pragma once

#include <steer/client.hpp>
#include <string>

#include "proxy/transport/socket.hpp"

namespace steer::client {

// How often a wait looks at its clocks, and asks whether it has been interrupted.
constexpr auto tick = std::chrono::milliseconds(100);
// A call fails if the job or a rank is silent for this long, unless its wait is persistent.
constexpr auto longest_silence = std::chrono::seconds(5);

class Wait {
 public:
  // A persistent wait goes on while the job or a rank is stopped. Long-lived clients use it.
  explicit Wait(const Options& options, bool is_persistent = false);

  bool is_persistent() const { return is_persistent_; }
  // Returns "timed out after 2 s" or "interrupted" if the wait must end.
  std::optional<std::string> reason_to_stop() const;
  base::Clock::time_point next_check() const;
  base::Clock::duration elapsed() const { return base::Clock::now() - start_; }

  // Passes `what` and `detail` to Options::on_wait, unless the previous report had the same `what`.
  void report(const std::string& what, const std::string& detail = "");
  const std::string& awaited() const { return awaited_; }

 private:
  const Options* options_;
  bool is_persistent_;
  base::Clock::time_point start_;
  base::Deadline deadline_;
  std::string awaited_;
};

}  // namespace steer::client
