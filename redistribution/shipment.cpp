#include "redistribution/shipment.hpp"

#include "redistribution/copy.hpp"

namespace steer::redistribution {
namespace {

constexpr std::size_t most_pieces = 4096;  // keeps a chunk's header smaller than its bytes can be

}  // namespace

Shipment::Shipment(Layout layout, const std::vector<Piece>& pieces, Cell cell, BufferPool& pool)
    : layout_(std::move(layout)), cell_(cell) {
  for (const Piece& piece : pieces) {
    for (const Box& box : tile(piece.box, static_cast<std::int64_t>(pool.buffer_bytes() / cell.bytes()))) {
      const std::size_t bytes = static_cast<std::size_t>(box.cells()) * cell.bytes();
      if (chunks_.empty() || chunks_.back().bytes + bytes > pool.buffer_bytes() ||
          chunks_.back().pieces.size() == most_pieces) {
        chunks_.push_back({{}, pool.take(), 0});
      }
      chunks_.back().pieces.push_back({piece.source, piece.target, box});
      chunks_.back().bytes += bytes;
    }
  }
  states_.resize(chunks_.size(), State::unpacked);
}

bool Shipment::pack_one() {
  std::unique_lock lock(mutex_);
  if (abandoned_ || started_ == chunks_.size()) return false;
  const std::size_t index = started_++;
  ++packing_;
  lock.unlock();

  std::byte* next = chunks_[index].buffer.get();
  for (const Piece& piece : chunks_[index].pieces) {
    copy(layout_[piece.source], dense_block(piece.box, next, cell_), piece.box, cell_);
    next += static_cast<std::size_t>(piece.box.cells()) * cell_.bytes();
  }

  lock.lock();
  states_[index] = State::packed;
  --packing_;
  progress_.notify_all();
  return true;
}

void Shipment::finish() {
  while (pack_one()) continue;
  std::unique_lock lock(mutex_);
  progress_.wait(lock, [&] { return packing_ == 0; });  // no deadline: it waits for one chunk's local copy
}

void Shipment::abandon() {
  {
    const std::lock_guard lock(mutex_);
    abandoned_ = true;
  }
  finish();
}

bool Shipment::is_packed() const {
  const std::lock_guard lock(mutex_);
  return packing_ == 0 && (abandoned_ || started_ == chunks_.size());
}

std::optional<Chunk> Shipment::take(std::size_t index) {
  if (index >= chunks_.size()) return std::nullopt;
  std::unique_lock lock(mutex_);
  while (started_ <= index) {
    if (abandoned_) return std::nullopt;
    lock.unlock();
    pack_one();
    lock.lock();
  }
  progress_.wait(lock, [&] { return states_[index] != State::unpacked; });
  if (states_[index] == State::taken) return std::nullopt;
  states_[index] = State::taken;
  ++taken_;
  return std::move(chunks_[index]);
}

bool Shipment::is_taken() const {
  const std::lock_guard lock(mutex_);
  return taken_ == chunks_.size();
}

}  // namespace steer::redistribution
