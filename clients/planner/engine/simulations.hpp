// The two kinds of simulation component: a model, and the user's own program. In a worker.
#pragma once

#include "clients/planner/engine/loading.hpp"
#include "clients/planner/engine/workflow.hpp"

namespace steer::planner {

// An actor for each crew, which does what the numbers or the profiles say.
void start_model(const Scenario& scenario, const Layout& layout, Workflow& workflow);

// Under SMPI, which makes the engine from `arguments`. It delivers the outcome.
[[noreturn]] void run_program(const Scenario& scenario, const Program& program, const Layout& layout,
                              Arguments arguments, const std::filesystem::path& scratch);

}  // namespace steer::planner
