// The consumer's half of a transfer: which chunks to ask for next, and their unpacking. The caller supplies the
// channel. For one thread.
#pragma once

#include <compare>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "redistribution/layout.hpp"
#include "redistribution/plan.hpp"

namespace steer::redistribution {

struct ChunkId {
  std::size_t owner = 0;
  std::size_t index = 0;
  bool operator==(const ChunkId&) const = default;
};

// Chunks may come in any order. They are unpacked from the last owner to the first, so that the first wins an overlap.
class Delivery {
 public:
  // `chunk_counts` has one entry for each owner. At most `window` chunks are asked for and not yet unpacked.
  Delivery(Layout layout, Cell cell, std::vector<std::size_t> chunk_counts, std::size_t window);

  // Empty while the window is full, and when all have been asked for.
  std::optional<ChunkId> next_request();
  // Throws std::invalid_argument if the chunk was not asked for, or does not fit the layout.
  void accept(ChunkId id, std::vector<Piece> pieces, std::span<const std::byte> bytes);

  // The chunk that holds the others up.
  std::optional<ChunkId> awaited() const;
  // A cell counts once for each block that has it.
  std::int64_t cells_accepted() const { return static_cast<std::int64_t>(bytes_accepted_ / cell_.bytes()); }
  bool is_whole() const { return window_.empty() && owners_left_ == 0; }

 private:
  struct Slot {
    ChunkId id;
    bool arrived = false;
    std::vector<Piece> pieces;
    std::vector<std::byte> bytes;
  };

  void skip_finished_owners();
  void check(const std::vector<Piece>& pieces, std::size_t bytes) const;
  void unpack(const std::vector<Piece>& pieces, const std::byte* bytes) const;

  Layout layout_;
  Cell cell_;
  std::vector<std::size_t> chunk_counts_;
  std::size_t window_size_;
  std::deque<Slot> window_;
  std::size_t owners_left_;
  std::size_t next_index_ = 0;
  std::size_t bytes_accepted_ = 0;
};

}  // namespace steer::redistribution
