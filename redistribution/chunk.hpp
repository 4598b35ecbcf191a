// Pieces packed one after another, in amounts that suit a channel. For any thread.
#pragma once

#include <span>
#include <vector>

#include "copy.hpp"

namespace steer::redistribution {

struct Chunk {
  std::vector<Piece> pieces;
  std::size_t bytes = 0;
};

// Each chunk has at most `most_bytes`, or one cell. Unpacking the chunks in order keeps the order of `pieces`.
std::vector<Chunk> make_chunks(const std::vector<Piece>& pieces, const Layout& source, Cell cell,
                               std::size_t most_bytes);

void pack(const std::vector<Piece>& pieces, const Layout& source, const Format& format, std::byte* bytes);
// Throws std::invalid_argument, and writes nothing, unless the pieces lie in the target and have just these bytes.
void unpack(const std::vector<Piece>& pieces, std::span<const std::byte> bytes, const Layout& target,
            const Format& format);
// Copies from one layout directly to another, with no buffer between them.
void copy(const std::vector<Piece>& pieces, const Layout& source, const Layout& target, const Format& format);

}  // namespace steer::redistribution
