// The simulated platform, as actors use it. For SimGrid's actors, which run one at a time.
#pragma once

#include <functional>
#include <simgrid/s4u/Actor.hpp>
#include <simgrid/s4u/Comm.hpp>
#include <simgrid/s4u/Disk.hpp>
#include <simgrid/s4u/Engine.hpp>
#include <simgrid/s4u/Host.hpp>

#include "clients/planner/engine/outcome.hpp"
#include "clients/planner/plan/layout.hpp"

namespace steer::planner {

namespace s4u = simgrid::s4u;

// Bytes that go from one node to another.
struct Flow {
  std::uint32_t from = 0;
  std::uint32_t to = 0;
  double bytes = 0;
};

// Each call returns when its work is done, in simulated time.
class Machine {
 public:
  Machine(const Platform& platform, const std::vector<HostNode>& nodes);

  // The flops are for each core.
  void compute(const CoreGroup& group, double flops) const;
  void copy(const CoreGroup& group, double bytes) const;
  // Sends all the flows at once. Each flow stands for that many messages, one after another.
  void send(const std::vector<Flow>& flows, double messages = 1) const;
  // All nodes share one file system.
  void write(double bytes) const;
  void read(double bytes) const;

  // Starts an actor. If the actor throws, the run fails.
  s4u::ActorPtr start(const std::string& name, std::uint32_t node, std::function<void()> code) const;

 private:
  std::vector<s4u::Host*> hosts_;
  s4u::Disk* disk_ = nullptr;
  double disk_latency_;
  double memory_bandwidth_;
};

// Adds the time of one core group to the totals of its component.
class ActivityTimer {
 public:
  // `share` is the group's part of the component's cores. The first group also records the timeline.
  ActivityTimer(ActivityTimes& times, double share, bool is_first);

  // Counts the time since the last call as that activity.
  void record(CoreActivity activity);

 private:
  ActivityTimes* times_;
  double share_;
  bool is_first_;
  double since_;
};

}  // namespace steer::planner
