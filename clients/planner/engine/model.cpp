// A simulation that is given by numbers or by profiles.
#include <algorithm>

#include "clients/planner/engine/simulations.hpp"

namespace steer::planner {
namespace {

// The steps between two puts are simulated in this many slices, so that their messages meet the analysis's.
constexpr std::uint64_t most_slices = 4;

void take_steps(const Machine& machine, const Simulation& simulation, const Crews& crews, std::size_t crew,
                const Duty& duty, std::uint64_t count) {
  const bool exchanges = simulation.exchange > 0 && crews.size() > 1;
  const std::uint64_t slices = exchanges ? std::min(count, most_slices) : 1;
  const double steps = static_cast<double>(count) / static_cast<double>(slices);
  const Crew& own = crews[crew];
  for (std::uint64_t slice = 0; slice < slices; ++slice) {
    machine.compute(own, duty.step * steps);
    if (!exchanges) continue;
    const double bytes = simulation.exchange * own.cores * steps / 2;
    machine.send({{own.node, crews[(crew + 1) % crews.size()].node, bytes},
                  {own.node, crews[(crew + crews.size() - 1) % crews.size()].node, bytes}},
                 steps);
  }
}

}  // namespace

void start_model(const Scenario& scenario, const Layout& layout, Workflow& workflow) {
  const std::vector<Duty> duties = duties_of(scenario.simulation, layout);
  for (std::size_t crew = 0; crew < duties.size(); ++crew) {
    workflow.machine().start("the simulation", layout.simulation[crew].node, [&, crew, duty = duties[crew]] {
      const Simulation& simulation = scenario.simulation;
      workflow.machine().compute(layout.simulation[crew], duty.once);
      for (std::uint64_t step = 0; step < simulation.steps;) {
        const std::uint64_t count = std::min(scenario.every, simulation.steps - step);
        take_steps(workflow.machine(), simulation, layout.simulation, crew, duty, count);
        step += count;
        if (count == scenario.every) workflow.put(crew, step, duty.load);
      }
      workflow.finish(crew);
    });
  }
}

}  // namespace steer::planner
