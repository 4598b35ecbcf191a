// The commands that start a model's processes. A model's `command` and `launcher` are shell text, and nothing else is.
// For the main thread.
#pragma once

#include "base/child_process.hpp"
#include "clients/coupling/launcher/run_setup.hpp"

namespace steer::launcher {

// The command that starts the process of that component.
base::Command command_for(const RunSetup& setup, const schema::Component& component, bool has_run);
// An agent is a `steer run` that this one starts on another host, to start components there.
struct AgentHost {
  std::string name;
  bool is_in_the_allocation = false;  // then srun starts the agent, and otherwise ssh

  auto operator<=>(const AgentHost&) const = default;
};
// Empty if this `steer run` starts the component itself.
std::optional<AgentHost> agent_host_for(const RunSetup& setup, const schema::Component& component);
base::Command command_for_agent(const RunSetup& setup, const AgentHost& host,
                                const std::vector<std::string>& components);
// Starts a command in its own process group, so that a terminal's Ctrl-C reaches the launcher alone. The launcher stops
// and reaps the process itself. Throws an Error.
base::Child spawn(const base::Command& command, int input = base::null_stream);

}  // namespace steer::launcher
