#include "libsteer/steering/desk.hpp"

#include <algorithm>

#include "libsteer/host/manners.hpp"
#include "libsteer/steering/admission.hpp"
#include "libsteer/steering/codec.hpp"
#include "libsteer/steering/replies.hpp"
#include "libsteer/steering/rights.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using agreement::Kind;
using agreement::Request;
using protocol::failure_reply;
using schema::Error;
using schema::say;
using wire::Failure;
using wire::Verb;

constexpr auto retry_delay = std::chrono::milliseconds(10);

}  // namespace

Desk::Desk(const schema::Description& description, std::string description_text, agreement::Rank size, Journal journal,
           const Replay& replay, std::optional<schema::Duration> longest_pause)
    : description_(&description),
      description_text_(std::move(description_text)),
      size_(size),
      journal_(std::move(journal)),
      decider_(description.graph, replay.last_number),
      longest_pause_(longest_pause) {
  for (const agreement::Appointment& mutation : replay.mutations) {
    const auto checksum = replay.checksums.find(mutation.request.number);
    journal_.decided(mutation, {checksum == replay.checksums.end() ? 0 : checksum->second, replay.restores});
    replaying_[mutation.request.number].restored = replay.restores ? std::optional(mutation.request) : std::nullopt;
  }
  for (const auto& [number, date] : replay.fired_at) replaying_[number].date = date;
  adopt_schedule(replay);
}

void Desk::on_call(wire::CallT call) {
  const Ticket ticket = call.id;
  try {
    if (call.role == wire::Role::reader) call = for_a_reader(std::move(call));
    dispatch(call);
  } catch (const Error& refusal) {
    reply(ticket, failure_reply(0, Failure::refused, refusal.what()));
  }
}

void Desk::dispatch(const wire::CallT& call) {
  if (call.verb == Verb::release) return release(call.target, call.frame);
  if (call.verb == Verb::status || call.verb == Verb::survey || call.verb == Verb::overview ||
      call.verb == Verb::locate)
    return inquire(call);
  if (call.verb == Verb::describe || call.verb == Verb::journal) {
    wire::ReplyT text;
    if (call.verb == Verb::describe) text.description = description_text_;
    if (call.verb == Verb::journal) text.text = journal_.read(call.number);
    return reply(call.id, std::move(text));
  }
  if (call.verb == Verb::upload) return upload(call);
  if (!call.when.empty()) return watch(call.id, admit(call));
  enqueue(call.id, admit(call));
}

Desk::Case Desk::admit(const wire::CallT& call) {
  Case admitted{.request = admit_call(*description_, call),
                .target = call.verb == Verb::withdraw ? ticket_labelled(call.number) : call.target,
                .pid = call.pid,
                .seconds = call.verb == Verb::step && call.seconds == 0 ? hold_.seconds : call.seconds,
                .is_of_a_reader = call.role == wire::Role::reader,
                .unjournalled = call.unjournalled};
  const Request& request = admitted.request;
  const auto is_large = [&](schema::DatumId datum) {
    return description_->data[datum].kind != schema::DatumKind::scalar;
  };
  admitted.has_frame =
      request.kind == Kind::snapshot && request.every == 0 && std::ranges::any_of(request.data, is_large);
  check_room(admitted);
  if (!request.patches.empty()) take_values(call.target, admitted);
  return admitted;
}

void Desk::enqueue(Ticket ticket, Case admitted) {
  const bool is_cancel = admitted.request.kind == Kind::cancel;
  cases_[ticket] = std::move(admitted);
  queue_.insert(is_cancel ? queue_.begin() : queue_.end(), ticket);
  if (is_cancel) settle_cancel(ticket);
}

// True if the cancel needed no agreement, because its target has not been decided or is past cancelling.
bool Desk::settle_cancel(Ticket ticket) {
  Case& cancel = cases_.at(ticket);
  const auto target = cases_.find(cancel.target);
  if (target != cases_.end() && target->first != ticket) {
    const Request& request = target->second.request;
    if (target->second.stage <= Stage::queued) {
      close(cancel.target, failure_reply(0, Failure::cancelled, "it was cancelled."));
      close(ticket, {});
      return true;
    }
    const bool waits_for_a_point = request.is_mutation() || request.holds() || request.kind == Kind::snapshot;
    if (target->second.stage == Stage::asked || (target->second.stage == Stage::decided && waits_for_a_point)) {
      cancel.request.target = request.number;
      cancel.request.location = request.location;
      return false;
    }
  }
  close(ticket, failure_reply(0, Failure::failed, "it is too late to cancel."));
  return true;
}

