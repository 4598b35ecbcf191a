#include "base/buffer_pool.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <new>
#include <utility>

namespace steer::base {

BufferPool::~BufferPool() {
  while (trim_one(Time::max())) continue;
}

void BufferPool::give_back(std::byte* first) noexcept {
  const std::lock_guard lock(mutex_);
  slots_.find(first)->second.returned = std::chrono::steady_clock::now();
  spares_.push_back(first);
}

std::optional<std::uint64_t> BufferPool::find_room_in_the_file() {
  if (!holes_.empty()) {
    const std::uint64_t hole = holes_.back();
    holes_.pop_back();
    return hole;
  }
  const std::uint64_t end = file_.id().bytes;
  if (!file_) file_ = MemoryFile::make(file_name, slot_bytes(), true);
  return file_ && file_.grow_to(end + slot_bytes()) ? std::optional(end) : std::nullopt;
}

// Each slot is a mapping, so that trimming returns its memory to the system and does not use the program's heap.
void BufferPool::add_spare() {
  if (spares_.capacity() <= slots_.size()) spares_.reserve(2 * slots_.size() + 1);
  std::shared_ptr<const void> permit = permit_ ? permit_(slot_bytes()) : nullptr;
  const auto offset = sharing_ == Sharing::none ? std::nullopt : find_room_in_the_file();
  Mapping mapping = offset ? Mapping(file_, *offset, slot_bytes()) : Mapping({}, 0, slot_bytes());
  std::byte* first = mapping.bytes().data();
  if (first == nullptr) throw std::bad_alloc();
  slots_[first] = {std::move(mapping), offset, std::move(permit)};
  spares_.push_back(first);
}

void BufferPool::touch(std::byte* first, std::size_t from, std::size_t to) {
  const auto offset = slots_.at(first).offset;
  if (offset && !file_.allocate(*offset + from, to - from)) throw std::bad_alloc();
  populate_pages(first + from, to - from);
}

std::byte* BufferPool::take_spare() {
  if (spares_.empty()) add_spare();
  std::byte* first = spares_.back();
  Slot& slot = slots_.at(first);
  if (slot.stamp == 0) touch(first, largest_buffer_, largest_buffer_ + sizeof slot.stamp);
  std::atomic_ref(*reinterpret_cast<std::uint64_t*>(first + largest_buffer_)).store(slot.stamp = ++last_stamp_);
  spares_.pop_back();
  return first;
}

BufferPool::Buffer BufferPool::take(std::size_t bytes) {
  constexpr std::size_t alignment = 64;
  constexpr std::size_t touched_at_once = std::size_t{64} << 10;
  const auto round_up = [](std::size_t count, std::size_t unit) { return (count + unit - 1) / unit * unit; };
  bytes = round_up(std::max<std::size_t>(bytes, 1), alignment);
  Buffer open;  // these two are destroyed after the lock is released, because give_back takes the lock
  Buffer fresh;
  std::unique_lock lock(mutex_);
  open = open_.lock();
  std::size_t start = 0;
  if (open && bytes <= largest_buffer_ - open_bytes_used_) {
    start = std::exchange(open_bytes_used_, open_bytes_used_ + bytes);
  } else {
    std::byte* first = take_spare();
    lock.unlock();
    fresh = Buffer(first, [this](std::byte* returned) { give_back(returned); });
    lock.lock();
    if (!open || bytes < open_bytes_used_) {
      open_ = fresh;
      open_bytes_used_ = bytes;
    }
  }
  const Buffer& whole = fresh ? fresh : open;
  Slot& slot = slots_.at(whole.get());
  if (const std::size_t end = round_up(start + bytes, touched_at_once); slot.touched < end) {
    touch(whole.get(), slot.touched, end);
    slot.touched = end;
  }
  return {whole, whole.get() + start};
}

std::optional<BufferPool::Place> BufferPool::place_of(const std::byte* buffer) const {
  const std::lock_guard lock(mutex_);
  const auto& [first, slot] = *std::prev(slots_.upper_bound(buffer));
  const auto margin = static_cast<std::uint64_t>(buffer - first);
  return slot.offset ? std::optional(Place{file_.id().descriptor, *slot.offset + margin, margin, slot.stamp})
                     : std::nullopt;
}

bool BufferPool::is_empty() const {
  const std::lock_guard lock(mutex_);
  return slots_.empty();
}

std::size_t BufferPool::spare_bytes() const {
  const std::lock_guard lock(mutex_);
  return spares_.size() * largest_buffer_;
}

bool BufferPool::trim_some(Time since) {
  constexpr int slots_at_once = 8;
  for (int slots = 0; slots < slots_at_once; ++slots) {
    if (!trim_one(since)) return false;
  }
  return true;
}

bool BufferPool::trim_one(Time since) {
  const std::lock_guard lock(mutex_);
  if (spares_.empty() || slots_.at(spares_.front()).returned > since) return false;
  std::byte* first = spares_.front();
  spares_.erase(spares_.begin());
  if (const auto offset = slots_.at(first).offset) {
    // The stamp is cleared before the data, so that a reader notices.
    madvise(first + largest_buffer_, slot_bytes() - largest_buffer_, MADV_REMOVE);
    madvise(first, largest_buffer_, MADV_REMOVE);
    holes_.push_back(*offset);
  }
  slots_.erase(first);
  if (!slots_.empty()) return true;
  file_ = {};
  holes_.clear();
  return true;
}

}  // namespace steer::base
