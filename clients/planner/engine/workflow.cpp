#include "clients/planner/engine/workflow.hpp"

#include <algorithm>
#include <utility>

namespace steer::planner {

Workflow::Workflow(const Scenario& scenario, const CoreLayout& layout, const CoreGroups& producers)
    : layout_(&layout),
      state_{scenario, {scenario.platform, layout.nodes}, producers},
      cores_(static_cast<double>(cores_of(producers))) {
  state_.outcome.stages.resize(scenario.stages.size());
  for (std::size_t node = 0; node < layout.nodes.size(); ++node) state_.analysis_cores.push_back(s4u::Mutex::create());
  for (const CoreGroup& group : producers)
    producers_.push_back({{state_.outcome.simulation, group.cores / cores_, producers_.empty()}});
  for (const Period& period : layout.periods)
    chains_.push_back(period.stages.empty() ? nullptr : std::make_unique<Chain>(state_, period));
  chain_runner_ = machine().start("the analysis", layout.analysis.front().node, [this] { run_chains(); });
}

void Workflow::run_chains() {
  for (std::size_t period = 0; period < chains_.size(); ++period) {
    if (!chains_[period]) continue;
    if (period > 0) chains_[period]->take_over(layout_->periods[period - 1]);
    chains_[period]->run();
  }
}

void Workflow::move_to(std::size_t producer, std::size_t period) {
  for (std::size_t& own = producers_[producer].period; own < period; ++own) {
    if (chains_[own]) chains_[own]->data().close(producer);
  }
}

void Workflow::fetch_result(std::size_t producer) {
  Producer& own = producers_[producer];
  Chain* chain = std::exchange(own.awaited, nullptr);
  if (chain == nullptr) return;
  chain->results().wait(producer);
  own.timer.record(CoreActivity::idle);
  chain->results().get(producer);
  own.timer.record(CoreActivity::transfer);
}

void Workflow::put(std::size_t producer, std::uint64_t step, const Load& load) {
  const std::vector<Period>& periods = layout_->periods;
  Producer& own = producers_[producer];
  move_to(producer, std::ranges::upper_bound(periods, step, {}, &Period::first_step) - periods.begin() - 1);
  Chain* chain = chains_[own.period].get();
  if (chain == nullptr) return;
  own.timer.record(CoreActivity::active);
  fetch_result(producer);

  RunOutcome& outcome = state_.outcome;
  const std::uint64_t frame = own.frames++;
  if (frame == state_.frames.size()) state_.frames.emplace_back();
  if (frame == 0) outcome.frame_bytes += load.bytes * periods[own.period].stages.front().data_scale;
  outcome.backlog = std::max(outcome.backlog, own.frames - outcome.analyses);
  chain->data().put(producer, load);
  state_.frames[frame].put += s4u::Engine::get_clock() * state_.producers[producer].cores / cores_;
  own.timer.record(CoreActivity::transfer);

  const bool shares_cores = state_.scenario.placement.division == Division::time;
  if (shares_cores || state_.scenario.has_feedback) own.awaited = chain;
  if (shares_cores) fetch_result(producer);
}

void Workflow::finish(std::size_t producer) {
  producers_[producer].timer.record(CoreActivity::active);
  move_to(producer, chains_.size());
}

void Workflow::note(const std::string& text) {
  if (std::ranges::count(state_.outcome.notes, text) == 0) state_.outcome.notes.push_back(text);
}

RunOutcome Workflow::outcome() const {
  RunOutcome outcome = state_.outcome;
  auto& [active, transfer, idle] = outcome.analysis.seconds;
  for (const RunState::Frame& frame : std::span(state_.frames).first(outcome.analyses)) {
    idle += std::max(0.0, frame.put - outcome.analysis.end);
    outcome.analysis.end = frame.done;
  }
  for (const ActivityTimes& stage : outcome.stages) {
    active += stage.of(CoreActivity::active);
    transfer += stage.of(CoreActivity::transfer);
  }
  outcome.makespan = std::max(outcome.simulation.end, outcome.analysis.end);
  if (outcome.analyses == 0)
    outcome.notes.emplace_back(
        "In some runs nothing is analysed, so they are passed over. Check `every`, `steps` and `actors`.");
  return outcome;
}

}  // namespace steer::planner
