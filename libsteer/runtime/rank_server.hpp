// Serves what clients ask of this rank alone, straight or through the tree: chunks, timings and incoherent reads. For
// the steering thread.
#pragma once

#include <map>

#include "libsteer/runtime/process.hpp"
#include "proxy/transport/running_clock.hpp"

namespace steer::runtime {

class RankServer {
 public:
  RankServer(Process& process, agreement::Rank rank, const transport::RunningClock& clock)
      : process_(&process), rank_(rank), clock_(&clock) {}

  struct Response {
    std::string message;  // empty if there is none
    transport::Cells cells;
  };
  Response serve(const wire::BodyUnion& request, wire::Role role);
  // Drops the looks whose clients have fallen silent. Returns when to call it again.
  base::Deadline drop_expired_looks();

 private:
  Response serve_chunk(const wire::PullT& pull, bool may_share);
  wire::ReplyT look(std::uint64_t id, const wire::LookCallT& call);
  void drop(agreement::Number look);

  Process* process_;
  agreement::Rank rank_;
  const transport::RunningClock* clock_;
  std::map<agreement::Number, base::Clock::time_point> looks_;  // with the time at which each expires
  agreement::Number last_look_ = agreement::Number{1} << 62;    // far from the numbers of requests
};

}  // namespace steer::runtime
