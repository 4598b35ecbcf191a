// Where one process keeps its part of a field. These values point at storage and never own it. For any thread.
#pragma once

#include <cstddef>
#include <vector>

#include "pattern.hpp"

namespace steer::redistribution {

// What one cell holds.
struct Cell {
  std::size_t element_bytes = 1;
  std::size_t components = 1;

  std::size_t bytes() const { return element_bytes * components; }
};

// Some cells and their storage, which is an ordinary array. Strides are in bytes, and may be negative.
struct Block {
  Pattern cells;
  std::byte* first = nullptr;  // component 0 of the first cell
  Index stride{};
  std::int64_t component_stride = 0;
};

// Blocks may overlap, and leave holes. Where they overlap, the first is read.
using Layout = std::vector<Block>;

// In a dense block, axis 0 varies fastest and the components are interleaved.
Block dense_block(const Pattern& cells, void* first, Cell cell);
// Dense blocks, one after another from `first`.
Layout dense_layout(const std::vector<Pattern>& patterns, void* first, Cell cell);
// Returns the bytes that a dense layout takes. Empty if the count overflows.
std::optional<std::int64_t> bytes_in(const std::vector<Pattern>& patterns, Cell cell);

std::vector<Pattern> patterns_of(const Layout& layout);

}  // namespace steer::redistribution
