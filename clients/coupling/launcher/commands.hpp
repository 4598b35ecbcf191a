// The commands that start a model's processes. A model's `command` and `launcher` are shell text, and nothing else is.
// For the main thread.
#pragma once

#include "clients/coupling/launcher/child.hpp"
#include "clients/coupling/launcher/site.hpp"

namespace steer::launcher {

// For the process of that component.
Command command_for(const Site& site, const schema::Component& component, bool has_run);
// For the `steer run` on another host that starts these components.
Command command_for_agent(const Site& site, const std::string& host, const std::vector<std::string>& components);

}  // namespace steer::launcher
