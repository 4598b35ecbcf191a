// Marks the cells of a small box that a wire::Sampling selects. Any thread may call these.
#pragma once

#include <span>

#include "proxy/protocol/messages.hpp"
#include "redistribution/box.hpp"

namespace steer::runtime {

// A byte for each cell of a box, with axis 0 fastest.
using CellMarks = std::vector<std::uint8_t>;

// Calls `visit(index, position)` for each cell, where `position` counts the cells of the box.
template <typename Visit>
void for_each_cell(const redistribution::Box& box, Visit visit) {
  redistribution::Index index = box.offset;
  for (std::int64_t position = 0, cells = box.cells(); position < cells; ++position) {
    visit(index, position);
    for (std::size_t axis = 0; axis < index.size() && ++index[axis] == box.offset[axis] + box.shape[axis]; ++axis)
      index[axis] = box.offset[axis];
  }
}

// These add to `marks`. `shape` is that of all the cells, and has one number for each axis.
void mark_plane(const wire::SampledPlaneT& plane, std::span<const std::int64_t> shape, const redistribution::Box& box,
                CellMarks& marks);
void mark_margin(std::int64_t margin, std::span<const std::int64_t> shape, const redistribution::Box& box,
                 CellMarks& marks);
// `values` has all the components of each cell. The marks are right only for cells whose neighbours are in the box.
void mark_band(const wire::BandT& band, const redistribution::Box& box, std::span<const double> values,
               const CellMarks& is_there, CellMarks& marks);

}  // namespace steer::runtime
