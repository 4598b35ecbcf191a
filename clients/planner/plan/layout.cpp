#include "clients/planner/plan/layout.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "base/quantity.hpp"
#include "base/text.hpp"

namespace steer::planner {
namespace {

using base::Error;

std::vector<Node> nodes_of(const Platform& platform) {
  std::vector<Node> nodes = platform.file ? platform.file->nodes : std::vector<Node>();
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

void divide_each_node(const Placement& placement, Layout& layout) {
  for (std::uint32_t node = 0; node < layout.nodes.size(); ++node) {
    const std::uint32_t cores = layout.nodes[node].cores;
    const auto part = static_cast<std::uint32_t>(analysis_part(cores, placement.ratio));
    if (part == 0)
      throw RatioMisfit("{}: the ratio {} does not fit a node of {} {}. {}", placement.where,
                        base::number_to_text(placement.ratio), cores, cores == 1 ? "core" : "cores", ratios_for(cores));
    layout.simulation.push_back({node, cores - part});
    layout.analysis.push_back({node, part});
  }
}

Crews all_cores(const Layout& layout) {
  Crews crews;
  for (std::uint32_t node = 0; node < layout.nodes.size(); ++node) crews.push_back({node, layout.nodes[node].cores});
  return crews;
}

// The ratios that give the analysis whole nodes at the end. If some ratios are whole numbers, only those are kept.
std::string ratios_for(const std::vector<Node>& nodes, std::uint64_t cores) {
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

void dedicate_nodes(const Placement& placement, Layout& layout) {
  layout.simulation = all_cores(layout);
  const std::uint64_t cores = cores_of(layout.simulation);
  const std::uint64_t part = analysis_part(cores, placement.ratio);
  std::uint64_t taken = 0;
  for (; taken < part; layout.simulation.pop_back())
    taken += layout.analysis.emplace_back(layout.simulation.back()).cores;
  std::ranges::reverse(layout.analysis);
  if (part == 0 || taken != part)
    throw RatioMisfit("{}: off-node, the ratio {} does not fit {} whole {}. {}", placement.where,
                      base::number_to_text(placement.ratio), layout.nodes.size(),
                      layout.nodes.size() == 1 ? "node" : "nodes", ratios_for(layout.nodes, cores));
}

Crews crews_at(const Seats& seats, const std::vector<Node>& nodes) {
  std::map<std::string_view, std::uint32_t> by_name;
  for (std::uint32_t node = 0; node < nodes.size(); ++node) by_name[nodes[node].name] = node;
  std::map<std::uint32_t, std::uint32_t> cores;
  for (const Seat& seat : seats) {
    const auto found = by_name.find(seat.node);
    if (found == by_name.end()) {
      throw Error("{}: no node is called {}. The platform's are {} to {}.", seat.where, base::quote(seat.node),
                  base::quote(nodes.front().name), base::quote(nodes.back().name));
    }
    const Node& node = nodes[found->second];
    if (const std::uint32_t asked = cores[found->second] += seat.cores == 0 ? node.cores : seat.cores;
        asked > node.cores)
      throw Error("{}: {} has {} cores, and not {}. Ask for no more.", seat.where, base::quote(node.name), node.cores,
                  asked);
  }
  Crews crews;
  for (const auto& [node, count] : cores) crews.push_back({node, count});
  return crews;
}

void follow_host_files(const Placement& placement, Layout& layout) {
  layout.analysis = crews_at(placement.analysis_seats, layout.nodes);
  layout.simulation = crews_at(placement.simulation_seats, layout.nodes);
  if (!layout.simulation.empty()) return;
  layout.simulation = all_cores(layout);
  for (const Crew& crew : layout.analysis) layout.simulation[crew.node].cores -= crew.cores;
  std::erase_if(layout.simulation, [](const Crew& crew) { return crew.cores == 0; });
  if (layout.simulation.empty())
    throw Error("{}: the host file leaves no core to the simulation. Name fewer, or add a simulation-hostfile.",
                placement.analysis_seats.back().where);
}

// The nodes get these in turn, while they have free cores.
Crews first_actors(Crews crews, std::uint64_t actors) {
  if (actors >= cores_of(crews)) return crews;
  const Crews room = crews;
  for (Crew& crew : crews) crew.cores = 0;
  for (std::size_t next = 0; actors > 0; next = (next + 1) % crews.size()) {
    if (crews[next].cores == room[next].cores) continue;
    ++crews[next].cores;
    --actors;
  }
  std::erase_if(crews, [](const Crew& crew) { return crew.cores == 0; });
  return crews;
}

Posting posting_at(std::uint64_t step, const Stage& stage, const Layout& layout) {
  Work cost = stage.cost;
  double scale = 1;
  double data_scale = 1;
  std::uint32_t actors = UINT32_MAX;
  const Seats* seats = nullptr;
  for (const Change& change : stage.changes) {
    if (change.step > step) break;
    cost = change.cost.value_or(cost);
    scale = change.scale.value_or(scale);
    data_scale = change.data_scale.value_or(data_scale);
    actors = change.actors.value_or(actors);
    if (change.on) seats = change.on->empty() ? nullptr : &*change.on;
  }
  return {first_actors(seats != nullptr ? crews_at(*seats, layout.nodes) : layout.analysis, actors), seats != nullptr,
          cost.flops(layout.nodes.front().speed) * stage.scale * scale, stage.data_scale * data_scale,
          stage.serial.flops(layout.nodes.front().speed)};
}

void add_periods(const std::vector<Stage>& stages, Layout& layout) {
  std::set<std::uint64_t> steps;
  for (const Stage& stage : stages) {
    for (const Change& change : stage.changes) steps.insert(change.step);
  }
  for (const std::uint64_t step : steps) {
    Period period{step};
    for (const Stage& stage : stages) period.stages.push_back(posting_at(step, stage, layout));
    period.stages.erase(std::ranges::find_if(period.stages, [](const Posting& one) { return one.crews.empty(); }),
                        period.stages.end());
    layout.periods.push_back(std::move(period));
  }
}

}  // namespace

std::uint64_t cores_of(const Crews& crews) {
  std::uint64_t cores = 0;
  for (const Crew& crew : crews) cores += crew.cores;
  return cores;
}

Layout lay_out(const Scenario& scenario) {
  const Placement& placement = scenario.placement;
  Layout layout{nodes_of(scenario.platform)};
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

std::vector<Overlap> overlaps(const Crews& from, const Crews& to) {
  // Positions are whole multiples of 1 / (the product of both totals), so that they compare exactly.
  __extension__ using Length = unsigned __int128;
  const Length from_unit = cores_of(to);
  const Length to_unit = cores_of(from);
  std::vector<Overlap> found;
  Length at = 0;
  Length from_start = 0;
  Length to_start = 0;
  for (std::size_t giver = 0, taker = 0; giver < from.size() && taker < to.size();) {
    const Length from_end = from_start + from[giver].cores * from_unit;
    const Length to_end = to_start + to[taker].cores * to_unit;
    const Length end = std::min(from_end, to_end);
    found.push_back({giver, taker, static_cast<double>(end - at) / static_cast<double>(from_end - from_start)});
    at = end;
    if (end == from_end) from_start = end, ++giver;
    if (end == to_end) to_start = end, ++taker;
  }
  return found;
}

}  // namespace steer::planner
