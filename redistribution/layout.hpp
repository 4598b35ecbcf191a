// Where one process keeps its part of a field. These values point at storage and never own it. For any thread.
#pragma once

#include <cstddef>
#include <vector>

#include "redistribution/box.hpp"

namespace steer::redistribution {

// What one cell holds.
struct Cell {
  std::size_t element_bytes = 1;
  std::size_t components = 1;

  std::size_t bytes() const { return element_bytes * components; }
};

// A box and its storage. Strides are in bytes, and may be negative.
struct Block {
  Box box;
  std::byte* first = nullptr;  // component 0 of the cell at the box's offset
  Index stride{};
  std::int64_t component_stride = 0;

  std::byte* address_of(const Index& cell) const;
};

// Blocks may overlap, and leave holes. Where they overlap, the first is read.
using Layout = std::vector<Block>;

// Axis 0 fastest, and components interleaved.
Block dense_block(const Box& box, std::byte* first, Cell cell);

std::vector<Box> boxes_of(const Layout& layout);

}  // namespace steer::redistribution
