// A region and a stride. Plain values, for any thread.
#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <vector>

#include "box.hpp"

namespace steer::redistribution {

// What a consumer asks for, before it knows the field's shape.
struct Selection {
  static constexpr std::int64_t to_the_end = -1;
  struct Range {
    std::int64_t begin = 0;
    std::int64_t end = to_the_end;  // not included
    auto operator<=>(const Range&) const = default;
  };

  std::vector<Range> region;         // none, or one for each axis
  std::vector<std::int64_t> stride;  // none, one for all axes, or one for each
  auto operator<=>(const Selection&) const = default;
};

// The selected cells form a field of their own, whose cell i is the cell origin + i * step of the whole.
struct Cut {
  Index origin{};
  Index step = ones;
  Index shape = ones;
};

// Both throw std::invalid_argument, with the remedy.
void check(const Selection& selection, std::size_t axes);
Cut resolve(const Selection& selection, std::span<const std::int64_t> global_shape);

}  // namespace steer::redistribution