void Desk::release(Ticket ticket, std::uint64_t frame) {
  uploads_.erase(ticket);
  const auto found = cases_.find(ticket);
  if (found == cases_.end()) return;
  Case& released = found->second;
  if (released.request.every != 0 && released.stage >= Stage::decided)
    messages_.emplace_back(agreement::Drop{{released.request.number, frame}});
  if (frame != 0) return;
  released.wanted = false;
  if (released.stage == Stage::in_flight) return close(ticket, {});
  cancel_unwanted(ticket);
}

void Desk::cancel_unwanted(Ticket ticket) {
  const auto cancels_it = [&](const auto& other) {
    return other.second.request.kind == Kind::cancel && other.second.target == ticket;
  };
  if (std::ranges::none_of(cases_, cancels_it))
    enqueue(next_own_ticket_--, {.request = {.kind = Kind::cancel}, .target = ticket, .wanted = false});
}

protocol::Deadline Desk::advance() {
  if (polled_.empty() && !inquiries_.empty()) start_census();
  protocol::Deadline retry = end_forgotten_pause();
  for (std::size_t i = 0; decider_.is_free() && i < queue_.size();) {
    const Ticket ticket = queue_[i];
    Case& next = cases_.at(ticket);
    if (next.request.kind == Kind::cancel && settle_cancel(ticket)) {
      i = 0;
    } else if (next.has_frame && !has_room_for_a_frame(next)) {
      ++i;
    } else if (next.retry && !protocol::has_passed(next.retry)) {
      retry = protocol::earlier(retry, next.retry);
      ++i;
    } else {
      std::erase(queue_, ticket);
      const agreement::Ask ask = decider_.ask(next.request);
      next.request.number = ask.request.number;
      if (next.label == 0) next.label = ask.request.number;
      next.stage = Stage::asked;
      frames_.at(next.is_of_a_reader ? 1 : 0) += next.has_frame ? 1 : 0;
      tickets_[ask.request.number] = ticket;
      messages_.emplace_back(ask);
    }
  }
  return retry;
}

void Desk::on_message(const agreement::Message& message) {
  if (const auto* answer = std::get_if<agreement::Answer>(&message)) on_answer(*answer);
  if (const auto* report = std::get_if<agreement::Report>(&message)) on_report(*report);
  if (const auto* census = std::get_if<agreement::Census>(&message)) on_census(*census);
  if (const auto* misfit = std::get_if<agreement::Misfit>(&message)) misfit_ = explain(*misfit);
}

void Desk::on_answer(const agreement::Answer& answer) {
  agreement::Ruling ruling = decider_.rule(answer);
  const Ticket ticket = tickets_.at(answer.number);
  Case& asked = cases_.at(ticket);
  if (!ruling.refusal) {
    try {
      journal_decision(asked, ruling.decision);
      asked.stage = Stage::decided;
      asked.after = ruling.decision.after;
    } catch (const Error& failure) {
      ruling.decision.go = false;
      ruling.refusal = {agreement::Reason::unable, 0, failure.what()};
    }
  }
  messages_.emplace_back(ruling.decision);
  stop_watching(asked);
  if (!ruling.refusal && asked.request.is_standing) detach(ticket);
  if (!ruling.refusal && asked.request.every != 0 && asked.wanted) {
    wire::ReplyT subscribed;
    subscribed.more = true;
    subscribed.lease = ticket;
    reply(ticket, std::move(subscribed));
  }
  if (!ruling.refusal) return;
  tickets_.erase(answer.number);
  if (ruling.refusal->reason != agreement::Reason::early) {
    return close(ticket, reply_to_refusal(*description_, asked.request, *ruling.refusal, answer.held));
  }
  frames_.at(asked.is_of_a_reader ? 1 : 0) -= asked.has_frame ? 1 : 0;
  asked.stage = Stage::queued;
  asked.retry = protocol::Clock::now() + retry_delay;
  asked.delay = say("rank {}, where {}", ruling.refusal->rank, ruling.refusal->detail);
  queue_.push_back(ticket);
}

void Desk::journal_decision(Case& decided, const agreement::Decision& decision) {
  if (decided.request.is_mutation())
    journal_.decided({decided.request, decision.after},
                     {decided.values ? decided.values->checksum() : 0, false, decided.unjournalled});
  if (decided.values && journal_.is_kept()) decided.values->keep();
  if (decided.request.kind != Kind::cancel) return;
  const auto target = cases_.find(decided.target);
  if (target != cases_.end() && target->second.request.is_mutation())
    journal_.cancelled(decided.request.target, target->second.unjournalled);
}

