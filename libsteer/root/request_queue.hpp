// Where clients' calls meet the agreement: it takes each request through its stages, and replies.
// A pure state machine, for rank 0's steering thread.
#pragma once

#include "libsteer/agreement/decider.hpp"
#include "libsteer/journal/schedule.hpp"
#include "libsteer/root/pause_timer.hpp"
#include "libsteer/root/scheduler.hpp"

namespace steer::runtime {

class RequestQueue {
 public:
  // `last_number` is the highest of what is preloaded.
  RequestQueue(RequestTable& table, PauseTimer& pause, const Schedule& schedule, agreement::Number last_number);

  // A call that needs an agreement. Throws an Error if it is refused at once.
  void admit(const wire::CallT& call);
  // With frame 0, the client wants no more of that call.
  void release(Ticket ticket, std::uint64_t frame);
  void on_journal_ready(Ticket ticket, const std::optional<std::string>& failure);
  void on_answer(const agreement::Answer& answer);
  void on_report(const agreement::Report& report);
  void on_severed(const agreement::LinkDown& severed);
  void on_news(const WatchNews& news);
  void on_mismatch(std::string explanation) { mismatch_ = std::move(explanation); }
  const std::string& mismatch() const { return mismatch_; }

  // Starts the next agreement, if one can start. Returns when to call it again at the latest.
  base::Deadline advance();

 private:
  void prepare(Ticket ticket, PendingRequest& pending);
  void on_prepared(Ticket ticket, const agreement::Report& report);
  void watch_or_enqueue(Ticket ticket, PendingRequest& pending);
  void move_snapshots_to_the_pause();
  bool settle_without_asking(Ticket ticket);
  void ask(Ticket ticket, PendingRequest& pending);
  void on_decided(Ticket ticket, PendingRequest& decided, const schema::Date& after);
  bool try_again(Ticket ticket, PendingRequest& refused, const agreement::Objection& refusal, const schema::Date& held);
  bool aim_at_the_pause(PendingRequest& snapshot, const schema::Date& held) const;
  void detach(Ticket ticket, PendingRequest& standing);
  void refuse(Ticket ticket, const std::string& why);
  void close(Ticket ticket, wire::ReplyT last_reply);

  RequestTable* table_;
  PauseTimer* pause_;
  agreement::Decider decider_;
  Scheduler scheduler_;
  agreement::Number last_preparation_ = agreement::Number{1} << 61;  // far from the numbers of requests
  std::vector<agreement::Request> withdrawn_;                        // from the schedule, and not yet in the journal
  std::string mismatch_;
};

}  // namespace steer::runtime
