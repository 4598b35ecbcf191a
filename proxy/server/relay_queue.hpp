// Lets clients' pulls into the tree a few at a time, so that the chunks which come up neither fill the ranks' memory
// nor hold up an agreement for long. A pull that is dropped is asked for again by its client. A pure state machine.
#pragma once

#include <deque>
#include <map>

#include "proxy/server/client_sessions.hpp"

namespace steer::proxy {

class RelayQueue {
 public:
  using Time = base::Clock::time_point;

  void post(wire::RelayT request);
  void on_return(std::uint64_t ticket) { under_way_.erase(ticket); }
  // The next request that may go down the tree now. Clients that steer and readers take turns.
  std::optional<wire::RelayT> take_due(Time now);
  // When a request may become due even if no answer comes.
  base::Deadline next_due() const;

 private:
  struct Queue {
    std::deque<wire::RelayT> requests;
    std::map<Route, std::size_t> of_route;
  };

  std::array<Queue, 2> queues_;  // of clients, and of readers
  std::size_t turn_ = 0;
  std::map<std::uint64_t, Time> under_way_;  // with the time at which each expires
  std::uint64_t last_ticket_ = 0;
};

}  // namespace steer::proxy
