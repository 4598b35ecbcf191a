// What the desk does with no client: requests that wait for a turn or a condition, and the end of a forgotten pause.
#include <algorithm>

#include "libsteer/host/manners.hpp"
#include "libsteer/steering/admission.hpp"
#include "libsteer/steering/desk.hpp"
#include "libsteer/steering/schedule.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using agreement::Kind;
using protocol::Clock;

Clock::time_point after(Clock::time_point start, schema::Duration length) {
  return start + std::chrono::duration_cast<Clock::duration>(length);
}

}  // namespace

void Desk::adopt_schedule(const Replay& replay) {
  for (auto& [request, seconds] : schedule_of(*description_, replay)) {
    const Ticket ticket = next_own_ticket_--;
    Case scheduled{.request = request, .stage = Stage::decided, .wanted = false, .seconds = seconds};
    if (request.from.empty()) {
      watch(ticket, std::move(scheduled));
      continue;
    }
    if (request.is_mutation()) journal_.decided({request, {}}, {});
    scheduled.label = decider_.reserve();
    tickets_[request.number] = ticket;
    cases_[ticket] = std::move(scheduled);
  }
}

void Desk::watch(Ticket ticket, Case admitted) {
  schema::Condition condition(admitted.request.origin.condition, *description_);
  if (!misfit_.empty()) throw schema::Error("cannot {}: {}", name_request(*description_, admitted.request), misfit_);
  admitted.stage = Stage::watched;
  admitted.label = decider_.reserve();
  watches_.emplace_back(admitted.label, std::move(condition));
  cases_[ticket] = std::move(admitted);
  detach(ticket);
}

void Desk::stop_watching(const Case& watched) {
  if (!watched.request.origin.condition.empty()) watches_.emplace_back(watched.label, std::nullopt);
}

void Desk::detach(Ticket ticket) {
  Case& standing = cases_.at(ticket);
  if (!std::exchange(standing.wanted, false)) return;
  wire::ReplyT receipt;
  receipt.number = standing.label;
  receipt.date = schema::to_text(standing.request.from);
  receipt.place = description_->graph.place_of(standing.request.from);
  reply(ticket, std::move(receipt));
}

void Desk::on_condition(agreement::Number met) {
  for (auto& [ticket, waiting] : cases_) {
    if (waiting.label != met || waiting.stage != Stage::watched) continue;
    waiting.stage = Stage::queued;
    queue_.push_back(ticket);
  }
}

Desk::Ticket Desk::ticket_labelled(agreement::Number label) const {
  for (const auto& [ticket, pending] : cases_) {
    if (pending.label == label && label != 0) return ticket;
  }
  throw schema::Error("no request {} is pending. `steer pending` lists those that are.", label);
}

void Desk::on_hold(const schema::Date& date) {
  if (date == hold_.date) return;
  hold_ = {date, Clock::now()};
  if (date.empty()) return;
  hold_.end = latest_end_of_the_hold();
  for (const auto& [ticket, pause] : cases_) {
    if (pause.request.holds() && pause.stage == Stage::decided && pause.after < date && pause.request.from <= date)
      attribute_hold(pause);
  }
}

protocol::Deadline Desk::latest_end_of_the_hold() const {
  return longest_pause_ ? protocol::Deadline(after(hold_.since, *longest_pause_)) : std::nullopt;
}

const schema::Node& Desk::held_node() const {
  const schema::TaskGraph& graph = description_->graph;
  return graph.node(graph.point(graph.point_at(hold_.date).value_or(schema::start_point)).node);
}

// The latest pause says how long the job stays, within the job's own maximum.
void Desk::attribute_hold(const Case& pause) {
  const auto& [author, note, condition] = pause.request.origin;
  hold_.author = condition.empty() ? author : schema::say("{} (when {})", author, schema::printable(condition));
  hold_.seconds = pause.seconds;
  hold_.end = latest_end_of_the_hold();
  if (pause.seconds != 0)
    hold_.end = protocol::earlier(hold_.end, after(Clock::now(), schema::Duration(pause.seconds)));
}

protocol::Deadline Desk::end_forgotten_pause() {
  constexpr auto between_tries = std::chrono::seconds(10);  // a resume is refused while a rank is stopped
  if (!protocol::has_passed(hold_.end)) return hold_.end;
  const schema::Node& node = held_node();
  // A breakpoint that nobody attends to would hold the job as long again on each pass.
  const bool is_a_breakpoint = hold_.author.empty() && node.kind == schema::NodeKind::breakpoint;
  if (is_a_breakpoint)
    enqueue(next_own_ticket_--, {.request = admit_breakpoint(*description_, node.id, false), .wanted = false});
  enqueue(next_own_ticket_--, {.request = {.kind = Kind::resume}, .wanted = false});
  if (!std::exchange(hold_.has_lapsed, true)) {
    tell_user(schema::say("the pause at {} has lasted for {}, which is its limit. The job resumes{}.",
                          description_->graph.place_of(hold_.date),
                          schema::to_text(schema::Duration(Clock::now() - hold_.since)),
                          is_a_breakpoint ? ", with that breakpoint up" : ""));
  }
  return hold_.end = Clock::now() + between_tries;
}

}  // namespace steer::runtime
