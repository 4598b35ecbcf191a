// The part of Registrar that follows the starts and exits of processes and launchers.
#include "proxy/coupling/registrar.hpp"

#include <algorithm>

namespace steer::proxy {
namespace {

using base::Error;
using base::quote;
using protocol::item_of;

post::MemberConfigT config_of(const schema::Component& component, SlotId number, std::uint32_t rank) {
  post::MemberConfigT member;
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
  for (schema::ComponentId id = 0; id < registry_.runs.size(); ++id) start_run(id, steps);
  wire(conduits_of(registry_.model, registry_.model.wiring), steps, steps);
  field_lanes_.decide(registry_, {}, steps);
  send(std::move(steps));
}

bool Registrar::take(ParticipantId from, const protocol::Item& item) {
  if (const post::RegisterProcessT* process = item.AsRegisterProcess()) return register_process(from, *process);
  if (const post::RegisterLauncherT* launcher = item.AsRegisterLauncher()) return register_launcher(from, *launcher);
  const auto participant = registry_.participants.find(from);
  if (participant == registry_.participants.end()) return false;
  const auto is_its = [&](SlotId member) {
    return registry_.members.contains(member) && registry_.members[member].participant == from;
  };
  if (const post::ArenaChoiceT* choice = item.AsArenaChoice()) return choose_arena(from, choice->arena);
  if (const post::FieldLayoutT* layout = item.AsFieldLayout()) return is_its(layout->member) && store_layout(*layout);
  if (const post::ChangeAnswerT* reply = item.AsChangeAnswer()) return answer(*reply);
  if (const post::MemberStateT* state = item.AsMemberState()) {
    if (state->activity != post::MemberActivity::left || !is_its(state->member)) return false;
    Member& member = registry_.members.at(state->member);
    member.progress = state->progress;
    member.last_reports = state->reports;
    member.dropped = state->dropped;
    member.was_stopped = member.was_stopped || (!member.has_left && registry_.runs[member.component].is_stopped);
    return leave(state->member);
  }
  if (const post::UnregisterT* request = item.AsUnregister())
    return unregister(from, request->orders_seen == participant->second.orders.size());
  if (const post::RunResultT* run_result = item.AsRunResult(); run_result != nullptr && !run_result_)
    return conclude(run_result->failure), true;
  return item.AsExit() != nullptr && exit(*item.AsExit());
}

bool Registrar::register_process(ParticipantId from, const post::RegisterProcessT& request) {
  constexpr std::size_t most_offers = 4;
  if (registry_.participants.contains(from)) return false;
  const auto process = registry_.processes.find(request.process);
  if (process == registry_.processes.end() || !process->second.is_wanted)
    throw Error("the model is not starting {}. Start its components with `steer run`.", quote(request.process));
  for (const schema::ComponentId id : process->second.components) {
    const ComponentRun& run = registry_.runs[id];
    const auto number = run.members.find(request.rank);
    if ((run.ranks == 0 || run.ranks == request.ranks) &&
        (number == run.members.end() || registry_.members.at(number->second).participant == 0))
      continue;
    throw Error(
        "another process is already rank {} of {}. A component calls steer_init once, with its rank and size. Unset "
        "STEER_COMPONENT for other programs that it starts.",
        request.rank, quote(request.process));
  }

  ParticipantRecord& participant = registry_.participants[from] = {{""}, {}, request.arena};
  for (const schema::ComponentId id : process->second.components) {
    registry_.runs[id].ranks = request.ranks;
    const SlotId number = participant.members.emplace_back(registry_.member_of(id, request.rank));
    Member& member = registry_.members.at(number);
    member.participant = from;
    registry_.order(from, item_of(config_of(registry_.model.components[id], number, request.rank)));
    for (std::string& orders : std::exchange(member.pending_orders, {})) registry_.order(from, std::move(orders));
    // An unconnected field port waits for no lane, so its gate is opened at once.
    const std::vector<schema::Port>& ports = registry_.model.components[id].description->ports;
    for (std::uint32_t port = 0; port < ports.size(); ++port) {
      if (!ports[port].field.empty() && !field_lanes_.is_gated({id, port}))
        registry_.order(number, {.kind = post::StepKind::open_gate, .port = port});
    }
    if (registry_.runs[id].is_stopped && request.rank != 0) registry_.order(number, {.kind = post::StepKind::stop});
  }
  post::WelcomeT welcome{{}, {}, participant.orders.size()};
  std::vector<ParticipantId>& holders = holders_[request.arena.kernel()];
  for (std::size_t i = 0; i < holders.size() && i < most_offers; ++i)
    welcome.arenas.push_back(registry_.participants.at(holders[i]).arena);
  holders.push_back(from);
  participant.orders.front() = item_of(std::move(welcome));
  return true;
}

bool Registrar::choose_arena(ParticipantId from, const post::ArenaOffer& arena) {
  ParticipantRecord& participant = registry_.participants.at(from);
  if (std::exchange(participant.has_chosen_arena, true)) return false;
  participant.arena = arena;
  for (const SlotId member : participant.members) {
    for (const SlotId lane : registry_.members.at(member).lanes) registry_.place(lane);
  }
  return true;
}

bool Registrar::store_layout(const post::FieldLayoutT& layout) {
  if (!registry_.members.at(layout.member).layouts.emplace(layout.port, layout).second) return false;
  field_lanes_.create_ready_lanes(registry_);
  return true;
}

bool Registrar::leave(SlotId member) {
  if (std::exchange(registry_.members.at(member).has_left, true)) return false;
  registry_.members.at(member).pending_orders.clear();
  field_lanes_.create_ready_lanes(registry_);
  if (change_ && change_->awaited.erase(member) != 0) continue_change();
  return true;
}

// `is_orderly` means that the process has closed the lanes in its arena, and its remote readers have all that it sent.
bool Registrar::unregister(ParticipantId participant, bool is_orderly) {
  ParticipantRecord& gone = registry_.participants.at(participant);
  if (std::exchange(gone.is_unregistered, true)) return false;
  gone.orders = {};
  std::erase(holders_[gone.arena.kernel()], participant);
  for (const SlotId member : gone.members) end_lanes(member, is_orderly);
  return true;
}

void Registrar::end_lanes(SlotId member, bool is_orderly) {
  const Member& gone = registry_.members.at(member);
  const bool may_have_lost_some = !gone.has_left && gone.participant != 0;
  leave(member);
  for (const SlotId number : gone.lanes) {
    const Lane& lane = registry_.lanes.at(number);
    const bool was_the_reader = lane.to == member;
    const SlotId other = was_the_reader ? lane.from : lane.to;
    const bool is_local = registry_.share_an_arena(gone, registry_.members.at(other));
    if (is_orderly && is_local) continue;
    post::Ending ending = post::Ending::exited;
    if (was_the_reader && registry_.runs[gone.component].is_stopped) ending = post::Ending::withdrawn;
    if (!was_the_reader && !is_local && may_have_lost_some) ending = post::Ending::broken;
    registry_.order(other, {.kind = post::StepKind::end,
                            .lane = number,
                            .port = (was_the_reader ? lane.conduit->from : lane.conduit->to).port,
                            .ending = ending});
  }
}

bool Registrar::register_launcher(ParticipantId from, const post::RegisterLauncherT& request) {
  if (registry_.participants.contains(from)) return false;
  for (const std::string& name : request.processes) {
    const auto process = registry_.processes.find(name);
    if (process == registry_.processes.end())
      throw Error("the running model has no {}. Give `steer run` the same model on each side.", quote(name));
    if (process->second.launcher != 0 && !registry_.participants.at(process->second.launcher).is_unregistered)
      throw Error("another `steer run` has {}. Leave it out of one --only.", quote(name));
    if (process->second.has_exited) throw Error("{} has run already. Leave it out of --only.", quote(name));
  }
  registry_.participants[from].arena = request.arena;
  std::vector<ParticipantId>& holders = holders_[request.arena.kernel()];
  holders.push_back(from);
  launchers_.push_back(from);
  registry_.order(from, item_of(post::WelcomeT{}));
  if (run_result_) return registry_.order(from, item_of(post::RunResultT{{}, *run_result_})), true;
  for (const std::string& name : request.processes) {
    registry_.processes.at(name).launcher = from;
    if (registry_.processes.at(name).is_wanted) launch(name);
  }
  conclude_if_done();
  return true;
}

void Registrar::launch(const std::string& name) {
  ModelProcess& process = registry_.processes.at(name);
  if (process.launcher != 0)
    registry_.order(process.launcher, item_of(post::LaunchOrderT{{}, name, ++process.launches}));
}

bool Registrar::exit(const post::ExitT& exit) {
  const auto found = registry_.processes.find(exit.process);
  if (found == registry_.processes.end() || found->second.has_exited || found->second.launches != exit.launch)
    return false;
  ModelProcess& process = found->second;
  process.has_exited = true;
  process.is_wanted = false;
  if (!exit.failure.empty()) return conclude(exit.failure, leaving()), true;
  for (const schema::ComponentId id : process.components) {
    for (const auto& [rank, member] : std::map(registry_.runs[id].members)) {
      const ParticipantId participant = registry_.members.at(member).participant;
      participant == 0 ? end_lanes(member, false) : void(unregister(participant, false));
    }
  }
  field_lanes_.create_ready_lanes(registry_);
  stop_idle_parts();
  conclude_if_done();
  return true;
}

// Once all other components have exited, a sink or a mapper with no sender can never get one, so it is stopped.
void Registrar::stop_idle_parts() {
  const std::vector<schema::Component>& components = registry_.model.components;
  std::set<schema::ComponentId> idle;
  for (schema::ComponentId id = 0; id < components.size(); ++id) {
    const ModelProcess& process = registry_.processes.at(components[id].process);
    if (components[id].only_passes_on()) idle.insert(id);
    if (!components[id].only_passes_on() && !process.has_exited &&
        (process.is_wanted || registry_.model.wiring.has_joined[id]))
      return;
  }
  for (const auto& [ends, lane] : conduits_) idle.erase(ends.second.component);
  for (const schema::ComponentId id : idle) {
    if (!std::exchange(registry_.runs[id].is_stopped, true))
      registry_.order(registry_.member_of(id), {.kind = post::StepKind::stop});
  }
}

// A spare is a component that is started by hand and has not joined. The run does not wait for it.
void Registrar::conclude_if_done() {
  const auto is_spare = [&](schema::ComponentId id) { return !registry_.model.wiring.has_joined[id]; };
  bool some_have_run = false;
  for (const auto& [name, process] : registry_.processes) {
    if (!process.has_exited && (process.is_wanted || !std::ranges::all_of(process.components, is_spare))) return;
    some_have_run = some_have_run || process.has_exited;
  }
  if (some_have_run) conclude("");
}

void Registrar::grow_buffer(SlotId lane) {
  const Lane& full = registry_.lanes.at(lane);
  registry_.order(full.from, {.kind = post::StepKind::grow_buffer, .lane = lane, .port = full.conduit->from.port});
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
  if (run_result_) return;
  run_result_ = failure;
  const std::string item = item_of(
      post::RunResultT{{}, failure, leaving, failure.empty() ? explain_unread(registry_) : std::vector<std::string>()});
  for (const ParticipantId launcher : launchers_) registry_.order(launcher, item);
}

}  // namespace steer::proxy
