#include "redistribution/layout.hpp"

#include <algorithm>

namespace steer::redistribution {

std::byte* Block::address_of(const Index& cell) const {
  std::int64_t distance = 0;
  for (std::size_t axis = 0; axis < most_axes; ++axis) distance += (cell[axis] - box.offset[axis]) * stride[axis];
  return first + distance;
}

Block dense_block(const Box& box, std::byte* first, Cell cell) {
  Block block{box, first, {}, static_cast<std::int64_t>(cell.element_bytes)};
  auto stride = static_cast<std::int64_t>(cell.bytes());
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    block.stride[axis] = stride;
    stride *= box.shape[axis];
  }
  return block;
}

std::vector<Box> boxes_of(const Layout& layout) {
  std::vector<Box> boxes(layout.size());
  std::ranges::transform(layout, boxes.begin(), &Block::box);
  return boxes;
}

}  // namespace steer::redistribution
