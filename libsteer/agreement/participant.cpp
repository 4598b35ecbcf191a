#include "libsteer/agreement/participant.hpp"

#include <algorithm>

#include "xml-schema/point_names.hpp"

namespace steer::agreement {
namespace {

// A pause for a turn counts as a pause only from that turn on.
auto is_a_pause_at(const Date& date) {
  return [&date](const DecidedRequest& other) { return other.request.holds() && other.request.from <= date; };
}

// Empty outside all loops.
Date top_of_the_turn_before(const schema::TaskGraph& graph, const Date& date) {
  Date top = graph.top_of_turn(date);
  if (!top.empty()) --top.back().turn;
  return top;
}

}  // namespace

Participant::Participant(const schema::Description& description, Rank rank) : description_(&description), rank_(rank) {
  for (const schema::Node& node : description.graph.nodes()) {
    if (node.down) down_.insert(node.begin);
  }
}

void Participant::preload(Preload batch) {
  backlog_.note_batch(batch);
  for (DecidedRequest& decided : batch.decided) backlog_.add(std::move(decided));
  start_up_to(furthest_date());
  if (!restart_.empty()) catch_up();
  if (at_) end_requests_for_unreached_turns(*at_);
  if (retired_) retire(*retired_);
}

std::uint64_t Participant::first_turn_of_interest() const {
  if (at_ || undecided_ || !down_.empty() || started_.size() != subscriptions_.size()) return 0;
  const Date* later = retired_ ? nullptr : backlog_.next_date();
  if (later == nullptr && started_.empty()) return no_turn;
  const schema::TaskGraph& graph = description_->graph;
  const Date top = graph.top_of_turn(left_.date);
  if (top.empty()) return 0;
  const auto turn_of = [&](const Date& date) {
    const Date its_top = graph.top_of_turn(std::max(date, top));
    return is_of_the_same_loop(top, its_top) ? its_top.back().turn : outside_loops;
  };
  std::uint64_t turn = later == nullptr ? outside_loops : turn_of(*later);
  for (const auto& [number, plan] : subscriptions_) {
    if (const auto& until = plan.until()) turn = std::min(turn, turn_of(*until));
    if (!plan.has_credit()) continue;
    const std::uint64_t every = std::min(started_.at(number).request.every, outside_loops);
    turn = std::min(turn, (turn_of(plan.earliest()) - 1) / every * every + every);
  }
  return turn - 1 > top.back().turn ? turn - 1 : 0;
}

template <typename Condition>
void Participant::end_started(Result result, Condition condition) {
  std::erase_if(started_, [&](const auto& entry) {
    if (!condition(entry.second)) return false;
    if (entry.second.request.kind != Kind::breakpoint) report(entry.first, result);  // reported when decided
    subscriptions_.erase(entry.first);
    return true;
  });
}

template <typename Condition>
void Participant::end_pending(Result result, Condition condition) {
  end_started(result, condition);
  backlog_.erase_if([&](const DecidedRequest& later) {
    if (!condition(later)) return false;
    report(later.request.number, result);
    return true;
  });
}

const DecidedRequest* Participant::find(Number number) const {
  const auto found = started_.find(number);
  return found == started_.end() ? backlog_.find(number) : &found->second;
}

bool Participant::is_eligible(const Request& request, const Mark& at) const {
  if (!std::ranges::binary_search(request.points, at.point) || at.date < request.from) return false;
  const schema::TaskGraph& graph = description_->graph;
  if (request.every > 1 && graph.top_of_turn(at.date).back().turn % request.every != 0) return false;
  return request.kind != Kind::snapshot ||
         description_->protection.readable(graph.point(left_.point).scope, graph.point(at.point).scope, request.data);
}

bool Participant::is_gated(const Mark& at) const {
  if (!undecided_) return false;
  // Frames that were granted before come first, so the decision does not matter until they are used up.
  if (const auto plan = subscriptions_.find(undecided_->target);
      undecided_->kind == Kind::extend && (plan == subscriptions_.end() || plan->second.has_credit()))
    return false;
  // These act on holds and on other requests, which may be at any common point.
  const bool everywhere =
      undecided_->kind == Kind::resume || undecided_->kind == Kind::step || undecided_->kind == Kind::cancel;
  return everywhere ? description_->graph.point(at.point).is_common_to(undecided_->location)
                    : is_eligible(*undecided_, at);
}

bool Participant::is_pausing() const {
  return std::ranges::any_of(started_, [&](const auto& entry) { return is_a_pause_at(left_.date)(entry.second); });
}

std::optional<Objection> Participant::object_to(const Request& request, const HostCheck& host_check) const {
  if (request.kind == Kind::resume) return std::nullopt;
  if (has_exited()) return Objection{Reason::ended, rank_, ""};
  if (request.kind == Kind::cancel || request.kind == Kind::extend) {
    if (find(request.target) == nullptr) return Objection{Reason::fired, rank_, ""};
    return std::nullopt;
  }
  if (disabled_by_) return disabled_by_;
  const bool touches_data =
      (request.is_mutation() && !request.is_standing) || (request.kind == Kind::snapshot && request.every == 0);
  if (touches_data && held_ && at_ && !is_eligible(request, *at_)) return Objection{Reason::paused, rank_, ""};
  if (host_check.needs_preparing) return Objection{Reason::unprepared, rank_, ""};
  if (!host_check.inability) return std::nullopt;
  const bool is_before = left_.date < description_->graph.first_date_of(request.points.front());
  // Until it has come to the loop, a process may yet publish what a request for a turn needs.
  if (is_before && !request.from.empty()) return std::nullopt;
  return Objection{is_before && !held_ ? Reason::early : Reason::unable, rank_, *host_check.inability};
}

Answer Participant::ask(const Request& request, const HostCheck& host_check) {
  undecided_ = request;
  if (host_check.runs_hooks) with_hooks_.insert(request.number);
  // A process that was resumed may still be on its way out of the point. Nothing new may fire there.
  Date left = std::max(left_.date, resumed_from_);
  // If one process has fired a frame, all must fire it, even if that process has not left the point.
  if (const auto plan = subscriptions_.find(request.target);
      request.kind == Kind::cancel && plan != subscriptions_.end())
    left = std::max(left, plan->second.last());
  // A frame comes before the later requests that meet it at a point, and some of those may have fired here.
  if (request.kind == Kind::extend) left = std::max(left, present_date());
  return {request.number, left, held_ && at_ ? at_->date : Date{}, is_pausing(), object_to(request, host_check)};
}

void Participant::decide(const Decision& decision) {
  if (const auto late = std::exchange(abandoned_, std::nullopt); late && decision.go)
    return decide_late(*late, decision);
  std::optional<Request> request = std::exchange(undecided_, std::nullopt);
  if (!decision.go) with_hooks_.erase(decision.number);
  if (!request || !decision.go) return;
  if (request->kind == Kind::resume || request->kind == Kind::step) {
    held_ = false;
    resumed_from_ = std::max(resumed_from_, decision.held);
    end_pending(Result::withdrawn, is_a_pause_at(decision.held));
  } else if (request->kind == Kind::cancel) {
    cancel(request->target, decision.after);
  } else if (const auto plan = subscriptions_.find(request->target); plan != subscriptions_.end()) {
    plan->second.grant(decision.after, request->frames, false);
  }
  const bool needs_no_point =
      request->kind == Kind::resume || request->kind == Kind::cancel || request->kind == Kind::extend;
  if (needs_no_point || request->kind == Kind::breakpoint)
    reports_.push_back({request->number, {{Result::fired, {}, "", RankSet::of(rank_)}}, {}});
  if (!needs_no_point) schedule({std::move(*request), decision.after});
}

// The process has gone on meanwhile, so it cannot fire where the others do.
void Participant::decide_late(const Request& request, const Decision& decision) {
  if (request.kind == Kind::cancel)
    end_pending(Result::cancelled, [&](const DecidedRequest& other) { return other.request.number == request.target; });
  if (const auto plan = subscriptions_.find(request.target); plan != subscriptions_.end())
    plan->second.grant(decision.after, request.frames, true);
  report_lost_frames();
  if (!request.is_subscription()) return report(request.number, Result::cut_off);
  // The subscription is pending on the other processes, and a cancel needs it to be pending on all.
  Request silent = request;
  silent.hooks_only = true;
  schedule({std::move(silent), decision.after});
}

void Participant::report_lost_frames() {
  for (auto& [number, plan] : subscriptions_) {
    while (const std::uint64_t frame = plan.take_lost()) report(number, Result::dropped, "", frame);
  }
}

void Participant::cancel(Number target, const Date& after) {
  if (const auto plan = subscriptions_.find(target); plan != subscriptions_.end()) {
    plan->second.end_at(after);
    return end_subscriptions_up_to(left_.date);
  }
  end_pending(Result::cancelled, [&](const DecidedRequest& other) { return other.request.number == target; });
}

void Participant::end_subscriptions_up_to(const Date& date) {
  end_started(Result::cancelled, [&](const DecidedRequest& other) {
    const auto plan = subscriptions_.find(other.request.number);
    return plan != subscriptions_.end() && plan->second.until() && plan->second.until() <= date;
  });
}

bool Participant::is_subscribed(Number number) const {
  const auto plan = subscriptions_.find(number);
  return plan != subscriptions_.end() && !plan->second.until() && !started_.at(number).request.hooks_only;
}

bool Participant::has_replay_pending() const {
  return !retired_ && (!backlog_.is_complete() || backlog_.has_any(&DecidedRequest::must_succeed) ||
                       std::ranges::any_of(started_, [](const auto& entry) { return entry.second.must_succeed; }));
}

std::vector<Report> Participant::take_reports(const Completion& complete) {
  auto end = reports_.begin();
  while (end != reports_.end() && (!complete || complete(*end))) ++end;
  std::vector<Report> taken(std::make_move_iterator(reports_.begin()), std::make_move_iterator(end));
  reports_.erase(reports_.begin(), end);
  return taken;
}

void Participant::schedule(DecidedRequest decided) {
  const Number number = decided.request.number;
  if (decided.request.kind == Kind::breakpoint) {
    // However often a breakpoint is switched during one pause, only the last state is kept.
    std::erase_if(started_, [&](const auto& entry) {
      const DecidedRequest& other = entry.second;
      return other.request.kind == Kind::breakpoint && other.request.points == decided.request.points &&
             other.after == decided.after;
    });
  }
  if (decided.request.is_subscription())
    subscriptions_.try_emplace(number, decided, description_->graph.top_of_turn(decided.after));
  if (decided.request.from > furthest_date()) {
    backlog_.add(std::move(decided));
  } else {
    started_.emplace(number, std::move(decided));
  }
  if (disabled_by_) disable_steering(*disabled_by_);
  if (retired_) retire(*retired_);
}

void Participant::start_up_to(const Date& date) {
  while (auto started = backlog_.take_started(date)) {
    const Number number = started->request.number;
    started_.emplace(number, std::move(*started));
  }
}

StatusReply Participant::status_reply(const StatusPoll& poll) const {
  StatusReply reply{poll.number, 1, present_date(), rank_, held_ ? 1U : 0U, is_pausing(), {}, {}};
  if (has_exited()) reply.exited = RankSet::of(rank_);
  const bool is_past = !poll.fired.empty() && poll.fired < reply.slowest;
  if (is_past && started_.contains(poll.about)) reply.skipped = RankSet::of(rank_);
  return reply;
}

void Participant::lift_holds() {
  held_ = false;
  down_.clear();
  end_pending(Result::withdrawn,
              [](const DecidedRequest& a) { return a.request.holds() || a.request.kind == Kind::breakpoint; });
}

void Participant::disable_steering(const Objection& why) {
  if (!disabled_by_) disabled_by_ = why;
  lift_holds();
}

bool Participant::may_give_up(const Request& request) const {
  const DecidedRequest* target =
      request.kind == Kind::cancel || request.kind == Kind::extend ? find(request.target) : nullptr;
  const Request& concerned = target == nullptr ? request : target->request;
  return !concerned.is_mutation() && !with_hooks_.contains(concerned.number);
}

void Participant::give_up() {
  if (undecided_ && may_give_up(*undecided_)) abandoned_ = std::exchange(undecided_, std::nullopt);
  lift_holds();
  for (const auto& [number, decided] : started_) {
    if (decided.request.lossless) mute(number);
  }
}

void Participant::mute(Number subscription) {
  if (subscriptions_.contains(subscription)) started_.at(subscription).request.hooks_only = true;
}

void Participant::arrive(Mark mark) {
  // The steering thread saw this date as it armed the gate, and has told the others that it was left.
  if (mark == left_) return;
  start_up_to(mark.date);
  end_requests_for_unreached_turns(mark);
  at_ = std::move(mark);
}

// A run that is shorter than its journal passes over the rest of it at the loop's end, batch by batch.
void Participant::end_requests_for_unreached_turns(const Mark& at) {
  const schema::TaskGraph& graph = description_->graph;
  if (graph.point(at.point).loops != 0) return;
  end_started(Result::missed, [&](const DecidedRequest& a) {
    return graph.point(at.point).is_common_to(a.request.location) && !a.due.empty() && a.due < at.date &&
           (a.is_exact ? !graph.top_of_turn(a.due).empty()
                       : !is_eligible(a.request, at) && !next_date_among(graph, a.request.points, at.date));
  });
}

void Participant::skip_to(const Date& top) {
  for (auto& [number, plan] : subscriptions_) plan.pass_over(top_of_the_turn_before(description_->graph, top));
  if (!at_) return;
  restart_ = top;
  start_up_to(top);
  catch_up();
}

// This runs for each batch, so that a restart never holds more than one batch of a journal.
void Participant::catch_up() {
  const Mark begin = at_.value_or(left_);
  const auto skipped = [&] {
    std::vector<DecidedRequest*> found;
    for (auto& [number, decided] : started_) {
      if (begin.date < decided.due && decided.due < restart_) found.push_back(&decided);
    }
    return found;
  };
  for (const Number number : keep_last_writes(*description_, skipped())) {
    report(number, Result::skipped);
    started_.erase(number);
  }
  if (backlog_.lacks_some_by(restart_)) return;
  for (DecidedRequest* late : skipped()) {
    late->request.points = {begin.point};
    late->request.from = late->after = {};
    late->is_exact = false;
    catching_up_.insert(late->request.number);
  }
  restart_.clear();
}

void Participant::count_turns(const Request& subscription, const Date& date) {
  const schema::TaskGraph& graph = description_->graph;
  const Date top = graph.top_of_turn(date);
  const schema::NodeId loop = graph.outermost_loop_around(graph.point_at(top).value_or(schema::start_point));
  const auto is_inside = [&](schema::PointId point) { return graph.outermost_loop_around(point) == loop; };
  if (!top.empty() && std::ranges::any_of(subscription.points, is_inside))
    subscriptions_.at(subscription.number).count_turns(top);
}

void Participant::end_loop(const Date& top) {
  for (const auto& [number, plan] : subscriptions_) count_turns(started_.at(number).request, top);
}

// Serves what is due, in the order of numbers, up to the first request that the caller must fire.
std::optional<NextStep> Participant::take_due(const Mark& at) {
  for (auto entry = started_.begin(); entry != started_.end();) {
    const Request& request = entry->second.request;
    if (at.date <= entry->second.after || (request.kind != Kind::breakpoint && !is_eligible(request, at))) {
      ++entry;
      continue;
    }
    if (request.is_subscription()) {
      if (const std::uint64_t frame = subscriptions_.at(request.number).take(at.date)) {
        count_turns(request, at.date);
        return NextStep{NextStep::What::fire, entry->second, frame};
      }
      ++entry;
      continue;
    }
    DecidedRequest due = std::move(entry->second);
    entry = started_.erase(entry);
    if (due.request.holds()) {
      held_ = true;
      report(due.request.number, Result::fired);
    } else if (due.request.kind != Kind::breakpoint) {
      return NextStep{NextStep::What::fire, std::move(due)};
    } else if (due.request.down) {
      down_.insert(due.request.points.begin(), due.request.points.end());
    } else {
      for (const schema::PointId point : due.request.points) down_.erase(point);
    }
  }
  return std::nullopt;
}

NextStep Participant::next() {
  if (!at_) return {NextStep::What::leave, {}};
  const Mark& at = *at_;
  report_lost_frames();
  if (awaits_a_batch()) return {NextStep::What::wait, {}};
  if (is_gated(at)) return {NextStep::What::wait, {}};
  if (auto due = take_due(at)) return std::move(*due);
  end_subscriptions_up_to(at.date);
  if (down_.contains(at.point) && resumed_from_ < at.date) held_ = true;
  if (held_) {
    // Every process stops here, so a pause for a later point counts as fired.
    end_started(Result::fired, [&](const DecidedRequest& a) { return is_a_pause_at(at.date)(a) && a.after < at.date; });
    return {NextStep::What::wait, {}};
  }
  const schema::TaskGraph& graph = description_->graph;
  if (const schema::Point& point = graph.point(at.point); point.loops == 0) {
    end_started(Result::missed, [&](const DecidedRequest& a) {
      return point.is_common_to(a.request.location) && !next_date_among(graph, a.request.points, at.date);
    });
  }
  left_ = at;
  at_.reset();
  return {NextStep::What::leave, {}};
}

void Participant::report(Number number, Result result, std::string detail, std::uint64_t frame) {
  const Date date = at_ && (result == Result::fired || result == Result::failed) ? at_->date : Date{};
  const bool caught_up = catching_up_.erase(number) != 0 && result == Result::fired;
  const auto plan = subscriptions_.find(number);
  if (frame == 0) with_hooks_.erase(number);
  reports_.push_back({.number = number,
                      .outcomes = {{result, date, std::move(detail), RankSet::of(rank_), caught_up}},
                      .frame = frame,
                      .skipped = plan == subscriptions_.end() ? 0 : plan->second.skipped()});
}

void Participant::retire(Result result) {
  retired_ = result;
  restart_.clear();
  end_pending(result, [](const DecidedRequest&) { return true; });
}

std::vector<const Request*> Participant::ready_snapshots() const {
  std::vector<const Request*> ready;
  const schema::TaskGraph& graph = description_->graph;
  const Date* later = backlog_.next_date();
  // A request of the backlog may be the next to fire.
  if (at_ || (later != nullptr && left_.date >= top_of_the_turn_before(graph, *later))) return ready;
  const schema::NodeId scope = graph.point(left_.point).scope;
  const schema::Node& node = graph.node(scope);
  const bool is_among_sections = node.location != whole_job || node.kind == schema::NodeKind::sections;
  for (const auto& [number, decided] : started_) {
    const Request& request = decided.request;
    if (request.is_mutation()) break;  // it may fire first
    if (request.kind != Kind::snapshot || request.every != 0 || left_.date < decided.after) continue;
    if (is_among_sections && request.location == whole_job) continue;  // its point may come after a change
    if (!description_->protection.protects_any(scope, request.data)) ready.push_back(&request);
  }
  return ready;
}

}  // namespace steer::agreement
