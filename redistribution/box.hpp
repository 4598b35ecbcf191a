// Boxes of cells in a global index space. Plain values, for any thread.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace steer::redistribution {

constexpr std::size_t most_axes = 8;

// One number for each axis. A space with fewer axes is one cell thick on the others, so no code needs the count.
using Index = std::array<std::int64_t, most_axes>;

constexpr Index ones{1, 1, 1, 1, 1, 1, 1, 1};

struct Box {
  Index offset{};
  Index shape = ones;

  std::int64_t cells() const;
  bool operator==(const Box&) const = default;
};

// `values`, followed by `padding` on the other axes.
Index pad(std::span<const std::int64_t> values, std::int64_t padding);

std::optional<Box> intersect(const Box& a, const Box& b);
// Returns the smallest box that contains both boxes.
Box enclose(Box all, const Box& more);
// This is safe for any numbers in `inner`, also for numbers from a peer.
bool contains(const Box& outer, const Box& inner);
// Empty if the count of bytes overflows.
std::optional<std::int64_t> bytes_in(const Index& shape, std::size_t cell_bytes);

// Boxes of at most `most_cells` that tile `box`, cut across its slowest axes.
std::vector<Box> tile(const Box& box, std::int64_t most_cells);

}  // namespace steer::redistribution
