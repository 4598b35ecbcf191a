#include "tests/agreement/model.hpp"

#include <algorithm>

namespace steer::exploration {

Model::Model(const Scenario& scenario, const Seat& seat) : scenario_(&scenario), member_(*scenario.description, seat) {
  member_.participant().observe(mark());
  const Date horizon = scenario.later_batch ? scenario.later_batch->refill : Date{};
  member_.receive(member_.above(), Preload{scenario.preloaded, 0, {}, horizon});
  open_the_gate_if_idle();
}

bool Model::apply(Event event, std::vector<Letter>& sent) {
  if (has_left()) return false;
  if (event < Event::send) return apply_to_simulation(event);
  if (!apply_to_steering(event)) return false;
  sent = member_.take_letters();
  return true;
}

bool Model::apply_to_simulation(Event event) {
  const bool at_the_end = stored_ + 1 == path().size();
  const bool owes_misfit = scenario_->misfit == member_.seat().rank && !misfitted_;
  if (event == Event::store_date && phase_ == Phase::computing && !at_the_end &&
      !(owes_misfit && scenario_->misfit_is_first)) {
    ++stored_;
    phase_ = Phase::announced;
  } else if (event == Event::pass_freely && phase_ == Phase::announced && outermost_turn() < gate_) {
    phase_ = Phase::computing;
  } else if (event == Event::take_lock && phase_ == Phase::announced) {  // the gate may have opened since it looked
    arm();
    member_.participant().arrive(mark());
    serve_point();
  } else if (event == Event::wake && phase_ == Phase::waiting) {
    serve_point();
  } else if (event == Event::end_action && phase_ == Phase::acting) {
    member_.participant().report(std::exchange(action_, 0), Fate::fired);
    serve_point();
  } else if (event == Event::misfit && phase_ == Phase::computing && owes_misfit) {
    misfitted_ = true;
    member_.misfit("");
    if (scenario_->misfit_loses_the_date) member_.participant().retire(Fate::lost);
  } else if (event == Event::exit && phase_ == Phase::computing && at_the_end && !owes_misfit) {
    member_.participant().retire(Fate::ended);
    phase_ = Phase::exited;
  } else {
    return false;
  }
  return true;
}

bool Model::apply_to_steering(Event event) {
  if (event == Event::copy_early) return copy_early();
  if (event == Event::expire) {
    if (!scenario_->patience_may_end || !member_.open_answer()) return false;
    member_.expire_answer();
  } else if (event == Event::sever || event == Event::rejoin) {
    const auto neighbour = beyond_the_faulty_link();
    if (!neighbour || (event == Event::sever ? has_severed_ : !is_severed_)) return false;
    is_severed_ = event == Event::sever;
    has_severed_ = true;
    arm();
    is_severed_ ? member_.sever(*neighbour) : member_.rejoin(*neighbour);
    open_the_gate_if_idle();
  } else if (event == Event::leave) {
    if (phase_ != Phase::exited ||
        !(member_.is_spare() || (scenario_->exit_may_not_wait && !member_.owes_a_decision())))
      return false;
    member_.leave();
    phase_ = Phase::gone;
  }
  return true;
}

void Model::receive(Rank from, const Message& message, std::vector<Letter>& sent) {
  if (has_left()) return;
  const auto* ask = std::get_if<Ask>(&message);
  Verdict verdict{.runs_hooks = scenario_->reads_run_hooks};
  if (ask != nullptr && ask->request.number == 1 && scenario_->unable == member_.seat().rank)
    verdict.inability = "it is not published";
  if (!std::holds_alternative<Report>(message) && !std::holds_alternative<Answer>(message)) arm();
  member_.receive(from, message, verdict);
  open_the_gate_if_idle();
  sent = member_.take_letters();
}

void Model::serve_point() {
  for (;;) {
    const Step step = member_.participant().next();
    if (step.what != Step::What::fire) {
      phase_ = step.what == Step::What::wait ? Phase::waiting : Phase::computing;
      return open_the_gate_if_idle();
    }
    if (step.due.request.hooks_only) continue;
    fire(step.due.request);
    if (step.due.request.kind == Kind::action) {
      action_ = step.due.request.number;
      phase_ = Phase::acting;
      return;
    }
    member_.participant().report(step.due.request.number, Fate::fired, "", step.frame);
  }
}

void Model::fire(const Request& request) {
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

bool Model::has_the_datum() const {
  return member_.seat().is_of(scenario_->description->data[0].location);
}

bool Model::copy_early() {
  if (!has_the_datum()) return false;
  for (const Request* snapshot : member_.participant().ready_snapshots()) {
    if (!early_copies_.emplace(snapshot->number, Contents{}).second) continue;
    // Having stored a date, a process has not yet left that point, unless the steering thread has counted it as left.
    const bool before_the_point = phase_ == Phase::announced && member_.participant().left() != mark();
    const std::size_t left = stored_ - (before_the_point ? 1 : 0);
    require(phase_ != Phase::acting && !protects(left), "an early copy read data that was changing");
    early_copies_[snapshot->number] = contents();
    return true;
  }
  return false;
}

void Model::open_the_gate_if_idle() {
  if (gate_ == 0) gate_ = member_.participant().first_turn_of_interest();
}

void Model::arm() {
  if (std::exchange(gate_, 0) != 0) member_.participant().observe(mark());
}

std::uint64_t Model::outermost_turn() const {
  const Date top = scenario_->description->graph.top_of_turn(date());
  return top.empty() ? outside_loops : top.back().turn;
}

std::optional<Rank> Model::beyond_the_faulty_link() const {
  const Seat& seat = member_.seat();
  if (!scenario_->faulty_link || !scenario_->link_may_be_severed) return std::nullopt;
  if (scenario_->faulty_link == seat.rank) return seat.parent;
  return std::ranges::count(seat.subtrees, scenario_->faulty_link, &RankRange::begin) != 0 ? scenario_->faulty_link
                                                                                           : std::nullopt;
}

bool Model::protects(std::size_t point) const {
  const schema::Description& description = *scenario_->description;
  return description.protection.protects(description.graph.point(path()[point].point).scope, 0);
}

Contents Model::contents() const {
  Contents now{0, mutation_};
  for (std::size_t point = 1; point <= stored_; ++point) now.changes += protects(point - 1) && !protects(point) ? 1 : 0;
  return now;
}

}  // namespace steer::exploration
