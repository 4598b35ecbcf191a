// Transfers from M owners to N consumers, against a cell-by-cell oracle.
#include <rapidcheck.h>

#include <algorithm>
#include <cstring>
#include <list>
#include <numeric>
#include <set>
#include <thread>

#include "libsteer/data/copy_job.hpp"
#include "redistribution/share.hpp"
#include "tests/unit/support.hpp"

namespace steer::redistribution {
namespace {

using namespace testing;

template <typename Visit>
void for_each_cell(const Box& box, Visit visit) {
  for (std::int64_t number = 0; number < box.cells(); ++number) {
    Index cell = box.offset;
    std::int64_t rest = number;
    for (std::size_t axis = 0; axis < most_axes; rest /= box.shape[axis++]) cell[axis] += rest % box.shape[axis];
    visit(cell);
  }
}

// A box, a strided box or a block-cyclic share on each axis.
Pattern random_pattern(const Index& whole) {
  Pattern pattern;
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    const auto extent = static_cast<int>(whole[axis]);
    if (extent == 1) continue;
    const int offset = pick(0, 1) * pick(0, extent - 1);
    const int kind = pick(0, 2);
    const int step = kind == 0 ? 1 : pick(1, 4);
    pattern[axis] = {offset, pick(0, (extent - offset - 1) / step + 1), 1, step};
    if (kind == 2) pattern[axis] = block_cyclic(extent, pick(1, 7), step, pick(0, step - 1));
  }
  return pattern;
}

Index global_of(const Pattern& pattern, Index local) {
  for (std::size_t axis = 0; axis < most_axes; ++axis) local[axis] = pattern[axis].global(local[axis]);
  return local;
}

// Blocks with ghost cells, in any order of axes and components, some of them reversed. Untouched bytes are 0.
class Memory {
 public:
  Layout random_layout(const Index& whole, std::size_t axes, Cell cell) {
    Layout layout(pick(0, 3));
    for (Block& block : layout) {
      block.cells = random_pattern(whole);
      std::vector<std::size_t> order(axes + 1);
      std::iota(order.begin(), order.end(), 0);
      std::ranges::rotate(order, order.begin() + pick(0, static_cast<int>(axes)));
      if (pick(0, 1) == 0) std::ranges::reverse(order);
      auto size = static_cast<std::int64_t>(cell.element_bytes);
      std::int64_t first = 0;
      for (const std::size_t axis : order) {
        const std::int64_t extent = axis == axes ? static_cast<std::int64_t>(cell.components) : block.cells[axis].size;
        const std::int64_t ghosts = pick(0, 1);
        const bool reversed = extent > 0 && pick(0, 5) == 0;
        (axis == axes ? block.component_stride : block.stride[axis]) = reversed ? -size : size;
        first += size * (ghosts + (reversed ? extent - 1 : 0));
        size *= std::max<std::int64_t>(extent, 1) + 2 * ghosts;
      }
      block.first = arrays_.emplace_back(size).data() + first;
    }
    return layout;
  }

  std::size_t bytes_set() const {
    std::size_t count = 0;
    for (const auto& array : arrays_) count += array.size() - std::ranges::count(array, std::byte{0});
    return count;
  }

