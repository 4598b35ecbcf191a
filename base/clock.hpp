// The clock of all time-outs, and deadlines on it. Any thread may call these.
#pragma once

#include <chrono>
#include <optional>

namespace steer::base {

using Clock = std::chrono::steady_clock;
using Deadline = std::optional<Clock::time_point>;  // empty: wait for an event, however long that takes

inline Deadline earlier(Deadline a, Deadline b) {
  return !a || (b && *b < *a) ? b : a;
}

inline bool has_passed(Deadline deadline) {
  return deadline && Clock::now() >= *deadline;
}

}  // namespace steer::base
