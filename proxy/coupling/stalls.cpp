#include "proxy/coupling/stalls.hpp"

#include <algorithm>
#include <cmath>

namespace steer::proxy {
namespace {

using post::Doing;
using post::Gauge;

// The states that no order has overtaken, and their gauges.
class Picture {
 public:
  Picture(const Registrar& registrar, const States& states) : registry_(registrar.registry()) {
    if (registrar.is_busy()) return;
    for (const auto& [number, state] : states) {
      const Member& member = registry_.members.at(number);
      const bool waits = state.doing >= Doing::receiving && state.doing <= Doing::planning;
      if (!waits || member.has_left || state.orders_seen != member.orders) continue;
      waiting[number] = &state;
      for (const Gauge& gauge : state.gauges) gauges_[{gauge.lane(), gauge.is_input()}] = &gauge;
    }
  }

  Number peer_of(const Gauge& gauge) const {
    const auto lane = registry_.lanes.find(gauge.lane());
    return lane == registry_.lanes.end() ? 0 : gauge.is_input() ? lane->second.from : lane->second.to;
  }

  // Null unless the member at the other end waits.
  const Gauge* opposite(const Gauge& gauge) const {
    const auto found = gauges_.find({gauge.lane(), !gauge.is_input()});
    return found == gauges_.end() ? nullptr : found->second;
  }

  // Whether nothing that could end this wait is on its way.
  bool is_still(const Gauge& own) const {
    const Gauge* other = opposite(own);
    if (other == nullptr) return false;
    const bool has_all = own.messages() == other->messages() && own.bound() == other->bound() &&
                         own.term() == other->term() && own.ending() == other->ending();
    // A reader makes room only in a lane that it waits on.
    return own.is_input() ? has_all : own.credited() == other->credited() && (has_all || !other->is_awaited());
  }

  std::map<Number, const post::StateT*> waiting;

