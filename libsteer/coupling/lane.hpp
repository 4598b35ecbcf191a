// A lane is a one-way queue of messages from one rank to another, in an arena. The sender fills a block and the
// receiver reads it in place, so a message is copied once. Neither end waits. Each is for one thread at a time.
#pragma once

#include <vector>

#include "libsteer/coupling/arena.hpp"

namespace steer::coupling {

// What a writer has announced about its future messages.
struct LaneStatus {
  double bound = 0;        // no future message is stamped earlier
  std::uint32_t term = 0;  // the sender's period of regulation to which the bound belongs
  post::Ending ending = post::Ending::none;

  bool operator==(const LaneStatus&) const = default;
};

class LaneWriter {
 public:
  LaneWriter(Arena& arena, SlotId lane) : arena_(&arena), slot_(&arena.slot(lane)) {}
  LaneWriter(const LaneWriter&) = delete;
  LaneWriter& operator=(const LaneWriter&) = delete;
  ~LaneWriter();

  // A lane with nothing unread takes a message of any size.
  bool has_room(std::size_t bytes, std::uint64_t buffer);
  // The caller fills the block, and then commits or discards it. Throws std::bad_alloc.
  MessageBlock& reserve(double time, std::uint8_t type, std::size_t bytes);
  void commit(MessageBlock& block);
  void discard(MessageBlock& block) { keep(block); }
  // The status applies to the messages after those that have been committed.
  void announce(const LaneStatus& status);

  // Frees the spare blocks if no message was sent since the last call. Returns true if another call is needed.
  bool trim();

  Slot& slot() const { return *slot_; }
  const LaneStatus& status() const { return status_; }
  std::uint64_t messages() const { return messages_; }
  std::uint64_t bytes() const { return weight_ - messages_ * MessageBlock::line; }
  std::uint64_t credited() const { return credited_; }
  std::uint64_t unread() const { return weight_ - credited_; }

 private:
  void reclaim(BlockOffset replacement);
  void keep(MessageBlock& block);
  MessageBlock* take_spare(std::uint8_t size_class);
  void free_spares();

  Arena* arena_;
  Slot* slot_;
  LaneStatus status_;
  BlockOffset latest_ = 0;
  std::uint64_t messages_ = 0;
  std::uint64_t weight_ = 0;
  std::uint64_t credited_ = 0;   // a cached copy of Slot::credited
  std::uint64_t allocated_ = 0;  // bytes since the last trim
  std::uint64_t messages_at_trim_ = 0;
  std::vector<MessageBlock*> spares_;
};

class LaneReader {
 public:
  LaneReader(Arena& arena, SlotId lane);

  // Appends the new messages in order. `status()` then applies to the later ones. Returns false if nothing is new.
  bool collect(std::vector<MessageBlock*>& blocks);
  // `weight` is the total that no longer counts against the buffer.
  void credit(std::uint64_t weight);
  // Tells the sender to stop.
  void end(post::Ending ending);

  Slot& slot() const { return *slot_; }
  const LaneStatus& status() const { return status_; }
  std::uint64_t messages() const { return messages_; }
  std::uint64_t credited() const { return credited_; }

 private:
  Arena* arena_;
  Slot* slot_;
  LaneStatus status_;
  std::uint64_t messages_ = 0;
  std::uint64_t credited_ = 0;
};

// Returns a block that has been read to the lane's writer, or to the arena if the writer has gone.
void give_back(Arena& arena, Slot& slot, MessageBlock& block);

}  // namespace steer::coupling
