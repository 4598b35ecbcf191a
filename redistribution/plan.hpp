// Which cells one owner sends to each of N consumers. Each owner plans alone, so nobody holds all M layouts.
// A pure function, for any thread.
#pragma once

#include <cstddef>
#include <vector>

#include "redistribution/box.hpp"

namespace steer::redistribution {

struct Piece {
  std::size_t source = 0;  // which of the owner's boxes
  std::size_t target = 0;  // which of the consumer's
  Box box;
};

// For each consumer, its pieces in the order in which to write them: where the owner's boxes overlap, its first
// box is written last.
using Plan = std::vector<std::vector<Piece>>;

Plan make_plan(const std::vector<Box>& owned, const std::vector<std::vector<Box>>& wanted);

}  // namespace steer::redistribution
