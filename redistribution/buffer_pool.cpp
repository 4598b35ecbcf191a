#include "buffer_pool.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <new>
#include <utility>

namespace steer::redistribution {

void BufferPool::Return::operator()(std::byte* bytes) const noexcept {
  const std::lock_guard lock(pool->mutex_);
  pool->spares_.push_back(bytes);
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

// Buffers are mapped, so that trimming really gives the memory back and leaves the host's heap alone.
void BufferPool::add_spare() {
  if (spares_.capacity() <= slots_.size()) spares_.reserve(2 * slots_.size() + 1);
  const auto offset = find_room_in_the_file();
  void* mapped = mmap(nullptr, slot_bytes(), PROT_READ | PROT_WRITE, offset ? MAP_SHARED : MAP_PRIVATE | MAP_ANONYMOUS,
                      offset ? file_ : -1, static_cast<off_t>(offset.value_or(0)));
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  madvise(mapped, slot_bytes(), MADV_DONTFORK);
  slots_[spares_.emplace_back(static_cast<std::byte*>(mapped))] = {offset};
}

BufferPool::Buffer BufferPool::take(std::size_t bytes) {
  const std::lock_guard lock(mutex_);
  if (spares_.empty()) add_spare();
  std::byte* first = spares_.back();
  Slot& slot = slots_.at(first);
  if (slot.offset) {
    // A page of the file that the system refused later would be a signal, where here it is an error.
    const auto reserve = [&](std::uint64_t offset, std::size_t count) {
      while (fallocate(file_, 0, static_cast<off_t>(offset), static_cast<off_t>(count)) != 0) {
        if (errno != EINTR) throw std::bad_alloc();  // the host may take signals on this thread
      }
    };
    if (slot.stamp == 0) reserve(*slot.offset + buffer_bytes_, sizeof slot.stamp);
    if (slot.reserved < bytes) reserve(*slot.offset, bytes);
    slot.reserved = std::max(slot.reserved, bytes);
    std::atomic_ref(*reinterpret_cast<std::uint64_t*>(first + buffer_bytes_)).store(slot.stamp = ++last_stamp_);
  }
  spares_.pop_back();
  return {first, Return{this}};
}

std::optional<BufferPool::Place> BufferPool::place_of(const std::byte* buffer) const {
  const std::lock_guard lock(mutex_);
  const Slot& slot = slots_.at(buffer);
  return slot.offset ? std::optional(Place{file_, *slot.offset, slot.stamp}) : std::nullopt;
}

bool BufferPool::has_spares() const {
  const std::lock_guard lock(mutex_);
  return !spares_.empty();
}

// One at a time, so that a thread that wants a buffer meanwhile does not wait for them all.
void BufferPool::trim() {
  for (;;) {
    const std::lock_guard lock(mutex_);
    if (spares_.empty()) break;
    std::byte* first = spares_.back();
    spares_.pop_back();
    if (const auto offset = slots_.extract(first).mapped().offset) {
      madvise(first + buffer_bytes_, slot_bytes() - buffer_bytes_, MADV_REMOVE);  // the stamp goes before the cells
      madvise(first, buffer_bytes_, MADV_REMOVE);
      holes_.push_back(*offset);
    }
    munmap(first, slot_bytes());
  }
  const std::lock_guard lock(mutex_);
  if (!slots_.empty() || file_ < 0) return;
  close(std::exchange(file_, -1));
  file_bytes_ = 0;
  holes_.clear();
}

}  // namespace steer::redistribution
