// The desk's questions that need no agreement: the job's status and overview, the shapes of fields, and a rank's
// address.
#include <algorithm>

#include "libsteer/steering/admission.hpp"
#include "libsteer/steering/codec.hpp"
#include "libsteer/steering/desk.hpp"
#include "libsteer/steering/replies.hpp"
#include "xml-schema/point_names.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {

void Desk::inquire(const wire::CallT& call) {
  Inquiry inquiry{call.id, call.target};
  inquiry.wants_overview = call.verb == wire::Verb::overview;
  if (call.verb == wire::Verb::locate) {
    if (call.number >= size_)
      throw schema::Error("the job has no rank {}. Give one from 0 to {}.", call.number, size_ - 1);
    inquiry.locate = call.number;
  }
  if (call.verb == wire::Verb::survey) inquiry.fields = admit_data(*description_, call.ids);
  std::erase_if(inquiry.fields,
                [&](schema::DatumId datum) { return description_->data[datum].kind != schema::DatumKind::field; });
  inquiries_.push_back(std::move(inquiry));
}

// A request that some processes have fired and others have skipped would keep its client waiting, perhaps for ever.
void Desk::start_census() {
  polled_.swap(inquiries_);
  suspect_ = polled_.front().about;
  agreement::Poll poll{++last_poll_};
  if (const auto found = cases_.find(suspect_); found != cases_.end() && found->second.stage == Stage::decided) {
    poll.about = found->second.request.number;
    poll.fired = found->second.fired;
  }
  for (const Inquiry& inquiry : polled_) {
    poll.crowds = poll.crowds || inquiry.wants_overview;
    if (inquiry.locate) poll.locate.push_back(*inquiry.locate);
    for (const schema::DatumId field : inquiry.fields) {
      if (std::ranges::count(poll.fields, field) == 0) poll.fields.push_back(field);
    }
  }
  messages_.emplace_back(std::move(poll));
}

void Desk::on_census(const agreement::Census& census) {
  if (const auto found = cases_.find(suspect_); found != cases_.end() && found->second.stage == Stage::decided) {
    Case& slow = found->second;
    if (slow.fired.empty() && slow.request.every == 0) slow.fired = census.fired;
    if (census.skipped.count != 0 && std::exchange(slow.wanted, false)) {
      reply(suspect_, reply_to_skip(*description_, slow.request, slow.fired, census.skipped));
    }
  }
  for (const Inquiry& inquiry : std::exchange(polled_, {})) {
    wire::ReplyT status = reply_to_census(*description_, census, size_, inquiry.fields);
    status.status->misfit = misfit_;
    status.status->waiting = explain_wait(inquiry.about);
    if (inquiry.wants_overview) status.overview = overview(census);
    for (const agreement::Holder& located : census.located) {
      if (inquiry.locate == located.rank) status.text = located.endpoint;
    }
    reply(inquiry.ticket, std::move(status));
  }
}

std::unique_ptr<wire::OverviewT> Desk::overview(const agreement::Census& census) const {
  const auto now = protocol::Clock::now();
  auto overview = std::make_unique<wire::OverviewT>();
  for (const agreement::Crowd& crowd : census.crowds) overview->crowds.push_back(to_wire(crowd));
  for (const auto& [ticket, pending] : cases_) {
    const agreement::Request& request = pending.request;
    if (pending.label == 0 || request.kind == agreement::Kind::cancel) continue;
    std::string what = name_request(*description_, request);
    if (request.every != 0)
      what += schema::say(" at every {}{}", request.every == 1 ? "turn" : schema::say("{} turns", request.every),
                          request.lossless ? ", losslessly" : "");
    if (request.values.size() == 1 && request.patches.empty()) what += " = " + request.values[0];
    overview->pending.push_back(
        std::make_unique<wire::PendingT>(wire::PendingT{{},
                                                        pending.label,
                                                        what,
                                                        request.origin.author,
                                                        pending.pid,
                                                        schema::Duration(now - pending.since).count(),
                                                        explain_wait(ticket)}));
  }
  std::ranges::sort(overview->pending, {}, [](const auto& pending) { return pending->number; });
  if (hold_.date.empty()) return overview;
  const schema::Node& node = held_node();
  const std::string nobody = node.kind == schema::NodeKind::breakpoint ? "the breakpoint " + node.id : "STEER_START";
  overview->hold = std::make_unique<wire::HoldT>(
      wire::HoldT{{},
                  hold_.author.empty() ? nobody : hold_.author,
                  schema::Duration(now - hold_.since).count(),
                  hold_.end ? std::max(0.0, schema::Duration(*hold_.end - now).count()) : -1});
  return overview;
}

std::string Desk::explain_wait(Ticket ticket) const {
  const auto found = cases_.find(ticket);
  if (found == cases_.end()) return "";
  const Case& waiting = found->second;
  if (waiting.stage == Stage::watched) return waiting.request.origin.condition;
  if (waiting.stage == Stage::in_flight) return "its client";
  if (waiting.stage == Stage::decided && !waiting.request.from.empty())
    return description_->graph.place_of(waiting.request.from);
  if (waiting.stage == Stage::decided && !waiting.request.points.empty()) {
    if (waiting.request.lossless) return "its client to take a frame, or else the turn of the next";
    if (waiting.request.every != 0) return "every rank to get through the turn of the next frame";
    if (waiting.request.kind == agreement::Kind::snapshot && waiting.request.location == schema::whole_job &&
        !description_->process_groups.empty()) {
      const auto next = next_date_among(description_->graph, waiting.request.points, waiting.after);
      return "every group to get through a point that all share, such as " +
             description_->graph.place_of(next.value_or(waiting.after));
    }
    if (waiting.request.kind == agreement::Kind::snapshot && !waiting.request.data.empty())
      return "every rank to get through a point where the data is accessible";
    schema::PointSet ahead = waiting.request.points;
    std::erase_if(ahead,
                  [&](schema::PointId point) { return !description_->graph.next_date_of(point, waiting.after); });
    const auto lossless = std::ranges::find_if(cases_, [](const auto& other) { return other.second.request.lossless; });
    return "every rank to get through " +
           name_points(description_->graph, ahead.empty() ? waiting.request.points : ahead) +
           (lossless == cases_.end()
                ? ""
                : schema::say(", which the lossless request {} may hold up", lossless->second.label));
  }
  if (!waiting.delay.empty()) return waiting.delay;
  return waiting.stage == Stage::queued ? "other clients' requests" : "every rank to answer";
}

}  // namespace steer::runtime
