#include "libsteer/data/cell_marks.hpp"

#include <algorithm>

namespace steer::runtime {
namespace {

// Each cell gains the bits of all its neighbours, also of those across a corner.
void spread_bits(const redistribution::Box& box, CellMarks& bits) {
  std::size_t stride = 1;
  for (const std::int64_t extent : box.shape) {
    const std::size_t layer = stride * static_cast<std::size_t>(extent);
    const CellMarks before = extent > 1 ? bits : CellMarks();
    for (std::size_t start = 0; start < before.size(); start += layer) {
      for (std::size_t i = start; i + stride < start + layer; ++i) bits[i] |= before[i + stride];
      for (std::size_t i = start + stride; i < start + layer; ++i) bits[i] |= before[i - stride];
    }
    stride = layer;
  }
}

}  // namespace

void mark_plane(const wire::SampledPlaneT& plane, std::span<const std::int64_t> shape, const redistribution::Box& box,
                CellMarks& marks) {
  std::array<const double*, redistribution::most_axes> least{};
  std::array<const double*, redistribution::most_axes> greatest{};
  double lowest = 0;
  double highest = 0;
  for (std::size_t axis = 0, start = 0; axis < shape.size(); start += shape[axis++]) {
    least[axis] = &plane.least[start];
    greatest[axis] = &plane.greatest[start];
    lowest += std::ranges::min(std::span(least[axis] + box.offset[axis], box.shape[axis]));
    highest += std::ranges::max(std::span(greatest[axis] + box.offset[axis], box.shape[axis]));
  }
  if (lowest > plane.high || highest < plane.low) return;
  for_each_cell(box, [&](const redistribution::Index& index, std::int64_t position) {
    double low = 0;
    double high = 0;
    for (std::size_t axis = 0; axis < shape.size(); ++axis) {
      low += least[axis][index[axis]];
      high += greatest[axis][index[axis]];
    }
    if (low <= plane.high && high >= plane.low) marks[position] = 1;
  });
}

void mark_margin(std::int64_t margin, std::span<const std::int64_t> shape, const redistribution::Box& box,
                 CellMarks& marks) {
  const auto is_inner = [&](const redistribution::Index& index, std::size_t axis, std::int64_t length) {
    return index[axis] >= margin && index[axis] + length <= shape[axis] - margin;
  };
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    if (is_inner(box.offset, axis, box.shape[axis])) continue;
    for_each_cell(box, [&](const redistribution::Index& index, std::int64_t position) {
      if (!is_inner(index, axis, 1)) marks[position] = 1;
    });
  }
}

void mark_band(const wire::BandT& band, const redistribution::Box& box, std::span<const double> values,
               const CellMarks& is_there, CellMarks& marks) {
  constexpr int not_below = 1;
  constexpr int not_above = 2;
  constexpr int missing = 4;
  const std::size_t components = values.size() / marks.size();
  CellMarks bits(marks.size());
  int all = 0;
  for (std::size_t i = 0; i < bits.size(); ++i) {
    const double value = values[i * components + band.component];
    const int own = (value >= band.low ? not_below : 0) | (value <= band.high ? not_above : 0);
    bits[i] = static_cast<std::uint8_t>(is_there[i] != 0 ? own : missing);
    all |= bits[i];
  }
  if (all < (not_below | not_above)) return;
  spread_bits(box, bits);
  for (std::size_t i = 0; i < bits.size(); ++i) marks[i] |= bits[i] >= (not_below | not_above) ? 1 : 0;
}

}  // namespace steer::runtime
