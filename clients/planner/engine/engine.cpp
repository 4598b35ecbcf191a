#include "clients/planner/engine/engine.hpp"

#include <algorithm>

#include "clients/planner/engine/loading.hpp"
#include "clients/planner/engine/marshal.hpp"
#include "clients/planner/engine/workers.hpp"
#include "clients/planner/engine/workflow.hpp"

namespace steer::planner {
namespace {

// The steps between two puts are cut into this many slices, so that their messages compete with those of the analysis.
constexpr std::uint64_t most_slices = 4;

void take_steps(const Machine& machine, const Simulation& simulation, const CoreGroups& groups, std::size_t group,
                const Workload& workload, std::uint64_t count) {
  const bool exchanges = simulation.exchange > 0 && groups.size() > 1;
  const std::uint64_t slices = exchanges ? std::min(count, most_slices) : 1;
  const double steps = static_cast<double>(count) / static_cast<double>(slices);
  const CoreGroup& own = groups[group];
  for (std::uint64_t slice = 0; slice < slices; ++slice) {
    machine.compute(own, workload.step * steps);
    if (!exchanges) continue;
    const double bytes = simulation.exchange * own.cores * steps / 2;
    machine.send({{own.node, groups[(group + 1) % groups.size()].node, bytes},
                  {own.node, groups[(group + groups.size() - 1) % groups.size()].node, bytes}},
                 steps);
  }
}

// Starts an actor for each core group, which does what the numbers or the profiles say.
void start_model(const Scenario& scenario, const CoreLayout& layout, Workflow& workflow) {
  const std::vector<Workload> workloads = workloads_of(scenario.simulation, layout);
  for (std::size_t group = 0; group < workloads.size(); ++group) {
    workflow.machine().start("the simulation", layout.simulation[group].node, [&, group, workload = workloads[group]] {
      const Simulation& simulation = scenario.simulation;
      workflow.machine().compute(layout.simulation[group], workload.once);
      for (std::uint64_t step = 0; step < simulation.steps;) {
        const std::uint64_t count = std::min(scenario.every, simulation.steps - step);
        take_steps(workflow.machine(), simulation, layout.simulation, group, workload, count);
        step += count;
        if (count == scenario.every) workflow.put(group, step, workload.load);
      }
      workflow.finish(group);
    });
  }
}

}  // namespace

void simulate(const Scenario& scenario, const std::filesystem::path& scratch) {
  const CoreLayout layout = lay_out(scenario);
  const std::vector<std::string> arguments = arguments_for(scenario.platform, scratch);
  s4u::Engine::on_deadlock_cb([] {
    fail_run(
        "the ranks wait for each other for ever. All must take the same number of steps, and so must a sampled task.");
  });
  if (const auto& program = scenario.simulation.program) run_program(scenario, *program, layout, arguments, scratch);
  const auto engine = load(arguments);
  Workflow workflow(scenario, layout, layout.simulation);
  start_model(scenario, layout, workflow);
  engine->run();
  send_result(Marshal::pack(workflow.outcome()));
}

}  // namespace steer::planner
