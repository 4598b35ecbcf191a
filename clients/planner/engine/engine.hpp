// The planner's way into SimGrid. For the main thread.
#pragma once

#include <filesystem>

#include "clients/planner/engine/outcome.hpp"
#include "clients/planner/plan/scenario.hpp"

namespace steer::planner {

// The hosts of a platform file, in the natural order of their names. Throws an Error with the line of a fault.
std::vector<Node> survey(const PlatformFile& file);

// In a worker, which delivers a packed Outcome.
[[noreturn]] void simulate(const Scenario& scenario, const std::filesystem::path& scratch);

}  // namespace steer::planner
