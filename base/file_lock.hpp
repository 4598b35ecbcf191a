// A lock on a file that shows other hosts that a process is alive, since it ends with the process. For any thread.
#pragma once

#include <cstdint>

#include "base/files.hpp"

namespace steer::base {

// The lock lasts until the result is closed. The result is empty if other hosts might not see the lock.
Descriptor lock_for_all_hosts(const Path& file);

enum class LockState : std::uint8_t { held, free, unknown };
// Unknown if this host might not see the lock of another.
LockState lock_state_of(const Path& file);

}  // namespace steer::base
