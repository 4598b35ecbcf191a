// The timings that clients have started on this process. Used under the process's lock.
#pragma once

#include <map>

#include "base/clock.hpp"
#include "libsteer/runtime/shared_state.hpp"

namespace steer::runtime {

// The time that this process spends in each node, from an agreed point on. The gate stays armed while it runs.
class Stopwatch {
 public:
  // The stopwatch starts inside the annotation at `mark`.
  Stopwatch(const schema::TaskGraph& graph, const wire::QueryT& query, const agreement::Mark& mark);

  // The two ends of an annotation. The time between them, such as a pause, counts for no node.
  void arrive(const agreement::Mark& mark);
  void leave(const agreement::Mark& mark);
  void stop();

  bool is_running() const { return timing_.running; }
  wire::TimingT read(bool with_events);

 private:
  // Adds the time since the last call to the current scope.
  void lap();
  void note(schema::PointId point);

  const schema::TaskGraph* graph_;
  std::uint64_t most_turns_;
  std::size_t most_events_;
  base::Clock::time_point start_ = base::Clock::now();
  std::optional<schema::NodeId> scope_;  // empty inside an annotation
  schema::Date last_;
  std::int64_t arrival_ = 0;
  std::uint64_t turns_ = 0;
  wire::TimingT timing_;
  std::vector<wire::TraceEvent> events_;
};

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
