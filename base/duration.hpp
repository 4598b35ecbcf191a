// Lengths of time, as people write and read them. Any thread may call these.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace steer::base {

using Duration = std::chrono::duration<double>;

// "90" (seconds), "500ms", "10m", "1h 30min", "2d" or "1:30:00". Throws an Error unless it is from 0 to ten years.
Duration parse_duration(std::string_view text);
// "0.25 s", "10 min", "1 h 30 min": to two units at most.
std::string to_text(Duration duration);

// 2031-05-17T09:30:00Z
std::string utc_now();

}  // namespace steer::base
