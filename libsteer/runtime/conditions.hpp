// The conditions that rank 0 evaluates. Once one holds, the simulation waits until the watch is removed, so that the
// request is agreed before this process goes on. The caller holds the process's lock.
#pragma once

#include "libsteer/root/watch.hpp"
#include "libsteer/runtime/shared_state.hpp"

namespace steer::runtime {

class Conditions {
 public:
  explicit Conditions(SharedState& state) : state_(&state) {}

  // ---- The steering thread. `watch` sets or removes a watch, and ends the wait that its result began. ----
  void watch(agreement::Number number, std::optional<Watch> watch);
  void clear();
  std::vector<WatchResult> take_results() { return std::exchange(results_, {}); }
  bool is_empty() const { return watches_.empty(); }

  // ---- The simulation's thread ----
  // With `hook_runner` 0, evaluates the conditions that have no read hook. The others follow once their hooks have run.
  void evaluate(Lock& lock, const agreement::Mark& mark, schema::NodeId before, agreement::Number hook_runner);

 private:
  std::optional<WatchResult> evaluate(Lock& lock, agreement::Number number, const Watch& watch);

  SharedState* state_;
  std::map<agreement::Number, std::shared_ptr<const Watch>> watches_;
  std::vector<WatchResult> results_;
  std::set<agreement::Number> awaited_;
};

}  // namespace steer::runtime
