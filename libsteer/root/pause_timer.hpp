// Tracks where rank 0 is paused and who asked, and ends a pause at its time limit. For the steering thread.
#pragma once

#include "base/duration.hpp"
#include "libsteer/root/request_table.hpp"

namespace steer::runtime {

class PauseTimer {
 public:
  explicit PauseTimer(std::optional<base::Duration> longest) : longest_(longest) {}

  // `date` is where rank 0 is paused, and is empty while it runs.
  void on_hold(const RequestTable& table, const schema::Date& date);
  // A pause or a step has fired.
  void on_fired(RequestTable& table, const PendingRequest& pause, const schema::Date& date);
  // Queues a resume, if the time is up. Returns when to call it again.
  base::Deadline advance(RequestTable& table);

  const schema::Date& date() const { return hold_.date; }
  // How long the pause may last, or 0.
  double seconds() const { return hold_.seconds; }
  // Null while the job runs.
  std::unique_ptr<wire::HoldT> describe(const RequestTable& table) const;

  auto operator<=>(const PauseTimer&) const = default;

 private:
  struct Hold {
    schema::Date date;
    base::Clock::time_point since;
    std::string author;  // empty at a breakpoint, and under STEER_START
    double seconds = 0;
    base::Deadline end;
    bool has_expired = false;

    auto operator<=>(const Hold&) const = default;
  };

  void attribute(const RequestTable& table, const PendingRequest& pause);
  base::Deadline latest_end() const;
  const schema::Node& held_node(const RequestTable& table) const;

  std::optional<base::Duration> longest_;
  Hold hold_;
};

}  // namespace steer::runtime
