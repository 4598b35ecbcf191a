// The questions that need no agreement: the job's status and overview, the shapes of fields, and a rank's address.
// A pure state machine, for rank 0's steering thread.
#pragma once

#include "libsteer/root/pause_timer.hpp"

namespace steer::runtime {

class StatusPoller {
 public:
  StatusPoller(RequestTable& table, const PauseTimer& pause, agreement::Rank size)
      : table_(&table), pause_(&pause), size_(size) {}

  // Throws an Error.
  void inquire(const wire::CallT& call);
  // Starts the next census, if one can start. While requests wait for a silent rank, it polls by itself, which arms no
  // gate. Returns when to call it again at the latest.
  protocol::Deadline advance();
  // `is_confirming` picks the calls whose replies wait for the journal.
  void on_census(const agreement::Census& census, const std::string& misfit,
                 const std::function<bool(Ticket)>& is_confirming);
  void on_failure() { has_failed_ = true; }

 private:
  struct Inquiry {
    Ticket ticket = 0;  // 0 for its own
    Ticket about = 0;
    std::vector<schema::DatumId> fields;
    bool wants_overview = false;
    std::optional<agreement::Rank> locate;
  };

  std::unique_ptr<wire::OverviewT> overview(const agreement::Census& census) const;
  std::string explain_wait(Ticket ticket) const;
  std::string explain_decided(const PendingRequest& waiting) const;

  RequestTable* table_;
  const PauseTimer* pause_;
  agreement::Rank size_;
  std::vector<Inquiry> inquiries_;
  std::vector<Inquiry> polled_;
  Ticket suspect_ = 0;  // the request that the census asks about
  agreement::Number last_poll_ = 0;
  protocol::Clock::time_point last_census_;
  bool has_failed_ = false;
};

}  // namespace steer::runtime
