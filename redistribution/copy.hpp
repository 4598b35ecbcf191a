// The copy kernels. Threads may run them at once on pieces whose targets do not overlap. Nothing need be aligned.
#pragma once

#include "layout.hpp"
#include "plan.hpp"

namespace steer::redistribution {

// Turns `count` elements into another type. Strides are in bytes.
using Converter = void (*)(const std::byte* from, std::int64_t from_stride, std::byte* to, std::int64_t to_stride,
                           std::int64_t count);

constexpr std::int64_t bypass_cache_from = std::int64_t{8} << 20;  // bytes of a target

struct Format {
  Cell cell;  // the cell of the target
  Converter convert = nullptr;
  bool bypass_cache = false;  // for a target that is too large to stay in the cache
};

// Where a piece lies in memory. The strides are those of the components, and then of each axis's length and count.
struct View {
  static constexpr std::size_t loops = 1 + 2 * most_axes;
  std::byte* first = nullptr;
  std::array<std::int64_t, loops> stride{};
};

View source_view(const Block& block, const Piece& piece);
View target_view(const Block& block, const Piece& piece);
// Views the piece's cells as contiguous, in the order of the piece's loops.
View packed_view(const std::byte* bytes, const Piece& piece, Cell cell);

void copy(const View& from, const View& to, const Piece& piece, const Format& format);

// Splits `piece` into pieces of at most `most_cells`. They keep long rows, both in `source` and in a packed target.
std::vector<Piece> split(const Piece& piece, const Block& source, Cell cell, std::int64_t most_cells);

}  // namespace steer::redistribution
