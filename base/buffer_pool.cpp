#include "base/buffer_pool.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <new>
#include <utility>

#include "base/own_mappings.hpp"

namespace steer::base {

BufferPool::~BufferPool() {
  while (trim_one(Time::max())) continue;
}

void BufferPool::give_back(std::byte* first) noexcept {
  const std::lock_guard lock(mutex_);
  slots_.find(first)->second.returned = std::chrono::steady_clock::now();
  spares_.push_back(first);
}

// The file never shrinks, so no reader can fault. Growing it past the host's limit on files would raise a signal.
std::optional<std::uint64_t> BufferPool::find_room_in_the_file() {
  if (!holes_.empty()) {
    const std::uint64_t hole = holes_.back();
    holes_.pop_back();
    return hole;
  }
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) != 0 || limit.rlim_cur < file_bytes_ + slot_bytes()) return std::nullopt;
  if (file_ < 0) file_ = memfd_create(file_name, MFD_CLOEXEC | MFD_ALLOW_SEALING);
  if (fcntl(file_, F_ADD_SEALS, F_SEAL_SHRINK) != 0 ||
      ftruncate(file_, static_cast<off_t>(file_bytes_ + slot_bytes())) != 0)
    return std::nullopt;
  return std::exchange(file_bytes_, file_bytes_ + slot_bytes());
}

// Slots are mapped, so that trimming really gives the memory back and leaves the host's heap alone.
void BufferPool::add_spare() {
  if (spares_.capacity() <= slots_.size()) spares_.reserve(2 * slots_.size() + 1);
  std::shared_ptr<const void> permit = permit_ ? permit_(slot_bytes()) : nullptr;
  const auto offset = find_room_in_the_file();
  void* mapped = mmap(nullptr, slot_bytes(), PROT_READ | PROT_WRITE, offset ? MAP_SHARED : MAP_PRIVATE | MAP_ANONYMOUS,
                      offset ? file_ : -1, static_cast<off_t>(offset.value_or(0)));
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  madvise(mapped, slot_bytes(), MADV_DONTFORK);
  add_own_mapping(mapped, slot_bytes());
  slots_[spares_.emplace_back(static_cast<std::byte*>(mapped))] = {offset, std::move(permit)};
}

// A page of the file that the system refused later would be a signal, where here it is an error.
void BufferPool::touch(std::byte* first, std::size_t from, std::size_t to) {
  const auto offset = slots_.at(first).offset;
  while (offset && fallocate(file_, 0, static_cast<off_t>(*offset + from), static_cast<off_t>(to - from)) != 0) {
    if (errno != EINTR) throw std::bad_alloc();  // the host may take signals on this thread
  }
  madvise(first + from, to - from, MADV_POPULATE_WRITE);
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
  Buffer open;  // these two are let go of after the lock, which a slot's return takes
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
  return slot.offset ? std::optional(Place{file_, *slot.offset + margin, margin, slot.stamp}) : std::nullopt;
}

bool BufferPool::is_empty() const {
  const std::lock_guard lock(mutex_);
  return slots_.empty();
}

std::size_t BufferPool::spare_bytes() const {
  const std::lock_guard lock(mutex_);
  return spares_.size() * largest_buffer_;
}

bool BufferPool::trim_one(Time since) {
  const std::lock_guard lock(mutex_);
  if (spares_.empty() || slots_.at(spares_.front()).returned > since) return false;
  std::byte* first = spares_.front();
  spares_.erase(spares_.begin());
  if (const auto offset = slots_.extract(first).mapped().offset) {
    madvise(first + largest_buffer_, slot_bytes() - largest_buffer_, MADV_REMOVE);  // the stamp goes before the cells
    madvise(first, largest_buffer_, MADV_REMOVE);
    holes_.push_back(*offset);
  }
  remove_own_mapping(first);
  munmap(first, slot_bytes());
  if (!slots_.empty() || file_ < 0) return true;
  close(std::exchange(file_, -1));
  file_bytes_ = 0;
  holes_.clear();
  return true;
}

}  // namespace steer::base
