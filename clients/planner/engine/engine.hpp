// The planner's interface to SimGrid. For the main thread.
#pragma once

#include <filesystem>

#include "clients/planner/plan/layout.hpp"

namespace steer::planner {

// Returns the hosts of a platform file, in the natural order of their names. Throws an Error with the line of a fault.
std::vector<HostNode> read_hosts(const PlatformFile& file);

// Runs in a worker, and ends that worker with a packed RunOutcome as its result.
[[noreturn]] void simulate(const Scenario& scenario, const std::filesystem::path& scratch);
// The part of `simulate` for a user's program. SMPI makes the engine from `arguments`.
[[noreturn]] void run_program(const Scenario& scenario, const SmpiProgram& program, const CoreLayout& layout,
                              std::vector<std::string> arguments, const std::filesystem::path& scratch);

}  // namespace steer::planner
