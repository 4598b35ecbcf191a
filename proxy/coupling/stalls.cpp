#include "proxy/coupling/stalls.hpp"

#include <algorithm>
#include <cmath>

namespace steer::proxy {
namespace {

using post::LaneReport;
using post::MemberActivity;

// The states of the waiting members that have seen all their orders, and their reports on each lane.
class WaitGraph {
 public:
  WaitGraph(const Registrar& registrar, const States& states) : registry_(registrar.registry()) {
    if (registrar.is_busy()) return;
    for (const auto& [number, state] : states) {
      const Member& member = registry_.members.at(number);
      const bool waits = state.activity >= MemberActivity::receiving && state.activity <= MemberActivity::planning;
      if (!waits || member.has_left || state.orders_seen != member.orders) continue;
      waiting[number] = &state;
      for (const LaneReport& report : state.reports) reports_[{report.lane(), report.is_input()}] = &report;
    }
  }

  SlotId peer_of(const LaneReport& report) const {
    const auto lane = registry_.lanes.find(report.lane());
    return lane == registry_.lanes.end() ? 0 : report.is_input() ? lane->second.from : lane->second.to;
  }

  // Null unless the member at the other end waits.
  const LaneReport* opposite(const LaneReport& report) const {
    const auto found = reports_.find({report.lane(), !report.is_input()});
    return found == reports_.end() ? nullptr : found->second;
  }

  // Whether nothing that could end this wait is on its way.
  bool is_idle(const LaneReport& own) const {
    const LaneReport* other = opposite(own);
    if (other == nullptr) return false;
    const bool has_all = own.messages() == other->messages() && own.bound() == other->bound() &&
                         own.term() == other->term() && own.ending() == other->ending();
    // A reader makes room only in a lane that it waits on.
    return own.is_input() ? has_all : own.credited() == other->credited() && (has_all || !other->is_awaited());
  }

  std::map<SlotId, const post::MemberStateT*> waiting;

