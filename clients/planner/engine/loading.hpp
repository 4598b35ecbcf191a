// Gives SimGrid a platform and its options. For the main thread of a worker.
#pragma once

#include <filesystem>
#include <simgrid/s4u/Engine.hpp>

#include "clients/planner/plan/scenario.hpp"

namespace steer::planner {

// Returns SimGrid's command line. Its last word is a platform file, which this function writes in `scratch`.
std::vector<std::string> arguments_for(const Platform& platform, const std::filesystem::path& scratch);
std::unique_ptr<simgrid::s4u::Engine> load(std::vector<std::string> arguments);

}  // namespace steer::planner
