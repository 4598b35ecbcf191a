// The one count of all that clients make this rank hold. Any thread may call it.
#pragma once

#include <chrono>
#include <memory>
#include <mutex>
#include <optional>

#include "base/text.hpp"
#include "libsteer/host/memory_limits.hpp"

namespace steer::runtime {

class OverBudget : public base::Error {
 public:
  using Error::Error;
};

class MemoryBudget {
 public:
  // The bytes count until the last copy of it has gone. The budget outlives it.
  using Claim = std::shared_ptr<const void>;

  // With no setting, it is half of what the system's limits leave.
  explicit MemoryBudget(std::optional<std::int64_t> setting = {}, Neighbours neighbours = {})
      : setting_(setting), neighbours_(neighbours) {}

  // Looks at the limits again, unless it has just done so. The caller holds no lock.
  void refresh();

  // These throw OverBudget. A mapping may have more addresses than it uses memory.
  Claim claim(std::int64_t bytes) { return claim(bytes, bytes); }
  Claim claim(std::int64_t bytes, std::int64_t addresses);
  // Whether that much would fit if nothing else were held.
  void check_could_fit(std::int64_t bytes) const;

  std::int64_t limit() const;

 private:
  struct Account {
    std::int64_t limit = 0;
    std::int64_t held = 0;
  };

  OverBudget refusal(const std::string& need) const;

  std::optional<std::int64_t> setting_;
  Neighbours neighbours_;
  mutable std::mutex mutex_;
  Account memory_;
  Account addresses_;
  std::int64_t most_addresses_held_ = 0;
  std::optional<std::chrono::steady_clock::time_point> refreshed_;
};

}  // namespace steer::runtime
