// Reads this process's part in a model from the environment. For the thread that calls steer_init or steer_host.
#pragma once

#include "libsteer/coupling/coupling_thread.hpp"

namespace steer::runtime {

// Returns this process's name in the model, or "" unless `steer run` has started it.
std::string process_in_model();
// Throws an Error.
coupling::ComponentConfig read_component_config();

}  // namespace steer::runtime
