// The transport layer: frames go from the core groups of one component to those of another. For SimGrid's actors.
#pragma once

#include <deque>
#include <simgrid/s4u/Semaphore.hpp>

#include "clients/planner/engine/machine.hpp"
#include "clients/planner/plan/workload.hpp"

namespace steer::planner {

class Channel {
 public:
  // `scale` multiplies the bytes that move.
  Channel(const Machine& machine, ChannelKind kind, CoreGroups producers, CoreGroups consumers, double scale = 1);

  // Takes the time of a deep copy or of a write, and never waits for a consumer.
  void put(std::size_t producer, const Load& load);
  void close(std::size_t producer);

  // Waits until that consumer's share of the next frame is there. Returns false if no frame will come.
  bool wait(std::size_t consumer);
  // Call this after `wait`. It takes the time that the fetch needs, and returns the load unscaled.
  Load get(std::size_t consumer);

 private:
  struct Share {
    std::size_t parts = 0;
    Load load;
    std::vector<Flow> flows;
  };
  struct Inbox {
    std::size_t producers = 0;
    std::size_t closed = 0;
    std::uint64_t taken = 0;
    std::deque<Share> shares;
    s4u::SemaphorePtr arrivals = s4u::Semaphore::create(0);
  };
  struct Outbox {
    std::uint64_t frames = 0;
    std::vector<Overlap> targets;
  };

  const Machine* machine_;
  ChannelKind kind_;
  double scale_;
  CoreGroups producers_;
  CoreGroups consumers_;
  std::vector<Outbox> outboxes_;
  std::vector<Inbox> inboxes_;
};

}  // namespace steer::planner
