#include "proxy/coupling/overview.hpp"

#include <deque>

namespace steer::proxy {
namespace {

const char* state_of(const Registry& registry, schema::ComponentId id, const post::StateT* state, bool is_silent) {
  const Member& member = registry.members.at(registry.lives[id].members.at(0));
  const Process& process = registry.processes.at(registry.model.components[id].process);
  if (member.has_left) return process.has_exited || registry.model.components[id].is_light() ? "exited" : "stopping";
  if (!process.is_wanted) return "unstarted";
  if (is_silent) return "silent";
  if (state == nullptr) return "starting";
  if (state->doing == post::Doing::paused) return "paused";
  if (registry.lives[id].is_stopped) return "stopping";
  return state->doing == post::Doing::computing ? "running" : "waiting";
}

// Each that waits names the paused components that it waits for, also by way of others.
void name_the_paused(post::OverviewT& overview) {
  std::multimap<std::string_view, post::ComponentViewT*> waiters;
  for (const auto& view : overview.components) {
    for (const std::string& awaited : view->waits_for) waiters.emplace(awaited, view.get());
  }
  std::set<const post::ComponentViewT*> named;
  std::deque<std::pair<const post::ComponentViewT*, std::string_view>> next;  // with the paused one behind it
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

post::OverviewT overview_of(const Registrar& registrar, const States& states, const std::set<Number>& silent) {
  const Registry& registry = registrar.registry();
  const schema::Model& model = registry.model;
  post::OverviewT overview;
  for (schema::ComponentId id = 0; id < model.components.size(); ++id) {
    const Number number = registry.lives[id].members.at(0);
    const post::StateT* state = states.contains(number) ? &states.at(number) : nullptr;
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
  std::map<const schema::Conduit*, std::pair<Number, post::ConduitViewT*>> views;
  for (const auto& [ends, number] : registrar.conduits()) {
    const Lane& lane = registry.lanes.at(number);
    const bool is_near = registry.share_an_arena(registry.members.at(lane.from), registry.members.at(lane.to));
    overview.conduits.push_back(std::make_unique<post::ConduitViewT>(post::ConduitViewT{{},
                                                                                        model.name_of(ends.first),
                                                                                        model.name_of(ends.second),
                                                                                        lane.conduit->topic,
                                                                                        lane.is_far ? "network"
                                                                                        : is_near   ? "memory"
                                                                                                    : ""}));
    views[lane.conduit.get()] = {number, overview.conduits.back().get()};
  }
  for (const auto& [member, state] : states) {
    for (const post::Gauge& gauge : state.gauges) {
      const auto lane = registry.lanes.find(gauge.lane());
      const auto found = lane == registry.lanes.end() ? views.end() : views.find(lane->second.conduit.get());
      if (found == views.end()) continue;
      const auto [first, view] = found->second;
      if (!gauge.is_input()) view->bytes += gauge.bytes();
      if (gauge.lane() != first) continue;
      (gauge.is_input() ? view->received : view->skipped) = gauge.delivered();
      if (!gauge.is_input()) view->sent = gauge.messages();
    }
  }
  return overview;
}

}  // namespace steer::proxy
