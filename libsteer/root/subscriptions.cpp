#include "libsteer/root/subscriptions.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "libsteer/requests/replies.hpp"

namespace steer::runtime {
namespace {

using agreement::Result;

void end_subscription(RequestTable& table, Ticket ticket, PendingRequest& subscription) {
  subscription.wanted = false;
  table.output.messages.emplace_back(agreement::Drop{{subscription.request.number}});
  table.cancel(ticket);
}

}  // namespace

void start_subscription(RequestTable& table, Ticket ticket) {
  PendingRequest& subscription = table.requests.at(ticket);
  if (subscription.serves_a_condition) return;
  if (!subscription.wanted) return end_subscription(table, ticket, subscription);
  if (subscription.is_paced) subscription.pacer.emplace(subscription.request.frames, table.now);
  wire::ReplyT subscribed;
  subscribed.more = true;
  subscribed.lease = ticket;
  table.reply(ticket, std::move(subscribed));
}

void note_extension(RequestTable& table, const PendingRequest& extension) {
  PendingRequest* subscription = table.find(extension.target);
  if (subscription == nullptr || !subscription->pacer) return;
  subscription->pacer->on_grant(extension.request.frames, table.now - extension.asked_at, table.now);
  subscription->is_extending = false;
}

void pass_on_frame(RequestTable& table, const agreement::Report& report) {
  const auto found = table.tickets.find(report.number);
  if (found == table.tickets.end()) return;
  const Ticket ticket = found->second;
  PendingRequest& subscription = table.requests.at(ticket);
  const bool is_whole = std::ranges::all_of(report.outcomes, [](const agreement::Outcome& o) {
    return o.result == Result::fired || o.result == Result::failed;
  });
  subscription.has_had_a_frame = true;
  if (subscription.pacer) subscription.pacer->on_frame(std::chrono::nanoseconds(report.cost), is_whole, table.now);
  if (!subscription.wanted || !is_whole) {
    // A turn that some rank has exited before is not a turn of the job, so it has no frame to drop.
    if (std::ranges::count(report.outcomes, Result::ended, &agreement::Outcome::result) == 0) ++subscription.dropped;
    table.output.messages.emplace_back(agreement::Drop{{report.number, report.frame}});
    return;
  }
  wire::ReplyT frame = reply_to_report(table.description, subscription.request, report);
  frame.more = frame.failure == wire::Failure::none;
  frame.lease = frame.more ? ticket : 0;
  frame.dropped = subscription.dropped + report.skipped;
  if (!frame.more) end_subscription(table, ticket, subscription);
  table.reply(ticket, std::move(frame));
}

void release_frame(RequestTable& table, PendingRequest& subscription, std::uint64_t frame) {
  table.output.messages.emplace_back(agreement::Drop{{subscription.request.number, frame}});
  if (subscription.pacer) subscription.pacer->on_release();
}

base::Deadline extend_subscriptions(RequestTable& table) {
  base::Deadline wake;
  for (const Ticket ticket : table.subscriptions) {
    PendingRequest& subscription = table.requests.at(ticket);
    if (!subscription.pacer || !subscription.wanted || subscription.is_extending ||
        subscription.stage != RequestStage::decided)
      continue;
    const auto [frames, when] = subscription.pacer->next(table.now);
    wake = base::earlier(wake, when);
    if (frames == 0) continue;
    const agreement::Request& request = subscription.request;
    subscription.is_extending = true;
    table.add_own({.request = {.kind = agreement::Kind::extend,
                               .points = request.points,
                               .every = request.every,
                               .target = request.number,
                               .location = request.location,
                               .frames = frames},
                   .target = ticket});
  }
  return wake;
}

void end_lossless_subscriptions(RequestTable& table, const agreement::LinkDown& link_down) {
  for (const Ticket ticket : table.subscriptions) {
    PendingRequest& subscription = table.requests.at(ticket);
    // If no frame has been reported, some ranks may have given the subscription up before it began.
    const bool is_over = subscription.request.lossless || !subscription.has_had_a_frame;
    if (!is_over || !subscription.wanted || subscription.stage != RequestStage::decided) continue;
    table.reply(ticket, protocol::failure_reply(0, wire::Failure::cancelled,
                                                base::format("rank {} is cut off from the others, and the job goes on "
                                                             "without these frames. Fix the link, and start again.",
                                                             link_down.rank)));
    end_subscription(table, ticket, subscription);
  }
}

}  // namespace steer::runtime
