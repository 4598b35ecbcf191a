// The timings that clients have started on this process. Used under the process's lock.
#pragma once

#include <map>

#include "libsteer/agreement/messages.hpp"
#include "libsteer/runtime/stopwatch.hpp"

namespace steer::runtime {

class Profiles {
 public:
  // A snapshot of no data starts one, or stops one.
  void fire(const schema::TaskGraph& graph, const agreement::Request& request, const agreement::Mark& mark);
  void arrive(const agreement::Mark& mark);
  void leave(const agreement::Mark& mark);
  void stop_all();
  void drop(agreement::Number number) { stopwatches_.erase(number); }
  void drop_all() { stopwatches_.clear(); }

  bool is_empty() const { return stopwatches_.empty(); }
  bool is_running() const;
  // Null if there is none.
  Stopwatch* find(agreement::Number number);

 private:
  std::map<agreement::Number, Stopwatch> stopwatches_;
};

}  // namespace steer::runtime
