#include "clients/planner/engine/chain.hpp"

#include <algorithm>

namespace steer::planner {
namespace {

// An all-to-all of n nodes is n - 1 shifts. A few stand for them all, so that its cost to simulate is linear in n.
constexpr std::size_t most_shifts = 4;

}  // namespace

Chain::Chain(RunState& state, const Period& period)
    : state_(&state), period_(&period), collector_{period.stages.back().groups.front().node, 1} {
  const Scenario& scenario = state.scenario;
  CoreGroups from = state.producers;
  const auto lead_to = [&](const CoreGroups& to, std::optional<ChannelKind> kind, double scale) {
    channels_.emplace_back(state.machine, kind.value_or(scenario.placement.channel), from, to, scale);
    from = to;
  };
  for (std::size_t stage = 0; stage < period.stages.size(); ++stage) {
    lead_to(period.stages[stage].groups, scenario.stages[stage].channel, period.stages[stage].data_scale);
    barriers_.push_back(s4u::Barrier::create(period.stages[stage].groups.size()));
  }
  lead_to({collector_}, scenario.collector.metrics, 1);
  lead_to(state.producers, scenario.collector.results, 1);
}

void Chain::run() {
  const Machine& machine = state_->machine;
  for (std::size_t stage = 0; stage < period_->stages.size(); ++stage) {
    const CoreGroups& groups = period_->stages[stage].groups;
    for (std::size_t group = 0; group < groups.size(); ++group)
      machine.start("the analysis", groups[group].node, [this, stage, group] { analyse(stage, group); });
  }
  machine.start("the collector", collector_.node, [this] { collect(); })->join();
}

void Chain::take_over(const Period& before) const {
  std::vector<Flow> flows;
  for (std::size_t stage = 0; stage < std::min(before.stages.size(), period_->stages.size()); ++stage) {
    const CoreGroups& from = before.stages[stage].groups;
    const CoreGroups& to = period_->stages[stage].groups;
    const double of_a_core = state_->scenario.stages[stage].state / static_cast<double>(cores_of(from));
    for (const Overlap& overlap : overlaps(from, to)) {
      const CoreGroup& sender = from[overlap.from];
      flows.push_back({sender.node, to[overlap.to].node, of_a_core * sender.cores * overlap.part});
    }
  }
  state_->machine.send(flows);
}

void Chain::analyse(std::size_t stage, std::size_t group) {
  const ChainStage& settings = state_->scenario.stages[stage];
  const StageLayout& layout = period_->stages[stage];
  const CoreGroup& own = layout.groups[group];
  const double share = own.cores / static_cast<double>(cores_of(layout.groups));
  const double metrics = state_->scenario.collector.result_size * static_cast<double>(cores_of(state_->producers));
  const std::uint32_t rounds = settings.is_coordinated ? settings.rounds : 1;
  s4u::Mutex* cores =
      layout.has_own_cores || period_->stages.size() == 1 ? nullptr : state_->analysis_cores[own.node].get();
  ActivityTimer timer(state_->outcome.stages[stage], share, group == 0);
  while (channels_[stage].wait(group)) {
    timer.record(CoreActivity::idle);
    const Load load = channels_[stage].get(group);
    timer.record(CoreActivity::transfer);
    for (std::uint32_t round = 0; round < rounds; ++round) {
      if (cores != nullptr) cores->lock();
      timer.record(CoreActivity::idle);
      state_->machine.compute(own, (load.elements * layout.flops / own.cores + layout.serial) / rounds);
      if (cores != nullptr) cores->unlock();
      timer.record(CoreActivity::active);
      if (settings.is_coordinated) exchange(stage, group, settings.exchange ? *settings.exchange * share : load.bytes);
      timer.record(CoreActivity::transfer);
    }
    const bool is_last = stage + 1 == period_->stages.size();
    channels_[stage + 1].put(group, is_last ? Load{0, metrics * share} : load * settings.output);
    timer.record(CoreActivity::transfer);
  }
  channels_[stage + 1].close(group);
}

// Each actor spreads its bytes over all the actors, itself included.
void Chain::exchange(std::size_t stage, std::size_t group, double bytes) const {
  const CoreGroups& groups = period_->stages[stage].groups;
  const CoreGroup& own = groups[group];
  const auto actors = static_cast<double>(cores_of(groups));
  const std::size_t others = groups.size() - 1;
  const std::size_t shifts = std::min(others, most_shifts);
  if (others > 0) barriers_[stage]->wait();
  state_->machine.copy(own, bytes * (own.cores - 1) / actors);
  for (std::size_t shift = 0; shift < shifts; ++shift) {
    const CoreGroup& peer = groups[(group + 1 + (2 * shift + 1) * others / (2 * shifts)) % groups.size()];
    const double messages = static_cast<double>(others) / static_cast<double>(shifts);
    state_->machine.send({{own.node, peer.node, bytes * peer.cores / actors * messages}}, messages);
  }
  if (others > 0) barriers_[stage]->wait();
}

void Chain::collect() {
  const Scenario& scenario = state_->scenario;
  const auto ranks = static_cast<double>(cores_of(state_->producers));
  const bool is_awaited = scenario.has_feedback || scenario.placement.division == Division::time;
  Channel& metrics = channels_[channels_.size() - 2];
  while (metrics.wait(0)) {
    const Load load = metrics.get(0);
    state_->machine.compute(collector_, scenario.collector.cost.flops(s4u::Host::current()->get_speed()) * ranks);
    if (is_awaited) results().put(0, load);
    state_->frames[state_->outcome.analyses++].done = s4u::Engine::get_clock();
  }
}

}  // namespace steer::planner
