// Maps the frames of clients on this host, so that a rank copies straight into them. Any thread may call it.
#pragma once

#include <functional>
#include <mutex>

#include "libsteer/data/memory_budget.hpp"
#include "proxy/transport/shared_memory.hpp"

namespace steer::runtime {

struct MappedFrame {
  std::unique_ptr<transport::SharedMemory> memory;
  MemoryBudget::Claim claim;
  std::int64_t claimed = 0;
  base::Clock::time_point used;
  std::weak_ptr<const void> touched_for;  // the plan whose pages are populated; for the steering thread only
};

class ClientFrames {
 public:
  // `make_room` frees all spare memory, including the unused frames of this object.
  ClientFrames(MemoryBudget& budget, std::function<void()> make_room)
      : budget_(&budget), make_room_(std::move(make_room)) {}

  // Maps a frame for a copy of `bytes`. Returns null if it cannot be mapped here or does not fit the budget.
  std::shared_ptr<MappedFrame> map(const wire::MemoryOfferT& offer, std::int64_t bytes);
  // Unmaps the frames that nobody holds and that have not been used after `since`.
  void trim(base::Clock::time_point since);
  bool is_empty() const;

 private:
  MemoryBudget::Claim try_to_claim(std::int64_t bytes, std::int64_t addresses);

  MemoryBudget* budget_;
  std::function<void()> make_room_;
  mutable std::mutex mutex_;
  std::vector<std::shared_ptr<MappedFrame>> frames_;
};

}  // namespace steer::runtime
