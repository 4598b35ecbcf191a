#include "libsteer/root/request_queue.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "libsteer/requests/replies.hpp"
#include "libsteer/root/paused_reads.hpp"
#include "libsteer/root/subscriptions.hpp"

namespace steer::runtime {
namespace {

using agreement::Kind;
using agreement::Reason;
using agreement::Request;
using agreement::Result;
using protocol::failure_reply;

constexpr Ticket no_ticket = Ticket{1} << 63;  // far from those of clients and of rank 0
constexpr auto retry_delay = std::chrono::milliseconds(10);

}  // namespace

RequestQueue::RequestQueue(const schema::Description& description, const ScheduledRequests& schedule,
                           agreement::Number last_number, std::optional<base::Duration> longest_pause,
                           base::Clock::time_point now)
    : table_{description, now}, pause_(longest_pause), decider_(description.graph, last_number) {
  for (const auto& [request, seconds, catches_up] : schedule) {
    const Ticket ticket = table_.add_own(
        {.request = request, .stage = RequestStage::decided, .label = request.number, .seconds = seconds});
    if (request.from.empty()) scheduler_.watch(table_, ticket);
    if (!request.from.empty()) table_.tickets[request.number] = ticket;
  }
}

void RequestQueue::submit(Ticket ticket, PendingRequest admitted) {
  admitted.stage = RequestStage::awaiting_the_journal;
  PendingRequest& pending = table_.add(ticket, std::move(admitted));
  if (!pending.request.is_mutation()) return watch_or_enqueue(ticket, pending);
  table_.output.journal.emplace_back(to_journal::Check{ticket, pending.request, pending.unjournalled});
}

void RequestQueue::on_message(const agreement::Message& message) {
  if (const auto* answer = std::get_if<agreement::Answer>(&message)) on_answer(*answer);
  if (const auto* report = std::get_if<agreement::Report>(&message)) on_report(*report);
  if (const auto* down = std::get_if<agreement::LinkDown>(&message)) on_link_down(*down);
  if (const auto* mismatch = std::get_if<agreement::Mismatch>(&message)) mismatch_ = explain(*mismatch);
}

void RequestQueue::on_journal_ready(Ticket ticket, const std::optional<std::string>& failure) {
  PendingRequest* pending = table_.find(ticket);
  if (pending == nullptr) return;
  if (failure) return refuse(ticket, *failure);
  pending->request.patches.empty() ? watch_or_enqueue(ticket, *pending) : prepare(ticket, *pending);
}

void RequestQueue::prepare(Ticket ticket, PendingRequest& pending) {
  pending.stage = RequestStage::preparing;
  pending.preparation = ++last_preparation_;
  if (!pending.request.patches.empty()) pending.request.values_id = pending.preparation;
  table_.tickets[pending.preparation] = ticket;
  Request request = pending.request;
  request.number = pending.preparation;
  table_.output.messages.emplace_back(agreement::Prepare{std::move(request)});
}

void RequestQueue::on_prepared(Ticket ticket, const agreement::Report& report) {
  const auto failed = std::ranges::find(report.outcomes, Result::failed, &agreement::Outcome::result);
  if (failed != report.outcomes.end())
    return refuse(ticket, base::format("on {}, {}", to_text(failed->ranks), failed->detail));
  PendingRequest& pending = table_.requests.at(ticket);
  pending.request.is_prepared = true;
  if (pending.request.frames != 0)
    pending.request.frames = FramePacer::first_grant(std::chrono::nanoseconds(report.cost));
  watch_or_enqueue(ticket, pending);
}

void RequestQueue::watch_or_enqueue(Ticket ticket, PendingRequest& pending) {
  if (pending.request.origin.condition.empty()) return table_.enqueue(ticket);
  pending.label = decider_.reserve();
  pending.paused_at = pause_.date();
  // A condition that all ranks evaluate is accepted once they have agreed to.
  if (!scheduler_.watch(table_, ticket)) detach(ticket, pending);
}

void RequestQueue::on_link_down(const agreement::LinkDown& link_down) {
  table_.has_a_link_down = true;
  table_.output.notices.emplace_back(
      base::format("rank {} is cut off from the others. Pauses end, and the job runs on.", link_down.rank), "");
  end_lossless_subscriptions(table_, link_down);
  for (const Ticket ticket : std::deque(table_.queue)) scheduler_.stop_watching(table_, table_.requests.at(ticket));
}

void RequestQueue::on_watch_result(const WatchResult& result) {
  if (const auto failure = scheduler_.on_watch_result(table_, result))
    refuse(failure->first, "its condition cannot be read: " + failure->second);
}

void RequestQueue::detach(Ticket ticket, PendingRequest& standing) {
  if (!std::exchange(standing.wanted, false)) return;
  wire::ReplyT receipt;
  receipt.id = ticket;
  receipt.number = standing.label;
  receipt.date = schema::to_text(standing.request.from);
  receipt.place = table_.description.graph.place_of(standing.request.from);
  if (standing.stage != RequestStage::decided || !standing.request.is_mutation())
    return table_.reply(ticket, std::move(receipt));
  table_.output.journal.emplace_back(to_journal::Confirm{std::move(receipt), standing.unjournalled});
}

void RequestQueue::release(Ticket ticket, std::uint64_t frame) {
  PendingRequest* released = table_.find(ticket);
  if (released == nullptr) return;
  if (released->request.is_subscription() && released->stage >= RequestStage::decided)
    release_frame(table_, *released, frame);
  if (frame != 0) return;
  released->wanted = false;
  released->stage == RequestStage::in_flight ? close(ticket, {}) : table_.cancel(ticket);
}

// Ends a request that needs no agreement, and then returns true. That is a cancel whose target has not been asked or
// can no longer be cancelled, or a resume or an extension that is no longer needed.
bool RequestQueue::settle_without_asking(Ticket ticket) {
  PendingRequest& next = table_.requests.at(ticket);
  PendingRequest* target = next.target == ticket ? nullptr : table_.find(next.target);
  const Kind kind = next.request.kind;
  if (kind == Kind::resume && !next.paused_at.empty() && next.paused_at != pause_.date())
    return close(ticket, {}), true;
  if (kind == Kind::extend && (target == nullptr || !target->wanted)) return close(ticket, {}), true;
  if (kind != Kind::cancel) return false;
  if (target != nullptr && target->stage <= RequestStage::queued) {
    const bool is_scheduled = target->request.is_mutation() && target->request.origin.author == description_author;
    if (is_scheduled) withdrawn_.push_back(target->request);
    close(next.target, failure_reply(0, wire::Failure::cancelled, "it was cancelled."));
    return close(ticket, {}), true;
  }
  const auto waits_for_a_point = [](const Request& r) {
    return r.is_mutation() || r.holds() || r.kind == Kind::snapshot;
  };
  if (target != nullptr && (target->stage == RequestStage::asked ||
                            (target->stage == RequestStage::decided && waits_for_a_point(target->request)))) {
    next.request.target = target->request.number;
    next.request.location = target->request.location;
    return false;
  }
  return close(ticket, failure_reply(0, wire::Failure::failed, "it is too late to cancel.")), true;
}

base::Deadline RequestQueue::advance() {
  base::Deadline wake = base::earlier(pause_.advance(table_), extend_subscriptions(table_));
  move_snapshots_to_the_pause(table_, pause_.date());
  std::array<std::optional<bool>, 2> has_room;  // for a frame, of a client and of a reader
  for (std::size_t i = 0; i < table_.queue.size();) {
    const Ticket ticket = table_.queue[i++];
    if (settle_without_asking(ticket)) {
      i = 0;
      continue;
    }
    PendingRequest& next = table_.requests.at(ticket);
    if (next.retry > table_.now) wake = base::earlier(wake, next.retry);
    if (!decider_.is_free() || next.awaits_all_ranks || next.retry > table_.now) continue;
    std::optional<bool>& room = has_room.at(next.is_of_a_reader ? 1 : 0);
    if (next.has_frame && !room) room = has_room_for_a_frame(table_, next.is_of_a_reader);
    if (next.has_frame && room == false) continue;
    ask(ticket, next);
    break;
  }
  // The numbers of a journal rise, so withdrawn requests wait for the open agreement.
  for (; decider_.is_free() && !withdrawn_.empty(); withdrawn_.pop_back()) {
    withdrawn_.back().number = decider_.reserve();
    table_.output.journal.emplace_back(to_journal::Decided{0, {withdrawn_.back()}, true});
  }
  return wake;
}

void RequestQueue::ask(Ticket ticket, PendingRequest& pending) {
  std::erase(table_.queue, ticket);
  // The prepared buffers become spare buffers, which the Ask then reuses.
  if (pending.request.kind == Kind::snapshot && pending.preparation != 0)
    table_.output.messages.emplace_back(agreement::Drop{{std::exchange(pending.preparation, 0)}});
  const agreement::Ask question = decider_.ask(pending.request);
  pending.request.number = question.request.number;
  const bool is_visible_to_users =
      pending.request.kind != Kind::cancel && pending.request.kind != Kind::extend && !pending.serves_a_condition;
  if (pending.label == 0 && is_visible_to_users) pending.label = question.request.number;
  pending.stage = RequestStage::asked;
  pending.asked_at = table_.now;
  table_.tickets[question.request.number] = ticket;
  table_.output.messages.emplace_back(question);
}

void RequestQueue::on_answer(const agreement::Answer& answer) {
  agreement::DecisionResult result = decider_.decide(answer);
  const Ticket ticket = table_.tickets.at(answer.number);
  PendingRequest& asked = table_.requests.at(ticket);
  if (!result.refusal && asked.request.kind == Kind::snapshot && !asked.paused_at.empty() &&
      asked.paused_at != answer.held) {
    result.refusal = {Reason::paused};  // the job has gone on since
    result.decision.go = false;
  }
  table_.output.messages.emplace_back(result.decision);
  // A condition that holds keeps rank 0 at its point while a rank is only stopped, so that the stall changes nothing.
  if (!result.refusal || result.refusal->reason != Reason::silent || table_.has_a_link_down)
    scheduler_.stop_watching(table_, asked);
  if (!result.refusal) on_decided(ticket, asked, result.decision.after);
  if (asked.serves_a_condition) scheduler_.on_hook_runner(table_, asked);
  const Ticket served = asked.serves_a_condition && !asked.request.hooks_only ? asked.target : no_ticket;
  if (result.refusal) table_.tickets.erase(answer.number);
  if (result.refusal && !try_again(ticket, asked, *result.refusal, answer.held)) {
    const wire::ReplyT refusal = reply_to_refusal(table_.description, asked.request, *result.refusal, answer.held);
    close(ticket, refusal);
    if (const PendingRequest* watched = table_.find(served);
        watched != nullptr && result.refusal->reason != Reason::ended)
      on_watch_result({watched->label, WatchResult::What::failed, refusal.message});
  }
  const bool is_early = result.refusal && result.refusal->reason == Reason::early;
  if (PendingRequest* watched = table_.find(served); watched != nullptr && !is_early) detach(served, *watched);
}

void RequestQueue::on_decided(Ticket ticket, PendingRequest& decided, const schema::Date& after) {
  const Request& request = decided.request;
  decided.stage = RequestStage::decided;
  decided.after = after;
  if (request.is_mutation()) table_.output.journal.emplace_back(to_journal::Decided{ticket, {request, after}});
  if (const PendingRequest* target = request.kind == Kind::cancel ? table_.find(decided.target) : nullptr;
      target != nullptr && target->request.is_mutation()) {
    table_.output.journal.emplace_back(to_journal::Cancelled{request.target});
    decided.unjournalled = target->unjournalled;
    decided.is_journalled = true;
  }
  if (request.is_standing) detach(ticket, decided);
  if (request.is_subscription()) start_subscription(table_, ticket);
  if (request.kind == Kind::extend) note_extension(table_, decided);
}

// If no client waits for a request, nobody would repeat it, so it is kept until a silent rank answers again.
bool RequestQueue::try_again(Ticket ticket, PendingRequest& refused, const agreement::Objection& refusal,
                             const schema::Date& held) {
  if (refusal.reason == Reason::unprepared) return prepare(ticket, refused), true;
  if (refusal.reason == Reason::early) {
    refused.retry = table_.now + retry_delay;
    refused.delay = base::format("rank {}, where {}", refusal.rank, refusal.detail);
  } else if (refusal.reason == Reason::silent && !refused.wanted) {
    refused.awaits_all_ranks = true;
    refused.delay = base::format("rank {}, which does not answer", refusal.rank);
  } else {
    const bool has_met_a_pause = refusal.reason == Reason::paused || refusal.reason == Reason::passed;
    if (refused.points_if_paused.empty() || !has_met_a_pause) return false;
    const schema::Date before = refused.paused_at;
    aim_at_the_pause(table_, refused, held);
    if (refused.paused_at == before) return false;
  }
  table_.enqueue(ticket);
  return true;
}

void RequestQueue::on_report(const agreement::Report& report) {
  if (report.frame != 0) {
    if (const auto result = scheduler_.evaluate_frame(table_, report)) on_watch_result(*result);
    if (!scheduler_.holds_back(table_, report)) pass_on_frame(table_, report);
    return;
  }
  const auto entry = table_.tickets.extract(report.number);
  PendingRequest* fired = entry ? table_.find(entry.mapped()) : nullptr;
  if (fired == nullptr) return;
  const Ticket ticket = entry.mapped();
  if (fired->stage == RequestStage::preparing) return on_prepared(ticket, report);
  const agreement::Outcome& first = report.outcomes.front();
  const bool is_cancelled = std::ranges::count(report.outcomes, Result::cancelled, &agreement::Outcome::result) != 0;
  if (std::exchange(fired->is_being_moved, false) && is_cancelled && fired->wanted) {
    table_.output.messages.emplace_back(agreement::Drop{{report.number}});
    aim_at_the_pause(table_, *fired, pause_.date());
    return table_.enqueue(ticket);
  }
  if (fired->request.is_mutation()) table_.output.journal.emplace_back(to_journal::Reported{report, fired->request});
  if (fired->request.holds() && first.result == Result::fired) pause_.on_fired(table_, *fired, first.date);
  // However a subscription has ended, its last frames may still be on their way.
  const bool is_a_subscription = fired->request.is_subscription();
  wire::ReplyT outcome =
      is_a_subscription ? wire::ReplyT() : reply_to_report(table_.description, fired->request, report);
  outcome.dropped = fired->dropped + report.skipped;
  const bool is_kept = is_a_subscription || std::ranges::any_of(outcome.readings, [](const auto& reading) {
                         return !reading->holders.empty();
                       });
  fired->is_journalled = fired->is_journalled || (fired->request.is_mutation() && !is_cancelled);
  if (!is_kept || !fired->wanted) return close(ticket, std::move(outcome));
  outcome.lease = ticket;
  fired->stage = RequestStage::in_flight;
  table_.reply(ticket, std::move(outcome));
}

void RequestQueue::refuse(Ticket ticket, const std::string& why) {
  const std::string what = name_request(table_.description, table_.requests.at(ticket).request);
  close(ticket, failure_reply(0, wire::Failure::refused, base::format("cannot {}: {}", what, why)));
}

void RequestQueue::close(Ticket ticket, wire::ReplyT last_reply) {
  const PendingRequest closed = std::move(table_.requests.extract(ticket).mapped());
  RootOutput& output = table_.output;
  if (closed.stage == RequestStage::queued) std::erase(table_.queue, ticket);
  table_.subscriptions.erase(ticket);
  scheduler_.stop_watching(table_, closed);
  const bool needs_a_warning =
      last_reply.failure != wire::Failure::none && last_reply.failure != wire::Failure::cancelled;
  if (!closed.wanted && closed.request.is_standing && needs_a_warning)
    output.notices.emplace_back(base::format("a request that {} scheduled did not run.", closed.request.origin.author),
                                last_reply.message);
  // Even a snapshot of scalars may have left an early copy behind, if it did not fire.
  const bool may_be_kept = !closed.wanted || last_reply.failure != wire::Failure::none;
  if (closed.request.kind == Kind::snapshot && closed.stage >= RequestStage::decided && may_be_kept)
    output.messages.emplace_back(agreement::Drop{{closed.request.number}});
  if (closed.preparation != 0) output.messages.emplace_back(agreement::Drop{{closed.preparation}});
  if (!closed.request.patches.empty()) output.journal.emplace_back(to_journal::Closed{ticket});
  if (!closed.wanted) return;
  last_reply.id = ticket;
  if (!closed.is_journalled) return table_.reply(ticket, std::move(last_reply));
  output.journal.emplace_back(to_journal::Confirm{std::move(last_reply), closed.unjournalled});
}

}  // namespace steer::runtime
