// Counts all the memory that clients make this rank hold, against one limit. Any thread may call it.
#pragma once

#include <memory>
#include <mutex>
#include <optional>

#include "base/clock.hpp"
#include "base/text.hpp"
#include "libsteer/host/limits.hpp"

namespace steer::runtime {

class OverBudget : public base::Error {
 public:
  using Error::Error;
};

class MemoryBudget {
 public:
  // The bytes count as held until the last copy of the claim is destroyed. The budget must outlive its claims.
  using Claim = std::shared_ptr<const void>;

  // With no setting, the limit is half of what the system's limits leave.
  explicit MemoryBudget(std::optional<std::int64_t> setting = {}, MemorySharers sharers = {})
      : setting_(setting), sharers_(sharers) {}

  // Reads the system's limits again, unless it has just done so. The caller must hold no lock.
  void refresh();

  // These three throw OverBudget. A mapping may take more address space than memory.
  Claim claim(std::int64_t bytes) { return claim(bytes, bytes); }
  Claim claim(std::int64_t bytes, std::int64_t addresses);
  // Checks that `bytes` would fit if nothing else were held.
  void check_could_fit(std::int64_t bytes) const;

  std::int64_t limit() const;

 private:
  struct Account {
    std::int64_t limit = 0;
    std::int64_t held = 0;
  };

  OverBudget refusal(const std::string& need) const;

  std::optional<std::int64_t> setting_;
  MemorySharers sharers_;
  mutable std::mutex mutex_;
  Account memory_;
  Account addresses_;
  std::int64_t most_addresses_held_ = 0;
  std::optional<base::Clock::time_point> refreshed_;
};

}  // namespace steer::runtime
