#include "libsteer/root/status_poller.hpp"

#include <algorithm>

#include "libsteer/requests/admission.hpp"
#include "libsteer/requests/codec.hpp"
#include "libsteer/requests/replies.hpp"
#include "xml-schema/point_names.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {

void StatusPoller::inquire(const wire::CallT& call) {
  Inquiry inquiry{call.id, call.target};
  inquiry.wants_overview = call.verb == wire::Verb::overview;
  if (call.verb == wire::Verb::locate) {
    if (call.number >= size_)
      throw schema::Error("the job has no rank {}. Give one from 0 to {}.", call.number, size_ - 1);
    inquiry.locate = call.number;
  }
  if (call.verb == wire::Verb::survey) inquiry.fields = admit_data(table_->description, call.ids);
  std::erase_if(inquiry.fields, [&](schema::DatumId datum) {
    return table_->description.data[datum].kind != schema::DatumKind::field;
  });
  inquiries_.push_back(std::move(inquiry));
}

// A request that some processes have fired and others have skipped would keep its client waiting, perhaps for ever.
protocol::Deadline StatusPoller::advance() {
  constexpr auto between_own_polls = std::chrono::milliseconds(500);
  if (!polled_.empty()) return std::nullopt;
  if (inquiries_.empty()) {
    if (std::ranges::none_of(table_->queue,
                             [&](Ticket ticket) { return table_->requests.at(ticket).awaits_all_ranks; }))
      return std::nullopt;
    if (table_->now < last_census_ + between_own_polls) return last_census_ + between_own_polls;
    inquiries_.emplace_back();
  }
  polled_.swap(inquiries_);
  suspect_ = polled_.front().about;
  agreement::Poll poll{++last_poll_};
  if (const auto found = table_->requests.find(suspect_);
      found != table_->requests.end() && found->second.stage == Stage::decided) {
    poll.about = found->second.request.number;
    poll.fired = found->second.fired;
  }
  for (const Inquiry& inquiry : polled_) {
    poll.crowds = poll.crowds || inquiry.wants_overview || inquiry.about != 0;
    if (inquiry.locate) poll.locate.push_back(*inquiry.locate);
    for (const schema::DatumId field : inquiry.fields) {
      if (std::ranges::count(poll.fields, field) == 0) poll.fields.push_back(field);
    }
  }
  table_->output.messages.emplace_back(std::move(poll));
  return std::nullopt;
}

void StatusPoller::on_census(const agreement::Census& census, const std::string& misfit,
                             const std::function<bool(Ticket)>& is_confirming) {
  last_census_ = table_->now;
  table_->has_a_cut = table_->has_a_cut && census.silent.count != 0;
  for (const Ticket ticket : table_->queue) {
    if (census.silent.count == 0) table_->requests.at(ticket).awaits_all_ranks = false;
  }
  if (const auto found = table_->requests.find(suspect_);
      found != table_->requests.end() && found->second.stage == Stage::decided) {
    PendingRequest& slow = found->second;
    if (slow.fired.empty() && slow.request.every == 0) slow.fired = census.fired;
    if (census.skipped.count != 0 && std::exchange(slow.wanted, false)) {
      table_->reply(suspect_, reply_to_skip(table_->description, slow.request, slow.fired, census.skipped));
    }
  }
  for (const Inquiry& inquiry : std::exchange(polled_, {})) {
    if (inquiry.ticket == 0) continue;
    wire::ReplyT status = reply_to_census(table_->description, census, size_, inquiry.fields);
    status.status->misfit = misfit;
    status.status->has_failed = has_failed_;
    status.status->waiting =
        is_confirming(inquiry.about) ? "the journal to reach the disk" : explain_wait(inquiry.about);
    const auto at_a_port = std::ranges::find_if(census.crowds, [](const agreement::Crowd& crowd) {
      return crowd.doing == agreement::Doing::computing && !crowd.detail.empty();
    });
    if (!status.status->waiting.empty() && at_a_port != census.crowds.end())
      status.status->waiting += ", while the job waits for " + at_a_port->detail;
    if (inquiry.wants_overview) status.overview = overview(census);
    for (const agreement::Holder& located : census.located) {
      if (inquiry.locate == located.rank) status.text = located.endpoint;
    }
    table_->reply(inquiry.ticket, std::move(status));
  }
}

std::unique_ptr<wire::OverviewT> StatusPoller::overview(const agreement::Census& census) const {
  auto overview = std::make_unique<wire::OverviewT>();
  for (const agreement::Crowd& crowd : census.crowds) overview->crowds.push_back(to_wire(crowd));
  for (const auto& [ticket, pending] : table_->requests) {
    const agreement::Request& request = pending.request;
    if (pending.label == 0) continue;
    std::string what = name_request(table_->description, request);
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
                                                        schema::Duration(table_->now - pending.since).count(),
                                                        explain_wait(ticket)}));
  }
  std::ranges::sort(overview->pending, {}, [](const auto& pending) { return pending->number; });
  overview->hold = pause_->describe();
  return overview;
}

std::string StatusPoller::explain_wait(Ticket ticket) const {
  const PendingRequest* waiting = table_->find(ticket);
  if (waiting == nullptr) return "";
  if (waiting->stage == Stage::awaiting_the_journal) return "the disk that has the journal";
  if (waiting->stage == Stage::preparing)
    return waiting->request.is_mutation() ? "every rank to have its values, and to check its storage"
                                          : "every rank to make room for its copy";
  if (waiting->stage == Stage::watched) return waiting->request.origin.condition;
  if (waiting->stage == Stage::in_flight) return "its client";
  if (waiting->stage == Stage::decided && !waiting->request.points.empty()) return explain_decided(*waiting);
  if (!waiting->delay.empty()) return waiting->delay;
  return waiting->stage == Stage::queued ? "other clients' requests" : "every rank to answer";
}

std::string StatusPoller::explain_decided(const PendingRequest& waiting) const {
  const schema::TaskGraph& graph = table_->description.graph;
  const agreement::Request& request = waiting.request;
  if (!request.from.empty()) return graph.place_of(request.from);
  if (request.lossless) return "its client to take a frame, or else the turn of the next";
  if (request.every != 0) return "every rank to get through the turn of the next frame";
  const bool is_a_snapshot = request.kind == agreement::Kind::snapshot;
  if (is_a_snapshot && request.location == schema::whole_job && !table_->description.process_groups.empty()) {
    const auto next = next_date_among(graph, request.points, waiting.after);
    return "every group to get through a point that all share, such as " + graph.place_of(next.value_or(waiting.after));
  }
  if (!waiting.points_if_paused.empty()) {
    return request.points == waiting.points_if_paused
               ? "every rank to get through a point where the data is accessible"
               : "every rank to get through its time step (--at any reads sooner)";
  }
  schema::PointSet ahead = request.points;
  std::erase_if(ahead, [&](schema::PointId point) { return !graph.next_date_of(point, waiting.after); });
  const auto lossless =
      std::ranges::find_if(table_->requests, [](const auto& other) { return other.second.request.lossless; });
  return "every rank to get through " + name_points(graph, ahead.empty() ? request.points : ahead) +
         (lossless == table_->requests.end()
              ? ""
              : schema::say(", which the lossless request {} may hold up", lossless->second.label));
}

}  // namespace steer::runtime
