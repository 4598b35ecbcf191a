// The memory that the components of one host share: a slot for each lane and each member, and blocks for messages.
// Zeroes are a slot's first state, so neither end of a lane waits for the other to set it up. Nothing in it is locked,
// so a process that dies holds nobody up. Any thread may call these.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <chrono>
#include <mutex>

#include "proxy/coupling/arena_file.hpp"
#include "proxy/protocol/items.hpp"

namespace steer::coupling {

using Number = std::uint64_t;  // of a slot
using Offset = std::uint64_t;  // of a block, or 0 for none

// In place of a member's number: the process's own station sleeps there.
constexpr Number the_station = 1;

// Each line of the cache has one writer, or is seldom written.
struct Slot {
  alignas(64) std::atomic<std::uint64_t> messages;
  std::atomic<Offset> latest;
  std::atomic<double> bound;
  std::atomic<std::uint32_t> term;
  std::atomic<post::Ending> ending;

  alignas(64) std::atomic<std::uint64_t> credited;  // bytes that no longer count against the buffer
  std::atomic<Offset> returned;                     // blocks that have been read, as a stack

  alignas(64) std::atomic<Number> sleeping_reader;
  std::atomic<Number> sleeping_writer;
  std::atomic<bool> has_reader;
  std::atomic<post::Ending> reader_ending;

  alignas(64) std::atomic<std::uint32_t> bell;  // all that a member's slot has
};

struct Block {
  std::atomic<Offset> link;  // to the message before it, or to the next on a stack
  Offset own;
  std::uint64_t number;  // in its lane, from 1
  double time;
  std::uint64_t bytes;
  std::uint8_t type;
  std::uint8_t size_class;  // it has 2 to this many bytes

  static constexpr std::size_t line = 64;
  static constexpr std::size_t room_in_line = 16;
  // With the zero byte after the values.
  static std::size_t room_for(std::size_t bytes) { return bytes < room_in_line ? line : line + bytes + 1; }
  std::byte* values() {
    return reinterpret_cast<std::byte*>(this) + (bytes < room_in_line ? line - room_in_line : line);
  }
  std::uint64_t weight() const { return line + bytes; }
};

class Arena {
 public:
  // `doorbell` is the station's eventfd.
  Arena(proxy::ArenaFile file, int wake_event);
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena();

  const proxy::ArenaFile& file() const { return file_; }

  // These three throw std::bad_alloc.
  Slot& slot(Number number) { return *reinterpret_cast<Slot*>(address(slots_, number * sizeof(Slot))); }
  Block& block(Offset offset) { return *reinterpret_cast<Block*>(address(blocks_, offset)); }
  Block& allocate(std::uint8_t size_class);
  // A large one gives its pages back to the system.
  void free(Block& block);

  // Whoever has left their number there, after something that they wait for has been stored.
  void wake(std::atomic<Number>& sleeper) {
    if (sleeper.load() != 0) ring(sleeper.exchange(0));
  }
  void ring(Number sleeper);
  // Until the bell differs from what was seen. It returns at the end of that time too, unless that is 0, and at a
  // signal.
  void sleep(Number member, std::uint32_t seen, std::chrono::milliseconds longest);

  // A writer keeps blocks that it may not need again. The station hears of that once.
  void note_spares();
  bool take_note_of_spares() { return has_spares_.exchange(false); }

 private:
  // It is mapped as it is reached, in segments that double in size.
  struct Region {
    std::uint64_t start = 0;  // in the file
    std::uint64_t size = 0;
    std::array<std::atomic<std::byte*>, 32> segments{};
  };
  struct Heap;
  static constexpr int first_segment_bits = 20;

  std::byte* address(Region& region, std::uint64_t offset) {
    const auto segment = static_cast<std::size_t>(std::bit_width(offset >> first_segment_bits));
    std::byte* first = offset < region.size ? region.segments[segment].load(std::memory_order_acquire) : nullptr;
    return (first != nullptr ? first : map(region, offset, segment)) + (offset - start_of(segment));
  }
  static std::uint64_t start_of(std::size_t segment) {
    return (std::uint64_t{1} << segment >> 1) << first_segment_bits;
  }
  static std::uint64_t size_of(std::size_t segment) { return start_of(segment + 1) - start_of(segment); }
  std::byte* map(Region& region, std::uint64_t offset, std::size_t segment);
  Heap& heap();

  proxy::ArenaFile file_;
  int wake_event_;
  Region slots_;
  Region blocks_;
  std::mutex mapping_;
  std::atomic<bool> has_spares_ = false;
};

}  // namespace steer::coupling
