// The commands that start a model's processes. A model's `command` and `launcher` are shell text, and nothing else is.
// For the main thread.
#pragma once

#include "base/child_process.hpp"
#include "clients/coupling/launcher/run_setup.hpp"

namespace steer::launcher {

// The command that starts the process of that component.
base::Command command_for(const RunSetup& setup, const schema::Component& component, bool has_run);
// The command that starts an agent: a `steer run` on another host, which starts these components.
base::Command command_for_agent(const RunSetup& setup, const std::string& host,
                                const std::vector<std::string>& components);
// Starts a command in its own process group, so that a terminal's Ctrl-C reaches the launcher alone. The launcher stops
// and reaps the process itself. Throws an Error.
base::Child spawn(const base::Command& command, int input = base::null_stream);

}  // namespace steer::launcher
