// The two ends of a lane in an arena. A message is a block, which its sender fills and its receiver reads in place, so
// it is copied once. Neither end ever waits. Each is for one thread at a time.
#pragma once

#include <vector>

#include "libsteer/coupling/arena.hpp"

namespace steer::coupling {

// What a writer has said beside its messages.
struct Outlook {
  double bound = 0;        // nothing that follows is stamped earlier
  std::uint32_t term = 0;  // of its sender's regulation, to which the bound belongs
  post::Ending ending = post::Ending::none;

  bool operator==(const Outlook&) const = default;
};

class Writer {
 public:
  Writer(Arena& arena, Number lane) : arena_(&arena), slot_(&arena.slot(lane)) {}
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  ~Writer();

  // A lane with nothing unread takes a message of any size.
  bool has_room(std::size_t bytes, std::uint64_t buffer);
  // To be filled, and then committed or discarded. Throws std::bad_alloc.
  Block& reserve(double time, std::uint8_t type, std::size_t bytes);
  void commit(Block& block);
  void discard(Block& block) { keep(block); }
  // Of the messages after those that have been committed.
  void announce(const Outlook& outlook);

  // Gives back its spare blocks, unless it has been used since the last call. True if it is to be called again.
  bool trim();

  Slot& slot() const { return *slot_; }
  const Outlook& outlook() const { return outlook_; }
  std::uint64_t messages() const { return messages_; }
  std::uint64_t bytes() const { return weight_ - messages_ * Block::line; }
  std::uint64_t credited() const { return credited_; }
  std::uint64_t unread() const { return weight_ - credited_; }

 private:
  void reclaim(Offset replacement);
  void keep(Block& block);
  Block* take_spare(std::uint8_t size_class);
  void free_spares();

  Arena* arena_;
  Slot* slot_;
  Outlook outlook_;
  Offset latest_ = 0;
  std::uint64_t messages_ = 0;
  std::uint64_t weight_ = 0;
  std::uint64_t credited_ = 0;   // as it last looked
  std::uint64_t allocated_ = 0;  // since it was last trimmed
  std::uint64_t messages_at_trim_ = 0;
  std::vector<Block*> spares_;
};

class Reader {
 public:
  Reader(Arena& arena, Number lane);

  // Adds the messages that have come, in their order. The outlook is then that of the rest. False if nothing is new.
  bool collect(std::vector<Block*>& blocks);
  // In all: so much no longer counts against the buffer.
  void credit(std::uint64_t weight);
  // Its sender is to stop.
  void end(post::Ending ending);

  Slot& slot() const { return *slot_; }
  const Outlook& outlook() const { return outlook_; }
  std::uint64_t messages() const { return messages_; }
  std::uint64_t credited() const { return credited_; }

 private:
  Arena* arena_;
  Slot* slot_;
  Outlook outlook_;
  std::uint64_t messages_ = 0;
  std::uint64_t credited_ = 0;
};

// A block that has been read goes back to its lane's writer, or to the arena if that has gone.
void give_back(Arena& arena, Slot& slot, Block& block);

}  // namespace steer::coupling
