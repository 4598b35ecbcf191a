// The time that one process spends in each node, from an agreed point on. It exists only while a client wants it, and
// keeps the gate armed meanwhile. Used under the process's lock.
#pragma once

#include "base/clock.hpp"
#include "libsteer/agreement/handshake.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::runtime {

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
  std::vector<wire::Event> events_;
};

}  // namespace steer::runtime
