#include "clients/planner/plan/layout.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "base/quantity.hpp"

namespace steer::planner {
namespace {

using base::Error;

std::vector<HostNode> nodes_of(const Platform& platform) {
  std::vector<HostNode> nodes = platform.file ? platform.file->nodes : std::vector<HostNode>();
  for (std::uint32_t node = 0; !platform.file && node < std::max(platform.nodes, 1U); ++node)
    nodes.push_back({base::format("node-{}", node), platform.cores, platform.speed});
  if (platform.nodes != 0) nodes.resize(platform.nodes);
  return nodes;
}

// The part of `whole` that the ratio leaves to the analysis, or 0 if that is no whole number.
std::uint64_t analysis_part(std::uint64_t whole, double ratio) {
  const auto all = static_cast<double>(whole);
  const double part = std::round(all / (ratio + 1));
  return part >= 1 && part < all && std::abs((all - part) / part / ratio - 1) < 1e-3 ? std::lround(part) : 0;
}

std::string ratios_for(std::uint32_t whole) {
  std::vector<std::string> ratios;
  for (std::uint32_t parts = 2; parts <= whole; ++parts) {
    if (whole % parts == 0) ratios.push_back(std::to_string(parts - 1));
  }
  return ratios.empty() ? "Only time division fits." : "Use " + base::enumerate(ratios, "or") + ".";
}

void divide_each_node(const Placement& placement, CoreLayout& layout) {
  for (std::uint32_t node = 0; node < layout.nodes.size(); ++node) {
    const std::uint32_t cores = layout.nodes[node].cores;
    const auto part = static_cast<std::uint32_t>(analysis_part(cores, placement.ratio));
    if (part == 0)
      throw RatioError("{}: the ratio {} does not fit a node of {} {}. {}", placement.where,
                       base::number_to_text(placement.ratio), cores, cores == 1 ? "core" : "cores", ratios_for(cores));
    layout.simulation.push_back({node, cores - part});
    layout.analysis.push_back({node, part});
  }
}

CoreGroups all_cores(const CoreLayout& layout) {
  CoreGroups groups;
  for (std::uint32_t node = 0; node < layout.nodes.size(); ++node) groups.push_back({node, layout.nodes[node].cores});
  return groups;
}

// The ratios that give the analysis whole nodes at the end. If some ratios are whole numbers, only those are kept.
std::string ratios_for(const std::vector<HostNode>& nodes, std::uint64_t cores) {
  std::vector<std::string> whole;
  std::vector<std::string> others;
  std::uint64_t taken = 0;
  for (std::size_t node = nodes.size() - 1; node > 0; --node) {
    taken += nodes[node].cores;
    if (cores % taken == 0) whole.insert(whole.begin(), std::to_string(cores / taken - 1));
    others.push_back(base::format("{}:{}", cores - taken, taken));
  }
  return others.empty() ? "Give more nodes." : "Use " + base::enumerate(whole.empty() ? others : whole, "or") + ".";
}

void dedicate_nodes(const Placement& placement, CoreLayout& layout) {
  layout.simulation = all_cores(layout);
  const std::uint64_t cores = cores_of(layout.simulation);
  const std::uint64_t part = analysis_part(cores, placement.ratio);
  std::uint64_t taken = 0;
  for (; taken < part; layout.simulation.pop_back())
    taken += layout.analysis.emplace_back(layout.simulation.back()).cores;
  std::ranges::reverse(layout.analysis);
  if (part == 0 || taken != part)
    throw RatioError("{}: off-node, the ratio {} does not fit {} whole {}. {}", placement.where,
                     base::number_to_text(placement.ratio), layout.nodes.size(),
                     layout.nodes.size() == 1 ? "node" : "nodes", ratios_for(layout.nodes, cores));
}

CoreGroups groups_at(const HostSlots& slots, const std::vector<HostNode>& nodes) {
  std::map<std::string_view, std::uint32_t> by_name;
  for (std::uint32_t node = 0; node < nodes.size(); ++node) by_name[nodes[node].name] = node;
  std::map<std::uint32_t, std::uint32_t> cores;
  for (const HostSlot& slot : slots) {
    const auto found = by_name.find(slot.node);
    if (found == by_name.end()) {
      throw Error("{}: no node is called {}. The platform's are {} to {}.", slot.where, base::quote(slot.node),
                  base::quote(nodes.front().name), base::quote(nodes.back().name));
    }
    const HostNode& node = nodes[found->second];
    if (const std::uint32_t asked = cores[found->second] += slot.cores == 0 ? node.cores : slot.cores;
        asked > node.cores)
      throw Error("{}: {} has {} cores, and not {}. Ask for no more.", slot.where, base::quote(node.name), node.cores,
                  asked);
  }
  CoreGroups groups;
  for (const auto& [node, count] : cores) groups.push_back({node, count});
  return groups;
}

void follow_host_files(const Placement& placement, CoreLayout& layout) {
  layout.analysis = groups_at(placement.analysis_slots, layout.nodes);
  layout.simulation = groups_at(placement.simulation_slots, layout.nodes);
  if (!layout.simulation.empty()) return;
  layout.simulation = all_cores(layout);
  for (const CoreGroup& group : layout.analysis) layout.simulation[group.node].cores -= group.cores;
  std::erase_if(layout.simulation, [](const CoreGroup& group) { return group.cores == 0; });
  if (layout.simulation.empty())
    throw Error("{}: the host file leaves no core to the simulation. Name fewer, or add a simulation-hostfile.",
                placement.analysis_slots.back().where);
}

// Gives the actors to the nodes in turn, while the nodes have free cores.
CoreGroups first_actors(CoreGroups groups, std::uint64_t actors) {
  if (actors >= cores_of(groups)) return groups;
  const CoreGroups room = groups;
  for (CoreGroup& group : groups) group.cores = 0;
  for (std::size_t next = 0; actors > 0; next = (next + 1) % groups.size()) {
    if (groups[next].cores == room[next].cores) continue;
    ++groups[next].cores;
    --actors;
  }
  std::erase_if(groups, [](const CoreGroup& group) { return group.cores == 0; });
  return groups;
}

StageLayout stage_layout_at(std::uint64_t step, const ChainStage& stage, const CoreLayout& layout) {
  Work cost = stage.cost;
  double scale = 1;
  double data_scale = 1;
  std::uint32_t actors = UINT32_MAX;
  const HostSlots* slots = nullptr;
  for (const StageChange& change : stage.changes) {
    if (change.step > step) break;
    cost = change.cost.value_or(cost);
    scale = change.scale.value_or(scale);
    data_scale = change.data_scale.value_or(data_scale);
    actors = change.actors.value_or(actors);
    if (change.on) slots = change.on->empty() ? nullptr : &*change.on;
  }
  return {first_actors(slots != nullptr ? groups_at(*slots, layout.nodes) : layout.analysis, actors), slots != nullptr,
          cost.flops(layout.nodes.front().speed) * stage.scale * scale, stage.data_scale * data_scale,
          stage.serial.flops(layout.nodes.front().speed)};
}

void add_periods(const std::vector<ChainStage>& stages, CoreLayout& layout) {
  std::set<std::uint64_t> steps;
  for (const ChainStage& stage : stages) {
    for (const StageChange& change : stage.changes) steps.insert(change.step);
  }
  for (const std::uint64_t step : steps) {
    Period period{step};
    for (const ChainStage& stage : stages) period.stages.push_back(stage_layout_at(step, stage, layout));
    period.stages.erase(std::ranges::find_if(period.stages, [](const StageLayout& one) { return one.groups.empty(); }),
                        period.stages.end());
    layout.periods.push_back(std::move(period));
  }
}

}  // namespace

std::uint64_t cores_of(const CoreGroups& groups) {
  std::uint64_t cores = 0;
  for (const CoreGroup& group : groups) cores += group.cores;
  return cores;
}

CoreLayout lay_out(const Scenario& scenario) {
  const Placement& placement = scenario.placement;
  CoreLayout layout{nodes_of(scenario.platform)};
  if (placement.division == Division::time) {
    layout.simulation = layout.analysis = all_cores(layout);
  } else if (placement.proximity == Proximity::hostfile) {
    follow_host_files(placement, layout);
  } else {
    (placement.proximity == Proximity::on_node ? divide_each_node : dedicate_nodes)(placement, layout);
  }
  add_periods(scenario.stages, layout);
  return layout;
}

std::vector<Overlap> overlaps(const CoreGroups& from, const CoreGroups& to) {
  // Positions are whole multiples of 1 / (the product of both totals), so that they compare exactly.
  __extension__ using Length = unsigned __int128;
  const Length from_unit = cores_of(to);
  const Length to_unit = cores_of(from);
  std::vector<Overlap> found;
  Length at = 0;
  Length from_start = 0;
  Length to_start = 0;
  for (std::size_t sender = 0, receiver = 0; sender < from.size() && receiver < to.size();) {
    const Length from_end = from_start + from[sender].cores * from_unit;
    const Length to_end = to_start + to[receiver].cores * to_unit;
    const Length end = std::min(from_end, to_end);
    found.push_back({sender, receiver, static_cast<double>(end - at) / static_cast<double>(from_end - from_start)});
    at = end;
    if (end == from_end) from_start = end, ++sender;
    if (end == to_end) to_start = end, ++receiver;
  }
  return found;
}

}  // namespace steer::planner
