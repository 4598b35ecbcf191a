// The part of Registrar that makes the changes that clients ask for.
#include <algorithm>
#include <cmath>

#include "proxy/coupling/registrar.hpp"

namespace steer::proxy {
namespace {

using base::Error;
using post::ChangeVerb;
using post::StepKind;
using schema::ComponentId;

post::StepT policy_step(const schema::Policy& policy) {
  return {.kind = StepKind::set_policy,
          .is_regulating = policy.is_regulating,
          .is_constrained = policy.is_constrained,
          .lookahead = policy.lookahead};
}

}  // namespace

Rewiring Registrar::prepare(const post::ChangeT& change) const {
  if (run_result_) throw Error("the model has ended.");
  Rewiring rewiring = rewire(registry_.model, registry_.model.wiring, change);
  for (const ComponentId subject : rewiring.subjects) check_subject(rewiring, subject);
  check_fields(rewiring);
  return rewiring;
}

// Rejects two changes that could give a collective call different results on different ranks.
void Registrar::check_fields(const Rewiring& rewiring) const {
  const schema::Model& model = registry_.model;
  for (const schema::Conduit& conduit : rewiring.conduits) {
    if (model.port(conduit.from).field.empty()) continue;
    const ComponentId sender = conduit.from.component;
    const ComponentId receiver = conduit.to.component;
    if (rewiring.wiring.policies[sender].is_regulating && !model.wiring.policies[sender].is_regulating &&
        registry_.runs[sender].ranks > 1) {
      throw Error("{} cannot start to regulate while its ranks send a field to {}. Disconnect that first.",
                  model.components[sender].id, model.name_of(conduit.to));
    }
    const bool is_new = registry_.has_left(sender) ? rewiring.verb == ChangeVerb::start &&
                                                         std::ranges::binary_search(rewiring.subjects, sender)
                                                   : !conduits_.contains({conduit.from, conduit.to});
    if (is_new && registry_.runs[receiver].is_stopped && !registry_.has_left(receiver))
      throw Error("{} has been told to stop, and takes no new field. Let it exit first.",
                  model.components[receiver].id);
  }
}

void Registrar::check_subject(const Rewiring& rewiring, ComponentId subject) const {
  const schema::Component& component = registry_.model.components[subject];
  const ModelProcess& process = registry_.processes.at(component.process);
  const ChangeVerb verb = rewiring.verb;
  if (verb == ChangeVerb::start && process.is_wanted) {
    throw Error("{} {}. See `steer model status`.", component.id,
                registry_.has_left(subject) ? "cannot start again until its process has exited" : "is running already");
  }
  if (verb == ChangeVerb::start && process.launcher != 0 && registry_.participants.at(process.launcher).is_unregistered)
    throw Error("the `steer run` that had {} has ended, so nothing can start it.", component.id);
  const bool adds = verb == ChangeVerb::connect || verb == ChangeVerb::publish || verb == ChangeVerb::subscribe ||
                    verb == ChangeVerb::policy || verb == ChangeVerb::join;
  if (adds && registry_.has_left(subject))
    throw Error("{0} has exited. Start it again first, with `steer model start {0}`.", component.id);
}

void Registrar::begin(Rewiring rewiring) {
  ActiveChange change;
  change.outcome.change = ++last_change_;
  Steps first;
  const std::vector<schema::Policy> before = std::exchange(registry_.model.wiring, std::move(rewiring.wiring)).policies;
  for (const ComponentId subject : rewiring.subjects) {
    if (rewiring.verb == ChangeVerb::start) restart(subject, change);
    if (rewiring.verb == ChangeVerb::policy) change_policy(subject, before[subject], first, change.later);
    change.later.try_emplace(registry_.member_of(subject));  // even with no step, the member reports its date
    if (rewiring.verb != ChangeVerb::stop) continue;
    for (const auto& [rank, member] : registry_.runs[subject].members)
      change.later[member].push_back({.kind = StepKind::stop});
    registry_.runs[subject].is_stopped = true;
    const std::string& name = registry_.model.components[subject].process;
    if (const ModelProcess& process = registry_.processes.at(name); !process.is_wanted)
      exit({{}, name, process.launches});
  }
  if (rewiring.verb == ChangeVerb::start) restart_parts(rewiring.conduits, change);
  wire(std::move(rewiring.conduits), first, change.later);
  change_ = std::move(change);
  send(std::move(first));
  continue_change();
}

void Registrar::start_run(ComponentId component, Steps& steps) {
  const schema::Policy& policy = registry_.model.wiring.policies[component];
  registry_.runs[component].term = policy.is_regulating ? 1 : 0;
  steps[registry_.member_of(component)].push_back(policy_step(policy));
}

// All the components that share the subject's process start with it.
void Registrar::restart(ComponentId subject, ActiveChange& change) {
  const std::string& name = registry_.model.components[subject].process;
  ModelProcess& process = registry_.processes.at(name);
  if (std::exchange(process.is_wanted, true)) return;
  change.launches.push_back(name);
  if (!std::exchange(process.has_exited, false)) return;
  for (const ComponentId id : process.components) {
    registry_.runs[id] = {};
    start_run(id, change.later);
  }
}

// Restarts the sources, sinks and mappers of a component that restarts. A source is not restarted if a running receiver
// would get its messages twice.
void Registrar::restart_parts(const std::vector<schema::Conduit>& conduits, ActiveChange& change) {
  const std::vector<schema::Component>& components = registry_.model.components;
  const auto starts = [&](ComponentId id) { return std::ranges::count(change.launches, components[id].process) != 0; };
  for (const bool takes_sources : {false, true}) {
    std::set<ComponentId> have_running_receivers;
    for (const schema::Conduit& conduit : conduits) {
      if (!starts(conduit.to.component) && !registry_.has_left(conduit.to.component))
        have_running_receivers.insert(conduit.from.component);
    }
    for (std::size_t before = 0; std::exchange(before, change.launches.size()) != change.launches.size();) {
      for (const schema::Conduit& conduit : conduits) {
        for (const auto& [part, other] : {std::pair(conduit.from.component, conduit.to.component),
                                          {conduit.to.component, conduit.from.component}}) {
          const bool may =
              takes_sources ? components[part].part == schema::BuiltInPart::source : components[part].only_passes_on();
          const bool feeds_others = part == conduit.from.component && have_running_receivers.contains(part);
          if (may && !feeds_others && registry_.processes.at(components[part].process).has_exited && starts(other))
            restart(part, change);
        }
      }
    }
  }
}

void Registrar::change_policy(ComponentId subject, schema::Policy before, Steps& first, Steps& later) {
  const schema::Policy& policy = registry_.model.wiring.policies[subject];
  const SlotId sender = registry_.member_of(subject);
  later[sender].push_back(policy_step(policy));
  if (before.is_regulating || !policy.is_regulating) return;
  const std::uint32_t term = ++registry_.runs[subject].term;
  for (const auto& [ends, number] : conduits_) {
    const Lane& lane = registry_.lanes.at(number);
    if (lane.from != sender) continue;
    first[lane.to].push_back({.kind = StepKind::hold, .lane = number, .port = ends.second.port, .term = term});
    later[sender].push_back({.kind = StepKind::open, .lane = number, .port = ends.first.port, .term = term});
  }
}

void Registrar::wire(std::vector<schema::Conduit> conduits, Steps& first, Steps& later) {
  auto before = std::exchange(conduits_, {});
  for (schema::Conduit& conduit : conduits) {
    const std::pair ends(conduit.from, conduit.to);
    const bool has_field = !registry_.model.port(conduit.from).field.empty();
    const SlotId from = registry_.member_of(conduit.from.component);
    const SlotId to = registry_.member_of(conduit.to.component);
    if (auto old = before.extract(ends)) {
      if (const Lane& lane = registry_.lanes.at(old.mapped()); lane.from == from && lane.to == to) {
        conduits_.insert(std::move(old));
        continue;
      }
      if (has_field) field_lanes_.remove(registry_, old.mapped(), first);
    }
    if (registry_.members.at(from).has_left || registry_.members.at(to).has_left) continue;
    // The conduits of a field are used one after another, so each is in a new place.
    const std::uint32_t place = has_field ? ++last_place_ : places_.emplace(ends, places_.size()).first->second;
    const SlotId lane = conduits_[ends] =
        registry_.add_lane({from, to, std::make_shared<const schema::Conduit>(std::move(conduit)), place});
    post::StepT receiving = attachment(registry_, lane, true);
    // Only a regulated conduit needs its receiver's clock first.
    (receiving.term != 0 ? first : later)[to].push_back(std::move(receiving));
    has_field ? field_lanes_.add(registry_, lane, first) : later[from].push_back(attachment(registry_, lane, false));
  }
  for (const auto& [ends, lane] : before) {
    registry_.model.port(ends.first).field.empty()
        ? later[registry_.lanes.at(lane).from].push_back(
              {.kind = StepKind::detach, .lane = lane, .port = ends.first.port})
        : field_lanes_.remove(registry_, lane, first);
  }
}

void Registrar::send(Steps steps) {
  for (auto& [number, own] : steps) {
    const Member& member = registry_.members.at(number);
    const bool answers = change_ && member.participant != 0 && !member.has_left;
    registry_.order(number, std::move(own), answers ? last_change_ : 0, change_ ? change_->phase : 0);
    if (change_ && answers) change_->awaited.insert(number);
  }
}

bool Registrar::answer(const post::ChangeAnswerT& answer) {
  if (!change_ || answer.change != last_change_ || answer.phase != change_->phase ||
      change_->awaited.erase(answer.member) == 0)
    return false;
  change_->granted[answer.member] = answer.granted;
  registry_.members.at(answer.member).progress = answer.progress;
  auto& dates = change_->outcome.dates;
  std::erase_if(dates, [&](const auto& earlier) { return earlier->member == answer.member; });
  dates.push_back(std::make_unique<post::ChangeAnswerT>(answer));
  dates.back()->component = registry_.name_of(registry_.members.at(answer.member));
  continue_change();
  return true;
}

void Registrar::continue_change() {
  if (!change_ || !change_->awaited.empty()) return;
  ActiveChange& change = *change_;
  if (std::exchange(change.phase, 2) == 1) {
    double latest = -HUGE_VAL;
    for (auto& [member, steps] : change.later) {
      for (post::StepT& step : steps) {
        if (step.term == 0) continue;
        const auto granted = change.granted.find(registry_.lanes.at(step.lane).to);
        step.floor = granted == change.granted.end() ? -HUGE_VAL : granted->second;
        latest = std::max(latest, step.floor);
        Lane& lane = registry_.lanes.at(step.lane);
        lane.floor = std::max(lane.floor, step.floor);
      }
    }
    latest = std::max(latest, field_lanes_.decide(registry_, change.granted, change.later));
    change.outcome.has_floor = latest > -HUGE_VAL;
    change.outcome.floor = latest;
    send(std::move(change.later));
    field_lanes_.create_ready_lanes(registry_);
    if (!change.awaited.empty()) return;
  }
  for (const std::string& name : change.launches) launch(name);
  std::ranges::sort(change.outcome.dates, {}, [](const auto& date) { return date->member; });
  outcome_ = std::move(change.outcome);
  change_.reset();
  conclude_if_done();
}

std::vector<std::string> Registrar::awaited() const {
  std::vector<std::string> names;
  for (const SlotId member : change_ ? change_->awaited : std::set<SlotId>())
    names.push_back(registry_.name_of(registry_.members.at(member)));
  return names;
}

}  // namespace steer::proxy
