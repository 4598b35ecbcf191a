// Reused buffers of one size, since touching new pages costs more than the copy itself. Any thread may call it.
//
// Where the system allows, they lie in one memory file, so that a process on this host can read one with no copy by its
// owner. Each is followed by a stamp that changes before the buffer is used again, which tells a slow reader.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <unordered_map>
#include <vector>

namespace steer::redistribution {

class BufferPool {
 public:
  static constexpr const char* file_name = "steer-parcels";
  struct Return {
    BufferPool* pool;
    void operator()(std::byte* bytes) const noexcept;
  };
  using Buffer = std::unique_ptr<std::byte, Return>;
  struct Place {
    int descriptor = -1;
    std::uint64_t offset = 0;
    std::uint64_t stamp = 0;  // the 64 bits at offset + buffer_bytes
  };

  // The pool outlives its buffers. Their size is a multiple of 64 KiB.
  explicit BufferPool(std::size_t buffer_bytes) : buffer_bytes_(buffer_bytes) {}
  BufferPool(const BufferPool&) = delete;
  BufferPool& operator=(const BufferPool&) = delete;
  ~BufferPool() { trim(); }

  // Of which only the first `bytes` will be used. Throws std::bad_alloc.
  Buffer take(std::size_t bytes);
  // Empty if the buffer is private.
  std::optional<Place> place_of(const std::byte* buffer) const;
  bool has_spares() const;
  // Gives the spare buffers back to the system.
  void trim();

 private:
  struct Slot {
    std::optional<std::uint64_t> offset;  // in the file
    std::uint64_t stamp = 0;
    std::size_t reserved = 0;
  };

  std::size_t slot_bytes() const { return buffer_bytes_ + (std::size_t{64} << 10); }
  std::optional<std::uint64_t> find_room_in_the_file();
  void add_spare();

  std::size_t buffer_bytes_;
  mutable std::mutex mutex_;
  std::unordered_map<const std::byte*, Slot> slots_;
  std::vector<std::byte*> spares_;  // with room for every buffer, so that a return never allocates
  int file_ = -1;
  std::uint64_t file_bytes_ = 0;
  std::vector<std::uint64_t> holes_;
  std::uint64_t last_stamp_ = 0;
};

}  // namespace steer::redistribution
