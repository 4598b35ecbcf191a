#include "clients/planner/engine/workflow.hpp"

#include <algorithm>
#include <utility>

namespace steer::planner {

Workflow::Workflow(const Scenario& scenario, const Layout& layout, const Crews& producers)
    : layout_(&layout),
      ground_{scenario, {scenario.platform, layout.nodes}, producers},
      cores_(static_cast<double>(cores_of(producers))) {
  ground_.outcome.stages.resize(scenario.stages.size());
  for (std::size_t node = 0; node < layout.nodes.size(); ++node) ground_.analysis_cores.push_back(s4u::Mutex::create());
  for (const Crew& crew : producers)
    producers_.push_back({{ground_.outcome.simulation, crew.cores / cores_, producers_.empty()}});
  for (const Period& period : layout.periods)
    chains_.push_back(period.stages.empty() ? nullptr : std::make_unique<Chain>(ground_, period));
  foreman_ = machine().start("the analysis", layout.analysis.front().node, [this] { run_chains(); });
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
  own.sheet.book(Activity::idle);
  chain->results().get(producer);
  own.sheet.book(Activity::transfer);
}

void Workflow::put(std::size_t producer, std::uint64_t step, const Load& load) {
  const std::vector<Period>& periods = layout_->periods;
  Producer& own = producers_[producer];
  move_to(producer, std::ranges::upper_bound(periods, step, {}, &Period::first_step) - periods.begin() - 1);
  Chain* chain = chains_[own.period].get();
  if (chain == nullptr) return;
  own.sheet.book(Activity::active);
  fetch_result(producer);

  Outcome& outcome = ground_.outcome;
  const std::uint64_t frame = own.frames++;
  if (frame == ground_.frames.size()) ground_.frames.emplace_back();
  if (frame == 0) outcome.frame_bytes += load.bytes * periods[own.period].stages.front().data_scale;
  outcome.backlog = std::max(outcome.backlog, own.frames - outcome.analyses);
  chain->data().put(producer, load);
  ground_.frames[frame].put += s4u::Engine::get_clock() * ground_.producers[producer].cores / cores_;
  own.sheet.book(Activity::transfer);

  const bool shares_cores = ground_.scenario.placement.division == Division::time;
  if (shares_cores || ground_.scenario.has_feedback) own.awaited = chain;
  if (shares_cores) fetch_result(producer);
}

void Workflow::finish(std::size_t producer) {
  producers_[producer].sheet.book(Activity::active);
  move_to(producer, chains_.size());
}

void Workflow::note(const std::string& text) {
  if (std::ranges::count(ground_.outcome.notes, text) == 0) ground_.outcome.notes.push_back(text);
}

Outcome Workflow::outcome() const {
  Outcome outcome = ground_.outcome;
  auto& [active, transfer, idle] = outcome.analysis.seconds;
  for (const Ground::Frame& frame : std::span(ground_.frames).first(outcome.analyses)) {
    idle += std::max(0.0, frame.put - outcome.analysis.end);
    outcome.analysis.end = frame.done;
  }
  for (const Account& stage : outcome.stages) {
    active += stage.of(Activity::active);
    transfer += stage.of(Activity::transfer);
  }
  outcome.makespan = std::max(outcome.simulation.end, outcome.analysis.end);
  if (outcome.analyses == 0)
    outcome.notes.emplace_back(
        "In some runs nothing is analysed, so they are passed over. Check `every`, `steps` and `actors`.");
  return outcome;
}

}  // namespace steer::planner
