// The frames of clients on this host, mapped, so that a rank copies straight into them. Any thread may call it.
#pragma once

#include <chrono>
#include <functional>
#include <mutex>

#include "libsteer/data/memory_budget.hpp"
#include "proxy/transport/shared_memory.hpp"

namespace steer::runtime {

struct MappedFrame {
  std::unique_ptr<transport::SharedMemory> memory;
  MemoryBudget::Claim claim;
  std::int64_t claimed = 0;
  std::chrono::steady_clock::time_point used;
  std::weak_ptr<const void> touched_for;  // the plan whose pages are in place. The steering thread's
};

class ClientFrames {
 public:
  // `make_room` gives back all that is spare, these frames too.
  ClientFrames(MemoryBudget& budget, std::function<void()> make_room)
      : budget_(&budget), make_room_(std::move(make_room)) {}

  // For a copy of that many bytes. Null if the frame cannot be mapped here, or the budget has no room for it.
  std::shared_ptr<MappedFrame> map(const wire::MemoryT& offer, std::int64_t bytes);
  // Unmaps those that nobody holds, and that have not been used since then.
  void trim(std::chrono::steady_clock::time_point since);
  bool is_empty() const;

 private:
  MemoryBudget::Claim try_to_claim(std::int64_t bytes, std::int64_t addresses);

  MemoryBudget* budget_;
  std::function<void()> make_room_;
  mutable std::mutex mutex_;
  std::vector<std::shared_ptr<MappedFrame>> frames_;
};

}  // namespace steer::runtime
