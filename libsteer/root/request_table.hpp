// Rank 0's pending requests, their order, and what is to be done about them outside. The parts of the request queue
// share it. It has no socket, clock or file, and is for the steering thread.
#pragma once

#include <deque>
#include <map>
#include <set>
#include <variant>

#include "libsteer/agreement/messages.hpp"
#include "libsteer/root/pending_request.hpp"
#include "libsteer/root/watch.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::runtime {

// The journal's part of the output, which is to be done in order.
namespace to_journal {
// It is answered with RequestQueue::on_journal_ready.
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
// A reply that is sent once all before it is on the disk.
struct Confirm {
  wire::ReplyT reply;
  bool may_wait = false;
};
struct Closed {
  Ticket ticket = 0;
};
using Task = std::variant<Check, Decided, Cancelled, Reported, Confirm, Closed>;
}  // namespace to_journal

struct RootOutput {
  std::vector<agreement::Message> messages;
  std::vector<wire::ReplyT> replies;
  std::vector<to_journal::Task> journal;
  std::vector<std::pair<agreement::Number, std::optional<Watch>>> watches;  // with none, rank 0 stops watching
  std::vector<std::pair<std::string, std::string>> notices;                 // for standard error, each with its cause
};

struct RequestTable {
  // Both put it in the queue, if that is its stage.
  PendingRequest& add(Ticket ticket, PendingRequest pending);
  Ticket add_own(PendingRequest pending);
  void enqueue(Ticket ticket);
  // Null if there is none.
  PendingRequest* find(Ticket ticket);
  // Throws an Error.
  Ticket ticket_labelled(agreement::Number label) const;
  // Unless one is under way.
  void cancel(Ticket ticket);
  void reply(Ticket ticket, wire::ReplyT reply);

  const schema::Description& description;
  base::Clock::time_point now;
  std::map<Ticket, PendingRequest> requests;
  std::deque<Ticket> queue;
  std::set<Ticket> subscriptions;
  std::map<agreement::Number, Ticket> tickets;  // of what has been asked or is being prepared, until its report
  Ticket next_own_ticket = ~Ticket{0};
  bool has_a_cut = false;  // since a rank was severed, no census has heard from all
  RootOutput output;

  // The output is not part of the state: its owner takes it after each event.
  auto state() const { return std::tie(now, requests, queue, subscriptions, tickets, next_own_ticket, has_a_cut); }
  bool operator==(const RequestTable& other) const { return state() == other.state(); }
  std::partial_ordering operator<=>(const RequestTable& other) const { return state() <=> other.state(); }
};

// Throws an Error if the table has too many like it. Readers have room of their own, so that they can take none from
// those who steer.
void check_room(const RequestTable& table, const PendingRequest& admitted);
bool has_room_for_a_frame(const RequestTable& table, bool of_a_reader);

}  // namespace steer::runtime
