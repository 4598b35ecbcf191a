// A small job of three processes, what its clients ask for, and what may go wrong meanwhile.
#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "libsteer/agreement/tree_node.hpp"

namespace steer::exploration {

using namespace agreement;

constexpr Rank job_size = 3;

struct ClientCall {
  Request request;
  bool waits = false;  // it waits for all earlier replies, or else may overlap them
};

struct Scenario {
  const schema::Description* description = nullptr;
  // The points that each process passes, after which it exits. Each has left its first point when the scenario starts.
  std::vector<std::vector<Mark>> paths;
  std::vector<ClientCall> calls;
  std::vector<DecidedRequest> preloaded;
  std::optional<Preload> later_batch;  // rank 0 sends it on request. It starts at its own `refill`
  Partition partition;

  bool paths_differ = false;       // at points that the description calls common
  bool rounds_may_expire = false;  // any round may expire, at any moment
  bool exit_may_not_wait = false;  // a process may leave the tree before its subtree has
  std::optional<Rank> mismatch;    // this process has a mismatch, at any moment
  bool mismatch_is_first = false;  // it comes before that process reaches a point
  bool mismatch_loses_the_date = false;
  std::optional<Rank> unable;  // this process has not published what the first call needs
  bool reads_run_hooks = false;
  // The connection above this rank breaks, at any moment, and loses all that is under way.
  std::optional<Rank> faulty_link;
  int resets = 1;
  bool link_may_time_out = false;  // either end may find that it has been down for long
  bool link_stays_down = false;    // and both ends will time out
};

// A promise of the design does not hold.
class Violation : public std::logic_error {
  using std::logic_error::logic_error;
};

inline void require(bool promise, const char* what) {
  if (!promise) throw Violation(what);
}

}  // namespace steer::exploration
