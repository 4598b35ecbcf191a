// Numbers the requests and decides them, one at a time. A pure state machine, for rank 0's steering thread.
#pragma once

#include <compare>
#include <optional>

#include "libsteer/agreement/messages.hpp"

namespace steer::agreement {

struct Ruling {
  Request request;
  Decision decision;  // the host may still turn `go` off, until it sends this down
  std::optional<Objection> refusal;
};

class Decider {
 public:
  // `last` is the highest number that a replayed journal has used.
  explicit Decider(const schema::TaskGraph& graph, Number last = 0) : graph_(&graph), last_(last) {}

  bool is_free() const { return !open_; }
  // A number for what is not asked yet.
  Number reserve() { return ++last_; }
  // Only while it is free.
  Ask ask(Request request);
  // `answer` is that of the whole job. The next agreement may start as soon as the decision is on its way.
  Ruling rule(const Answer& answer);

  auto operator<=>(const Decider&) const = default;

 private:
  const schema::TaskGraph* graph_;
  Number last_;
  std::optional<Request> open_;
};

}  // namespace steer::agreement
