// The questions that need no agreement: the job's status and overview, the shapes of fields, and a rank's address.
// A pure state machine, for rank 0's steering thread.
#pragma once

#include "libsteer/root/pause_timer.hpp"

namespace steer::runtime {

class StatusPoller {
 public:
  StatusPoller(RequestTable& table, const PauseTimer& pause, agreement::Rank size)
      : table_(&table), pause_(&pause), size_(size) {}

  // False if the call is not one of these questions. Throws an Error if it is refused.
  bool take(const wire::CallT& call);
  // Starts the next poll, if one can start. While requests wait for a silent rank, the poller polls by itself, which
  // arms no gate. Returns when to call it again at the latest.
  base::Deadline advance();
  // `is_confirming` picks the calls whose replies wait for the journal.
  void on_status_reply(const agreement::StatusReply& status_reply, const std::string& mismatch,
                       const std::function<bool(Ticket)>& is_confirming);
  void on_failure() { has_failed_ = true; }

 private:
  struct Inquiry {
    Ticket ticket = 0;  // 0 for a poll that no client asked for
    Ticket about = 0;
    std::vector<schema::DatumId> fields;
    bool wants_overview = false;
    std::optional<agreement::Rank> locate;
  };

  std::unique_ptr<wire::OverviewT> overview(const agreement::StatusReply& status_reply) const;
  std::string explain_wait(Ticket ticket) const;
  std::string explain_decided(const PendingRequest& waiting) const;

  RequestTable* table_;
  const PauseTimer* pause_;
  agreement::Rank size_;
  std::vector<Inquiry> inquiries_;
  std::vector<Inquiry> polled_;
  Ticket slow_request_ = 0;  // the request that the poll asks about
  agreement::Number last_poll_ = 0;
  base::Clock::time_point last_status_reply_;
  bool has_failed_ = false;
};

}  // namespace steer::runtime
