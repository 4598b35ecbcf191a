#include "libsteer/data/memory_budget.hpp"

#include <algorithm>

#include "base/quantity.hpp"

namespace steer::runtime {

void MemoryBudget::refresh() {
  constexpr auto stays_fresh = std::chrono::milliseconds(200);
  const auto now = base::Clock::now();
  std::unique_lock lock(mutex_);
  if (refreshed_ && now - *refreshed_ < stays_fresh) return;
  refreshed_ = now;
  lock.unlock();
  const FreeMemory available = measure_free_memory(sharers_);
  lock.lock();
  memory_.limit =
      setting_.value_or(std::max<std::int64_t>(0, available.memory + memory_.held / sharers_.in_cgroup) / 2);
  addresses_.limit = INT64_MAX;
  if (available.addresses == INT64_MAX) return;
  // A program that frees its scratch space in each step needs it again in the next.
  const std::int64_t left = std::max<std::int64_t>(0, available.addresses + addresses_.held);
  const std::int64_t scratch = std::max<std::int64_t>(0, available.below_peak + addresses_.held - most_addresses_held_);
  addresses_.limit = std::max(std::clamp(left - scratch, left / 8, left / 2), setting_.value_or(0));
}

OverBudget MemoryBudget::refusal(const std::string& need) const {
  const bool lacks_addresses = addresses_.limit < memory_.limit;
  return OverBudget(
      "{}, and clients may make this rank hold {} in all, {}. Ask for less, such as a --region of a field or a --box "
      "of particles, or start the job with {}.",
      need, base::memory_to_text(std::min(memory_.limit, addresses_.limit)),
      setting_          ? "by STEER_MAX_MEMORY"
      : lacks_addresses ? "of what `ulimit -v` leaves"
                        : "of its share of the free memory",
      setting_ ? "a larger one" : "more memory or with STEER_MAX_MEMORY");
}

MemoryBudget::Claim MemoryBudget::claim(std::int64_t bytes, std::int64_t addresses) {
  {
    const std::lock_guard lock(mutex_);
    if (bytes > memory_.limit - memory_.held || addresses > addresses_.limit - addresses_.held)
      throw refusal(base::format("it needs {} more where {} are held", base::memory_to_text(bytes),
                                 base::memory_to_text(memory_.held)));
    memory_.held += bytes;
    addresses_.held += addresses;
    most_addresses_held_ = std::max(most_addresses_held_, addresses_.held);
  }
  return {this, [this, bytes, addresses](const void*) {
            const std::lock_guard lock(mutex_);
            memory_.held -= bytes;
            addresses_.held -= addresses;
          }};
}

void MemoryBudget::check_could_fit(std::int64_t bytes) const {
  const std::lock_guard lock(mutex_);
  if (bytes > std::min(memory_.limit, addresses_.limit)) throw refusal("it needs " + base::memory_to_text(bytes));
}

std::int64_t MemoryBudget::limit() const {
  const std::lock_guard lock(mutex_);
  return std::min(memory_.limit, addresses_.limit);
}

}  // namespace steer::runtime
