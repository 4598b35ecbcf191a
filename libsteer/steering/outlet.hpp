// Serves what clients ask of this rank alone, straight or through the tree: parcels, timings and incoherent looks.
// For the steering thread.
#pragma once

#include <map>

#include "libsteer/process/process.hpp"
#include "proxy/protocol/running_clock.hpp"

namespace steer::runtime {

class Outlet {
 public:
  Outlet(Process& process, agreement::Rank rank, const protocol::RunningClock& clock)
      : process_(&process), rank_(rank), clock_(&clock) {}

  struct Answer {
    std::string message;  // empty if there is none
    protocol::Cells cells;
  };
  Answer serve(const wire::BodyUnion& request, wire::Role role);
  // Drops the looks whose clients have fallen silent. Returns when to call it again.
  protocol::Deadline end_lapsed_looks();

 private:
  Answer serve_parcel(const wire::PullT& pull, bool may_share);
  wire::ReplyT look(const wire::CallT& call);
  void drop(agreement::Number look);

  Process* process_;
  agreement::Rank rank_;
  const protocol::RunningClock* clock_;
  std::map<agreement::Number, protocol::Clock::time_point> looks_;  // with when each lapses
  agreement::Number last_look_ = agreement::Number{1} << 62;        // far from the numbers of requests
};

}  // namespace steer::runtime
