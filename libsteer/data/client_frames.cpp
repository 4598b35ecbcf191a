#include "libsteer/data/client_frames.hpp"

#include <algorithm>

namespace steer::runtime {

MemoryBudget::Claim ClientFrames::try_to_claim(std::int64_t bytes, std::int64_t addresses) {
  try {
    return budget_->claim(bytes, addresses);
  } catch (const OverBudget&) {
    return nullptr;
  }
}

std::shared_ptr<MappedFrame> ClientFrames::map(const wire::MemoryOfferT& offer, std::int64_t bytes) {
  constexpr std::size_t most_frames = 256;
  std::unique_lock lock(mutex_);
  const auto known = std::ranges::find_if(
      frames_, [&](const auto& frame) { return frame->memory->is(offer) && frame->claimed >= bytes; });
  if (known != frames_.end()) {
    (*known)->used = base::Clock::now();
    return *known;
  }
  if (offer.kernel != transport::this_kernel()) return nullptr;
  // A mapping keeps a frame's pages alive, so unmap the frames that clients have closed before mapping a new one.
  std::erase_if(frames_, [](const auto& old) { return !old->memory->is_still_offered(); });
  const bool is_full = frames_.size() >= most_frames;
  lock.unlock();

  const auto addresses = static_cast<std::int64_t>(std::min<std::uint64_t>(offer.bytes, INT64_MAX));
  MemoryBudget::Claim claim = is_full ? nullptr : try_to_claim(bytes, addresses);
  if (!claim) {
    is_full ? trim(base::Clock::time_point::max()) : make_room_();
    claim = try_to_claim(bytes, addresses);
  }
  std::unique_ptr<transport::SharedMemory> memory = claim ? transport::SharedMemory::open_frame(offer) : nullptr;
  if (!memory) return nullptr;
  lock.lock();
  return frames_.emplace_back(
      std::make_shared<MappedFrame>(MappedFrame{std::move(memory), std::move(claim), bytes, base::Clock::now()}));
}

void ClientFrames::trim(base::Clock::time_point since) {
  std::vector<std::shared_ptr<MappedFrame>> unused;  // destroyed after the lock is released: unmapping is slow
  const std::lock_guard lock(mutex_);
  const auto old =
      std::ranges::partition(frames_, [&](const auto& frame) { return frame->used > since || frame.use_count() > 1; });
  std::ranges::move(old, std::back_inserter(unused));
  frames_.erase(old.begin(), old.end());
}

bool ClientFrames::is_empty() const {
  const std::lock_guard lock(mutex_);
  return frames_.empty();
}

}  // namespace steer::runtime
