// What the drifter keeps in its fields, so that its watcher can tell a cell's step, mutation and position.
#pragma once

#include <array>
#include <cstdint>

namespace drifter {

using Cell = std::array<std::int64_t, 3>;

// No size divides by the number of ranks.
constexpr Cell grid_shape{37, 23, 1};
constexpr Cell flow_shape{5, 19, 3};
constexpr Cell rare_shape{17, 1, 1};

constexpr std::int64_t poison = -1;  // in ghost cells, old buffers, and data that is changing

constexpr std::int64_t value_of(std::int64_t step, std::int64_t marks, const Cell& cell, std::int64_t component) {
  return (((step * 10000 + marks) * 40 + cell[0]) * 30 + cell[1]) * 10 + cell[2] * 2 + component;
}

}  // namespace drifter