void Desk::check_replayed(const Replayed& replayed, const agreement::Report& report) {
  const auto is_faithful = [&](const agreement::Outcome& outcome) {
    return outcome.date == replayed.date || outcome.fate == agreement::Fate::skipped || outcome.caught_up;
  };
  if (replayed.date && std::ranges::none_of(report.outcomes, is_faithful) && !std::exchange(has_strayed_, true)) {
    tell_user(
        say("the replay differs from its journal from mutation {} on, which did not fire at {}: {}.", report.number,
            description_->graph.place_of(*replayed.date),
            report.outcomes.front().date.empty() ? "this run never came there" : "this run has taken another path"));
  }
  if (!replayed.restored) return;
  const wire::ReplyT outcome = reply_to_report(*description_, *replayed.restored, report);
  if (outcome.failure != Failure::none) tell_user("a value has not been restored.", outcome.message);
}

void Desk::on_report(const agreement::Report& report) {
  if (report.frame != 0) return on_frame(report);
  const auto ticket = tickets_.extract(report.number);
  const auto replayed = replaying_.extract(report.number);
  try {
    if (replayed || (ticket && cases_.at(ticket.mapped()).request.is_mutation())) journal_.reported(report);
  } catch (const Error& failure) {
    tell_user(failure.what());  // the decision is in the journal, and a replay needs no more
  }
  if (replayed) check_replayed(replayed.mapped(), report);
  if (!ticket) return;
  Case& fired = cases_.at(ticket.mapped());
  if (fired.request.holds() && report.outcomes.front().fate == agreement::Fate::fired) {
    on_hold(report.outcomes.front().date);
    attribute_hold(fired);
    if (fired.request.is_standing)
      tell_user(say("the job is paused at {}, as {} asked. `steer resume` lets it go on.",
                    description_->graph.place_of(hold_.date), hold_.author));
  }
  // However a subscription has ended, its last frames may still be on their way.
  wire::ReplyT outcome =
      fired.request.every != 0 ? wire::ReplyT() : reply_to_report(*description_, fired.request, report);
  outcome.dropped = fired.dropped;
  const bool is_kept = fired.request.every != 0 || std::ranges::any_of(outcome.readings, [](const auto& reading) {
                         return !reading->holders.empty();
                       });
  if (!is_kept || !fired.wanted) return close(ticket.mapped(), std::move(outcome));
  outcome.lease = ticket.mapped();
  fired.stage = Stage::in_flight;
  reply(ticket.mapped(), std::move(outcome));
}

void Desk::on_frame(const agreement::Report& report) {
  const auto ticket = tickets_.find(report.number);
  if (ticket == tickets_.end()) return;
  Case& subscription = cases_.at(ticket->second);
  const auto is_partial = [](const agreement::Outcome& o) {
    return o.fate != agreement::Fate::fired && o.fate != agreement::Fate::failed;
  };
  if (subscription.wanted && std::ranges::none_of(report.outcomes, is_partial)) {
    wire::ReplyT frame = reply_to_report(*description_, subscription.request, report);
    frame.more = subscription.wanted = frame.failure == Failure::none;
    frame.lease = frame.more ? ticket->second : 0;
    frame.dropped = subscription.dropped;
    reply(ticket->second, std::move(frame));
    if (subscription.wanted) return;
  }
  ++subscription.dropped;
  messages_.emplace_back(agreement::Drop{{report.number, subscription.wanted ? report.frame : 0}});
  if (!subscription.wanted) cancel_unwanted(ticket->second);
}

void Desk::reply(Ticket ticket, wire::ReplyT reply) {
  reply.id = ticket;
  replies_.push_back(std::move(reply));
}

void Desk::close(Ticket ticket, wire::ReplyT last_reply) {
  const Case closed = std::move(cases_.extract(ticket).mapped());
  if (closed.stage == Stage::queued) std::erase(queue_, ticket);
  if (closed.stage > Stage::queued && closed.has_frame) --frames_.at(closed.is_of_a_reader ? 1 : 0);
  stop_watching(closed);
  const bool is_worth_telling = last_reply.failure != Failure::none && last_reply.failure != Failure::cancelled;
  if (!closed.wanted && closed.request.is_standing && is_worth_telling)
    tell_user(say("a request of {} has not been met.", closed.request.origin.author), last_reply.message);
  // Even a snapshot of scalars may have left an early copy behind, if it did not fire.
  const bool may_be_kept = !closed.wanted || last_reply.failure != Failure::none;
  if (closed.request.kind == Kind::snapshot && closed.stage >= Stage::decided && may_be_kept) {
    messages_.emplace_back(agreement::Drop{{closed.request.number}});
  }
  if (closed.wanted) reply(ticket, std::move(last_reply));
}

}  // namespace steer::runtime
