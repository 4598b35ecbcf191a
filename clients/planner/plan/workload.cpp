#include "clients/planner/plan/workload.hpp"

#include <algorithm>

#include "clients/planner/plan/scaling.hpp"

namespace steer::planner {
namespace {

std::vector<Workload> even_workloads(const Simulation& simulation, const CoreLayout& layout, const Load& load) {
  const auto ranks = static_cast<double>(cores_of(layout.simulation));
  const double speed = layout.nodes.front().speed;
  std::vector<Workload> workloads;
  for (const CoreGroup& group : layout.simulation)
    workloads.push_back(
        {0, simulation.work.flops(speed) / ranks + simulation.serial.flops(speed), load * (group.cores / ranks)});
  return workloads;
}

}  // namespace

std::vector<Workload> workloads_of(const Simulation& simulation, const CoreLayout& layout) {
  const double element_size = simulation.element_size.value_or(default_element_size);
  const Scaling* scaling = simulation.scaling.get();
  const double elements =
      simulation.elements.value_or(scaling != nullptr ? scaling->profiles.front().total_bytes() / element_size : 0);
  const Load load{elements, elements * element_size};
  std::vector<Workload> workloads = even_workloads(simulation, layout, load);
  if (scaling == nullptr) return workloads;

  // The ranks of the nearest profile are mapped onto these ranks. A core group is as slow as its slowest rank.
  const auto ranks = static_cast<double>(cores_of(layout.simulation));
  const double speed = simulation.speed > 0 ? simulation.speed : layout.nodes.front().speed;
  const double size = scaling->size_of(load.bytes);
  const Profile& profile = scaling->nearest(ranks);
  const double step = speed * scaling->step.seconds(ranks, size) / profile.mean_step();
  const double profiled_bytes = profile.total_bytes();
  std::vector<double> shares(workloads.size());
  for (const auto& [rank, group, part] : overlaps(CoreGroups(profile.bytes.size(), {0, 1}), layout.simulation)) {
    workloads[group].step = std::max(workloads[group].step, step * profile.step_seconds[rank]);
    shares[group] += part * profile.bytes[rank];
  }
  for (std::size_t group = 0; group < workloads.size(); ++group) {
    workloads[group].once = speed * scaling->once.seconds(ranks, size);
    if (profiled_bytes > 0) workloads[group].load = load * (shares[group] / profiled_bytes);
  }
  return workloads;
}

}  // namespace steer::planner
