#include "redistribution/copy.hpp"

#include <algorithm>
#include <cstring>

namespace steer::redistribution {
namespace {

struct Loop {
  std::int64_t count = 1;
  std::int64_t from = 0;
  std::int64_t to = 0;
};

// The copy as nested loops, innermost first, around a run of contiguous bytes.
struct Nest {
  std::array<Loop, most_axes + 1> loops;
  std::size_t depth = 0;
  std::int64_t run = 0;

  void add(const Loop& loop) {
    if (loop.count == 1) return;
    Loop& inner = loops[std::max<std::size_t>(depth, 1) - 1];
    if (depth == 0 && loop.from == run && loop.to == run) {
      run *= loop.count;
    } else if (depth > 0 && loop.from == inner.from * inner.count && loop.to == inner.to * inner.count) {
      inner.count *= loop.count;
    } else {
      loops[depth++] = loop;
    }
  }
};

// With a constant `Run`, the compiler turns each memcpy into a move.
template <std::size_t Run>
void copy_line(const std::byte* from, std::byte* to, const Loop& loop, std::size_t run) {
  for (std::int64_t i = 0; i < loop.count; ++i)
    std::memcpy(to + i * loop.to, from + i * loop.from, Run != 0 ? Run : run);
}

void copy_nest(const std::byte* from, std::byte* to, const Nest& nest, std::size_t level) {
  const Loop& loop = nest.loops[level];
  const auto run = static_cast<std::size_t>(nest.run);
  if (level > 0) {
    for (std::int64_t i = 0; i < loop.count; ++i) copy_nest(from + i * loop.from, to + i * loop.to, nest, level - 1);
  } else if (run == 8) {
    copy_line<8>(from, to, loop, run);
  } else if (run == 4) {
    copy_line<4>(from, to, loop, run);
  } else {
    copy_line<0>(from, to, loop, run);
  }
}

}  // namespace

void copy(const Block& from, const Block& to, const Box& box, Cell cell) {
  if (box.cells() == 0) return;
  Nest nest;
  nest.run = static_cast<std::int64_t>(cell.element_bytes);
  nest.add({static_cast<std::int64_t>(cell.components), from.component_stride, to.component_stride});
  for (std::size_t axis = 0; axis < most_axes; ++axis) nest.add({box.shape[axis], from.stride[axis], to.stride[axis]});
  copy_nest(from.address_of(box.offset), to.address_of(box.offset), nest, std::max<std::size_t>(nest.depth, 1) - 1);
}

}  // namespace steer::redistribution
