// Tells whether the process that wrote a file is still alive, though its pid may have been reused. For any thread.
#pragma once

#include <cstdint>
#include <string>

namespace steer::base {

struct ProcessIdentity {
  std::string host;
  std::string kernel;  // one boot of one host, and one name space of process numbers
  std::int64_t pid = 0;
  std::uint64_t birth = 0;  // in clock ticks since the boot
};

enum class Liveness : std::uint8_t { alive, dead, unknown };

ProcessIdentity this_process();
// 0 for a process that has ended.
std::int64_t parent_of(std::int64_t pid);
// By a signal or by a debugger.
bool is_stopped(std::int64_t pid);
// Unknown for a process of another host or container.
Liveness liveness_of(const ProcessIdentity& process);

}  // namespace steer::base
