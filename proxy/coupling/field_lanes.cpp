#include "proxy/coupling/field_lanes.hpp"

#include <algorithm>

#include "proxy/protocol/patterns.hpp"
#include "redistribution/plan.hpp"
#include "xml-schema/coupling/field_places.hpp"

namespace steer::proxy {
namespace {

using post::StepKind;
using schema::End;

// The ranks at one end of a conduit. A side is complete once each rank has sent a layout or has left.
struct Side {
  Side(const Registry& registry, End end) {
    static const post::FieldLayoutT none;
    const ComponentRun& run = registry.runs[end.component];
    for (const auto& [rank, number] : run.members) {
      const Member& member = registry.members.at(number);
      const auto layout = member.layouts.find(end.port);
      ranks.emplace_back(number, layout == member.layouts.end() ? &none : &layout->second);
      if (layout == member.layouts.end() && !member.has_left) missing.push_back(number);
    }
    is_complete =
        missing.empty() && (run.members.size() == run.ranks ||
                            registry.processes.at(registry.model.components[end.component].process).has_exited);
  }

  std::vector<std::pair<SlotId, const post::FieldLayoutT*>> ranks;
  std::vector<SlotId> missing;
  bool is_complete = false;
};

post::StepT layout_step(SlotId lane, End port, const post::FieldLayoutT& other, double length_factor = 0) {
  return {.kind = StepKind::set_layout,
          .lane = lane,
          .port = port.port,
          .shape = other.shape,
          .patterns = other.patterns,
          .length_factor = length_factor};
}

// Returns the lanes that it has added.
std::vector<SlotId> create_lanes(Registry& registry, SlotId first_lane, const Side& senders, const Side& receivers,
                                 Steps& steps) {
  const Lane first = registry.lanes.at(first_lane);
  std::vector<std::vector<redistribution::Pattern>> wanted;
  wanted.reserve(receivers.ranks.size());
  for (const auto& [number, layout] : receivers.ranks) wanted.push_back(protocol::patterns_from(layout->patterns));
  const redistribution::Planner planner(wanted);
  const double length_factor = schema::length_factor_of(registry.model, *first.conduit);
  std::vector<SlotId> added;
  for (const auto& [from, owned] : senders.ranks) {
    redistribution::Plan plan = planner.plan(protocol::patterns_from(owned->patterns));
    // Rank 0 sends the stamps and the ending to every receiver, even to one that gets no cell.
    for (std::size_t i = 0; i < wanted.size() && from == first.from; ++i) plan[i];
    for (const auto& [consumer, pieces] : plan) {
      const auto [to, needed] = receivers.ranks[consumer];
      if (registry.members.at(to).has_left) continue;
      SlotId lane = first_lane;
      if (from != first.from || to != first.to) {
        lane = added.emplace_back(
            registry.add_lane({from, to, first.conduit, first.place, false, first.first_send, first.floor}));
        steps[from].push_back(attachment(registry, lane, false));
        steps[to].push_back(attachment(registry, lane, true));
        if (const protocol::ParticipantId participant = registry.members.at(from).participant;
            participant == 0 || registry.participants.at(participant).is_unregistered)
          steps[to].push_back(
              {.kind = StepKind::end, .lane = lane, .port = first.conduit->to.port, .ending = post::Ending::exited});
      }
      steps[from].push_back(layout_step(lane, first.conduit->from, *needed, length_factor));
      steps[to].push_back(layout_step(lane, first.conduit->to, *owned));
    }
  }
  return added;
}

bool is_from_current_run(const Registry& registry, const Lane& lane) {
  return registry.runs[lane.conduit->from.component].members.at(0) == lane.from;
}

// The progress of the sender's rank that has made the most sends.
post::SendProgress furthest_mark(const Registry& registry, const Lane& lane) {
  const End port = lane.conduit->from;
  post::SendProgress furthest(0, -HUGE_VAL, port.port);
  for (const auto& [rank, member] : is_from_current_run(registry, lane)
                                        ? registry.runs[port.component].members
                                        : std::map<std::uint32_t, SlotId>{{0, lane.from}}) {
    for (const post::SendProgress& mark : registry.members.at(member).progress) {
      if (mark.port() == port.port && mark.sends() > furthest.sends()) furthest = mark;
    }
  }
  return furthest;
}

}  // namespace

void FieldLanes::gate(const Registry& registry, End port, Steps& steps) {
  gated_.insert(port);
  for (const auto& [rank, member] : registry.runs[port.component].members)
    steps[member].push_back({.kind = StepKind::close_gate, .port = port.port});
}

void FieldLanes::add(const Registry& registry, SlotId conduit, Steps& first) {
  added_.push_back(conduit);
  gate(registry, registry.lanes.at(conduit).conduit->from, first);
  gate(registry, registry.lanes.at(conduit).conduit->to, first);
}

void FieldLanes::remove(const Registry& registry, SlotId conduit, Steps& first) {
  removed_.push_back(conduit);
  gate(registry, registry.lanes.at(conduit).conduit->from, first);
}

void FieldLanes::withdraw(const Registry& registry, SlotId conduit, Steps& steps) {
  const Lane& first = registry.lanes.at(conduit);
  const post::SendProgress mark = furthest_mark(registry, first);
  if (awaiting_layouts_.erase(conduit) != 0) {
    steps[first.to].push_back({.kind = StepKind::detach, .lane = conduit, .port = first.conduit->to.port});
  } else if (mark.sends() > first.first_send) {
    double& last = last_stamps_.emplace(first.conduit->to, -HUGE_VAL).first->second;
    last = std::max(last, mark.stamp() + shift_of(first.conduit->filters));
  }
  std::vector<SlotId> lanes = std::move(other_lanes_[conduit]);
  other_lanes_.erase(conduit);
  lanes.push_back(conduit);
  for (const SlotId lane : lanes) {
    steps[registry.lanes.at(lane).from].push_back(
        {.kind = StepKind::detach, .lane = lane, .port = first.conduit->from.port, .sends = mark.sends()});
  }
}

double FieldLanes::decide(Registry& registry, const std::map<SlotId, double>& granted, Steps& later) {
  for (const SlotId conduit : std::exchange(removed_, {})) withdraw(registry, conduit, later);
  double latest = -HUGE_VAL;
  for (const SlotId conduit : std::exchange(added_, {})) {
    Lane& lane = registry.lanes.at(conduit);
    lane.first_send = furthest_mark(registry, lane).sends();
    const auto& policies = registry.model.wiring.policies;
    if (policies[lane.conduit->from.component].is_regulating && policies[lane.conduit->to.component].is_constrained) {
      if (granted.contains(lane.to)) lane.floor = granted.at(lane.to);
      if (const auto last = last_stamps_.find(lane.conduit->to); last != last_stamps_.end())
        lane.floor = std::max(lane.floor, last->second);
    }
    latest = std::max(latest, lane.floor);
    later[lane.from].push_back(attachment(registry, conduit, false));
    awaiting_layouts_.insert(conduit);
  }
  return latest;
}

void FieldLanes::create_ready_lanes(Registry& registry) {
  if (!added_.empty() || !removed_.empty()) return;
  Steps steps;  // a rank takes all the lanes of a conduit at once
  std::set<End> still_gated;
  std::erase_if(awaiting_layouts_, [&](SlotId lane) {
    const schema::Conduit& conduit = *registry.lanes.at(lane).conduit;
    const Side senders(registry, conduit.from);
    const Side receivers(registry, conduit.to);
    if (!senders.is_complete || !receivers.is_complete) return still_gated.insert({conduit.from, conduit.to}), false;
    other_lanes_[lane] = create_lanes(registry, lane, senders, receivers, steps);
    return true;
  });
  for (const End port : std::exchange(gated_, still_gated)) {
    if (still_gated.contains(port)) continue;
    for (const auto& [rank, member] : registry.runs[port.component].members)
      steps[member].push_back({.kind = StepKind::open_gate, .port = port.port});
  }
  for (auto& [member, own] : steps) registry.order(member, std::move(own), 0, 0);
}

std::vector<SlotId> FieldLanes::awaited_by(const Registry& registry, const Member& member, std::uint32_t port) const {
  std::vector<SlotId> awaited;
  const End own{member.component, port};
  for (const SlotId lane : awaiting_layouts_) {
    const schema::Conduit& conduit = *registry.lanes.at(lane).conduit;
    if (conduit.from != own && conduit.to != own) continue;
    for (const End end : {conduit.from, conduit.to})
      std::ranges::copy(Side(registry, end).missing, std::back_inserter(awaited));
  }
  return awaited;
}

}  // namespace steer::proxy
