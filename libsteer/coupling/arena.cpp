#include "libsteer/coupling/arena.hpp"

#include <linux/futex.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace steer::coupling {
namespace {

constexpr std::size_t largest_class = 45;
constexpr std::size_t least_to_give_back = 16 << 10;

// The top of a free list is a block's line in the arena, and above it a count of the pops, so that a stale top never
// matches.
constexpr int line_bits = 40;
constexpr std::uint64_t line_mask = (std::uint64_t{1} << line_bits) - 1;

static_assert(sizeof(Slot) == 256 && sizeof(Block) <= Block::line - Block::room_in_line);
static_assert(std::atomic<double>::is_always_lock_free && std::atomic<Offset>::is_always_lock_free);

}  // namespace

// In the first two slots.
struct Arena::Heap {
  std::atomic<Offset> top;
  std::array<std::atomic<std::uint64_t>, largest_class + 1> free;
};

Arena::Arena(proxy::ArenaFile file, int wake_event) : file_(std::move(file)), wake_event_(wake_event) {
  slots_.size = blocks_.start = std::bit_floor(file_.size() / 16);
  blocks_.size = file_.size() - blocks_.start;
}

Arena::~Arena() {
  for (Region* region : {&slots_, &blocks_}) {
    for (std::size_t segment = 0; segment < region->segments.size(); ++segment) {
      if (std::byte* first = region->segments[segment]) munmap(first, size_of(segment));
    }
  }
}

Arena::Heap& Arena::heap() {
  static_assert(sizeof(Heap) <= 2 * sizeof(Slot));
  return *reinterpret_cast<Heap*>(address(slots_, 0));
}

std::byte* Arena::map(Region& region, std::uint64_t offset, std::size_t segment) {
  if (offset >= region.size) throw std::bad_alloc();
  const std::lock_guard lock(mapping_);
  if (std::byte* first = region.segments[segment]) return first;
  void* first = mmap(nullptr, size_of(segment), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_NORESERVE, file_.descriptor(),
                     static_cast<off_t>(region.start + start_of(segment)));
  if (first == MAP_FAILED) throw std::bad_alloc();
  madvise(first, size_of(segment), MADV_DONTDUMP);
  madvise(first, size_of(segment), MADV_DONTFORK);
  return region.segments[segment] = static_cast<std::byte*>(first);
}

// A block is aligned to its size, so it lies in one segment. The gaps cost addresses and no memory.
Block& Arena::allocate(std::uint8_t size_class) {
  if (size_class > largest_class) throw std::bad_alloc();
  std::atomic<std::uint64_t>& list = heap().free[size_class];
  for (std::uint64_t top = list; (top & line_mask) != 0;) {
    Block& found = block((top & line_mask) * Block::line);
    const std::uint64_t next = found.link.load(std::memory_order_relaxed) / Block::line;
    if (list.compare_exchange_weak(top, next | ((top | line_mask) + 1))) return found;
  }
  const std::uint64_t size = std::uint64_t{1} << size_class;
  Offset top = heap().top;
  Offset offset = 0;
  do {
    offset = std::max((top + size - 1) & ~(size - 1), size);
    if (offset + size > blocks_.size) throw std::bad_alloc();
  } while (!heap().top.compare_exchange_weak(top, offset + size));
  Block& made = block(offset);
  made.own = offset;
  made.size_class = size_class;
  return made;
}

void Arena::free(Block& freed) {
  static const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  if (const std::size_t size = std::size_t{1} << freed.size_class; size >= least_to_give_back && size > page)
    madvise(reinterpret_cast<std::byte*>(&freed) + page, size - page, MADV_REMOVE);
  std::atomic<std::uint64_t>& list = heap().free.at(freed.size_class);
  const std::uint64_t line = freed.own / Block::line;
  std::uint64_t top = list;
  do {
    freed.link.store((top & line_mask) * Block::line, std::memory_order_relaxed);
  } while (!list.compare_exchange_weak(top, (top & ~line_mask) | line));
}

void Arena::ring(Number sleeper) {
  if (sleeper == the_station) eventfd_write(wake_event_, 1);
  if (sleeper <= the_station) return;
  std::atomic<std::uint32_t>& bell = slot(sleeper).bell;
  ++bell;
  syscall(SYS_futex, &bell, FUTEX_WAKE, 1);
}

void Arena::sleep(Number member, std::uint32_t seen, std::chrono::milliseconds longest) {
  const timespec time{longest.count() / 1000, longest.count() % 1000 * 1000000};
  syscall(SYS_futex, &slot(member).bell, FUTEX_WAIT, seen, longest.count() == 0 ? nullptr : &time);
}

void Arena::note_spares() {
  if (!has_spares_.exchange(true)) ring(the_station);
}

}  // namespace steer::coupling
