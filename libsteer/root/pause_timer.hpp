// Where rank 0 is paused, for whom, and the end of a pause that is forgotten. For the steering thread.
#pragma once

#include "base/duration.hpp"
#include "libsteer/root/request_table.hpp"

namespace steer::runtime {

class PauseTimer {
 public:
  PauseTimer(RequestTable& table, std::optional<base::Duration> longest) : table_(&table), longest_(longest) {}

  // Where rank 0 is paused, or nothing.
  void on_hold(const schema::Date& date);
  // A pause or a step has fired.
  void on_fired(const PendingRequest& pause, const schema::Date& date);
  // Queues a resume, if the time is up. Returns when to call it again.
  base::Deadline advance();

  const schema::Date& date() const { return hold_.date; }
  // That the pause may last, or 0.
  double seconds() const { return hold_.seconds; }
  // Null while it runs.
  std::unique_ptr<wire::HoldT> describe() const;

 private:
  struct Hold {
    schema::Date date;
    base::Clock::time_point since;
    std::string author;  // empty at a breakpoint, and under STEER_START
    double seconds = 0;
    base::Deadline end;
    bool has_lapsed = false;
  };

  void attribute(const PendingRequest& pause);
  base::Deadline latest_end() const;
  const schema::Node& held_node() const;

  RequestTable* table_;
  std::optional<base::Duration> longest_;
  Hold hold_;
};

}  // namespace steer::runtime
