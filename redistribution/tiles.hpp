// Cuts a piece into tiles that stay in the cache, in the order of its block's memory. Plain values, for any thread.
#pragma once

#include <functional>

#include "copy.hpp"

namespace steer::redistribution {

// A part of a piece. An array of doubles holds its cells densely, with the axes in the order of the block's memory.
struct Tile {
  Piece piece;
  std::array<std::size_t, most_axes> order{};     // the fastest axis first
  std::array<std::int64_t, View::loops> start{};  // within the whole piece, on each loop of a View

  // Such an array, for `piece`; and as a block whose cells are numbered from 0 on each axis.
  View view(const double* values) const;
  Block block(double* values) const;
  // Whether the doubles of `storage` already are such an array.
  bool is_dense_in(const View& storage) const;
  // The tile's part of a view of the whole piece.
  View part_of(View whole) const;
  // Its global indices.
  Pattern cells(const Block& source) const;
};

void for_each_tile(const Block& source, const Piece& piece, std::int64_t most_cells,
                   const std::function<void(const Tile&)>& visit);

// Divides pieces into groups of at most `most_cells`, each of which is close together in the source's memory.
std::vector<std::vector<Piece>> group_by_memory(const std::vector<Piece>& pieces, const Layout& source,
                                                std::int64_t most_cells);

// Finds values in tiles. It keeps what it has worked out for the last shape of a tile. For one thread.
class TileSearch {
 public:
  // Returns the lowest global index, compared from axis 0, of the values that equal `wanted`. NaN stands for any value
  // that is not finite. The tile must have such a value.
  Index lowest_index(const Block& source, const Tile& tile, const double* values, double wanted);

 private:
  Index shape_{};
  std::array<std::size_t, most_axes> order_{};
  std::vector<std::int32_t> ranks_;  // the position of each value among the indices
};

}  // namespace steer::redistribution
