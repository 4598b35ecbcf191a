// The requests that wait for a condition, until rank 0 finds that it holds. For the steering thread.
#pragma once

#include "libsteer/root/request_table.hpp"

namespace steer::runtime {

class Scheduler {
 public:
  explicit Scheduler(RequestTable& table) : table_(&table) {}

  // It has its label. Throws an Error if its condition is wrong.
  void watch(Ticket ticket);
  // Rank 0 goes on, if it was waiting for this request.
  void stop_watching(const PendingRequest& watched);
  // Says why the request must end, if it must.
  std::optional<std::pair<Ticket, std::string>> on_news(const WatchNews& news);
  // Of a subscription that runs a condition's hooks, once it has been agreed or refused.
  void on_hook_runner(const PendingRequest& runner);

 private:
  struct Watched {
    Ticket ticket;
    Watch watch;
    Ticket hook_runner = 0;
  };

  RequestTable* table_;
  std::map<agreement::Number, Watched> watched_;  // by label
};

}  // namespace steer::runtime
