#include "libsteer/root/status_poller.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "libsteer/requests/admission.hpp"
#include "libsteer/requests/codec.hpp"
#include "libsteer/requests/replies.hpp"
#include "proxy/protocol/query.hpp"
#include "xml-schema/point_names.hpp"

namespace steer::runtime {
namespace {

// Paused ranks still prepare, answer and copy. A snapshot that names no point is read where they are.
bool needs_progress(const PendingRequest* waiting) {
  return waiting != nullptr && (waiting->stage == RequestStage::watched ||
                                (waiting->stage == RequestStage::decided && waiting->points_if_paused.empty()));
}

}  // namespace

bool StatusPoller::take(const wire::CallT& call) {
  Inquiry inquiry{.ticket = call.id, .wants_overview = call.verb.AsOverviewCall() != nullptr};
  if (const auto* status = call.verb.AsStatusCall()) {
    inquiry.about = status->call;
  } else if (const auto* locate = call.verb.AsLocateCall()) {
    if (locate->rank >= size_ && locate->rank != protocol::every_rank)
      throw base::Error("the job has no rank {}. Give one from 0 to {}.", locate->rank, size_ - 1);
    inquiry.locate = locate->rank;
  } else if (const auto* shapes = call.verb.AsShapesCall()) {
    inquiry.fields = admit_data(table_->description, shapes->ids);
  } else if (!inquiry.wants_overview) {
    return false;
  }
  std::erase_if(inquiry.fields, [&](schema::DatumId datum) {
    return table_->description.data[datum].kind != schema::DatumKind::field;
  });
  inquiries_.push_back(std::move(inquiry));
  return true;
}

// A poll also finds a request that some processes fired and others skipped, whose client might wait for ever.
base::Deadline StatusPoller::advance() {
  constexpr auto between_own_polls = std::chrono::milliseconds(500);
  if (!polled_.empty()) return std::nullopt;
  if (inquiries_.empty()) {
    if (std::ranges::none_of(table_->queue,
                             [&](Ticket ticket) { return table_->requests.at(ticket).awaits_all_ranks; }))
      return std::nullopt;
    if (table_->now < last_status_reply_ + between_own_polls) return last_status_reply_ + between_own_polls;
    inquiries_.emplace_back();
  }
  polled_.swap(inquiries_);
  slow_request_ = polled_.front().about;
  agreement::StatusPoll poll{++last_poll_};
  if (const auto found = table_->requests.find(slow_request_);
      found != table_->requests.end() && found->second.stage == RequestStage::decided) {
    poll.about = found->second.request.number;
    poll.fired = found->second.fired;
  }
  for (const Inquiry& inquiry : polled_) {
    poll.rank_groups = poll.rank_groups || inquiry.wants_overview || inquiry.about != 0;
    if (inquiry.locate) poll.locate.push_back(*inquiry.locate);
    for (const schema::DatumId field : inquiry.fields) {
      if (std::ranges::count(poll.fields, field) == 0) poll.fields.push_back(field);
    }
  }
  table_->output.messages.emplace_back(std::move(poll));
  return std::nullopt;
}

void StatusPoller::on_status_reply(const agreement::StatusReply& status_reply, const std::string& mismatch,
                                   const std::function<bool(Ticket)>& is_confirming) {
  last_status_reply_ = table_->now;
  table_->has_a_link_down = table_->has_a_link_down && status_reply.silent.count != 0;
  for (const Ticket ticket : table_->queue) {
    if (status_reply.silent.count == 0) table_->requests.at(ticket).awaits_all_ranks = false;
  }
  if (const auto found = table_->requests.find(slow_request_);
      found != table_->requests.end() && found->second.stage == RequestStage::decided) {
    PendingRequest& slow = found->second;
    if (slow.fired.empty() && slow.request.every == 0) slow.fired = status_reply.fired;
    if (status_reply.skipped.count != 0 && std::exchange(slow.wanted, false)) {
      table_->reply(slow_request_, reply_to_skip(table_->description, slow.request, slow.fired, status_reply.skipped));
    }
  }
  for (const Inquiry& inquiry : std::exchange(polled_, {})) {
    if (inquiry.ticket == 0) continue;
    wire::ReplyT status = reply_to_poll(table_->description, status_reply, size_, inquiry.fields);
    status.status->mismatch = mismatch;
    status.status->has_failed = has_failed_;
    status.status->waiting =
        is_confirming(inquiry.about) ? "the journal to reach the disk" : explain_wait(inquiry.about);
    status.status->needs_progress = needs_progress(table_->find(inquiry.about));
    const auto at_a_port = std::ranges::find_if(status_reply.rank_groups, [](const agreement::RankGroup& rank_group) {
      return rank_group.activity == agreement::RankActivity::computing && !rank_group.detail.empty();
    });
    if (!status.status->waiting.empty() && at_a_port != status_reply.rank_groups.end())
      status.status->waiting += ", while the job waits for " + at_a_port->detail;
    if (inquiry.wants_overview) status.overview = overview(status_reply);
    for (const agreement::ChunkHolder& located : status_reply.located) {
      if (inquiry.locate == located.rank) status.text = located.endpoint;
      if (inquiry.locate != protocol::every_rank) continue;
      if (status.readings.empty()) status.readings.push_back(std::make_unique<wire::DatumReadingT>());
      status.readings.back()->holders.push_back(to_wire(located));
    }
    table_->reply(inquiry.ticket, std::move(status));
  }
}

std::unique_ptr<wire::OverviewT> StatusPoller::overview(const agreement::StatusReply& status_reply) const {
  auto overview = std::make_unique<wire::OverviewT>();
  for (const agreement::RankGroup& rank_group : status_reply.rank_groups)
    overview->rank_groups.push_back(to_wire(rank_group));
  for (const auto& [ticket, pending] : table_->requests) {
    const agreement::Request& request = pending.request;
    if (pending.label == 0) continue;
    std::string what = name_request(table_->description, request);
    if (request.every != 0)
      what += base::format(" at every {}{}", request.every == 1 ? "turn" : base::format("{} turns", request.every),
                           request.lossless ? ", losslessly" : "");
    if (request.values.size() == 1 && request.patches.empty()) what += " = " + request.values[0];
    const double seconds = base::Duration(table_->now - pending.since).count();
    constexpr std::array stages{"checking", "checking", "scheduled", "queued", "agreeing", "decided", "sending"};
    const bool waits_for_its_turn = pending.stage == RequestStage::decided && !request.from.empty();
    const char* stage = waits_for_its_turn ? "scheduled" : stages.at(static_cast<std::size_t>(pending.stage));
    overview->pending.push_back(std::make_unique<wire::PendingEntryT>(wire::PendingEntryT{
        {}, pending.label, what, request.origin.author, pending.pid, seconds, explain_wait(ticket), stage}));
  }
  std::ranges::sort(overview->pending, {}, [](const auto& pending) { return pending->number; });
  overview->hold = pause_->describe(*table_);
  return overview;
}

std::string StatusPoller::explain_wait(Ticket ticket) const {
  const PendingRequest* waiting = table_->find(ticket);
  if (waiting == nullptr) return "";
  if (waiting->stage == RequestStage::awaiting_the_journal) return "the disk that has the journal";
  if (waiting->stage == RequestStage::preparing)
    return waiting->request.is_mutation() ? "every rank to have its values, and to check its storage"
                                          : "every rank to make room for its copy";
  if (waiting->stage == RequestStage::watched) return waiting->request.origin.condition;
  if (waiting->stage == RequestStage::in_flight) return "its client";
  if (waiting->stage == RequestStage::decided && !waiting->request.points.empty()) return explain_decided(*waiting);
  if (!waiting->delay.empty()) return waiting->delay;
  return waiting->stage == RequestStage::queued ? "other clients' requests" : "every rank to answer";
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
              : base::format(", which the lossless request {} may hold up", lossless->second.label));
}

}  // namespace steer::runtime
