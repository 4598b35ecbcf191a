// Transfers from M owners to N consumers, against a cell-by-cell oracle.
#include <rapidcheck.h>

#include <algorithm>
#include <cstring>
#include <list>
#include <numeric>
#include <thread>

#include "redistribution/delivery.hpp"
#include "redistribution/selection.hpp"
#include "redistribution/shipment.hpp"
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

Box random_box(const Index& whole) {
  Box box;
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    if (whole[axis] == 1) continue;
    box.offset[axis] = pick(0, static_cast<int>(whole[axis]) - 1);
    box.shape[axis] = pick(0, static_cast<int>(whole[axis] - box.offset[axis]));
  }
  return box;
}

// Blocks with ghost cells, in any order of axes and components, some of them reversed. Untouched bytes are 0.
class Memory {
 public:
  Layout random_layout(const Index& whole, std::size_t axes, Cell cell) {
    Layout layout(pick(0, 3));
    for (Block& block : layout) {
      block.box = random_box(whole);
      std::vector<std::size_t> order(axes + 1);
      std::iota(order.begin(), order.end(), 0);
      std::ranges::rotate(order, order.begin() + pick(0, static_cast<int>(axes)));
      if (pick(0, 1) == 0) std::ranges::reverse(order);
      auto size = static_cast<std::int64_t>(cell.element_bytes);
      std::int64_t first = 0;
      for (const std::size_t axis : order) {
        const std::int64_t extent = axis == axes ? static_cast<std::int64_t>(cell.components) : block.box.shape[axis];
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
  for (std::size_t axis = 0; axis < most_axes; ++axis)
    address += (index[axis] - block.box.offset[axis]) * block.stride[axis];
  return address + byte % cell.element_bytes;
}

// What the first block of the first owner has there, or 0.
std::byte oracle(const std::vector<Layout>& owners, const Index& index, Cell cell, std::size_t byte) {
  for (const Layout& layout : owners) {
    for (const Block& block : layout) {
      if (intersect(block.box, {index, ones})) return *byte_of(block, index, cell, byte);
    }
  }
  return std::byte{0};
}

// The channel delivers chunks in any order.
void transfer(const std::vector<Layout>& owners, const std::vector<Plan>& plans, std::size_t consumer,
              const Layout& wanted, Cell cell) {
  BufferPool pool(cell.bytes() * pick(1, 20));
  std::deque<Shipment> shipments;
  std::vector<std::size_t> counts(owners.size());
  for (std::size_t owner = 0; owner < owners.size(); ++owner) {
    counts[owner] = shipments.emplace_back(owners[owner], plans[owner][consumer], cell, pool).chunk_count();
  }
  Delivery delivery(wanted, cell, counts, pick(1, 4));
  for (std::vector<ChunkId> asked; !delivery.is_whole();) {
    while (const auto id = delivery.next_request()) asked.push_back(*id);
    const auto id = asked.begin() + pick(0, static_cast<int>(asked.size()) - 1);
    const Chunk chunk = shipments[id->owner].take(id->index).value_or(Chunk{});
    delivery.accept(*id, chunk.pieces, {chunk.buffer.get(), chunk.bytes});
    asked.erase(id);
  }
}

TEST_CASE("any layouts, with overlaps, holes, a region and a stride, give each consumer exactly its cells") {
  check_property([] {
    const std::size_t axes = pick(1, 4);
    const Cell cell{std::size_t{1} << pick(0, 4), static_cast<std::size_t>(pick(1, 3))};
    std::vector<std::int64_t> shape(axes);
    Selection selection;
    for (std::int64_t& extent : shape) {
      extent = pick(1, axes < 3 ? 14 : 5);
      const int begin = pick(0, 1) * pick(0, static_cast<int>(extent) - 1);
      selection.region.push_back(
          {begin, pick(0, 1) == 0 ? Selection::to_the_end : pick(begin + 1, static_cast<int>(extent))});
      selection.stride.push_back(1 + pick(0, 1) * pick(0, 2));
    }
    const Cut cut = resolve(selection, shape);

    Memory sources;
    Memory targets;
    std::vector<Layout> consumers(pick(1, 3));
    for (Layout& layout : consumers) layout = targets.random_layout(cut.shape, axes, cell);
    std::vector<std::vector<Box>> wanted(consumers.size());
    std::ranges::transform(consumers, wanted.begin(), boxes_of);
    std::vector<Layout> owners(pick(1, 5));
    std::vector<Layout> selected;
    std::vector<Plan> plans;
    unsigned counter = 0;
    for (Layout& layout : owners) {
      for (const Block& block : layout = sources.random_layout(pad(shape, 1), axes, cell)) {
        for_each_cell(block.box, [&](const Index& index) {
          for (std::size_t byte = 0; byte < cell.bytes(); ++byte)
            *byte_of(block, index, cell, byte) = static_cast<std::byte>(++counter % 251 + 1);
        });
      }
      plans.push_back(make_plan(boxes_of(selected.emplace_back(redistribution::apply(cut, layout))), wanted));
    }

    std::size_t owned = 0;
    for (std::size_t consumer = 0; consumer < consumers.size(); ++consumer) {
      transfer(selected, plans, consumer, consumers[consumer], cell);
      for (const Block& block : consumers[consumer]) {
        for_each_cell(block.box, [&](const Index& index) {
          Index whole{};
          for (std::size_t axis = 0; axis < axes; ++axis)
            whole[axis] = selection.region[axis].begin + index[axis] * selection.stride[axis];
          for (std::size_t byte = 0; byte < cell.bytes(); ++byte) {
            RC_ASSERT((*byte_of(block, index, cell, byte) == oracle(owners, whole, cell, byte)));
            owned += *byte_of(block, index, cell, byte) == std::byte{0} ? 0 : 1;
          }
        });
      }
    }
    RC_ASSERT(targets.bytes_set() == owned);  // no ghost cell was written
  });
}

TEST_CASE("a slice of a huge field costs a slice") {
  constexpr std::int64_t side = std::int64_t{1} << 20;
  std::vector<double> row(side);
  std::iota(row.begin(), row.end(), 0);
  const Layout layout{{{{}, pad(std::array{side, side}, 1)}, reinterpret_cast<std::byte*>(row.data()), {8, 0}, 8}};
  const Cut cut = resolve({{{5, side}, {side - 1, side}}, {side / 2}}, std::array{side, side});
  const Layout selected = redistribution::apply(cut, layout);
  BufferPool pool(1024);
  Shipment shipment(selected, make_plan(boxes_of(selected), {{Box{{}, cut.shape}}})[0], {8, 1}, pool);
  REQUIRE(shipment.chunk_count() == 1);
  const Chunk chunk = shipment.take(0).value_or(Chunk{});
  const std::array<double, 2> expected{5, 5 + (1 << 19)};
  CHECK(std::ranges::equal(std::span(chunk.buffer.get(), chunk.bytes), std::as_bytes(std::span(expected))));
  CHECK(!shipment.take(0));
}

TEST_CASE("once any thread has finished a shipment, its storage may change") {
  std::vector<std::byte> cells(1 << 20, std::byte{7});
  const Box box{{}, pad(std::array{std::ssize(cells)}, 1)};
  BufferPool pool(4096);
  Shipment shipment({dense_block(box, cells.data(), {})}, {{0, 0, box}}, {}, pool);
  const std::jthread steering([&] {
    while (shipment.pack_one()) std::this_thread::yield();
  });
  shipment.finish();
  std::ranges::fill(cells, std::byte{9});
  std::ptrdiff_t sevens = 0;
  for (std::size_t index = 0; index < shipment.chunk_count(); ++index) {
    const Chunk chunk = shipment.take(index).value_or(Chunk{});
    sevens += std::count(chunk.buffer.get(), chunk.buffer.get() + chunk.bytes, std::byte{7});
  }
  CHECK(sevens == std::ssize(cells));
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
  Delivery delivery({dense_block({{}, {4, 1, 1, 1, 1, 1, 1, 1}}, frame.data(), {})}, {}, {1}, 1);
  const ChunkId id = delivery.next_request().value_or(ChunkId{});
  const std::array<std::byte, 1> byte{};
  for (const std::int64_t offset : {std::int64_t{-1}, std::int64_t{4}, INT64_MAX}) {
    CHECK_SAYS(thrown_by([&] { delivery.accept(id, {{0, 0, {{offset}, ones}}}, byte); }), "not asked for");
  }
  CHECK_SAYS(thrown_by([&] { delivery.accept(id, {{0, 0, {}}}, frame); }), "size does not match");
}

}  // namespace
}  // namespace steer::redistribution