 private:
  const Registry& registry_;
  std::map<std::pair<SlotId, bool>, const LaneReport*> reports_;
};

// Sinks and mappers have nothing of their own to send, and are stopped once all the others have exited.
bool is_alone(const Registry& registry, schema::ComponentId component) {
  if (registry.model.components[component].only_passes_on()) return false;
  for (schema::ComponentId other = 0; other < registry.runs.size(); ++other) {
    if (other != component && !registry.has_left(other) && !registry.model.components[other].only_passes_on())
      return false;
  }
  return true;
}

std::vector<SlotId> full_lanes(const Registry& registry, const WaitGraph& stuck) {
  constexpr std::uint64_t widest = std::uint64_t{1} << 30;
  constexpr std::uint64_t weight_of_a_message = 64;
  std::vector<SlotId> lanes;
  for (const auto& [number, state] : stuck.waiting) {
    for (const LaneReport& report : state->reports) {
      if (report.is_input() || !report.is_awaited() || report.bound() == HUGE_VAL ||
          !stuck.waiting.contains(stuck.peer_of(report)))
        continue;
      const bool can_grow = report.bytes() + weight_of_a_message * report.messages() - report.credited() < widest;
      if (can_grow &&
          registry.model.wiring.policies[registry.members.at(stuck.peer_of(report)).component].is_constrained)
        lanes.push_back(report.lane());
    }
  }
  return lanes;
}

std::vector<post::HorizonT> narrowings_of(const WaitGraph& stuck) {
  std::vector<post::HorizonT> narrowings;
  for (const auto& [number, state] : stuck.waiting) {
    if (state->activity != MemberActivity::advancing && state->activity != MemberActivity::seeking) continue;
    double nearest = HUGE_VAL;
    for (const LaneReport& report : state->reports) {
      if (report.is_awaited() && report.bound() > state->target) nearest = std::min(nearest, report.bound());
    }
    if (nearest != HUGE_VAL) narrowings.push_back({{}, number, state->wait, state->orders_seen, nearest, true});
  }
  return narrowings;
}

// A receive ends with any of its lanes. The other waits need all of theirs.
bool is_stuck(const Registrar& registrar, const WaitGraph& graph, const post::MemberStateT& state, bool may_be_wired) {
  const Member& member = registrar.registry().members.at(state.member);
  const auto waits = [&](SlotId other) { return graph.waiting.contains(other); };
  if (state.activity == MemberActivity::planning)
    return std::ranges::any_of(registrar.field_lanes().awaited_by(registrar.registry(), member, state.port), waits);
  std::size_t awaited = 0;
  std::size_t stuck = 0;
  for (const LaneReport& report : state.reports) {
    if (!report.is_awaited()) continue;
    ++awaited;
    stuck += graph.is_idle(report) && waits(graph.peer_of(report)) ? 1 : 0;
  }
  if (state.activity != MemberActivity::receiving) return stuck != 0;
  // A port with no conduit may yet be given one.
  return awaited == 0 ? !may_be_wired || is_alone(registrar.registry(), member.component) : stuck == awaited;
}

// Keeps in the graph only the members that wait for each other.
void keep_the_stuck(const Registrar& registrar, const States& states, WaitGraph& graph, bool may_be_wired) {
  std::vector<SlotId> unchecked;
  unchecked.reserve(graph.waiting.size());
  for (const auto& [number, state] : graph.waiting) unchecked.push_back(number);
  std::vector<SlotId> planners = unchecked;
  std::erase_if(planners, [&](SlotId number) { return states.at(number).activity != MemberActivity::planning; });
  while (!unchecked.empty()) {
    const auto entry = graph.waiting.find(unchecked.back());
    unchecked.pop_back();
    if (entry == graph.waiting.end() || is_stuck(registrar, graph, *entry->second, may_be_wired)) continue;
    for (const LaneReport& report : entry->second->reports) {
      if (const LaneReport* other = graph.opposite(report); other != nullptr && other->is_awaited())
        unchecked.push_back(graph.peer_of(report));
    }
    unchecked.insert(unchecked.end(), planners.begin(), planners.end());
    graph.waiting.erase(entry);
  }
}

bool all_wait(const Registry& registry, const WaitGraph& graph) {
  std::vector<bool> waits(registry.runs.size());
  for (const auto& [number, state] : graph.waiting) waits.at(registry.members.at(number).component) = true;
  for (schema::ComponentId component = 0; component < waits.size(); ++component) {
    if (!waits[component] && !registry.has_left(component)) return false;
  }
  return true;
}

}  // namespace

std::string explain_idleness(const Registrar& registrar, const States& states) {
  constexpr std::size_t most_ports = 10;
  const Registry& registry = registrar.registry();
  WaitGraph graph(registrar, states);
  if (!all_wait(registry, graph)) return "";
  keep_the_stuck(registrar, states, graph, false);
  if (!all_wait(registry, graph)) return "";
  std::set<std::string> open;
  for (const auto& [number, state] : graph.waiting) {
    const schema::ComponentId component = registry.members.at(number).component;
    if (state->activity == MemberActivity::receiving && std::ranges::none_of(state->reports, &LaneReport::is_awaited) &&
        state->port < registry.model.components[component].description->ports.size())
      open.insert(registry.model.name_of({component, state->port}));
  }
  if (open.empty()) return "";
  std::vector<std::string> names(open.begin(), open.end());
  if (names.size() > most_ports) {
    names.resize(most_ports);
    names.push_back(base::format("{} more", open.size() - most_ports));
  }
  return base::format("every component waits, until `steer model connect` gives a conduit to {}.",
                      base::enumerate(names, "or"));
}

Diagnosis diagnose(const Registrar& registrar, const States& states) {
  constexpr std::size_t most_lines = 200;
  WaitGraph graph(registrar, states);
  keep_the_stuck(registrar, states, graph, true);
  if (graph.waiting.empty()) return {};
  if (auto full = full_lanes(registrar.registry(), graph); !full.empty()) return {"", std::move(full)};
  if (auto narrowings = narrowings_of(graph); !narrowings.empty()) return {"", {}, std::move(narrowings)};
  std::vector<std::string> lines{"deadlock: none of these can go on."};
  for (const auto& [number, state] : graph.waiting) {
    if (lines.size() <= most_lines)
      lines.push_back(base::format("  {}, with its clock at {}.", explain_wait(registrar, *state).text, state->clock));
  }
  if (graph.waiting.size() > most_lines)
    lines.push_back(base::format("  {} more wait too.", graph.waiting.size() - most_lines));
  lines.emplace_back(
      "Let one of them send first, or give it more lookahead, a larger buffer, or the conduit that it waits for.");
  return {base::join(lines, "\n")};
}

std::vector<post::HorizonT> find_horizons(const Registrar& registrar, const States& states) {
  const WaitGraph graph(registrar, states);
  std::map<SlotId, double> wakes;  // the earliest time at which each may be granted
  for (const auto& [number, state] : graph.waiting) {
    if (state->activity == MemberActivity::seeking) wakes[number] = state->target;
  }
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (auto& [number, wake] : wakes) {
      for (const LaneReport& report : states.at(number).reports) {
        if (!report.is_input()) continue;
        double bound = report.bound();
        const LaneReport* other = graph.opposite(report);
        const auto sender = wakes.find(graph.peer_of(report));
        if (other != nullptr && sender != wakes.end() && other->messages() == report.messages() &&
            !may_lag(registrar.registry().lanes.at(report.lane()).conduit->filters))
          bound = std::max(bound, sender->second);
        has_changed = has_changed || bound < wake;
        wake = std::min(wake, bound);
      }
    }
  }
  std::vector<post::HorizonT> horizons;
  for (const auto& [number, wake] : wakes) {
    const post::MemberStateT& state = states.at(number);
    const auto is_passed = [time = wake](const LaneReport& report) {
      return report.is_awaited() && report.bound() < time;
    };
    if (std::ranges::any_of(state.reports, is_passed))
      horizons.push_back({{}, number, state.wait, state.orders_seen, wake});
  }
  return horizons;
}