 private:
  const Registry& registry_;
  std::map<std::pair<Number, bool>, const Gauge*> gauges_;
};

// Sinks and mappers have nothing of their own to send, and are stopped once all the others have exited.
bool is_alone(const Registry& registry, schema::ComponentId component) {
  if (registry.model.components[component].only_passes_on()) return false;
  for (schema::ComponentId other = 0; other < registry.lives.size(); ++other) {
    if (other != component && !registry.has_left(other) && !registry.model.components[other].only_passes_on())
      return false;
  }
  return true;
}

std::vector<Number> cramped_lanes(const Registry& registry, const Picture& stuck) {
  constexpr std::uint64_t widest = std::uint64_t{1} << 30;
  constexpr std::uint64_t weight_of_a_message = 64;
  std::vector<Number> lanes;
  for (const auto& [number, state] : stuck.waiting) {
    for (const Gauge& gauge : state->gauges) {
      if (gauge.is_input() || !gauge.is_awaited() || gauge.bound() == HUGE_VAL ||
          !stuck.waiting.contains(stuck.peer_of(gauge)))
        continue;
      const bool can_grow = gauge.bytes() + weight_of_a_message * gauge.messages() - gauge.credited() < widest;
      if (can_grow &&
          registry.model.wiring.policies[registry.members.at(stuck.peer_of(gauge)).component].is_constrained)
        lanes.push_back(gauge.lane());
    }
  }
  return lanes;
}

std::vector<post::HorizonT> narrowings_of(const Picture& stuck) {
  std::vector<post::HorizonT> narrowings;
  for (const auto& [number, state] : stuck.waiting) {
    if (state->doing != Doing::advancing && state->doing != Doing::seeking) continue;
    double nearest = HUGE_VAL;
    for (const Gauge& gauge : state->gauges) {
      if (gauge.is_awaited() && gauge.bound() > state->target) nearest = std::min(nearest, gauge.bound());
    }
    if (nearest != HUGE_VAL) narrowings.push_back({{}, number, state->wait, state->orders_seen, nearest, true});
  }
  return narrowings;
}

// A receive ends with any of its lanes. The other waits need all of theirs.
bool is_stuck(const Registrar& registrar, const Picture& picture, const post::StateT& state, bool may_be_wired) {
  const Member& member = registrar.registry().members.at(state.member);
  const auto waits = [&](Number other) { return picture.waiting.contains(other); };
  if (state.doing == Doing::planning)
    return std::ranges::any_of(registrar.field_lanes().awaited_by(registrar.registry(), member, state.port), waits);
  std::size_t awaited = 0;
  std::size_t stuck = 0;
  for (const Gauge& gauge : state.gauges) {
    if (!gauge.is_awaited()) continue;
    ++awaited;
    stuck += picture.is_still(gauge) && waits(picture.peer_of(gauge)) ? 1 : 0;
  }
  if (state.doing != Doing::receiving) return stuck != 0;
  // A port with no conduit may yet be given one.
  return awaited == 0 ? !may_be_wired || is_alone(registrar.registry(), member.component) : stuck == awaited;
}

// Leaves in the picture those that wait only for each other.
void keep_the_stuck(const Registrar& registrar, const States& states, Picture& picture, bool may_be_wired) {
  std::vector<Number> doubtful;
  doubtful.reserve(picture.waiting.size());
  for (const auto& [number, state] : picture.waiting) doubtful.push_back(number);
  std::vector<Number> planners = doubtful;
  std::erase_if(planners, [&](Number number) { return states.at(number).doing != Doing::planning; });
  while (!doubtful.empty()) {
    const auto entry = picture.waiting.find(doubtful.back());
    doubtful.pop_back();
    if (entry == picture.waiting.end() || is_stuck(registrar, picture, *entry->second, may_be_wired)) continue;
    for (const Gauge& gauge : entry->second->gauges) {
      if (const Gauge* other = picture.opposite(gauge); other != nullptr && other->is_awaited())
        doubtful.push_back(picture.peer_of(gauge));
    }
    doubtful.insert(doubtful.end(), planners.begin(), planners.end());
    picture.waiting.erase(entry);
  }
}

bool all_wait(const Registry& registry, const Picture& picture) {
  std::vector<bool> waits(registry.lives.size());
  for (const auto& [number, state] : picture.waiting) waits.at(registry.members.at(number).component) = true;
  for (schema::ComponentId component = 0; component < waits.size(); ++component) {
    if (!waits[component] && !registry.has_left(component)) return false;
  }
  return true;
}

}  // namespace

std::string explain_idleness(const Registrar& registrar, const States& states) {
  constexpr std::size_t most_ports = 10;
  const Registry& registry = registrar.registry();
  Picture picture(registrar, states);
  if (!all_wait(registry, picture)) return "";
  keep_the_stuck(registrar, states, picture, false);
  if (!all_wait(registry, picture)) return "";
  std::set<std::string> open;
  for (const auto& [number, state] : picture.waiting) {
    const schema::ComponentId component = registry.members.at(number).component;
    if (state->doing == Doing::receiving && std::ranges::none_of(state->gauges, &Gauge::is_awaited) &&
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
  Picture picture(registrar, states);
  keep_the_stuck(registrar, states, picture, true);
  if (picture.waiting.empty()) return {};
  if (auto cramped = cramped_lanes(registrar.registry(), picture); !cramped.empty()) return {"", std::move(cramped)};
  if (auto narrowings = narrowings_of(picture); !narrowings.empty()) return {"", {}, std::move(narrowings)};
  std::vector<std::string> lines{"deadlock: none of these can go on."};
  for (const auto& [number, state] : picture.waiting) {
    if (lines.size() <= most_lines)
      lines.push_back(base::format("  {}, with its clock at {}.", explain_wait(registrar, *state).text, state->clock));
  }
  if (picture.waiting.size() > most_lines)
    lines.push_back(base::format("  {} more wait too.", picture.waiting.size() - most_lines));
  lines.emplace_back(
      "Let one of them send first, or give it more lookahead, a larger buffer, or the conduit that it waits for.");
  return {base::join(lines, "\n")};
}

std::vector<post::HorizonT> find_horizons(const Registrar& registrar, const States& states) {
  const Picture picture(registrar, states);
  std::map<Number, double> wakes;  // the earliest time at which each may be granted
  for (const auto& [number, state] : picture.waiting) {
    if (state->doing == Doing::seeking) wakes[number] = state->target;
  }
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (auto& [number, wake] : wakes) {
      for (const Gauge& gauge : states.at(number).gauges) {
        if (!gauge.is_input()) continue;
        double bound = gauge.bound();
        const Gauge* other = picture.opposite(gauge);
        const auto sender = wakes.find(picture.peer_of(gauge));
        if (other != nullptr && sender != wakes.end() && other->messages() == gauge.messages() &&
            !may_lag(registrar.registry().lanes.at(gauge.lane()).conduit->filters))
          bound = std::max(bound, sender->second);
        has_changed = has_changed || bound < wake;
        wake = std::min(wake, bound);
      }
    }
  }
  std::vector<post::HorizonT> horizons;
  for (const auto& [number, wake] : wakes) {
    const post::StateT& state = states.at(number);
    const auto is_passed = [time = wake](const Gauge& gauge) { return gauge.is_awaited() && gauge.bound() < time; };
    if (std::ranges::any_of(state.gauges, is_passed))
      horizons.push_back({{}, number, state.wait, state.orders_seen, wake});
  }
  return horizons;
}

Waiting explain_wait(const Registrar& registrar, const post::StateT& state) {
  const Registry& registry = registrar.registry();
  const Member& member = registry.members.at(state.member);
  if (state.doing < Doing::receiving || state.doing > Doing::planning) return {};
  const bool has_port = state.port < registry.model.components[member.component].description->ports.size();
  std::set<std::string> own;
  std::set<std::string> peers;
  std::set<std::string> components;
  if (has_port && state.doing != Doing::advancing && state.doing != Doing::seeking)
    own.insert(registry.model.name_of({member.component, state.port}));
  for (const Gauge& gauge : state.gauges) {
    const auto lane = gauge.is_awaited() ? registry.lanes.find(gauge.lane()) : registry.lanes.end();
    if (lane == registry.lanes.end()) continue;
    const schema::Conduit& conduit = *lane->second.conduit;
    own.insert(registry.model.name_of(gauge.is_input() ? conduit.to : conduit.from));
    peers.insert(registry.model.name_of(gauge.is_input() ? conduit.from : conduit.to));
    components.insert(registry.model.components[(gauge.is_input() ? conduit.from : conduit.to).component].id);
  }
  if (state.doing == Doing::planning) {
    for (const Number other : registrar.field_lanes().awaited_by(registry, member, state.port)) {
      peers.insert(registry.name_of(registry.members.at(other)));
      components.insert(registry.model.components[registry.members.at(other).component].id);
    }
  }
  const std::string whom =
      base::enumerate({peers.begin(), peers.end()}, state.doing == Doing::receiving ? "or" : "and");
  std::string what = base::format("{} to pass the time {}", whom, state.target);
  if (state.doing == Doing::receiving) what = peers.empty() ? "a conduit" : "a message from " + whom;
  if (state.doing == Doing::sending) what = whom + " to read, since the buffer is full";
  if (state.doing == Doing::planning) what = (peers.empty() ? "all ranks" : whom) + " to publish the field";
  return {
      base::format("{}{} wait{} for {}", base::enumerate({own.begin(), own.end()}, "and"),
                   member.rank == 0 ? "" : base::format(" on rank {}", member.rank), own.size() == 1 ? "s" : "", what),
      {components.begin(), components.end()}};
}

}  // namespace steer::proxy
