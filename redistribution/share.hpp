// The part of a selection that one of N consumers wants. Plain values, for any thread.
#pragma once

#include <vector>

#include "pattern.hpp"
#include "selection.hpp"

namespace steer::redistribution {

// The indices of a Share are relative to the Cut.
struct Share {
  enum class Kind : std::uint8_t { even, whole, boxes, block_cyclic };  // an even share is a slab across the last axis
  struct Part {
    std::vector<std::int64_t> offset;
    std::vector<std::int64_t> shape;
  };
  struct Cycle {
    std::int64_t block = 1;
    std::int64_t processes = 1;
    std::int64_t position = 0;
  };

  Kind kind = Kind::even;
  std::vector<Part> boxes;
  std::vector<Cycle> cycles;  // one for each axis
};

// Where the share of `consumer` starts, when `total` things go evenly to `consumers`.
std::int64_t even_start(std::int64_t total, std::size_t consumer, std::size_t consumers);

// The result is in the indices of the whole field. Throws std::invalid_argument, with the remedy.
std::vector<Pattern> patterns_of(const Share& share, const Cut& cut, std::size_t axes, std::size_t consumer,
                                 std::size_t consumers);

}  // namespace steer::redistribution
