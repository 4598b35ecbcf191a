// The conditions that rank 0 evaluates. Once one holds, the simulation waits there until it is unwatched, so that the
// request which follows is agreed before this process goes on. Each call has the process's lock.
#pragma once

#include "libsteer/root/watch.hpp"
#include "libsteer/runtime/shared_state.hpp"

namespace steer::runtime {

class Conditions {
 public:
  explicit Conditions(SharedState& state) : state_(&state) {}

  // ---- The steering thread. Each of the first two ends the wait that news of that watch began. ----
  void watch(agreement::Number number, Watch watch);
  void unwatch(agreement::Number number);
  void clear();
  std::vector<WatchNews> take_news() { return std::exchange(news_, {}); }
  bool is_empty() const { return watches_.empty(); }

  // ---- The simulation's thread ----
  // Those with no read hook as it comes to a point, with `hook_runner` 0, and the others after their hooks have run.
  void evaluate(Lock& lock, const agreement::Mark& mark, schema::NodeId before, agreement::Number hook_runner);

 private:
  std::optional<WatchNews> evaluate(Lock& lock, agreement::Number number, const Watch& watch);

  SharedState* state_;
  std::map<agreement::Number, std::shared_ptr<const Watch>> watches_;
  std::vector<WatchNews> news_;
  std::set<agreement::Number> awaited_;
};

}  // namespace steer::runtime
