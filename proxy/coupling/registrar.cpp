// The comings and goings of processes and launchers.
#include "proxy/coupling/registrar.hpp"

#include <algorithm>

#include "proxy/coupling/unread.hpp"

namespace steer::proxy {
namespace {

using base::Error;
using base::quote;
using protocol::item_of;

post::MemberT introduce(const schema::Component& component, Number number, std::uint32_t rank) {
  post::MemberT member;
  member.number = number;
  member.component = component.id;
  member.index = component.index;
  member.instances = component.instances;
  member.rank = rank;
  member.step = component.scale.step;
  member.duration = component.scale.duration;
  for (const schema::Port& port : component.description->ports) {
    member.ports.push_back(std::make_unique<post::PortT>(post::PortT{{},
                                                                     port.id,
                                                                     port.is_input,
                                                                     static_cast<std::uint8_t>(port.content),
                                                                     static_cast<std::uint8_t>(port.type),
                                                                     port.field}));
  }
  for (const auto& [id, value] : component.settings) {
    const bool is_of_a_scalar = std::ranges::count(component.description->data, id, &schema::Datum::id) != 0;
    member.settings.push_back(std::make_unique<post::SettingT>(post::SettingT{{}, id, value, is_of_a_scalar}));
  }
  member.folder = component.folder;
  member.has_own_folder = component.has_own_folder;
  return member;
}

}  // namespace

Registrar::Registrar(schema::Model model) : registry_(std::move(model)) {
  Steps steps;
  for (schema::ComponentId id = 0; id < registry_.lives.size(); ++id) start_life(id, steps);
  wire(conduits_of(registry_.model, registry_.model.wiring), steps, steps);
  field_lanes_.decide(registry_, {}, steps);
  send(std::move(steps));
}

bool Registrar::take(Party from, const protocol::Item& item) {
  if (const post::EnrolT* enrolment = item.AsEnrol()) return enrol(from, *enrolment);
  if (const post::AttendT* attendance = item.AsAttend()) return attend(from, *attendance);
  const auto party = registry_.parties.find(from);
  if (party == registry_.parties.end()) return false;
  const auto is_its = [&](Number member) {
    return registry_.members.contains(member) && registry_.members[member].party == from;
  };
  if (const post::ArrivalT* arrival = item.AsArrival()) return arrive(from, arrival->arena);
  if (const post::LayoutT* layout = item.AsLayout()) return is_its(layout->member) && lay_out(*layout);
  if (const post::AnswerT* reply = item.AsAnswer()) return answer(*reply);
  if (const post::StateT* state = item.AsState()) {
    if (state->doing != post::Doing::left || !is_its(state->member)) return false;
    Member& member = registry_.members.at(state->member);
    member.marks = state->marks;
    member.last_gauges = state->gauges;
    member.dropped = state->dropped;
    member.was_stopped = member.was_stopped || (!member.has_left && registry_.lives[member.component].is_stopped);
    return leave(state->member);
  }
  if (const post::DepartureT* departure = item.AsDeparture())
    return depart(from, departure->orders_seen == party->second.orders.size());
  if (const post::VerdictT* verdict = item.AsVerdict(); verdict != nullptr && !verdict_)
    return conclude(verdict->failure), true;
  return item.AsExit() != nullptr && exit(*item.AsExit());
}

bool Registrar::enrol(Party from, const post::EnrolT& enrol) {
  constexpr std::size_t most_offers = 4;
  if (registry_.parties.contains(from)) return false;
  const auto process = registry_.processes.find(enrol.process);
  if (process == registry_.processes.end() || !process->second.is_wanted)
    throw Error("the model is not starting {}. Start its components with `steer run`.", quote(enrol.process));
  for (const schema::ComponentId id : process->second.components) {
    const Life& life = registry_.lives[id];
    const auto number = life.members.find(enrol.rank);
    if ((life.ranks == 0 || life.ranks == enrol.ranks) &&
        (number == life.members.end() || registry_.members.at(number->second).party == 0))
      continue;
    throw Error(
        "another process is already rank {} of {}. A component calls steer_init once, with its rank and size. Unset "
        "STEER_COMPONENT for other programs that it starts.",
        enrol.rank, quote(enrol.process));
  }

  Correspondent& party = registry_.parties[from] = {{""}, {}, enrol.arena};
  for (const schema::ComponentId id : process->second.components) {
    registry_.lives[id].ranks = enrol.ranks;
    const Number number = party.members.emplace_back(registry_.member_of(id, enrol.rank));
    Member& member = registry_.members.at(number);
    member.party = from;
    registry_.order(from, item_of(introduce(registry_.model.components[id], number, enrol.rank)));
    for (std::string& orders : std::exchange(member.mailbox, {})) registry_.order(from, std::move(orders));
    // A field that nothing is connected to has all its lanes.
    const std::vector<schema::Port>& ports = registry_.model.components[id].description->ports;
    for (std::uint32_t port = 0; port < ports.size(); ++port) {
      if (!ports[port].field.empty() && !field_lanes_.is_gated({id, port}))
        registry_.order(number, {.act = post::Act::plan, .port = port});
    }
    if (registry_.lives[id].is_stopped && enrol.rank != 0) registry_.order(number, {.act = post::Act::stop});
  }
  post::WelcomeT welcome{{}, {}, party.orders.size()};
  std::vector<Party>& holders = holders_[enrol.arena.kernel()];
  for (std::size_t i = 0; i < holders.size() && i < most_offers; ++i)
    welcome.arenas.push_back(registry_.parties.at(holders[i]).arena);
  holders.push_back(from);
  party.orders.front() = item_of(std::move(welcome));
  return true;
}

bool Registrar::arrive(Party from, const post::Arena& arena) {
  Correspondent& party = registry_.parties.at(from);
  if (std::exchange(party.has_arrived, true)) return false;
  party.arena = arena;
  for (const Number member : party.members) {
    for (const Number lane : registry_.members.at(member).lanes) registry_.place(lane);
  }
  return true;
}

bool Registrar::lay_out(const post::LayoutT& layout) {
  if (!registry_.members.at(layout.member).layouts.emplace(layout.port, layout).second) return false;
  field_lanes_.lay_what_can_be(registry_);
  return true;
}

bool Registrar::leave(Number member) {
  if (std::exchange(registry_.members.at(member).has_left, true)) return false;
  registry_.members.at(member).mailbox.clear();
  field_lanes_.lay_what_can_be(registry_);
  if (change_ && change_->awaited.erase(member) != 0) go_on();
  return true;
}

// In an orderly departure it has closed its lanes in its own arena, and its far readers have had all that it sent.
bool Registrar::depart(Party party, bool is_orderly) {
  Correspondent& gone = registry_.parties.at(party);
  if (std::exchange(gone.has_departed, true)) return false;
  gone.orders = {};
  std::erase(holders_[gone.arena.kernel()], party);
  for (const Number member : gone.members) end_lanes(member, is_orderly);
  return true;
}

void Registrar::end_lanes(Number member, bool is_orderly) {
  const Member& gone = registry_.members.at(member);
  const bool may_have_lost_some = !gone.has_left && gone.party != 0;
  leave(member);
  for (const Number number : gone.lanes) {
    const Lane& lane = registry_.lanes.at(number);
    const bool was_the_reader = lane.to == member;
    const Number other = was_the_reader ? lane.from : lane.to;
    const bool is_near = registry_.share_an_arena(gone, registry_.members.at(other));
    if (is_orderly && is_near) continue;
    post::Ending ending = post::Ending::exited;
    if (was_the_reader && registry_.lives[gone.component].is_stopped) ending = post::Ending::withdrawn;
    if (!was_the_reader && !is_near && may_have_lost_some) ending = post::Ending::broken;
    registry_.order(other, {.act = post::Act::end,
                            .lane = number,
                            .port = (was_the_reader ? lane.conduit->from : lane.conduit->to).port,
                            .ending = ending});
  }
}

bool Registrar::attend(Party from, const post::AttendT& attend) {
  if (registry_.parties.contains(from)) return false;
  for (const std::string& name : attend.processes) {
    const auto process = registry_.processes.find(name);
    if (process == registry_.processes.end())
      throw Error("the running model has no {}. Give `steer run` the same model on each side.", quote(name));
    if (process->second.launcher != 0 && !registry_.parties.at(process->second.launcher).has_departed)
      throw Error("another `steer run` has {}. Leave it out of one --only.", quote(name));
    if (process->second.has_exited) throw Error("{} has run already. Leave it out of --only.", quote(name));
  }
  registry_.parties[from].arena = attend.arena;
  std::vector<Party>& holders = holders_[attend.arena.kernel()];
  holders.push_back(from);
  launchers_.push_back(from);
  registry_.order(from, item_of(post::WelcomeT{}));
  if (verdict_) return registry_.order(from, item_of(post::VerdictT{{}, *verdict_})), true;
  for (const std::string& name : attend.processes) {
    registry_.processes.at(name).launcher = from;
    if (registry_.processes.at(name).is_wanted) launch(name);
  }
  conclude_if_done();
  return true;
}

void Registrar::launch(const std::string& name) {
  Process& process = registry_.processes.at(name);
  if (process.launcher != 0) registry_.order(process.launcher, item_of(post::LaunchT{{}, name, ++process.launches}));
}

bool Registrar::exit(const post::ExitT& exit) {
  const auto found = registry_.processes.find(exit.process);
  if (found == registry_.processes.end() || found->second.has_exited || found->second.launches != exit.launch)
    return false;
  Process& process = found->second;
  process.has_exited = true;
  process.is_wanted = false;
  if (!exit.failure.empty()) return conclude(exit.failure, leaving()), true;
  for (const schema::ComponentId id : process.components) {
    for (const auto& [rank, member] : std::map(registry_.lives[id].members)) {
      const Party party = registry_.members.at(member).party;
      party == 0 ? end_lanes(member, false) : void(depart(party, false));
    }
  }
  field_lanes_.lay_what_can_be(registry_);
  stop_idle_parts();
  conclude_if_done();
  return true;
}

// Once all the others have exited, nothing is left to wire a sink or a mapper to.
void Registrar::stop_idle_parts() {
  const std::vector<schema::Component>& components = registry_.model.components;
  std::set<schema::ComponentId> idle;
  for (schema::ComponentId id = 0; id < components.size(); ++id) {
    const Process& process = registry_.processes.at(components[id].process);
    if (components[id].only_passes_on()) idle.insert(id);
    if (!components[id].only_passes_on() && !process.has_exited &&
        (process.is_wanted || registry_.model.wiring.has_joined[id]))
      return;
  }
  for (const auto& [ends, lane] : conduits_) idle.erase(ends.second.component);
  for (const schema::ComponentId id : idle) {
    if (!std::exchange(registry_.lives[id].is_stopped, true))
      registry_.order(registry_.member_of(id), {.act = post::Act::stop});
  }
}

// A spare is one that starts by hand and has not joined. The run does not wait for it.
void Registrar::conclude_if_done() {
  const auto is_spare = [&](schema::ComponentId id) { return !registry_.model.wiring.has_joined[id]; };
  bool some_have_run = false;
  for (const auto& [name, process] : registry_.processes) {
    if (!process.has_exited && (process.is_wanted || !std::ranges::all_of(process.components, is_spare))) return;
    some_have_run = some_have_run || process.has_exited;
  }
  if (some_have_run) conclude("");
}

void Registrar::widen(Number lane) {
  const Lane& full = registry_.lanes.at(lane);
  registry_.order(full.from, {.act = post::Act::widen, .lane = lane, .port = full.conduit->from.port});
}

std::vector<std::string> Registrar::leaving() const {
  std::vector<std::string> names;
  for (const auto& [name, process] : registry_.processes) {
    if (!process.has_exited && std::ranges::all_of(process.components, [&](auto id) { return registry_.has_left(id); }))
      names.push_back(name);
  }
  return names;
}

void Registrar::conclude(const std::string& failure, const std::vector<std::string>& leaving) {
  if (verdict_) return;
  verdict_ = failure;
  const std::string item = item_of(
      post::VerdictT{{}, failure, leaving, failure.empty() ? explain_unread(registry_) : std::vector<std::string>()});
  for (const Party launcher : launchers_) registry_.order(launcher, item);
}

}  // namespace steer::proxy
