// Where rank 0 is paused, for whom, and the end of a pause that is forgotten. For the steering thread.
#pragma once

#include "base/duration.hpp"
#include "libsteer/root/request_table.hpp"

namespace steer::runtime {

class PauseTimer {
 public:
  explicit PauseTimer(std::optional<base::Duration> longest) : longest_(longest) {}

  // Where rank 0 is paused, or nothing.
  void on_hold(const RequestTable& table, const schema::Date& date);
  // A pause or a step has fired.
  void on_fired(RequestTable& table, const PendingRequest& pause, const schema::Date& date);
  // Queues a resume, if the time is up. Returns when to call it again.
  base::Deadline advance(RequestTable& table);

  const schema::Date& date() const { return hold_.date; }
  // That the pause may last, or 0.
  double seconds() const { return hold_.seconds; }
  // Null while it runs.
  std::unique_ptr<wire::HoldT> describe(const RequestTable& table) const;

  auto operator<=>(const PauseTimer&) const = default;

 private:
  struct Hold {
    schema::Date date;
    base::Clock::time_point since;
    std::string author;  // empty at a breakpoint, and under STEER_START
    double seconds = 0;
    base::Deadline end;
    bool has_lapsed = false;

    auto operator<=>(const Hold&) const = default;
  };

  void attribute(const RequestTable& table, const PendingRequest& pause);
  base::Deadline latest_end() const;
  const schema::Node& held_node(const RequestTable& table) const;

  std::optional<base::Duration> longest_;
  Hold hold_;
};

}  // namespace steer::runtime
