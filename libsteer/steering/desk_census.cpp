// The desk's questions that need no agreement: the job's status, and the shapes of fields.
#include <algorithm>

#include "libsteer/steering/admission.hpp"
#include "libsteer/steering/desk.hpp"
#include "libsteer/steering/replies.hpp"
#include "xml-schema/point_names.hpp"

namespace steer::runtime {

void Desk::inquire(const wire::CallT& call) {
  Inquiry inquiry{call.id, call.target};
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
    reply(inquiry.ticket, std::move(status));
  }
}

std::string Desk::explain_wait(Ticket ticket) const {
  const auto found = cases_.find(ticket);
  if (found == cases_.end()) return "";
  const Case& waiting = found->second;
  if (waiting.stage == Stage::decided && !waiting.request.points.empty()) {
    if (waiting.request.every != 0) return "every rank to get through the turn of the next frame";
    if (waiting.request.kind == agreement::Kind::snapshot)
      return "every rank to get through a point where the data is accessible";
    schema::PointSet ahead = waiting.request.points;
    std::erase_if(ahead,
                  [&](schema::PointId point) { return !description_->graph.next_date_of(point, waiting.after); });
    return "every rank to get through " +
           name_points(description_->graph, ahead.empty() ? waiting.request.points : ahead);
  }
  if (!waiting.delay.empty()) return waiting.delay;
  return waiting.stage == Stage::queued ? "other clients' requests" : "every rank to answer";
}

}  // namespace steer::runtime
