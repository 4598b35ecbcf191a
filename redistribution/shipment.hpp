// The owner's half of a transfer: its pieces for one consumer, packed into chunks for a channel that the caller
// supplies. Any number of threads may share the packing.
#pragma once

#include <condition_variable>
#include <mutex>
#include <optional>
#include <vector>

#include "redistribution/buffer_pool.hpp"
#include "redistribution/layout.hpp"
#include "redistribution/plan.hpp"

namespace steer::redistribution {

// Pieces, each packed densely, one after another.
struct Chunk {
  std::vector<Piece> pieces;
  BufferPool::Buffer buffer;
  std::size_t bytes = 0;
};

class Shipment {
 public:
  // Takes all its buffers at once, or throws std::bad_alloc. A cell fits in one buffer.
  Shipment(Layout layout, const std::vector<Piece>& pieces, Cell cell, BufferPool& pool);

  std::size_t chunk_count() const { return chunks_.size(); }

  // Packs one chunk. False if all have been started.
  bool pack_one();
  // Helps to pack, and returns when no thread reads the owner's storage any more.
  void finish();
  // The same, but what has not been started is never packed.
  void abandon();
  bool is_packed() const;

  // Hands a chunk over, once, after helping to pack it.
  std::optional<Chunk> take(std::size_t index);
  bool is_taken() const;

 private:
  enum class State : std::uint8_t { unpacked, packed, taken };

  Layout layout_;
  Cell cell_;
  std::vector<Chunk> chunks_;

  mutable std::mutex mutex_;
  std::condition_variable progress_;
  std::vector<State> states_;
  std::size_t started_ = 0;
  std::size_t packing_ = 0;
  std::size_t taken_ = 0;
  bool abandoned_ = false;
};

}  // namespace steer::redistribution
