// A component's own folder, and the files that are copied into it before it starts and out of it after it has exited.
// For the main thread. Each throws an Error.
#pragma once

#include "clients/coupling/launcher/run_setup.hpp"

namespace steer::launcher {

void stage_in(const RunSetup& setup, const schema::Component& component);
void stage_out(const RunSetup& setup, const schema::Component& component);

}  // namespace steer::launcher
