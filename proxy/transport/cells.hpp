// The bulk bytes that may follow a message, and the memory in which a stream receives them.
#pragma once

#include <optional>
#include <string>

#include "base/buffer_pool.hpp"
#include "base/clock.hpp"
#include "proxy/transport/cipher.hpp"

namespace steer::transport {

// A message counts for this much more than its size, so that a backlog of small ones is short too.
constexpr std::int64_t bytes_of_a_message = 2048;

// The key has sealed these cells and nothing else, with nonce 0. It travels with their message, which is encrypted.
struct Seal {
  CipherKey key;
  CipherTag tag;
};

// Cells are sent with no copy. A slow peer keeps them for as long as it likes, so they must be the library's own.
// The first stream on their way seals them. They stay sealed until their last receiver opens them.
struct Cells {
  std::shared_ptr<const void> keeper;
  std::span<const std::byte> bytes;
  std::optional<Seal> seal;

  static Cells of(std::string text);
  // Opens sealed cells in place, so no other copy of this object may be in use. Cells that are not the ones that were
  // sealed for this message become empty, and the result is false.
  [[nodiscard]] bool open();
};

// Copies of this object share their buffers. Any thread may call it, and a buffer may outlive it.
class CellBuffers {
 public:
  CellBuffers();

  // Throws std::bad_alloc.
  std::shared_ptr<std::byte> take(std::size_t bytes) const;
  // Gives buffers that have long been spare back to the system. Returns when to call it again, on the clock of `now`.
  base::Deadline trim(base::Clock::time_point now) const;

 private:
  std::shared_ptr<base::BufferPool> pool_;
};

}  // namespace steer::transport
