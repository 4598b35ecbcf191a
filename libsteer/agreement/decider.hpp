// Numbers the requests and decides them, one at a time. A pure state machine, for rank 0's steering thread.
#pragma once

#include <compare>
#include <optional>

#include "libsteer/agreement/messages.hpp"

namespace steer::agreement {

struct DecisionResult {
  Request request;
  Decision decision;  // the caller may still set `go` to false before it sends the decision
  std::optional<Objection> refusal;
};

class Decider {
 public:
  // `last` is the highest number that a replayed journal has used.
  explicit Decider(const schema::TaskGraph& graph, Number last = 0) : graph_(&graph), last_(last) {}

  bool is_free() const { return !open_; }
  // Returns a number for a request that is not asked yet.
  Number reserve() { return ++last_; }
  // Call this only while the decider is free.
  Ask ask(Request request);
  // `answer` is the merged answer of the whole job. The next agreement may start as soon as the decision is on its way.
  DecisionResult decide(const Answer& answer);

  auto operator<=>(const Decider&) const = default;

 private:
  const schema::TaskGraph* graph_;
  Number last_;
  std::optional<Request> open_;
};

}  // namespace steer::agreement
