#include "proxy/coupling/overview.hpp"

#include <deque>

namespace steer::proxy {
namespace {

const char* state_of(const Registry& registry, schema::ComponentId id, const post::MemberStateT* state,
                     bool is_silent) {
  const Member& member = registry.members.at(registry.runs[id].members.at(0));
  const ModelProcess& process = registry.processes.at(registry.model.components[id].process);
  if (member.has_left) return process.has_exited || registry.model.components[id].is_light() ? "exited" : "stopping";
  if (!process.is_wanted) return "unstarted";
  if (is_silent) return "silent";
  if (state == nullptr) return "starting";
  if (state->activity == post::MemberActivity::paused) return "paused";
  if (registry.runs[id].is_stopped) return "stopping";
  return state->activity == post::MemberActivity::computing ? "running" : "waiting";
}

// Adds to each waiting component the paused component that it waits for, directly or through others.
void name_the_paused(post::ModelOverviewT& overview) {
  std::multimap<std::string_view, post::ComponentViewT*> waiters;
  for (const auto& view : overview.components) {
    for (const std::string& awaited : view->waits_for) waiters.emplace(awaited, view.get());
  }
  std::set<const post::ComponentViewT*> named;
  std::deque<std::pair<const post::ComponentViewT*, std::string_view>> next;  // each with the paused cause
  for (const auto& view : overview.components) {
    if (view->state == "paused") next.emplace_back(view.get(), view->id);
  }
  for (; !next.empty(); next.pop_front()) {
    const auto [awaited, paused] = next.front();
    for (auto [waiter, end] = waiters.equal_range(awaited->id); waiter != end; ++waiter) {
      if (!named.insert(waiter->second).second) continue;
      waiter->second->waiting += base::format(", and {} is paused", paused);
      next.emplace_back(waiter->second, paused);
    }
  }
}

}  // namespace

post::ModelOverviewT overview_of(const Registrar& registrar, const States& states, const std::set<SlotId>& silent) {
  const Registry& registry = registrar.registry();
  const schema::Model& model = registry.model;
  post::ModelOverviewT overview;
  for (schema::ComponentId id = 0; id < model.components.size(); ++id) {
    const SlotId number = registry.runs[id].members.at(0);
    const post::MemberStateT* state = states.contains(number) ? &states.at(number) : nullptr;
    const schema::Policy& policy = model.wiring.policies[id];
    post::ComponentViewT view{{},
                              model.components[id].id,
                              state_of(registry, id, state, silent.contains(number)),
                              policy.name(),
                              policy.lookahead,
                              model.wiring.has_joined[id]};
    if (state != nullptr) {
      view.clock = state->clock;
      view.place = state->place;
      Waiting waiting = registry.has_left(id) ? Waiting() : explain_wait(registrar, *state);
      view.waiting = std::move(waiting.text);
      view.waits_for = std::move(waiting.components);
    }
    overview.components.push_back(std::make_unique<post::ComponentViewT>(std::move(view)));
  }

  name_the_paused(overview);

  // A field's other lanes add their bytes to those of its first.
  std::map<const schema::Conduit*, std::pair<SlotId, post::ConduitViewT*>> views;
  for (const auto& [ends, number] : registrar.conduits()) {
    const Lane& lane = registry.lanes.at(number);
    const bool is_local = registry.share_an_arena(registry.members.at(lane.from), registry.members.at(lane.to));
    overview.conduits.push_back(std::make_unique<post::ConduitViewT>(post::ConduitViewT{{},
                                                                                        model.name_of(ends.first),
                                                                                        model.name_of(ends.second),
                                                                                        lane.conduit->topic,
                                                                                        lane.is_remote ? "network"
                                                                                        : is_local     ? "memory"
                                                                                                       : ""}));
    views[lane.conduit.get()] = {number, overview.conduits.back().get()};
  }
  for (const auto& [member, state] : states) {
    for (const post::LaneReport& report : state.reports) {
      const auto lane = registry.lanes.find(report.lane());
      const auto found = lane == registry.lanes.end() ? views.end() : views.find(lane->second.conduit.get());
      if (found == views.end()) continue;
      const auto [first, view] = found->second;
      if (!report.is_input()) view->bytes += report.bytes();
      if (report.lane() != first) continue;
      (report.is_input() ? view->received : view->skipped) = report.delivered();
      if (!report.is_input()) view->sent = report.messages();
    }
  }
  return overview;
}

}  // namespace steer::proxy
