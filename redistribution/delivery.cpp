#include "redistribution/delivery.hpp"

#include <algorithm>
#include <stdexcept>

#include "redistribution/copy.hpp"

namespace steer::redistribution {

Delivery::Delivery(Layout layout, Cell cell, std::vector<std::size_t> chunk_counts, std::size_t window)
    : layout_(std::move(layout)),
      cell_(cell),
      chunk_counts_(std::move(chunk_counts)),
      window_size_(window),
      owners_left_(chunk_counts_.size()) {
  skip_finished_owners();
}

void Delivery::skip_finished_owners() {
  while (owners_left_ > 0 && next_index_ == chunk_counts_[owners_left_ - 1]) {
    --owners_left_;
    next_index_ = 0;
  }
}

std::optional<ChunkId> Delivery::next_request() {
  if (owners_left_ == 0 || window_.size() == window_size_) return std::nullopt;
  const ChunkId id{owners_left_ - 1, next_index_++};
  window_.emplace_back().id = id;
  skip_finished_owners();
  return id;
}

void Delivery::accept(ChunkId id, std::vector<Piece> pieces, std::span<const std::byte> bytes) {
  const auto slot = std::ranges::find(window_, id, &Slot::id);
  if (slot == window_.end() || slot->arrived) throw std::invalid_argument("a chunk came that was not asked for");
  check(pieces, bytes.size());
  bytes_accepted_ += bytes.size();
  if (slot != window_.begin()) {
    *slot = {id, true, std::move(pieces), {bytes.begin(), bytes.end()}};
    return;
  }
  unpack(pieces, bytes.data());
  for (window_.pop_front(); !window_.empty() && window_.front().arrived; window_.pop_front()) {
    unpack(window_.front().pieces, window_.front().bytes.data());
  }
}

std::optional<ChunkId> Delivery::awaited() const {
  return window_.empty() ? std::nullopt : std::optional(window_.front().id);
}

void Delivery::check(const std::vector<Piece>& pieces, std::size_t bytes) const {
  std::size_t total = 0;
  for (const Piece& piece : pieces) {
    if (piece.target >= layout_.size() || !contains(layout_[piece.target].box, piece.box)) {
      throw std::invalid_argument("a chunk has cells that were not asked for");
    }
    total += static_cast<std::size_t>(piece.box.cells()) * cell_.bytes();
  }
  if (total != bytes) throw std::invalid_argument("a chunk's size does not match its cells");
}

void Delivery::unpack(const std::vector<Piece>& pieces, const std::byte* bytes) const {
  for (const Piece& piece : pieces) {
    copy(dense_block(piece.box, const_cast<std::byte*>(bytes), cell_), layout_[piece.target], piece.box, cell_);
    bytes += static_cast<std::size_t>(piece.box.cells()) * cell_.bytes();
  }
}

}  // namespace steer::redistribution
