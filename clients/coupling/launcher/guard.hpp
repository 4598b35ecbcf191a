// Makes sure that no process outlives a run. The launcher continues in a child of the process that the user started.
// Both processes adopt the orphans below them, so if one is killed, the other ends all the rest. For the main thread.
#pragma once

#include <functional>

#include "base/files.hpp"

namespace steer::launcher {

// Returns only in the child, with a descriptor that is readable when there are signals to take. Both processes call
// `clean_up` just before they exit.
base::Descriptor continue_guarded(std::function<void()> clean_up);

struct Signals {
  bool is_told_to_end = false;
  bool has_children = false;
};
Signals take_signals(const base::Descriptor& signals);

}  // namespace steer::launcher
