// Serves the clients that come straight to this rank: parcels, timings and incoherent looks. For the steering thread.
#pragma once

#include <map>

#include "libsteer/process/process.hpp"
#include "proxy/protocol/socket.hpp"

namespace steer::runtime {

class Outlet {
 public:
  Outlet(Process& process, agreement::Rank rank) : process_(&process), rank_(rank) {}

  // False if it is not a client's message.
  bool serve(const protocol::Received& received, protocol::Socket& socket);
  // Drops the looks whose clients have fallen silent. Returns when to call it again.
  protocol::Deadline end_lapsed_looks();

 private:
  void serve_parcel(const wire::PullT& pull, const std::string& peer, protocol::Socket& socket);
  wire::ReplyT look(const wire::CallT& call);
  void drop(agreement::Number look);

  Process* process_;
  agreement::Rank rank_;
  std::map<agreement::Number, protocol::Clock::time_point> looks_;  // with when each lapses
  agreement::Number last_look_ = agreement::Number{1} << 62;        // far from the numbers of requests
};

}  // namespace steer::runtime
