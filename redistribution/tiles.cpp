#include "tiles.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace steer::redistribution {
namespace {

Index shape_of(const Piece& piece) {
  Index shape{};
  std::ranges::transform(piece.runs, shape.begin(), [](const Run& run) { return run.length * run.count; });
  return shape;
}

// The loops of a tile are numbered from the fastest. Each axis has its length, and then its count.
void cut_tile(Tile tile, std::size_t loop, std::int64_t most_cells, const std::function<void(const Tile&)>& visit) {
  const std::int64_t cells = tile.piece.cells();
  if (cells <= most_cells) return visit(tile);
  const auto extent_on = [&](std::size_t number) -> std::int64_t& {
    Run& run = tile.piece.runs[tile.order[number / 2]];
    return number % 2 == 0 ? run.length : run.count;
  };
  while (extent_on(loop) == 1) --loop;
  Run& run = tile.piece.runs[tile.order[loop / 2]];
  const std::int64_t whole = extent_on(loop);
  const std::int64_t step = std::max<std::int64_t>(most_cells / (cells / whole), 1);
  for (std::int64_t done = 0; done < whole; done += step) {
    extent_on(loop) = std::min(step, whole - done);
    cells / whole <= most_cells ? visit(tile) : cut_tile(tile, loop, most_cells, visit);
    run.from += step * (loop % 2 == 0 ? 1 : run.from_step);
    run.to += step * (loop % 2 == 0 ? 1 : run.to_step);
    tile.start[1 + 2 * tile.order[loop / 2] + loop % 2] += step;
  }
}

std::int64_t global_index(const Comb& comb, const Run& run, std::int64_t i) {
  return comb.global(run.from + i % run.length + i / run.length * run.from_step);
}

template <typename Matches>
std::int32_t lowest_rank(const std::vector<std::int32_t>& ranks, const double* values, Matches matches) {
  std::int32_t lowest = INT32_MAX;
  for (std::size_t i = 0; i < ranks.size(); ++i) {
    if (matches(values[i])) [[unlikely]]
      lowest = std::min(lowest, ranks[i]);
  }
  return lowest;
}

}  // namespace

View Tile::view(const double* values) const {
  View dense{reinterpret_cast<std::byte*>(const_cast<double*>(values))};
  std::int64_t stride = sizeof(double);
  for (const std::size_t axis : order) {
    dense.stride[1 + 2 * axis] = stride;
    dense.stride[2 + 2 * axis] = stride *= piece.runs[axis].length;
    stride *= piece.runs[axis].count;
  }
  return dense;
}

Block Tile::block(double* values) const {
  const View dense = view(values);
  Block found{pattern_of({{}, shape_of(piece)}), dense.first};
  for (std::size_t axis = 0; axis < most_axes; ++axis) found.stride[axis] = dense.stride[1 + 2 * axis];
  return found;
}

bool Tile::is_dense_in(const View& storage) const {
  const View dense = view(nullptr);
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    const std::size_t loop = 1 + 2 * axis;
    if (piece.runs[axis].length > 1 && storage.stride[loop] != dense.stride[loop]) return false;
    if (piece.runs[axis].count > 1 && storage.stride[loop + 1] != dense.stride[loop + 1]) return false;
  }
  return reinterpret_cast<std::uintptr_t>(storage.first) % alignof(double) == 0;
}

View Tile::part_of(View whole) const {
  whole.first += std::inner_product(start.begin(), start.end(), whole.stride.begin(), std::int64_t{0});
  return whole;
}

// A stretch of a run is consecutive in the global indices too.
Pattern Tile::cells(const Block& source) const {
  Pattern pattern;
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    const Run& run = piece.runs[axis];
    const std::int64_t first = global_index(source.cells[axis], run, 0);
    pattern[axis] = {first, run.length * run.count};
    if (run.count == 1) continue;
    pattern[axis].tooth = run.length;
    pattern[axis].period = global_index(source.cells[axis], run, run.length) - first;
  }
  return pattern;
}

void for_each_tile(const Block& source, const Piece& piece, std::int64_t most_cells,
                   const std::function<void(const Tile&)>& visit) {
  Tile tile{piece};
  std::iota(tile.order.begin(), tile.order.end(), 0);
  std::ranges::sort(tile.order, {}, [&](std::size_t axis) { return std::pair(std::abs(source.stride[axis]), axis); });
  cut_tile(tile, 2 * most_axes - 1, most_cells, visit);
}

std::vector<std::vector<Piece>> group_by_memory(const std::vector<Piece>& pieces, const Layout& source,
                                                std::int64_t most_cells) {
  std::vector<std::vector<Piece>> groups;
  std::int64_t room = 0;
  for (const Piece& piece : pieces) {
    for_each_tile(source[piece.source], piece, most_cells, [&](const Tile& tile) {
      if (tile.piece.cells() > room) {
        groups.emplace_back();
        room = most_cells;
      }
      groups.back().push_back(tile.piece);
      room -= tile.piece.cells();
    });
  }
  return groups;
}

Index TileSearch::lowest_index(const Block& source, const Tile& tile, const double* values, double wanted) {
  if (const Index shape = shape_of(tile.piece); shape != shape_ || tile.order != order_) {
    std::tie(shape_, order_) = std::pair(shape, tile.order);
    ranks_ = {0};
    for (const std::size_t axis : order_) {
      const std::int64_t weight =
          std::accumulate(shape.begin() + axis + 1, shape.end(), std::int64_t{1}, std::multiplies());
      const std::size_t before = ranks_.size();
      ranks_.resize(before * shape[axis]);
      for (std::size_t i = before; i < ranks_.size(); ++i)
        ranks_[i] = ranks_[i - before] + static_cast<std::int32_t>(weight);
    }
  }
  std::int64_t rest = std::isnan(wanted) ? lowest_rank(ranks_, values, [](double x) { return !std::isfinite(x); })
                                         : lowest_rank(ranks_, values, [wanted](double x) { return x == wanted; });
  Index index{};
  for (std::size_t axis = most_axes; axis-- > 0; rest /= shape_[axis])
    index[axis] = global_index(source.cells[axis], tile.piece.runs[axis], rest % shape_[axis]);
  return index;
}

}  // namespace steer::redistribution
