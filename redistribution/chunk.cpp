#include "chunk.hpp"

#include <stdexcept>

namespace steer::redistribution {
namespace {

constexpr std::size_t most_pieces = 2048;  // keeps a chunk's header smaller than the largest payload

// This must be safe for any numbers, since they come from a peer.
bool fits(const Run& run, std::int64_t size) {
  if (run.to < 0 || run.length < 1 || run.count < 1 || run.length > size - run.to) return false;
  if (run.to_step < 0 || run.to_step > size) return false;
  return run.count == 1 || (run.to_step >= run.length && run.count - 1 <= (size - run.to - run.length) / run.to_step);
}

}  // namespace

std::vector<Chunk> make_chunks(const std::vector<Piece>& pieces, const Layout& source, Cell cell,
                               std::size_t most_bytes) {
  std::vector<Chunk> chunks;
  for (const Piece& piece : pieces) {
    for (const Piece& part :
         split(piece, source[piece.source], cell, static_cast<std::int64_t>(most_bytes / cell.bytes()))) {
      const std::size_t bytes = static_cast<std::size_t>(part.cells()) * cell.bytes();
      if (chunks.empty() || chunks.back().bytes + bytes > most_bytes || chunks.back().pieces.size() == most_pieces)
        chunks.emplace_back();
      chunks.back().pieces.push_back(part);
      chunks.back().bytes += bytes;
    }
  }
  return chunks;
}

void pack(const std::vector<Piece>& pieces, const Layout& source, const Format& format, std::byte* bytes) {
  for (const Piece& piece : pieces) {
    copy(source_view(source[piece.source], piece), packed_view(bytes, piece, format.cell), piece, format);
    bytes += static_cast<std::size_t>(piece.cells()) * format.cell.bytes();
  }
}

void unpack(const std::vector<Piece>& pieces, std::span<const std::byte> bytes, const Layout& target,
            const Format& format) {
  std::size_t total = 0;
  for (const Piece& piece : pieces) {
    for (std::size_t axis = 0; axis < most_axes; ++axis) {
      if (piece.target >= target.size() || !fits(piece.runs[axis], target[piece.target].cells[axis].size)) {
        throw std::invalid_argument("a chunk has cells that were not asked for");
      }
    }
    total += static_cast<std::size_t>(piece.cells()) * format.cell.bytes();
  }
  if (total != bytes.size()) throw std::invalid_argument("a chunk's size does not match its cells");
  for (const Piece& piece : pieces) {
    copy(packed_view(bytes.data(), piece, format.cell), target_view(target[piece.target], piece), piece, format);
    bytes = bytes.subspan(static_cast<std::size_t>(piece.cells()) * format.cell.bytes());
  }
}

void copy(const std::vector<Piece>& pieces, const Layout& source, const Layout& target, const Format& format) {
  for (const Piece& piece : pieces)
    copy(source_view(source[piece.source], piece), target_view(target[piece.target], piece), piece, format);
}

}  // namespace steer::redistribution
