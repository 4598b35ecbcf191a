// Names the processes of a model that should have started some time ago. A pure state machine, for the proxy's thread.
#pragma once

#include "base/clock.hpp"
#include "proxy/coupling/registry.hpp"

namespace steer::proxy {

class LateStarts {
 public:
  // Returns a sentence for the user, or nothing. It names a process once for each launch.
  std::string check(const Registry& registry, base::Clock::time_point now);
  base::Clock::time_point next_check() const { return next_check_; }

 private:
  std::map<std::string, int> checks_missed_;  // by each process that is awaited
  base::Clock::time_point next_check_;
};

}  // namespace steer::proxy
