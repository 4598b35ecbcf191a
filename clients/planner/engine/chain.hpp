// The analysis during one period: the actors of its stages, the collector, and the channels between them.
// For SimGrid's actors.
#pragma once

#include <simgrid/s4u/Barrier.hpp>
#include <simgrid/s4u/Mutex.hpp>

#include "clients/planner/engine/channel.hpp"

namespace steer::planner {

// What the chains of one run share.
struct RunState {
  struct Frame {
    double put = 0;  // when the simulation put the frame, as a mean over its cores
    double done = 0;
  };

  const Scenario& scenario;
  Machine machine;
  CoreGroups producers;
  std::vector<s4u::MutexPtr> analysis_cores;  // by node
  std::vector<Frame> frames;
  RunOutcome outcome;
};

class Chain {
 public:
  Chain(RunState& state, const Period& period);

  Channel& data() { return channels_.front(); }
  Channel& results() { return channels_.back(); }

  // Starts the actors, and returns when the data channel is closed and all the data is analysed.
  void run();
  // Moves each stage's state from the nodes that had it in the period before.
  void take_over(const Period& before) const;

 private:
  void analyse(std::size_t stage, std::size_t group);
  void exchange(std::size_t stage, std::size_t group, double bytes) const;
  void collect();

  RunState* state_;
  const Period* period_;
  CoreGroup collector_;
  std::deque<Channel> channels_;  // to each stage, to the collector, and back to the simulation
  std::vector<s4u::BarrierPtr> barriers_;
};

}  // namespace steer::planner
