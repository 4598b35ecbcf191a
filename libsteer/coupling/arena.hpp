// An arena is the shared memory of the components on one host: a slot for each lane and each member, and blocks for
// messages. A slot starts as all zeroes, so neither end of a lane waits for the other to set it up. The arena has no
// locks, so a process that dies blocks no other. Any thread may call these.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <chrono>
#include <mutex>

#include "proxy/coupling/arena_file.hpp"

namespace steer::coupling {

using SlotId = std::uint64_t;       // the number of a lane or a member, which is also the index of its slot
using BlockOffset = std::uint64_t;  // of a block, or 0 for none

// Stands in place of a member's number when the sleeper is this process's coupling thread.
constexpr SlotId the_coupling_thread = 1;

// Slot and MessageBlock are stored in the arena, so a change to them needs a new ArenaFile::layout_version. Each cache
// line of a slot has one writer, or is seldom written.
struct Slot {
  alignas(64) std::atomic<std::uint64_t> messages;
  std::atomic<BlockOffset> latest;
  std::atomic<double> bound;
  std::atomic<std::uint32_t> term;
  std::atomic<post::Ending> ending;

  alignas(64) std::atomic<std::uint64_t> credited;  // bytes that no longer count against the buffer
  std::atomic<BlockOffset> returned;                // blocks that have been read, as a stack

  alignas(64) std::atomic<SlotId> sleeping_reader;
  std::atomic<SlotId> sleeping_writer;
  std::atomic<bool> has_reader;
  std::atomic<post::Ending> reader_ending;

  alignas(64) std::atomic<std::uint32_t> wakeups;  // a futex, and the only field that a member's slot uses
};

struct MessageBlock {
  std::atomic<BlockOffset> link;  // to the previous message, or to the next block on a stack
  BlockOffset own;
  std::uint64_t number;  // in its lane, from 1
  double time;
  std::uint64_t bytes;
  std::uint8_t type;
  std::uint8_t size_class;  // the base-2 logarithm of the block's size

  static constexpr std::size_t line = 64;
  static constexpr std::size_t room_in_line = 16;
  // The size includes the header, and a zero byte after the values.
  static std::size_t room_for(std::size_t bytes) { return bytes < room_in_line ? line : line + bytes + 1; }
  std::byte* values() {
    return reinterpret_cast<std::byte*>(this) + (bytes < room_in_line ? line - room_in_line : line);
  }
  std::uint64_t weight() const { return line + bytes; }
};

class Arena {
 public:
  // `wake_event` is the eventfd that wakes the coupling thread.
  Arena(proxy::ArenaFile file, int wake_event);

  const proxy::ArenaFile& file() const { return file_; }

  // These three throw std::bad_alloc.
  Slot& slot(SlotId number) { return *reinterpret_cast<Slot*>(address(slots_, number * sizeof(Slot))); }
  MessageBlock& block(BlockOffset offset) { return *reinterpret_cast<MessageBlock*>(address(blocks_, offset)); }
  MessageBlock& allocate(std::uint8_t size_class);
  // A large block gives its pages back to the system.
  void free(MessageBlock& block);

  // Wakes the thread whose number is in `sleeper`, if there is one. Call it after storing what that thread waits for.
  void wake(std::atomic<SlotId>& sleeper) {
    if (sleeper.load() != 0) wake_thread(sleeper.exchange(0));
  }
  void wake_thread(SlotId sleeper);
  // Waits until the member's `wakeups` differs from `seen`, a signal arrives or `longest` has passed (0: no limit).
  void sleep(SlotId member, std::uint32_t seen, std::chrono::milliseconds longest);

  // Notes that a writer keeps spare blocks. The first note wakes the coupling thread, which frees them later.
  void note_spares();
  bool take_note_of_spares() { return has_spares_.exchange(false); }

 private:
  // A region is mapped on first use, in segments that double in size.
  struct MappedRegion {
    std::uint64_t start = 0;  // in the file
    std::uint64_t size = 0;
    std::array<std::atomic<std::byte*>, 32> segments{};  // the starts of the mappings, which are read with no lock
    std::array<base::Mapping, 32> mappings;
  };
  struct Heap;
  static constexpr int first_segment_bits = 20;

  std::byte* address(MappedRegion& region, std::uint64_t offset) {
    const auto segment = static_cast<std::size_t>(std::bit_width(offset >> first_segment_bits));
    std::byte* first = offset < region.size ? region.segments[segment].load(std::memory_order_acquire) : nullptr;
    return (first != nullptr ? first : map(region, offset, segment)) + (offset - start_of(segment));
  }
  static std::uint64_t start_of(std::size_t segment) {
    return (std::uint64_t{1} << segment >> 1) << first_segment_bits;
  }
  static std::uint64_t size_of(std::size_t segment) { return start_of(segment + 1) - start_of(segment); }
  std::byte* map(MappedRegion& region, std::uint64_t offset, std::size_t segment);
  Heap& heap();

  proxy::ArenaFile file_;
  int wake_event_;
  MappedRegion slots_;
  MappedRegion blocks_;
  std::mutex mapping_;
  std::atomic<bool> has_spares_ = false;
};

}  // namespace steer::coupling
