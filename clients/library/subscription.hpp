// The private state of a Subscription. For the thread that uses its Job.
#pragma once

#include "clients/library/reading.hpp"

namespace steer::client {

struct Subscription::State {
  State(std::shared_ptr<JobSession> of, const std::vector<std::string>& ids, const Selection& selection,
        const Schedule& schedule);
  std::optional<Snapshot> next();

  std::shared_ptr<JobSession> session;
  ReadRequest request;
  // Only the team's first process has these three.
  std::optional<Connection> connection;
  std::optional<Lease> lease;
  std::jthread renewer;
  std::uint64_t dropped = 0;
  std::uint64_t unread = 0;
  bool ended = false;
};

}  // namespace steer::client
