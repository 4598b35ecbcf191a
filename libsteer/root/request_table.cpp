#include "libsteer/root/request_table.hpp"

#include <algorithm>

#include "libsteer/requests/admission.hpp"
#include "libsteer/requests/rights.hpp"

namespace steer::runtime {
namespace {

using agreement::Kind;
using agreement::Request;
using base::Error;

struct QueueLimits {
  std::ptrdiff_t requests;
  std::ptrdiff_t frames;  // each may cost a process one copy of its share
  std::ptrdiff_t subscriptions;
  std::ptrdiff_t timings;
};

QueueLimits limits_of(bool is_reader) {
  return is_reader ? QueueLimits{128, 2, 2, 2} : QueueLimits{1024, 8, 8, 8};
}

bool is_a_timing(const Request& request) {
  return request.kind == Kind::snapshot && request.data.empty();
}

bool is_for_a_client(const Request& request) {
  return request.is_subscription() && !request.hooks_only;
}

}  // namespace

PendingRequest& RequestTable::add(Ticket ticket, PendingRequest pending) {
  pending.since = now;
  PendingRequest& added = requests[ticket] = std::move(pending);
  if (added.request.is_subscription()) subscriptions.insert(ticket);
  if (added.stage == RequestStage::queued) enqueue(ticket);
  return added;
}

Ticket RequestTable::add_own(PendingRequest pending) {
  pending.wanted = false;
  add(next_own_ticket, std::move(pending));
  return next_own_ticket--;
}

void RequestTable::enqueue(Ticket ticket) {
  PendingRequest& pending = requests.at(ticket);
  pending.stage = RequestStage::queued;
  queue.insert(pending.request.kind == Kind::cancel ? queue.begin() : queue.end(), ticket);
}

PendingRequest* RequestTable::find(Ticket ticket) {
  const auto found = requests.find(ticket);
  return found == requests.end() ? nullptr : &found->second;
}

Ticket RequestTable::ticket_labelled(agreement::Number label) const {
  for (const auto& [ticket, pending] : requests) {
    if (pending.label == label && label != 0) return ticket;
  }
  throw Error("no request {} is pending. `steer pending` lists those that are.", label);
}

void RequestTable::cancel(Ticket ticket) {
  const auto cancels_it = [&](const auto& other) {
    return other.second.request.kind == Kind::cancel && other.second.target == ticket &&
           other.second.stage <= RequestStage::asked;
  };
  if (std::ranges::none_of(requests, cancels_it)) add_own({.request = {.kind = Kind::cancel}, .target = ticket});
}

void RequestTable::reply(Ticket ticket, wire::ReplyT reply) {
  reply.id = ticket;
  output.replies.push_back(std::move(reply));
}

bool has_room_for_a_frame(const RequestTable& table, bool of_a_reader) {
  return std::ranges::count_if(table.requests, [&](const auto& entry) {
           const PendingRequest& other = entry.second;
           return other.has_frame && other.is_of_a_reader == of_a_reader && other.stage != RequestStage::queued;
         }) < limits_of(of_a_reader).frames;
}

void check_room(const RequestTable& table, const PendingRequest& admitted) {
  const Request& request = admitted.request;
  const QueueLimits limits = limits_of(admitted.is_of_a_reader);
  const char* whose = admitted.is_of_a_reader ? " of read-only contacts" : "";
  // The schedule is bounded by its description, and takes no room from clients.
  const auto count = [&](auto condition) {
    return std::ranges::count_if(table.requests, [&](const auto& other) {
      return other.second.is_of_a_reader == admitted.is_of_a_reader && other.first < table.next_own_ticket &&
             condition(other.second.request);
    });
  };
  const bool drains = request.kind == Kind::resume || request.kind == Kind::step || request.kind == Kind::cancel;
  if (!drains && count([](const Request&) { return true; }) >= limits.requests) {
    throw Error("cannot {}: {} requests{} are pending. Let the job reach their points.",
                name_request(table.description, request), limits.requests, whose);
  }
  if (is_for_a_client(request) && count(is_for_a_client) >= limits.subscriptions) {
    throw TooManySubscriptions("cannot {}: the job has {} subscriptions{}. End one first.",
                               name_request(table.description, request), limits.subscriptions, whose);
  }
  if (!is_a_timing(request)) return;
  const agreement::Number stops = admitted.stops;
  if (count(is_a_timing) >= limits.timings + (stops == 0 ? 0 : limits.timings))
    throw Error("cannot time the tasks: {} clients{} are doing so. Wait for one to end.", limits.timings, whose);
  if (admitted.is_of_a_reader && stops != 0 && count([&](const Request& other) { return other.number == stops; }) == 0)
    throw Error("{}", refuse_reader("stop another's profile"));
}

}  // namespace steer::runtime
