#include "layout.hpp"

#include <algorithm>

namespace steer::redistribution {

Block dense_block(const Pattern& cells, void* first, Cell cell) {
  Block block{cells, static_cast<std::byte*>(first), {}, static_cast<std::int64_t>(cell.element_bytes)};
  auto stride = static_cast<std::int64_t>(cell.bytes());
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    block.stride[axis] = stride;
    stride *= cells[axis].size;
  }
  return block;
}

Layout dense_layout(const std::vector<Pattern>& patterns, void* first, Cell cell) {
  Layout layout;
  auto* next = static_cast<std::byte*>(first);
  for (const Pattern& pattern : patterns) {
    const Block& block = layout.emplace_back(dense_block(pattern, next, cell));
    next += block.stride.back() * pattern.back().size;
  }
  return layout;
}

std::optional<std::int64_t> bytes_in(const std::vector<Pattern>& patterns, Cell cell) {
  std::int64_t total = 0;
  for (const Pattern& pattern : patterns) {
    const auto bytes = bytes_in(shape_of(pattern), cell.bytes());
    if (!bytes || __builtin_add_overflow(total, *bytes, &total)) return std::nullopt;
  }
  return total;
}

std::vector<Pattern> patterns_of(const Layout& layout) {
  std::vector<Pattern> patterns(layout.size());
  std::ranges::transform(layout, patterns.begin(), &Block::cells);
  return patterns;
}

}  // namespace steer::redistribution
