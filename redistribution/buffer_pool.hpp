// Reused buffers of one size, since touching new pages costs more than the copy itself. Any thread may call it.
#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <vector>

namespace steer::redistribution {

class BufferPool {
 public:
  struct Return {
    BufferPool* pool;
    void operator()(std::byte* bytes) const noexcept;
  };
  using Buffer = std::unique_ptr<std::byte, Return>;

  // The pool outlives its buffers.
  explicit BufferPool(std::size_t buffer_bytes) : buffer_bytes_(buffer_bytes) {}
  BufferPool(const BufferPool&) = delete;
  BufferPool& operator=(const BufferPool&) = delete;
  ~BufferPool() { trim(); }

  std::size_t buffer_bytes() const { return buffer_bytes_; }
  // Throws std::bad_alloc.
  Buffer take();
  bool has_spares() const;
  // Gives the spare buffers back to the system.
  void trim();

 private:
  std::size_t buffer_bytes_;
  mutable std::mutex mutex_;
  std::vector<std::byte*> spares_;  // with room for every buffer, so that a return never allocates
  std::size_t buffers_ = 0;
};

}  // namespace steer::redistribution
