// The transport layer: frames go from the crews of one component to those of another. For SimGrid's actors.
#pragma once

#include <deque>
#include <simgrid/s4u/Semaphore.hpp>

#include "clients/planner/engine/machine.hpp"
#include "clients/planner/plan/duty.hpp"

namespace steer::planner {

class Channel {
 public:
  // `scale` multiplies the bytes that move.
  Channel(const Machine& machine, ChannelKind kind, Crews producers, Crews consumers, double scale = 1);

  // Takes the time of a deep copy or of a write, and never waits for a consumer.
  void put(std::size_t producer, const Load& load);
  void close(std::size_t producer);

  // Until that consumer's share of the next frame is there. False if none will come.
  bool wait(std::size_t consumer);
  // After `wait`. Takes the time to fetch it, and returns it unscaled.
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
    s4u::SemaphorePtr news = s4u::Semaphore::create(0);
  };
  struct Outbox {
    std::uint64_t frames = 0;
    std::vector<Overlap> targets;
  };

  const Machine* machine_;
  ChannelKind kind_;
  double scale_;
  Crews producers_;
  Crews consumers_;
  std::vector<Outbox> outboxes_;
  std::vector<Inbox> inboxes_;
};

}  // namespace steer::planner
