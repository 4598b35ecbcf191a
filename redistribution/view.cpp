// Where pieces lie in memory, and how large ones are split.
#include <algorithm>
#include <cstdlib>

#include "copy.hpp"

namespace steer::redistribution {
namespace {

View view_of(const Block& block, const Piece& piece, std::int64_t Run::* start, std::int64_t Run::* step) {
  View view{block.first, {block.component_stride}};
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    view.first += piece.runs[axis].*start * block.stride[axis];
    view.stride[1 + 2 * axis] = block.stride[axis];
    view.stride[2 + 2 * axis] = piece.runs[axis].*step * block.stride[axis];
  }
  return view;
}

struct Splitter {
  // Cuts the loop that spans the most bytes on its closer side.
  void add(Piece piece) {
    if (piece.cells() <= most_cells) return parts.push_back(piece);
    const auto extent_of = [&](std::size_t loop) -> std::int64_t& {
      Run& run = piece.runs[(loop - 1) / 2];
      return loop % 2 == 1 ? run.length : run.count;
    };
    std::size_t widest = 0;
    std::int64_t width = -1;
    for (std::size_t loop = 1; loop < View::loops; ++loop) {
      const std::int64_t span = std::min(std::abs(from.stride[loop]), to.stride[loop]) * extent_of(loop);
      if (extent_of(loop) > 1 && span >= width) {
        widest = loop;
        width = span;
      }
    }
    const std::int64_t whole = extent_of(widest);
    const std::int64_t pieces = (piece.cells() - 1) / most_cells + 1;
    const std::int64_t head = std::max<std::int64_t>(1, whole / pieces * (pieces / 2) + whole % pieces / 2);
    extent_of(widest) = head;
    add(piece);
    extent_of(widest) = whole - head;
    Run& run = piece.runs[(widest - 1) / 2];
    run.from += head * (widest % 2 == 1 ? 1 : run.from_step);
    run.to += head * (widest % 2 == 1 ? 1 : run.to_step);
    add(piece);
  }

  View from;
  View to;
  std::int64_t most_cells;
  std::vector<Piece> parts;
};

}  // namespace

View source_view(const Block& block, const Piece& piece) {
  return view_of(block, piece, &Run::from, &Run::from_step);
}

View target_view(const Block& block, const Piece& piece) {
  return view_of(block, piece, &Run::to, &Run::to_step);
}

View packed_view(const std::byte* bytes, const Piece& piece, Cell cell) {
  View view{const_cast<std::byte*>(bytes), {static_cast<std::int64_t>(cell.element_bytes)}};
  auto stride = static_cast<std::int64_t>(cell.bytes());
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    view.stride[1 + 2 * axis] = stride;
    view.stride[2 + 2 * axis] = stride *= piece.runs[axis].length;
    stride *= piece.runs[axis].count;
  }
  return view;
}

std::vector<Piece> split(const Piece& piece, const Block& source, Cell cell, std::int64_t most_cells) {
  Splitter splitter{
      source_view(source, piece), packed_view(nullptr, piece, cell), std::max<std::int64_t>(most_cells, 1), {}};
  splitter.add(piece);
  return std::move(splitter.parts);
}

}  // namespace steer::redistribution
