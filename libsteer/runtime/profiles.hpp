// The timings that clients have started on this process. Used under the process's lock.
#pragma once

#include <map>

#include "libsteer/runtime/shared_state.hpp"
#include "libsteer/runtime/stopwatch.hpp"

namespace steer::runtime {

class Profiles {
 public:
  explicit Profiles(SharedState& state) : state_(&state) {}

  // A snapshot of no data starts a timing, or stops one.
  void fire(const agreement::Request& request, const agreement::Mark& mark);
  void arrive(const agreement::Mark& mark);
  void leave(const agreement::Mark& mark);
  void stop_all();
  void drop(agreement::Number number) { stopwatches_.erase(number); }
  void drop_all() { stopwatches_.clear(); }

  bool is_empty() const { return stopwatches_.empty(); }
  bool is_running() const;
  // If the report is of a timing, adds where its client can fetch the times, and returns true.
  bool complete(agreement::Report& report);
  // Empty if there is no such timing. This call alone takes the lock by itself.
  std::optional<wire::TimingT> read(agreement::Number number, bool with_events);

 private:
  Stopwatch* find(agreement::Number number);

  SharedState* state_;
  std::map<agreement::Number, Stopwatch> stopwatches_;
};

}  // namespace steer::runtime
