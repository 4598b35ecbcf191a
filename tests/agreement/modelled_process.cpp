#include "tests/agreement/modelled_process.hpp"

#include <algorithm>

namespace steer::exploration {

ModelledProcess::ModelledProcess(const Scenario& scenario, const TreePosition& position)
    : scenario_(&scenario), tree_node_(*scenario.description, position) {
  tree_node_.participant().observe(mark());
  const Date horizon = scenario.later_batch ? scenario.later_batch->refill : Date{};
  tree_node_.receive(tree_node_.above(), Preload{scenario.preloaded, 0, {}, horizon});
  open_the_gate_if_idle();
}

bool ModelledProcess::apply(Event event, std::vector<OutgoingMessage>& sent) {
  if (has_left()) return false;
  if (event < Event::send) return apply_to_simulation(event);
  if (!apply_to_steering(event)) return false;
  sent = tree_node_.take_outgoing();
  return true;
}

bool ModelledProcess::apply_to_simulation(Event event) {
  const bool at_the_end = stored_ + 1 == path().size();
  const bool must_mismatch = scenario_->mismatch == tree_node_.position().rank && !has_mismatched_;
  if (event == Event::store_date && phase_ == Phase::computing && !at_the_end &&
      !(must_mismatch && scenario_->mismatch_is_first)) {
    ++stored_;
    phase_ = Phase::announced;
  } else if (event == Event::pass_freely && phase_ == Phase::announced && outermost_turn() < gate_) {
    phase_ = Phase::computing;
  } else if (event == Event::take_lock && phase_ == Phase::announced) {  // the gate may have opened since it looked
    arm();
    tree_node_.participant().arrive(mark());
    serve_point();
  } else if (event == Event::wake && phase_ == Phase::waiting) {
    serve_point();
  } else if (event == Event::end_action && phase_ == Phase::acting) {
    tree_node_.participant().report(std::exchange(action_, 0), Result::fired);
    serve_point();
  } else if (event == Event::mismatch && phase_ == Phase::computing && must_mismatch) {
    has_mismatched_ = true;
    tree_node_.mismatch("");
    if (scenario_->mismatch_loses_the_date) tree_node_.participant().retire(Result::lost);
  } else if (event == Event::exit && phase_ == Phase::computing && at_the_end && !must_mismatch) {
    tree_node_.participant().retire(Result::ended);
    phase_ = Phase::exited;
  } else {
    return false;
  }
  return true;
}

bool ModelledProcess::apply_to_steering(Event event) {
  if (event == Event::copy_early) return copy_early();
  if (event == Event::expire) {
    if (!scenario_->rounds_may_expire || !tree_node_.open_answer()) return false;
    tree_node_.expire_answer();
  } else if (event == Event::link_down || event == Event::link_up) {
    const auto neighbour = beyond_the_faulty_link();
    if (!neighbour || (event == Event::link_down ? has_timed_out_ : !is_link_down_)) return false;
    is_link_down_ = event == Event::link_down;
    has_timed_out_ = true;
    arm();
    is_link_down_ ? tree_node_.on_link_down(*neighbour) : tree_node_.on_link_up(*neighbour);
    open_the_gate_if_idle();
  } else if (event == Event::leave) {
    if (phase_ != Phase::exited ||
        !(tree_node_.can_leave() || (scenario_->exit_may_not_wait && !tree_node_.must_forward_a_decision())))
      return false;
    tree_node_.leave();
    phase_ = Phase::gone;
  }
  return true;
}

void ModelledProcess::receive(Rank from, const Message& message, std::vector<OutgoingMessage>& sent) {
  if (has_left()) return;
  const auto* ask = std::get_if<Ask>(&message);
  HostCheck host_check{.runs_hooks = scenario_->reads_run_hooks};
  if (ask != nullptr && ask->request.number == 1 && scenario_->unable == tree_node_.position().rank)
    host_check.inability = "it is not published";
  if (!std::holds_alternative<Report>(message) && !std::holds_alternative<Answer>(message) &&
      !std::holds_alternative<Drop>(message))
    arm();
  tree_node_.receive(from, message, host_check);
  open_the_gate_if_idle();
  sent = tree_node_.take_outgoing();
}

void ModelledProcess::serve_point() {
  for (;;) {
    const NextStep step = tree_node_.participant().next();
    if (step.what != NextStep::What::fire) {
      phase_ = step.what == NextStep::What::wait ? Phase::waiting : Phase::computing;
      return open_the_gate_if_idle();
    }
    if (step.due.request.hooks_only) continue;
    fire(step.due.request);
    if (step.due.request.kind == Kind::action) {
      action_ = step.due.request.number;
      phase_ = Phase::acting;
      return;
    }
    tree_node_.participant().report(step.due.request.number, Result::fired, "", step.frame);
  }
}

void ModelledProcess::fire(const Request& request) {
  Firing firing{request.number, date(), {}};
  if (request.is_mutation()) {
    mutation_ = request.number;
  } else if (has_the_datum()) {
    require(!protects(stored_ - 1) || !protects(stored_), "a snapshot fired inside a protected stretch");
    firing.contents = contents();
    const auto early = early_copies_.extract(request.number);
    require(!early || early.mapped() == firing.contents, "an early copy differs from the data at its point");
  }
  firings_.push_back(firing);
}

bool ModelledProcess::has_the_datum() const {
  return tree_node_.position().is_of(scenario_->description->data[0].location);
}

bool ModelledProcess::copy_early() {
  if (!has_the_datum()) return false;
  for (const Request* snapshot : tree_node_.participant().ready_snapshots()) {
    if (!early_copies_.emplace(snapshot->number, Contents{}).second) continue;
    // Having stored a date, a process has not yet left that point, unless the steering thread has counted it as left.
    const bool before_the_point = phase_ == Phase::announced && tree_node_.participant().left() != mark();
    const std::size_t left = stored_ - (before_the_point ? 1 : 0);
    require(phase_ != Phase::acting && !protects(left), "an early copy read data that was changing");
    early_copies_[snapshot->number] = contents();
    return true;
  }
  return false;
}

void ModelledProcess::open_the_gate_if_idle() {
  if (gate_ == 0) gate_ = tree_node_.participant().first_turn_of_interest();
}

void ModelledProcess::arm() {
  if (std::exchange(gate_, 0) != 0) tree_node_.participant().observe(mark());
}

std::uint64_t ModelledProcess::outermost_turn() const {
  const Date top = scenario_->description->graph.top_of_turn(date());
  return top.empty() ? outside_loops : top.back().turn;
}

std::optional<Rank> ModelledProcess::beyond_the_faulty_link() const {
  const TreePosition& position = tree_node_.position();
  if (!scenario_->faulty_link || !scenario_->link_may_time_out) return std::nullopt;
  if (scenario_->faulty_link == position.rank) return position.parent;
  return std::ranges::count(position.subtrees, scenario_->faulty_link, &RankRange::begin) != 0 ? scenario_->faulty_link
                                                                                               : std::nullopt;
}

bool ModelledProcess::protects(std::size_t point) const {
  const schema::Description& description = *scenario_->description;
  return description.protection.protects(description.graph.point(path()[point].point).scope, 0);
}

Contents ModelledProcess::contents() const {
  Contents now{0, mutation_};
  for (std::size_t point = 1; point <= stored_; ++point) now.changes += protects(point - 1) && !protects(point) ? 1 : 0;
  return now;
}

}  // namespace steer::exploration
