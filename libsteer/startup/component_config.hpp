// What the environment says of this process's place in a model. For the thread that calls steer_init or steer_host.
#pragma once

#include "libsteer/coupling/coupling_thread.hpp"

namespace steer::runtime {

// Empty unless `steer run` has started it.
std::string process_in_model();
// Throws an Error.
coupling::ComponentConfig read_component_config();

}  // namespace steer::runtime
