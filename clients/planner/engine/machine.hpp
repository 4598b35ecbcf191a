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
  Machine(const Platform& platform, const std::vector<Node>& nodes);

  // The flops are each core's.
  void compute(const Crew& crew, double flops) const;
  void copy(const Crew& crew, double bytes) const;
  // All at once. Each stands for that many messages, one after another.
  void send(const std::vector<Flow>& flows, double messages = 1) const;
  // All nodes share one file system.
  void write(double bytes) const;
  void read(double bytes) const;

  // It ends the run if the actor throws.
  s4u::ActorPtr start(const std::string& name, std::uint32_t node, std::function<void()> code) const;

 private:
  std::vector<s4u::Host*> hosts_;
  s4u::Disk* disk_ = nullptr;
  double disk_latency_;
  double memory_bandwidth_;
};

// Books one crew's time to its component's account.
class Timesheet {
 public:
  // `share` is the crew's part of the component's cores. The first crew also draws the timeline.
  Timesheet(Account& account, double share, bool is_first);

  // The time since the last call.
  void book(Activity activity);

 private:
  Account* account_;
  double share_;
  bool is_first_;
  double since_;
};

}  // namespace steer::planner
