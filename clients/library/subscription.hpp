// What is behind a Subscription. For one thread at a time, with its Job.
#pragma once

#include "clients/library/lease_keeper.hpp"
#include "clients/library/reading.hpp"

namespace steer::client {

struct Subscription::State {
  State(std::shared_ptr<Session> of, const std::vector<std::string>& ids, const Selection& selection,
        const Schedule& schedule);
  std::optional<Snapshot> next();

  std::shared_ptr<Session> session;
  Order order;
  // These three, on the team's first member.
  std::optional<Connection> connection;
  std::optional<Lease> lease;
  std::optional<LeaseKeeper> keeper;
  std::uint64_t dropped = 0;
  std::uint64_t unread = 0;
  bool ended = false;
};

}  // namespace steer::client
