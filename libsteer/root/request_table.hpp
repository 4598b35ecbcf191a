// Rank 0's pending requests, their order, and the output that the caller must act on. The parts of the request queue
// share it. It has no socket, clock or file, and is for the steering thread.
#pragma once

#include <deque>
#include <map>
#include <set>
#include <variant>

#include "base/error.hpp"
#include "libsteer/agreement/messages.hpp"
#include "libsteer/root/pending_request.hpp"
#include "libsteer/root/watch.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::runtime {

// The journal's part of the output, which is to be done in order.
namespace to_journal {
// A Check is answered with RequestQueue::on_journal_ready.
struct Check {
  Ticket ticket = 0;
  agreement::Request request;
  bool may_wait = false;
};
struct Decided {
  Ticket ticket = 0;
  agreement::DecidedRequest mutation;
  bool is_cancelled = false;
};
struct Cancelled {
  agreement::Number mutation = 0;
};
struct Reported {
  agreement::Report report;
  agreement::Request request;
};
// A reply that is sent once all earlier lines are on the disk.
struct Confirm {
  wire::ReplyT reply;
  bool may_wait = false;
};
struct Closed {
  Ticket ticket = 0;
};
using Operation = std::variant<Check, Decided, Cancelled, Reported, Confirm, Closed>;
}  // namespace to_journal

struct RootOutput {
  std::vector<agreement::Message> messages;
  std::vector<wire::ReplyT> replies;
  std::vector<to_journal::Operation> journal;
  std::vector<std::pair<agreement::Number, std::optional<Watch>>> watches;  // with none, rank 0 stops watching
  std::vector<std::pair<std::string, std::string>> notices;                 // for standard error, each with its cause
};

struct RequestTable {
  // Both add the request to the queue if its stage is `queued`.
  PendingRequest& add(Ticket ticket, PendingRequest pending);
  Ticket add_own(PendingRequest pending);
  void enqueue(Ticket ticket);
  // Null if there is none.
  PendingRequest* find(Ticket ticket);
  // Throws an Error.
  Ticket ticket_labelled(agreement::Number label) const;
  // Queues a cancel of this request, unless one is under way.
  void cancel(Ticket ticket);
  void reply(Ticket ticket, wire::ReplyT reply);

  const schema::Description& description;
  base::Clock::time_point now;
  std::map<Ticket, PendingRequest> requests;
  std::deque<Ticket> queue;
  std::set<Ticket> subscriptions;
  std::map<agreement::Number, Ticket> tickets;  // of what has been asked or is being prepared, until its report
  Ticket next_own_ticket = ~Ticket{0};
  bool has_a_link_down = false;  // a link went down, and no later poll has heard from all ranks
  RootOutput output;

  // The output is not part of the state: its owner takes it after each event.
  auto state() const {
    return std::tie(now, requests, queue, subscriptions, tickets, next_own_ticket, has_a_link_down);
  }
  bool operator==(const RequestTable& other) const { return state() == other.state(); }
  std::partial_ordering operator<=>(const RequestTable& other) const { return state() <=> other.state(); }
};

struct TooManySubscriptions : base::Error {
  using Error::Error;
};

// Throws an Error if the table has too many requests of this kind. Readers have limits of their own, so that they take
// no room from clients that steer.
void check_room(const RequestTable& table, const PendingRequest& admitted);
bool has_room_for_a_frame(const RequestTable& table, bool of_a_reader);

}  // namespace steer::runtime