 private:
  std::list<std::vector<std::byte>> arrays_;
};

std::byte* byte_of(const Block& block, const Index& index, Cell cell, std::size_t byte) {
  std::byte* address = block.first + static_cast<std::int64_t>(byte / cell.element_bytes) * block.component_stride;
  for (std::size_t axis = 0; axis < most_axes; ++axis) address += index[axis] * block.stride[axis];
  return address + byte % cell.element_bytes;
}

using Cells = std::map<Index, std::vector<std::byte>>;

// Gives every byte a value. `naive` keeps that of the first block to have each cell.
void fill(const Layout& layout, Cell cell, unsigned& counter, Cells& naive) {
  for (const Block& block : layout) {
    for_each_cell({{}, shape_of(block.cells)}, [&](const Index& local) {
      std::vector<std::byte> bytes(cell.bytes());
      for (std::size_t byte = 0; byte < bytes.size(); ++byte)
        *byte_of(block, local, cell, byte) = bytes[byte] = static_cast<std::byte>(++counter % 251 + 1);
      naive.emplace(global_of(block.cells, local), bytes);
    });
  }
}

void transfer(const std::vector<Piece>& pieces, const Layout& from, const Layout& to, Cell cell) {
  const Format format{cell, nullptr, pick(0, 1) == 0};
  const bool packed = pick(0, 1) == 0;
  const std::size_t most_bytes = cell.bytes() << pick(0, 14);
  for (const Chunk& chunk : make_chunks(pieces, from, cell, most_bytes)) {
    RC_ASSERT(chunk.bytes <= most_bytes);
    std::vector<std::byte> bytes(chunk.bytes);
    if (packed) pack(chunk.pieces, from, format, bytes.data());
    packed ? unpack(chunk.pieces, bytes, to, format) : copy(chunk.pieces, from, to, format);
  }
}

TEST_CASE("any layouts, with overlaps and holes, give each consumer exactly the cells of a naive copy") {
  check_property([] {
    const std::size_t axes = pick(0, 1) == 0 ? pick(1, 3) : pick(1, 8);
    const Cell cell{std::size_t{1} << pick(0, 4), static_cast<std::size_t>(1 + pick(0, 1) * pick(0, 2))};
    constexpr std::array longest{0, 400, 70, 14, 6, 4, 3, 2, 2};
    Index shape = ones;
    for (std::size_t axis = 0; axis < axes; ++axis) shape[axis] = pick(1, longest[axes]);

    Memory sources;
    Memory targets;
    std::vector<Layout> owners(pick(1, 5));
    std::vector<Layout> consumers(pick(1, 3));
    Cells naive;
    unsigned counter = 0;
    for (Layout& layout : owners) fill(layout = sources.random_layout(shape, axes, cell), cell, counter, naive);
    for (Layout& layout : consumers) layout = targets.random_layout(shape, axes, cell);
    std::vector<std::vector<Pattern>> wanted(consumers.size());
    std::ranges::transform(consumers, wanted.begin(), [](const Layout& layout) { return patterns_of(layout); });

    const Planner planner(wanted);
    for (auto owner = owners.rbegin(); owner != owners.rend(); ++owner) {
      for (const auto& [consumer, pieces] : planner.plan(patterns_of(*owner)))
        transfer(pieces, *owner, consumers[consumer], cell);
    }
    std::size_t owned = 0;
    std::size_t wrong = 0;
    for (const Layout& layout : consumers) {
      for (const Block& block : layout) {
        for_each_cell({{}, shape_of(block.cells)}, [&](const Index& local) {
          const auto found = naive.find(global_of(block.cells, local));
          for (std::size_t byte = 0; found != naive.end() && byte < cell.bytes(); ++byte, ++owned)
            wrong += *byte_of(block, local, cell, byte) == found->second[byte] ? 0 : 1;
        });
      }
    }
    RC_ASSERT(wrong == 0U);
    RC_ASSERT(targets.bytes_set() == owned);  // no hole and no ghost cell was written
  });
}

TEST_CASE("a transposition of many tiles is right for each size of element") {
  for (const std::size_t size : {1, 4, 8, 16, 24}) {
    const Pattern whole = pattern_of({{}, {301, 3, 263, 1, 1, 1, 1, 1}});
    const auto bytes = static_cast<std::int64_t>(size);
    std::vector<std::byte> source(bytes * 301 * 3 * 263);
    std::vector<std::byte> target(source.size() + 1);
    for (std::size_t i = 0; i < source.size(); ++i) source[i] = static_cast<std::byte>(i % 251);
    const Layout from{{whole, source.data(), {bytes * 3 * 263, bytes * 263, bytes}}};
    const Layout to{dense_block(whole, &target[1], {size})};
    copy(Planner({{whole}}).plan({whole}).at(0), from, to, {{size}, nullptr, true});
    int wrong = 0;
    for_each_cell(bounds_of(whole), [&](const Index& i) {
      wrong += std::memcmp(byte_of(from[0], i, {size}, 0), byte_of(to[0], i, {size}, 0), size) != 0 ? 1 : 0;
    });
    CHECK(wrong == 0);
  }
}

TEST_CASE("coverages add up to the whole's exactly when each cell has one owner") {
  check_property([] {
    const Index shape{pick(1, 30), pick(1, 30), 1, 1, 1, 1, 1, 1};
    const std::array block{pick(1, 5), pick(1, 5)};
    const int processes = pick(1, 3);
    std::vector<Pattern> patterns(std::size_t{2} * processes);
    for (int p = 0; p < 2 * processes; ++p)
      patterns[p] = {block_cyclic(shape[0], block[0], processes, p / 2), block_cyclic(shape[1], block[1], 2, p % 2)};
    if (pick(0, 1) == 0) patterns[0] = random_pattern(shape);
    Coverage sum = 0;
    std::multiset<Index> cells;
    for (const Pattern& pattern : patterns) {
      sum = add_coverage(sum, coverage_of(pattern));
      for_each_cell({{}, shape_of(pattern)}, [&](const Index& local) { cells.insert(global_of(pattern, local)); });
    }
    const bool tiled =
        std::ssize(cells) == shape[0] * shape[1] && std::adjacent_find(cells.begin(), cells.end()) == cells.end();
    RC_ASSERT(tiled == (sum == coverage_of(pattern_of({{}, shape}))));
  });
}

TEST_CASE("a block-cyclic layout is planned from its period, whatever its extent") {
  const auto pieces_for = [](std::int64_t extent) {
    const Pattern from{block_cyclic(extent, 64, 3, 1), block_cyclic(extent, 64, 2, 0)};
    const Pattern to{block_cyclic(extent, 48, 2, 0), Comb{5, extent - 5}};
    return Planner({{to}}).plan({from}).at(0).size();
  };
  CHECK(pieces_for(std::int64_t{3} << 28) == pieces_for(3 << 10));
  CHECK(pieces_for(3 << 10) < 10);
}

TEST_CASE("a slice of a huge field costs a slice") {
  constexpr std::int64_t side = std::int64_t{1} << 20;
  std::vector<double> row(side);
  std::iota(row.begin(), row.end(), 0);
  const Layout layout{{{Comb{0, side}, Comb{0, side}}, reinterpret_cast<std::byte*>(row.data()), {8, 0}, 8}};
  const Cut cut = resolve({{{5, side}, {side - 1, side}}, {side / 2}}, std::array{side, side});
  const auto chunks =
      make_chunks(Planner({patterns_of(Share{}, cut, 2, 0, 1)}).plan(patterns_of(layout)).at(0), layout, {8}, 1024);
  REQUIRE((chunks.size() == 1 && chunks[0].bytes == 16));
  std::array<double, 2> packed{};
  pack(chunks[0].pieces, layout, {{8}}, reinterpret_cast<std::byte*>(packed.data()));
  CHECK(packed == std::array<double, 2>{5, 5 + (1 << 19)});
}

TEST_CASE("once any thread has finished a shipment, its storage may change") {
  std::vector<int> cells(1000, 7);
  std::vector<int> copies(cells.size());
  runtime::CopyJob copy_job;
  for (std::size_t i = 0; i < cells.size(); ++i) copy_job.add([&, i](runtime::ChunkBuffer&) { copies[i] = cells[i]; });
  const std::jthread steering([&] {
    while (copy_job.work()) std::this_thread::yield();
  });
  copy_job.finish();
  std::ranges::fill(cells, 9);
  CHECK(std::ranges::count(copies, 7) == 1000);
}

TEST_CASE("a selection that does not fit is refused, with the remedy") {
  const auto refusal = [](const Selection& selection) {
    return thrown_by([&] { resolve(selection, std::array<std::int64_t, 2>{8, 4}); });
  };
  CHECK_SAYS(refusal({{{0, 8}}, {}}), "1 range, and the field has dimension 2");
  CHECK_SAYS(refusal({{{0, 8}, {2, 5}}, {}}), "the range 2:5 on axis 1 is outside the field. Keep it within 0:4.");
  CHECK_SAYS(refusal({{{3, 3}, {}}, {}}), "has no cell");
  CHECK_SAYS(refusal({{}, {0}}), "Give 1 or more");
}

TEST_CASE("a chunk that would write outside the frame is refused") {
  std::array<std::byte, 4> frame{};
  const Layout layout{dense_block({Comb{0, 4}}, frame.data(), {})};
  const auto refusal = [&](const Run& run, std::size_t bytes) {
    return thrown_by([&] { unpack({{0, 0, {run}}}, std::vector<std::byte>(bytes), layout, {}); });
  };
  for (const std::int64_t to : {std::int64_t{-1}, std::int64_t{4}, INT64_MAX})
    CHECK_SAYS(refusal({0, to}, 1), "not asked for");
  CHECK_SAYS(refusal({0, 0, 1, 3, 0, 2}, 3), "not asked for");
  CHECK_SAYS(refusal({0, 0, 1, 2, 0, 2}, 3), "size does not match");
}

}  // namespace
}  // namespace steer::redistribution
