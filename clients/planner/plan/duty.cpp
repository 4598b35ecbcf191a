#include "clients/planner/plan/duty.hpp"

#include <algorithm>

#include "clients/planner/plan/scaling.hpp"

namespace steer::planner {
namespace {

std::vector<Duty> even_duties(const Simulation& simulation, const Layout& layout, const Load& load) {
  const auto ranks = static_cast<double>(cores_of(layout.simulation));
  const double speed = layout.nodes.front().speed;
  std::vector<Duty> duties;
  for (const Crew& crew : layout.simulation)
    duties.push_back(
        {0, simulation.work.flops(speed) / ranks + simulation.serial.flops(speed), load * (crew.cores / ranks)});
  return duties;
}

}  // namespace

std::vector<Duty> duties_of(const Simulation& simulation, const Layout& layout) {
  const double element_size = simulation.element_size.value_or(default_element_size);
  const Scaling* scaling = simulation.scaling.get();
  const double elements =
      simulation.elements.value_or(scaling != nullptr ? scaling->profiles.front().total_bytes() / element_size : 0);
  const Load load{elements, elements * element_size};
  std::vector<Duty> duties = even_duties(simulation, layout, load);
  if (scaling == nullptr) return duties;

  // The ranks of the nearest profile are stretched over these, and a crew goes at the pace of its slowest.
  const auto ranks = static_cast<double>(cores_of(layout.simulation));
  const double speed = simulation.speed > 0 ? simulation.speed : layout.nodes.front().speed;
  const double size = scaling->size_of(load.bytes);
  const Profile& profile = scaling->nearest(ranks);
  const double step = speed * scaling->step.seconds(ranks, size) / profile.mean_step();
  const double profiled_bytes = profile.total_bytes();
  std::vector<double> shares(duties.size());
  for (const auto& [rank, crew, part] : overlaps(Crews(profile.bytes.size(), {0, 1}), layout.simulation)) {
    duties[crew].step = std::max(duties[crew].step, step * profile.step_seconds[rank]);
    shares[crew] += part * profile.bytes[rank];
  }
  for (std::size_t crew = 0; crew < duties.size(); ++crew) {
    duties[crew].once = speed * scaling->once.seconds(ranks, size);
    if (profiled_bytes > 0) duties[crew].load = load * (shares[crew] / profiled_bytes);
  }
  return duties;
}

}  // namespace steer::planner
