// What keeps any process from outliving a run. The launcher goes on in a child of the process that the user started.
// Each of the two adopts the orphans below it, so whichever is killed, the other ends them all. For the main thread.
#pragma once

#include <functional>

#include "base/files.hpp"

namespace steer::launcher {

// It returns in the child alone, with a descriptor that is readable when there are signals to take. Both call `tidy`
// last.
base::Descriptor continue_guarded(std::function<void()> tidy);

struct Signals {
  bool is_told_to_end = false;
  bool has_children = false;
};
Signals take_signals(const base::Descriptor& signals);

// It kills every process below this one, and returns when they have gone.
void kill_descendants();

}  // namespace steer::launcher
