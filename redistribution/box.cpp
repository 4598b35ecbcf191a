#include "box.hpp"

#include <algorithm>

namespace steer::redistribution {
namespace {

void add_tiles(const Box& box, std::int64_t most_cells, std::vector<Box>& tiles) {
  if (box.cells() <= most_cells) return tiles.push_back(box);
  std::size_t axis = most_axes - 1;
  while (box.shape[axis] == 1) --axis;
  const std::int64_t thickness = std::max<std::int64_t>(1, most_cells / (box.cells() / box.shape[axis]));
  for (std::int64_t done = 0; done < box.shape[axis]; done += thickness) {
    Box slab = box;
    slab.offset[axis] += done;
    slab.shape[axis] = std::min(thickness, box.shape[axis] - done);
    add_tiles(slab, most_cells, tiles);
  }
}

}  // namespace

std::int64_t Box::cells() const {
  if (std::ranges::count(shape, 0) != 0) return 0;
  std::int64_t count = 1;
  for (const std::int64_t extent : shape) count *= extent;
  return count;
}

Index pad(std::span<const std::int64_t> values, std::int64_t padding) {
  Index index;
  index.fill(padding);
  std::ranges::copy(values.first(std::min(values.size(), most_axes)), index.begin());
  return index;
}

std::optional<Box> intersect(const Box& a, const Box& b) {
  Box both;
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    both.offset[axis] = std::max(a.offset[axis], b.offset[axis]);
    both.shape[axis] = std::min(a.offset[axis] + a.shape[axis], b.offset[axis] + b.shape[axis]) - both.offset[axis];
    if (both.shape[axis] <= 0) return std::nullopt;
  }
  return both;
}

Box enclose(Box all, const Box& more) {
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    const std::int64_t end = std::max(all.offset[axis] + all.shape[axis], more.offset[axis] + more.shape[axis]);
    all.offset[axis] = std::min(all.offset[axis], more.offset[axis]);
    all.shape[axis] = end - all.offset[axis];
  }
  return all;
}

bool contains(const Box& outer, const Box& inner) {
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    const std::int64_t end = outer.offset[axis] + outer.shape[axis];
    if (inner.offset[axis] < outer.offset[axis] || inner.offset[axis] > end) return false;
    if (inner.shape[axis] < 0 || inner.shape[axis] > end - inner.offset[axis]) return false;
  }
  return true;
}

std::optional<std::int64_t> bytes_in(const Index& shape, std::size_t cell_bytes) {
  auto bytes = static_cast<std::int64_t>(cell_bytes);
  for (const std::int64_t extent : shape) {
    if (extent < 0 || __builtin_mul_overflow(bytes, extent, &bytes)) return std::nullopt;
  }
  return bytes;
}

std::vector<Box> tile(const Box& box, std::int64_t most_cells) {
  std::vector<Box> tiles;
  if (box.cells() != 0) add_tiles(box, std::max<std::int64_t>(most_cells, 1), tiles);
  return tiles;
}

}  // namespace steer::redistribution
