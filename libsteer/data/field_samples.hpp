// Sends single cells of a field, from which the client makes a plane, an isosurface, a surface or a probe. Any thread
// may call it.
//
// The indices count the cells that the region and the stride leave. A wire::Sampling selects a cell if:
// - for a band, the cell and its neighbours have values at or above `low`, and at or below `high`; or this rank lacks a
//   neighbour, so that only the client can tell;
// - for a plane, the sums over the axes of `least` and of `greatest` at the cell's indices reach from `low` to `high`.
//   Each list has the numbers of axis 0, and then those of axis 1, and so on;
// - one of its indices is less than `margin` from an end of its axis;
// - or `picks` has its indices.
//
// A batch has each cell's position in the order of the indices, with axis 0 fastest, as 64 bits. Their values follow,
// as doubles. A cell may come more than once.
#pragma once

#include "libsteer/data/copy_order.hpp"

namespace steer::runtime {

// Throws an Error, or std::invalid_argument.
void start_field_samples(const CopyOrder& order, Copy& copy);

}  // namespace steer::runtime
