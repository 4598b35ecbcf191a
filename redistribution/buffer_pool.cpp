#include "buffer_pool.hpp"

#include <sys/mman.h>

#include <new>

namespace steer::redistribution {

void BufferPool::Return::operator()(std::byte* bytes) const noexcept {
  const std::lock_guard lock(pool->mutex_);
  pool->spares_.push_back(bytes);
}

// Buffers are mapped, so that trimming really gives the memory back and leaves the host's heap alone.
BufferPool::Buffer BufferPool::take() {
  const std::lock_guard lock(mutex_);
  if (spares_.empty()) {
    if (spares_.capacity() <= buffers_) spares_.reserve(2 * buffers_ + 1);
    void* mapped = mmap(nullptr, buffer_bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED) throw std::bad_alloc();
    spares_.push_back(static_cast<std::byte*>(mapped));
    ++buffers_;
  }
  Buffer buffer(spares_.back(), Return{this});
  spares_.pop_back();
  return buffer;
}

bool BufferPool::has_spares() const {
  const std::lock_guard lock(mutex_);
  return !spares_.empty();
}

void BufferPool::trim() {
  const std::lock_guard lock(mutex_);
  for (std::byte* bytes : spares_) munmap(bytes, buffer_bytes_);
  buffers_ -= spares_.size();
  spares_.clear();
}

}  // namespace steer::redistribution
