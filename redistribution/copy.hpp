// The copy kernel. Threads may run it at once on boxes whose targets do not overlap.
#pragma once

#include "redistribution/layout.hpp"

namespace steer::redistribution {

// Copies the cells of `box`, which lies in both blocks. Neither needs to be aligned.
void copy(const Block& from, const Block& to, const Box& box, Cell cell);

}  // namespace steer::redistribution
