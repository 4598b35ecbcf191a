// The analysis during one period: the actors of its stages, the collector, and the channels between them.
// For SimGrid's actors.
#pragma once

#include <simgrid/s4u/Barrier.hpp>
#include <simgrid/s4u/Mutex.hpp>

#include "clients/planner/engine/channel.hpp"

namespace steer::planner {

// What the chains of one run share.
struct Ground {
  struct Frame {
    double put = 0;  // on the mean core
    double done = 0;
  };

  const Scenario& scenario;
  Machine machine;
  Crews producers;
  std::vector<s4u::MutexPtr> analysis_cores;  // by node
  std::vector<Frame> frames;
  Outcome outcome;
};

class Chain {
 public:
  Chain(Ground& ground, const Period& period);

  Channel& data() { return channels_.front(); }
  Channel& results() { return channels_.back(); }

  // Starts its actors, and returns when the data is closed and all of it is analysed.
  void run();
  // Takes each stage's state from where it was.
  void take_over(const Period& before) const;

 private:
  void analyse(std::size_t stage, std::size_t crew);
  void exchange(std::size_t stage, std::size_t crew, double bytes) const;
  void collect();

  Ground* ground_;
  const Period* period_;
  Crew collector_;
  std::deque<Channel> channels_;  // to each stage, to the collector, and back to the simulation
  std::vector<s4u::BarrierPtr> barriers_;
};

}  // namespace steer::planner
