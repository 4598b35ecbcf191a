// Limits how much each client may have on its way to a job. Links are shared, so a flood from one client would delay
// all. The job returns credit as it reads, and lost credit comes back with time. A pure state machine.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "base/clock.hpp"

namespace steer::proxy {

class FlowControl {
 public:
  using Time = base::Clock::time_point;

  // Empty if the message is to be dropped. Otherwise the credit that the job is to give back on reading it, often 0.
  std::optional<std::uint32_t> spend(const std::string& client, std::size_t bytes, Time now);
  void refund(const std::string& client, std::uint32_t credit);

 private:
  struct Allowance {
    double credit = 0;
    std::uint32_t unclaimed = 0;
    Time since;
  };

  std::map<std::string, Allowance> allowances_;
  std::size_t size_to_sweep_ = 0;
};

}  // namespace steer::proxy
