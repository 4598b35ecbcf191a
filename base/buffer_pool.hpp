// Reused buffers, since touching new pages costs more than the copy itself. Any thread may call it.
//
// Buffers are cut from slots of one size. Shared slots lie in one memory file where the system allows, so that a
// process on this host can read one with no copy by its owner. Each slot ends with a stamp that changes before the slot
// is used again. A slow reader compares the stamp to learn that the data was overwritten.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "base/memory_file.hpp"

namespace steer::base {

class BufferPool {
 public:
  static constexpr const char* file_name = "steer-chunks";
  using Buffer = std::shared_ptr<std::byte>;
  using Time = std::chrono::steady_clock::time_point;
  // A Permit is called before a slot of that many bytes is made, and may throw. The slot keeps the result.
  using Permit = std::function<std::shared_ptr<const void>(std::size_t)>;
  enum class Sharing : std::uint8_t { none, on_this_host };
  struct Place {
    int descriptor = -1;
    std::uint64_t offset = 0;
    std::uint64_t margin = 0;  // the distance from the start of the buffer's slot
    std::uint64_t stamp = 0;   // the 64 bits at offset - margin + largest_buffer
  };

  // The pool outlives its buffers. `largest_buffer` is a multiple of 64 KiB.
  explicit BufferPool(std::size_t largest_buffer, Sharing sharing = Sharing::on_this_host, Permit permit = {})
      : largest_buffer_(largest_buffer), sharing_(sharing), permit_(std::move(permit)) {}
  BufferPool(const BufferPool&) = delete;
  BufferPool& operator=(const BufferPool&) = delete;
  ~BufferPool();

  // Returns a buffer whose pages are already in place. Throws std::bad_alloc.
  Buffer take(std::size_t bytes);
  // Says where the buffer is in the memory file. Empty if the buffer is in private memory.
  std::optional<Place> place_of(const std::byte* buffer) const;
  bool is_empty() const;
  std::size_t spare_bytes() const;
  // Gives a few of the slots that have been spare since that time back to the system. Returns true if more may be left.
  bool trim_some(Time since);

 private:
  struct Slot {
    Mapping mapping;
    std::optional<std::uint64_t> offset;  // in the file
    std::shared_ptr<const void> permit;
    std::uint64_t stamp = 0;
    std::size_t touched = 0;  // bytes whose pages are in place
    Time returned;
  };

  std::size_t slot_bytes() const { return largest_buffer_ + (std::size_t{64} << 10); }
  std::optional<std::uint64_t> find_room_in_the_file();
  void add_spare();
  bool trim_one(Time since);
  void touch(std::byte* first, std::size_t from, std::size_t to);
  std::byte* take_spare();
  void give_back(std::byte* first) noexcept;

  std::size_t largest_buffer_;
  Sharing sharing_;
  Permit permit_;
  mutable std::mutex mutex_;
  std::map<const std::byte*, Slot> slots_;
  std::vector<std::byte*> spares_;  // the oldest first, with room for every slot, so that a return never allocates
  std::weak_ptr<std::byte> open_;   // the slot from which the next buffer is cut, if it fits
  std::size_t open_bytes_used_ = 0;
  MemoryFile file_;
  std::vector<std::uint64_t> holes_;  // the offsets of slots that were trimmed
  std::uint64_t last_stamp_ = 0;
};

}  // namespace steer::base
