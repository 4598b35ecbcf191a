#include "libsteer/coupling/arena.hpp"

#include <linux/futex.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cstddef>

namespace steer::coupling {
namespace {

constexpr std::size_t largest_class = 45;
constexpr std::size_t least_to_give_back = 16 << 10;

// The low bits of a free list's top are the offset of a block, in cache lines. The high bits count the pops, so that a
// compare-and-swap with an old top always fails.
constexpr int line_bits = 40;
constexpr std::uint64_t line_mask = (std::uint64_t{1} << line_bits) - 1;
constexpr std::uint64_t slots_fraction = 16;  // the slots have at most one part in so many of the file

static_assert(std::atomic<double>::is_always_lock_free && std::atomic<BlockOffset>::is_always_lock_free);

}  // namespace

// The heap's state takes the place of the first two slots.
struct Arena::Heap {
  std::atomic<BlockOffset> top;
  std::array<std::atomic<std::uint64_t>, largest_class + 1> free;
  std::uint64_t layout_version;  // ArenaFile writes it and checks it
};

Arena::Arena(proxy::ArenaFile file, int wake_event) : file_(std::move(file)), wake_event_(wake_event) {
  // If one of these fails, the layout has changed. Raise ArenaFile::layout_version, and then describe the new layout.
  static_assert(proxy::ArenaFile::layout_version == 1 && slots_fraction == 16 && line_bits == 40);
  static_assert(sizeof(Heap) == 384 && offsetof(Heap, free) == 8 &&
                offsetof(Heap, layout_version) == proxy::ArenaFile::version_offset);
  static_assert(sizeof(Slot) == 256 && offsetof(Slot, latest) == 8 && offsetof(Slot, bound) == 16 &&
                offsetof(Slot, term) == 24 && offsetof(Slot, ending) == 28 && offsetof(Slot, credited) == 64 &&
                offsetof(Slot, returned) == 72 && offsetof(Slot, sleeping_reader) == 128 &&
                offsetof(Slot, sleeping_writer) == 136 && offsetof(Slot, has_reader) == 144 &&
                offsetof(Slot, reader_ending) == 145 && offsetof(Slot, wakeups) == 192);
  static_assert(
      sizeof(MessageBlock) == 48 && offsetof(MessageBlock, own) == 8 && offsetof(MessageBlock, number) == 16 &&
      offsetof(MessageBlock, time) == 24 && offsetof(MessageBlock, bytes) == 32 && offsetof(MessageBlock, type) == 40 &&
      offsetof(MessageBlock, size_class) == 41 && MessageBlock::line == 64 && MessageBlock::room_in_line == 16);

  const std::uint64_t bytes = file_.memory().id().bytes;
  slots_.size = blocks_.start = std::bit_floor(bytes / slots_fraction);
  blocks_.size = bytes - blocks_.start;
}

Arena::Heap& Arena::heap() {
  static_assert(sizeof(Heap) <= 2 * sizeof(Slot) &&
                sizeof(MessageBlock) <= MessageBlock::line - MessageBlock::room_in_line);
  return *reinterpret_cast<Heap*>(address(slots_, 0));
}

std::byte* Arena::map(MappedRegion& region, std::uint64_t offset, std::size_t segment) {
  if (offset >= region.size) throw std::bad_alloc();
  const std::lock_guard lock(mapping_);
  if (std::byte* first = region.segments[segment]) return first;
  // `is_own` is false, because the program reads its messages in place and may publish them.
  base::Mapping& mapping = region.mappings[segment] = base::Mapping(
      file_.memory(), region.start + start_of(segment), size_of(segment), {.is_in_core_dumps = false, .is_own = false});
  if (mapping.bytes().empty()) throw std::bad_alloc();
  return region.segments[segment] = mapping.bytes().data();
}

// A block is aligned to its size, so it lies in one segment. The gaps cost addresses and no memory.
MessageBlock& Arena::allocate(std::uint8_t size_class) {
  if (size_class > largest_class) throw std::bad_alloc();
  std::atomic<std::uint64_t>& list = heap().free[size_class];
  for (std::uint64_t top = list; (top & line_mask) != 0;) {
    MessageBlock& found = block((top & line_mask) * MessageBlock::line);
    const std::uint64_t next = found.link.load(std::memory_order_relaxed) / MessageBlock::line;
    if (list.compare_exchange_weak(top, next | ((top | line_mask) + 1))) return found;
  }
  const std::uint64_t size = std::uint64_t{1} << size_class;
  BlockOffset top = heap().top;
  BlockOffset offset = 0;
  do {
    offset = std::max((top + size - 1) & ~(size - 1), size);
    if (offset + size > blocks_.size) throw std::bad_alloc();
  } while (!heap().top.compare_exchange_weak(top, offset + size));
  MessageBlock& made = block(offset);
  made.own = offset;
  made.size_class = size_class;
  return made;
}

void Arena::free(MessageBlock& freed) {
  static const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (const std::size_t size = std::size_t{1} << freed.size_class; size >= least_to_give_back && size > page)
    madvise(reinterpret_cast<std::byte*>(&freed) + page, size - page, MADV_REMOVE);
  std::atomic<std::uint64_t>& list = heap().free.at(freed.size_class);
  const std::uint64_t line = freed.own / MessageBlock::line;
  std::uint64_t top = list;
  do {
    freed.link.store((top & line_mask) * MessageBlock::line, std::memory_order_relaxed);
  } while (!list.compare_exchange_weak(top, (top & ~line_mask) | line));
}

void Arena::wake_thread(SlotId sleeper) {
  if (sleeper == the_coupling_thread) eventfd_write(wake_event_, 1);
  if (sleeper <= the_coupling_thread) return;
  std::atomic<std::uint32_t>& wakeups = slot(sleeper).wakeups;
  ++wakeups;
  syscall(SYS_futex, &wakeups, FUTEX_WAKE, 1);
}

void Arena::sleep(SlotId member, std::uint32_t seen, std::chrono::milliseconds longest) {
  const timespec time{longest.count() / 1000, longest.count() % 1000 * 1000000};
  syscall(SYS_futex, &slot(member).wakeups, FUTEX_WAIT, seen, longest.count() == 0 ? nullptr : &time);
}

void Arena::note_spares() {
  if (!has_spares_.exchange(true)) wake_thread(the_coupling_thread);
}

}  // namespace steer::coupling
