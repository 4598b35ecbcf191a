// How SimGrid is given a platform and its options. In a worker.
#pragma once

#include <filesystem>
#include <simgrid/s4u/Engine.hpp>

#include "clients/planner/plan/scenario.hpp"

namespace steer::planner {

using Arguments = std::vector<std::string>;

// SimGrid's command line, which ends with a file that this writes in `scratch`.
Arguments arguments_for(const Platform& platform, const std::filesystem::path& scratch);
std::unique_ptr<simgrid::s4u::Engine> load(Arguments arguments);

}  // namespace steer::planner