Waiting explain_wait(const Registrar& registrar, const post::MemberStateT& state) {
  const Registry& registry = registrar.registry();
  const Member& member = registry.members.at(state.member);
  if (state.activity < MemberActivity::receiving || state.activity > MemberActivity::planning) return {};
  const bool has_port = state.port < registry.model.components[member.component].description->ports.size();
  std::set<std::string> own;
  std::set<std::string> peers;
  std::set<std::string> components;
  if (has_port && state.activity != MemberActivity::advancing && state.activity != MemberActivity::seeking)
    own.insert(registry.model.name_of({member.component, state.port}));
  for (const LaneReport& report : state.reports) {
    const auto lane = report.is_awaited() ? registry.lanes.find(report.lane()) : registry.lanes.end();
    if (lane == registry.lanes.end()) continue;
    const schema::Conduit& conduit = *lane->second.conduit;
    own.insert(registry.model.name_of(report.is_input() ? conduit.to : conduit.from));
    peers.insert(registry.model.name_of(report.is_input() ? conduit.from : conduit.to));
    components.insert(registry.model.components[(report.is_input() ? conduit.from : conduit.to).component].id);
  }
  if (state.activity == MemberActivity::planning) {
    for (const SlotId other : registrar.field_lanes().awaited_by(registry, member, state.port)) {
      peers.insert(registry.name_of(registry.members.at(other)));
      components.insert(registry.model.components[registry.members.at(other).component].id);
    }
  }
  const std::string whom =
      base::enumerate({peers.begin(), peers.end()}, state.activity == MemberActivity::receiving ? "or" : "and");
  std::string what = base::format("{} to pass the time {}", whom, state.target);
  if (state.activity == MemberActivity::receiving) what = peers.empty() ? "a conduit" : "a message from " + whom;
  if (state.activity == MemberActivity::sending) what = whom + " to read, since the buffer is full";
  if (state.activity == MemberActivity::planning) what = (peers.empty() ? "all ranks" : whom) + " to publish the field";
  return {
      base::format("{}{} wait{} for {}", base::enumerate({own.begin(), own.end()}, "and"),
                   member.rank == 0 ? "" : base::format(" on rank {}", member.rank), own.size() == 1 ? "s" : "", what),
      {components.begin(), components.end()}};
}

}  // namespace steer::proxy
