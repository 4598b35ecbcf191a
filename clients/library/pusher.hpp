// Sends the values of one write to rank 0, a few parts at a time, and sends again what is lost. For one thread.
#pragma once

#include "clients/library/connection.hpp"
#include "clients/library/data_connections.hpp"
#include "clients/library/link_estimator.hpp"

namespace steer::client {

class Pusher {
 public:
  // `lease` is from the reply to an UploadCall.
  Pusher(Connection& connection, DataConnections& connections, std::uint64_t lease, Wait& wait)
      : connection_(&connection), connections_(&connections), lease_(lease), wait_(&wait) {}

  // These throw an Error. The first waits for room among the parts under way, and the second until all are stored.
  void push(transport::Cells cells);
  void finish() { wait_until_fewer_than(1); }

 private:
  struct UnstoredPart {
    std::uint64_t offset = 0;
    transport::Cells cells;
    base::Clock::time_point sent;
  };

  void send(const UnstoredPart& part);
  // Returns true if more is stored than before.
  bool take(const wire::ValuesStoredT& answer);
  void wait_until_fewer_than(std::size_t parts);

  Connection* connection_;
  DataConnections* connections_;
  std::uint64_t lease_;
  Wait* wait_;
  LinkEstimator estimator_;
  std::deque<UnstoredPart> parts_;
  std::uint64_t pushed_ = 0;
  base::Clock::time_point last_stored_;
};

}  // namespace steer::client
