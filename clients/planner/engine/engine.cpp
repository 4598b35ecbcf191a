#include "clients/planner/engine/engine.hpp"

#include "clients/planner/engine/marshal.hpp"
#include "clients/planner/engine/simulations.hpp"
#include "clients/planner/engine/workers.hpp"

namespace steer::planner {

void simulate(const Scenario& scenario, const std::filesystem::path& scratch) {
  const Layout layout = lay_out(scenario);
  const Arguments arguments = arguments_for(scenario.platform, scratch);
  s4u::Engine::on_deadlock_cb([] {
    give_up(
        "the ranks wait for each other for ever. All must take the same number of steps, and so must a sampled task.");
  });
  if (const auto& program = scenario.simulation.program) run_program(scenario, *program, layout, arguments, scratch);
  const auto engine = load(arguments);
  Workflow workflow(scenario, layout, layout.simulation);
  start_model(scenario, layout, workflow);
  engine->run();
  deliver(Marshal::pack(workflow.outcome()));
}

}  // namespace steer::planner
