#include "clients/planner/engine/chain.hpp"

#include <algorithm>

namespace steer::planner {
namespace {

// An all-to-all of n nodes is n - 1 shifts. A few stand for them all, so that its cost to simulate is linear in n.
constexpr std::size_t most_shifts = 4;

}  // namespace

Chain::Chain(Ground& ground, const Period& period)
    : ground_(&ground), period_(&period), collector_{period.stages.back().crews.front().node, 1} {
  const Scenario& scenario = ground.scenario;
  Crews from = ground.producers;
  const auto lead_to = [&](const Crews& to, std::optional<ChannelKind> kind, double scale) {
    channels_.emplace_back(ground.machine, kind.value_or(scenario.placement.channel), from, to, scale);
    from = to;
  };
  for (std::size_t stage = 0; stage < period.stages.size(); ++stage) {
    lead_to(period.stages[stage].crews, scenario.stages[stage].channel, period.stages[stage].data_scale);
    barriers_.push_back(s4u::Barrier::create(period.stages[stage].crews.size()));
  }
  lead_to({collector_}, scenario.collector.metrics, 1);
  lead_to(ground.producers, scenario.collector.results, 1);
}

void Chain::run() {
  const Machine& machine = ground_->machine;
  for (std::size_t stage = 0; stage < period_->stages.size(); ++stage) {
    const Crews& crews = period_->stages[stage].crews;
    for (std::size_t crew = 0; crew < crews.size(); ++crew)
      machine.start("the analysis", crews[crew].node, [this, stage, crew] { analyse(stage, crew); });
  }
  machine.start("the collector", collector_.node, [this] { collect(); })->join();
}

void Chain::take_over(const Period& before) const {
  std::vector<Flow> flows;
  for (std::size_t stage = 0; stage < std::min(before.stages.size(), period_->stages.size()); ++stage) {
    const Crews& from = before.stages[stage].crews;
    const Crews& to = period_->stages[stage].crews;
    const double of_a_core = ground_->scenario.stages[stage].state / static_cast<double>(cores_of(from));
    for (const Overlap& overlap : overlaps(from, to)) {
      const Crew& giver = from[overlap.from];
      flows.push_back({giver.node, to[overlap.to].node, of_a_core * giver.cores * overlap.part});
    }
  }
  ground_->machine.send(flows);
}

void Chain::analyse(std::size_t stage, std::size_t crew) {
  const Stage& settings = ground_->scenario.stages[stage];
  const Posting& posting = period_->stages[stage];
  const Crew& own = posting.crews[crew];
  const double share = own.cores / static_cast<double>(cores_of(posting.crews));
  const double metrics = ground_->scenario.collector.result_size * static_cast<double>(cores_of(ground_->producers));
  const std::uint32_t rounds = settings.is_coordinated ? settings.rounds : 1;
  s4u::Mutex* cores =
      posting.has_own_cores || period_->stages.size() == 1 ? nullptr : ground_->analysis_cores[own.node].get();
  Timesheet sheet(ground_->outcome.stages[stage], share, crew == 0);
  while (channels_[stage].wait(crew)) {
    sheet.book(Activity::idle);
    const Load load = channels_[stage].get(crew);
    sheet.book(Activity::transfer);
    for (std::uint32_t round = 0; round < rounds; ++round) {
      if (cores != nullptr) cores->lock();
      sheet.book(Activity::idle);
      ground_->machine.compute(own, (load.elements * posting.flops / own.cores + posting.serial) / rounds);
      if (cores != nullptr) cores->unlock();
      sheet.book(Activity::active);
      if (settings.is_coordinated) exchange(stage, crew, settings.exchange ? *settings.exchange * share : load.bytes);
      sheet.book(Activity::transfer);
    }
    const bool is_last = stage + 1 == period_->stages.size();
    channels_[stage + 1].put(crew, is_last ? Load{0, metrics * share} : load * settings.output);
    sheet.book(Activity::transfer);
  }
  channels_[stage + 1].close(crew);
}

// Each actor spreads its bytes over all the actors, itself included.
void Chain::exchange(std::size_t stage, std::size_t crew, double bytes) const {
  const Crews& crews = period_->stages[stage].crews;
  const Crew& own = crews[crew];
  const auto actors = static_cast<double>(cores_of(crews));
  const std::size_t others = crews.size() - 1;
  const std::size_t shifts = std::min(others, most_shifts);
  if (others > 0) barriers_[stage]->wait();
  ground_->machine.copy(own, bytes * (own.cores - 1) / actors);
  for (std::size_t shift = 0; shift < shifts; ++shift) {
    const Crew& peer = crews[(crew + 1 + (2 * shift + 1) * others / (2 * shifts)) % crews.size()];
    const double messages = static_cast<double>(others) / static_cast<double>(shifts);
    ground_->machine.send({{own.node, peer.node, bytes * peer.cores / actors * messages}}, messages);
  }
  if (others > 0) barriers_[stage]->wait();
}

void Chain::collect() {
  const Scenario& scenario = ground_->scenario;
  const auto ranks = static_cast<double>(cores_of(ground_->producers));
  const bool is_awaited = scenario.has_feedback || scenario.placement.division == Division::time;
  Channel& metrics = channels_[channels_.size() - 2];
  while (metrics.wait(0)) {
    const Load load = metrics.get(0);
    ground_->machine.compute(collector_, scenario.collector.cost.flops(s4u::Host::current()->get_speed()) * ranks);
    if (is_awaited) results().put(0, load);
    ground_->frames[ground_->outcome.analyses++].done = s4u::Engine::get_clock();
  }
}

}  // namespace steer::planner
