#include "libsteer/agreement/participant.hpp"

#include <algorithm>

#include "xml-schema/point_names.hpp"

namespace steer::agreement {
namespace {

// A pause for a turn counts as one only from that turn on.
auto is_a_pause_at(const Date& date) {
  return [&date](const Appointment& other) { return other.request.holds() && other.request.from <= date; };
}

// Whether it may fire at the next common point after `left`.
bool may_be_next(const Request& request, const Date& left) {
  if (request.from.empty()) return true;
  Date turn_before = request.from;
  turn_before.back().turn = std::max<std::uint64_t>(turn_before.back().turn, 1) - 1;
  return left >= turn_before;
}

// Leaves in a write the parameters that are not among `written`, and adds them to it. False if there is none.
bool keep_new_parameters(const schema::Description& description, Request& write, std::set<schema::DatumId>& written) {
  const std::vector<schema::DatumId> data = std::exchange(write.data, {});
  const std::vector<std::string> values = std::exchange(write.values, {});
  write.patches.clear();
  for (std::size_t i = 0; i < data.size(); ++i) {
    if (!description.is_parameter(data[i]) || !written.insert(data[i]).second) continue;
    write.data.push_back(data[i]);
    write.values.push_back(values[i]);
  }
  return !write.data.empty();
}

}  // namespace

Participant::Participant(const schema::Description& description, Rank rank) : description_(&description), rank_(rank) {
  for (const schema::Node& node : description.graph.nodes()) {
    if (node.down) down_.insert(node.begin);
  }
}

void Participant::preload(Appointment appointment) {
  if (!appointment.request.is_mutation()) return schedule(std::move(appointment));
  const auto place = std::ranges::upper_bound(replay_, appointment.after, {}, &Appointment::after);
  replay_.insert(place, std::move(appointment));
}

bool Participant::is_idle() const {
  return !at_ && !gate_ && pending_.empty() && replay_.empty() && down_.empty();
}

template <typename Condition>
void Participant::end_pending(Fate fate, Condition condition) {
  std::erase_if(pending_, [&](const auto& entry) {
    if (!condition(entry.second)) return false;
    if (entry.second.request.kind != Kind::breakpoint) report(entry.first, fate);  // that was reported when decided
    return true;
  });
}

bool Participant::is_eligible(const Request& request, const Mark& at) const {
  if (!std::ranges::binary_search(request.points, at.point) || at.date < request.from) return false;
  if (request.every != 0) return at.date.back().turn % request.every == 0;
  const schema::TaskGraph& graph = description_->graph;
  return request.kind != Kind::snapshot ||
         description_->protection.readable(graph.point(left_.point).scope, graph.point(at.point).scope, request.data);
}

bool Participant::is_gated(const Mark& at) const {
  if (!gate_) return false;
  // These act on holds and on other requests, which may be at any common point.
  const bool everywhere = gate_->kind == Kind::resume || gate_->kind == Kind::step || gate_->kind == Kind::cancel;
  return everywhere ? description_->graph.point(at.point).is_common_to(gate_->location) : is_eligible(*gate_, at);
}

bool Participant::is_pausing() const {
  return std::ranges::any_of(pending_, [&](const auto& entry) { return is_a_pause_at(left_.date)(entry.second); });
}

std::optional<Objection> Participant::object_to(const Request& request,
                                                const std::optional<std::string>& inability) const {
  if (request.kind == Kind::resume) return std::nullopt;
  if (has_exited()) return Objection{Reason::ended, rank_, ""};
  if (request.kind == Kind::cancel) {
    if (!pending_.contains(request.target)) return Objection{Reason::fired, rank_, ""};
    return std::nullopt;
  }
  if (stood_down_) return stood_down_;
  const bool touches_data =
      (request.is_mutation() && !request.is_standing) || (request.kind == Kind::snapshot && request.every == 0);
  if (touches_data && held_ && at_ && !is_eligible(request, *at_)) return Objection{Reason::paused, rank_, ""};
  // Until it has come to the loop, a process may yet publish what a request for a turn needs.
  if (!inability || (!request.from.empty() && left_.date < description_->graph.first_date_of(request.points.front())))
    return std::nullopt;
  const bool early = !held_ && left_.date < description_->graph.first_date_of(request.points.front());
  return Objection{early ? Reason::early : Reason::unable, rank_, *inability};
}

Answer Participant::ask(const Request& request, const std::optional<std::string>& inability) {
  gate_ = request;
  // A process that was resumed may still be on its way out of the point. Nothing new may fire there.
  Date left = std::max(left_.date, lifted_);
  // A frame that one process has fired, all must fire, though it has not left that point.
  if (const auto target = pending_.find(request.target);
      request.kind == Kind::cancel && target != pending_.end() && target->second.request.every != 0) {
    left = std::max(left, target->second.after);
  }
  return {request.number, left, held_ && at_ ? at_->date : Date{}, is_pausing(), object_to(request, inability)};
}

void Participant::decide(const Decision& decision) {
  std::optional<Request> request = std::exchange(gate_, std::nullopt);
  if (!request || !decision.go) return;
  if (request->kind == Kind::resume || request->kind == Kind::step) {
    held_ = false;
    lifted_ = std::max(lifted_, decision.held);
    end_pending(Fate::withdrawn, is_a_pause_at(decision.held));
  } else if (request->kind == Kind::cancel) {
    cancel(request->target, decision.after);
  }
  if (request->kind == Kind::resume || request->kind == Kind::cancel || request->kind == Kind::breakpoint) {
    reports_.push_back({request->number, {{Fate::fired, {}, "", RankSet::of(rank_)}}, {}});
  }
  if (!request->points.empty()) schedule({std::move(*request), decision.after});
}

void Participant::cancel(Number target, const Date& after) {
  const auto found = pending_.find(target);
  if (found != pending_.end() && found->second.request.every != 0) {
    if (!found->second.until) found->second.until = after;
    return end_subscriptions_up_to(left_.date);
  }
  end_pending(Fate::cancelled, [&](const Appointment& other) { return other.request.number == target; });
}

void Participant::end_subscriptions_up_to(const Date& date) {
  end_pending(Fate::cancelled, [&](const Appointment& other) { return other.until && *other.until <= date; });
}

bool Participant::is_subscribed(Number number) const {
  const auto found = pending_.find(number);
  return found != pending_.end() && !found->second.until;
}

std::vector<Report> Participant::take_reports(const Completion& complete) {
  auto end = reports_.begin();
  while (end != reports_.end() && (!complete || complete(*end))) ++end;
  std::vector<Report> taken(std::make_move_iterator(reports_.begin()), std::make_move_iterator(end));
  reports_.erase(reports_.begin(), end);
  return taken;
}

void Participant::schedule(Appointment appointment) {
  const Number number = appointment.request.number;
  if (appointment.request.kind == Kind::breakpoint) {
    // However often a breakpoint is switched during one pause, only the last state is kept.
    std::erase_if(pending_, [&](const auto& entry) {
      const Appointment& other = entry.second;
      return other.request.kind == Kind::breakpoint && other.request.points == appointment.request.points &&
             other.after == appointment.after;
    });
  }
  pending_.emplace(number, std::move(appointment));
  if (stood_down_) stand_down(*stood_down_);
  if (retired_) retire(*retired_);
}

Census Participant::census(const Poll& poll) const {
  Census census{poll.number, 1, at_ ? at_->date : left_.date, rank_, held_ ? 1U : 0U, is_pausing(), {}, {}};
  if (has_exited()) census.exited = RankSet::of(rank_);
  const bool is_past = !poll.fired.empty() && poll.fired < census.slowest;
  if (is_past && pending_.contains(poll.about)) census.skipped = RankSet::of(rank_);
  return census;
}

void Participant::stand_down(const Objection& why) {
  if (!stood_down_) stood_down_ = why;
  held_ = false;
  down_.clear();
  end_pending(Fate::withdrawn,
              [](const Appointment& a) { return a.request.holds() || a.request.kind == Kind::breakpoint; });
}

void Participant::arrive(Mark mark) {
  // The steering thread saw this date as it armed the gate, and has told the others that it was left.
  if (mark == left_) return;
  for (; !replay_.empty() && replay_.front().after < mark.date; replay_.pop_front()) schedule(replay_.front());
  at_ = std::move(mark);
}

void Participant::skip_to(const Date& begin, const Date& top) {
  for (; !replay_.empty() && replay_.front().after < top; replay_.pop_front()) schedule(replay_.front());
  std::vector<Appointment*> skipped;
  for (auto& [number, appointment] : pending_) {
    if (begin < appointment.due && appointment.due < top) skipped.push_back(&appointment);
  }
  std::ranges::stable_sort(skipped, {}, &Appointment::due);
  for (std::set<schema::DatumId> written; !skipped.empty(); skipped.pop_back()) {
    Appointment& late = *skipped.back();
    Request& request = late.request;
    if (late.catches_up && request.kind == Kind::write && keep_new_parameters(*description_, request, written)) {
      request.points = {description_->graph.point_at(begin).value_or(schema::start_point)};
      request.from = late.after = {};
      catching_up_.insert(request.number);
    } else {
      report(request.number, Fate::skipped);
      pending_.erase(Number{request.number});
    }
  }
}

// Serves what is due, in the order of numbers, up to the first request that the caller must fire.
std::optional<Step> Participant::take_due(const Mark& at) {
  for (auto entry = pending_.begin(); entry != pending_.end();) {
    auto& [request, after, frames, until, meant_for, catches_up] = entry->second;
    if (at.date <= after || (until && *until < at.date) ||
        (request.kind != Kind::breakpoint && !is_eligible(request, at))) {
      ++entry;
      continue;
    }
    if (request.every != 0) {
      after = at.date;
      return Step{Step::What::fire, request, ++frames};
    }
    Request due = request;
    entry = pending_.erase(entry);
    if (due.holds()) {
      held_ = true;
      report(due.number, Fate::fired);
    } else if (due.kind != Kind::breakpoint) {
      return Step{Step::What::fire, std::move(due)};
    } else if (due.down) {
      down_.insert(due.points.begin(), due.points.end());
    } else {
      for (const schema::PointId point : due.points) down_.erase(point);
    }
  }
  return std::nullopt;
}

Step Participant::next() {
  if (!at_) return {Step::What::leave, {}};
  const Mark& at = *at_;
  if (is_gated(at)) return {Step::What::wait, {}};
  if (auto due = take_due(at)) return std::move(*due);
  end_subscriptions_up_to(at.date);
  if (down_.contains(at.point) && lifted_ < at.date) held_ = true;
  if (held_) {
    // Every process stops here, so a pause that aimed further on has what it wanted.
    end_pending(Fate::fired, [&](const Appointment& a) { return is_a_pause_at(at.date)(a) && a.after < at.date; });
    return {Step::What::wait, {}};
  }
  const schema::TaskGraph& graph = description_->graph;
  if (const schema::Point& point = graph.point(at.point); point.loops == 0) {
    end_pending(Fate::missed, [&](const Appointment& a) {
      return point.is_common_to(a.request.location) && !next_date_among(graph, a.request.points, at.date);
    });
  }
  left_ = at;
  at_.reset();
  return {Step::What::leave, {}};
}

void Participant::report(Number number, Fate fate, std::string detail, std::uint64_t frame) {
  const Date date = at_ && (fate == Fate::fired || fate == Fate::failed) ? at_->date : Date{};
  const bool caught_up = catching_up_.erase(number) != 0 && fate == Fate::fired;
  reports_.push_back({number, {{fate, date, std::move(detail), RankSet::of(rank_), caught_up}}, {}, frame});
}

void Participant::retire(Fate fate) {
  retired_ = fate;
  for (; !replay_.empty(); replay_.pop_front()) report(replay_.front().request.number, fate);
  end_pending(fate, [](const Appointment&) { return true; });
}

std::vector<const Request*> Participant::ready_snapshots() const {
  std::vector<const Request*> ready;
  if (at_ || !replay_.empty()) return ready;
  const schema::NodeId scope = description_->graph.point(left_.point).scope;
  const schema::Node& node = description_->graph.node(scope);
  const bool is_among_sections = node.location != whole_job || node.kind == schema::NodeKind::sections;
  for (const auto& [number, appointment] : pending_) {
    const Request& request = appointment.request;
    const Date& after = appointment.after;
    if (request.is_mutation() && may_be_next(request, left_.date)) break;  // it may fire first
    if (request.kind != Kind::snapshot || request.every != 0 || left_.date < after) continue;
    if (is_among_sections && request.location == whole_job) continue;  // its point may come after a change
    if (!description_->protection.protects_any(scope, request.data)) ready.push_back(&request);
  }
  return ready;
}

}  // namespace steer::agreement
