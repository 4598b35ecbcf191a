// The requests that wait for a condition, until rank 0 finds that it holds. For the steering thread.
#pragma once

#include "libsteer/root/request_table.hpp"

namespace steer::runtime {

class Scheduler {
 public:
  // The request must have its label. Throws an Error if its condition is wrong. Returns true if all ranks evaluate it.
  bool watch(RequestTable& table, Ticket ticket);
  // Rank 0 goes on, if it was waiting for this request.
  void stop_watching(RequestTable& table, const PendingRequest& watched);
  // If the request must end, returns its ticket and the reason.
  std::optional<std::pair<Ticket, std::string>> on_watch_result(RequestTable& table, const WatchResult& result);
  // Called once the subscription that serves a condition has been agreed or refused.
  void on_hook_runner(RequestTable& table, const PendingRequest& runner);
  // Returns nothing unless the frame is of a condition that all ranks evaluate, and that now holds or has failed.
  std::optional<WatchResult> evaluate_frame(RequestTable& table, const agreement::Report& frame) const;
  // Once such a condition holds, its frames are not dropped. The ranks then wait, and the request finds them nearby.
  bool holds_back(RequestTable& table, const agreement::Report& frame) const;

  auto operator<=>(const Scheduler&) const = default;

 private:
  struct Watched {
    Ticket ticket;
    Watch watch;
    Ticket hook_runner = 0;

    // The ticket determines the condition and its points.
    std::tuple<Ticket, Ticket, agreement::Number> state() const { return {ticket, hook_runner, watch.hook_runner}; }
    bool operator==(const Watched& other) const { return state() == other.state(); }
    std::strong_ordering operator<=>(const Watched& other) const { return state() <=> other.state(); }
  };

  // Null unless the frame's subscription serves a request that is still watched or being agreed.
  const PendingRequest* served_by(RequestTable& table, const agreement::Report& frame) const;

  std::map<agreement::Number, Watched> watched_;  // by label
};

}  // namespace steer::runtime
