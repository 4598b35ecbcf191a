// Takes each request through its stages on rank 0: it starts the checks, asks the ranks, decides, and replies. A pure
// state machine and a plain value, for rank 0's steering thread. The explorer in tests/agreement runs it too.
#pragma once

#include "libsteer/agreement/decider.hpp"
#include "libsteer/requests/admission.hpp"
#include "libsteer/root/pause_timer.hpp"
#include "libsteer/root/scheduler.hpp"

namespace steer::runtime {

class RequestQueue {
 public:
  // `last_number` is the highest number among the preloaded requests.
  RequestQueue(const schema::Description& description, const ScheduledRequests& schedule, agreement::Number last_number,
               std::optional<base::Duration> longest_pause = {}, base::Clock::time_point now = {});

  // The events. Each adds what must be done to the table's output.
  void submit(Ticket ticket, PendingRequest admitted);
  // The client gives back one frame of a subscription or, with frame 0, wants no more of that call.
  void release(Ticket ticket, std::uint64_t frame);
  void on_journal_ready(Ticket ticket, const std::optional<std::string>& failure);
  // A message that has come up the tree.
  void on_message(const agreement::Message& message);
  void on_watch_result(const WatchResult& result);
  // `date` is where rank 0 is paused, and is empty while it runs.
  void on_hold(const schema::Date& date) { pause_.on_hold(table_, date); }
  // Starts the next agreement, if one can start. Returns when to call it again at the latest.
  base::Deadline advance();

  RequestTable& table() { return table_; }
  const RequestTable& table() const { return table_; }
  const PauseTimer& pause() const { return pause_; }
  // Why the job can no longer be steered. Empty while it can.
  const std::string& mismatch() const { return mismatch_; }

  std::partial_ordering operator<=>(const RequestQueue&) const = default;

 private:
  void on_answer(const agreement::Answer& answer);
  void on_report(const agreement::Report& report);
  void on_link_down(const agreement::LinkDown& link_down);
  void prepare(Ticket ticket, PendingRequest& pending);
  void on_prepared(Ticket ticket, const agreement::Report& report);
  void watch_or_enqueue(Ticket ticket, PendingRequest& pending);
  bool settle_without_asking(Ticket ticket);
  void ask(Ticket ticket, PendingRequest& pending);
  void on_decided(Ticket ticket, PendingRequest& decided, const schema::Date& after);
  bool try_again(Ticket ticket, PendingRequest& refused, const agreement::Objection& refusal, const schema::Date& held);
  void detach(Ticket ticket, PendingRequest& standing);
  void refuse(Ticket ticket, const std::string& why);
  void close(Ticket ticket, wire::ReplyT last_reply);

  RequestTable table_;
  PauseTimer pause_;
  agreement::Decider decider_;
  Scheduler scheduler_;
  agreement::Number last_preparation_ = agreement::Number{1} << 61;  // far from the numbers of requests
  std::vector<agreement::Request> withdrawn_;                        // from the schedule, and not yet in the journal
  std::string mismatch_;
};

}  // namespace steer::runtime
