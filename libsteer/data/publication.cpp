#include "libsteer/data/publication.hpp"

#include <algorithm>
#include <span>

#include "base/text.hpp"

namespace steer::runtime {
namespace {

using base::Error;
using base::quote;
using base::to_text;
using redistribution::pad;

static_assert(STEER_MAX_AXES == redistribution::most_axes && STEER_MAX_AXES == schema::most_axes);
static_assert(static_cast<int>(schema::Type::boolean) == STEER_BOOL);

schema::Type check_kind_and_type(const schema::Datum& datum, schema::DatumKind kind, int number) {
  check_kind(datum, kind);
  return check_type(datum.id, datum.type, number);
}

redistribution::Block to_block(const steer_block& given, const redistribution::Box& box, std::size_t axes,
                               redistribution::Cell cell) {
  const bool interleaved =
      given.component_stride == 0 || given.component_stride == static_cast<std::int64_t>(cell.element_bytes);
  redistribution::Block block =
      dense_block(pattern_of(box), given.first, {cell.element_bytes, interleaved ? cell.components : 1});
  if (!interleaved) block.component_stride = given.component_stride;
  const std::span strides(given.stride, axes);
  if (std::ranges::any_of(strides, [](std::int64_t stride) { return stride != 0; })) block.stride = pad(strides, 0);
  return block;
}

// Detects strides that count elements in place of bytes, and a stride that was left out.
void check_strides(const redistribution::Block& block, std::size_t number, std::size_t axes,
                   redistribution::Cell cell) {
  const auto element = static_cast<std::int64_t>(cell.element_bytes);
  const auto overlaps = [&](std::int64_t stride) { return -element < stride && stride < element; };
  for (std::size_t axis = 0; axis < axes; ++axis) {
    if (block.cells[axis].size == 1 || !overlaps(block.stride[axis])) continue;
    throw Error(
        "block {} has the strides {}, and an element has {} bytes. Give each axis its stride in bytes, or leave all at "
        "0.",
        number, to_text(std::span(block.stride.data(), axes)), element);
  }
  for (std::size_t axis = 0; axis < axes && block.component_stride == element; ++axis) {
    if (block.cells[axis].size == 1 || std::abs(block.stride[axis]) >= static_cast<std::int64_t>(cell.bytes()))
      continue;
    throw Error(
        "block {} has cells {} bytes apart on axis {}, and their {} components take {}. Give a cell's size, or a "
        "component stride.",
        number, block.stride[axis], axis, cell.components, cell.bytes());
  }
  if (cell.components > 1 && overlaps(block.component_stride)) {
    throw Error("block {} has the component stride {}, and an element has {} bytes. Give it in bytes.", number,
                block.component_stride, element);
  }
}

}  // namespace

void describe_scalar(const schema::Datum& datum, int type, void* value, Publication& into) {
  into.type = check_kind_and_type(datum, schema::DatumKind::scalar, type);
  if (value == nullptr) throw Error("the address is null. Give the variable's, or call steer_unpublish.");
  into.scalar = value;
}

void describe_field(const schema::Datum& datum, int type, const std::int64_t* global_shape, const steer_block* blocks,
                    std::size_t block_count, Publication& into) {
  const schema::Type stored = check_kind_and_type(datum, schema::DatumKind::field, type);
  if (global_shape == nullptr)
    throw Error("the global shape is null. Give one extent for each of {} axes.", datum.dimension);
  if (blocks == nullptr && block_count != 0) throw Error("the blocks are null. Give a count of 0 for no block.");
  const std::size_t axes = datum.dimension;
  const redistribution::Cell cell{size_of(stored), datum.components};
  const redistribution::Box whole{{}, pad({global_shape, axes}, 1)};
  if (!redistribution::bytes_in(whole.shape, cell.bytes())) {
    throw Error("the global shape {} is negative or too large. Give {} extents, as int64_t.",
                to_text(std::span(global_shape, axes)), axes);
  }
  into.type = stored;
  into.global_shape.assign(global_shape, global_shape + axes);
  into.layout.clear();
  for (std::size_t i = 0; i < block_count; ++i) {
    const steer_block& given = blocks[i];
    const redistribution::Box box{pad({given.offset, axes}, 0), pad({given.shape, axes}, 1)};
    if (std::ranges::count(given.reserved, 0) != std::ssize(given.reserved)) {
      throw Error("block {} has a reserved member that is not 0. Start from a zeroed steer_block.", i);
    }
    if (std::ranges::count(box.shape, 0) != 0) continue;
    if (!contains(whole, box)) {
      throw Error(
          "block {} has offset {} and shape {}, so it is not inside the global shape {}. Leave out the ghost cells.", i,
          to_text(std::span(given.offset, axes)), to_text(std::span(given.shape, axes)),
          to_text(std::span(global_shape, axes)));
    }
    if (given.first == nullptr)
      throw Error("block {} has cells, and its `first` is null. Point it at the first cell.", i);
    check_strides(into.layout.emplace_back(to_block(given, box, axes, cell)), i, axes, cell);
  }
}

void describe_block_cyclic(const schema::Datum& datum, int type, void* local, const int* descriptor, ProcessGrid grid,
                           Publication& into) {
  const schema::Type stored = check_kind_and_type(datum, schema::DatumKind::field, type);
  if (datum.dimension != 2)
    throw Error("it has dimension {}, and a block-cyclic matrix has 2. Change one of them.", datum.dimension);
  if (descriptor == nullptr) throw Error("the descriptor is null. Give ScaLAPACK's nine integers.");
  const auto [m, n, mb, nb, rsrc, csrc, lld] = std::to_array<std::int64_t>(
      {descriptor[2], descriptor[3], descriptor[4], descriptor[5], descriptor[6], descriptor[7], descriptor[8]});
  const redistribution::Cell cell{size_of(stored), datum.components};
  into.type = stored;
  into.global_shape.assign({m, n});
  into.layout.clear();
  if (!redistribution::bytes_in(pad(into.global_shape, 1), cell.bytes()))
    throw Error("M and N are {} and {}. Give the matrix's size on every process.", m, n);
  if (grid.row < 0 || grid.column < 0) return;  // as BLACS says of a process outside the grid
  if (mb < 1 || nb < 1 || grid.row >= grid.rows || grid.column >= grid.columns || rsrc < 0 || rsrc >= grid.rows ||
      csrc < 0 || csrc >= grid.columns) {
    throw Error(
        "the blocks are {} by {} from process ({}, {}), and this is process ({}, {}) of {} by {}. Give blocks of 1 or "
        "more, and processes in the grid.",
        mb, nb, rsrc, csrc, grid.row, grid.column, grid.rows, grid.columns);
  }
  const redistribution::Pattern cells{
      redistribution::block_cyclic(m, mb, grid.rows, (grid.row - rsrc + grid.rows) % grid.rows),
      redistribution::block_cyclic(n, nb, grid.columns, (grid.column - csrc + grid.columns) % grid.columns)};
  if (cells[0].size == 0 || cells[1].size == 0) return;
  if (lld < cells[0].size)
    throw Error("LLD is {}, and this process has {} rows. Give at least that.", lld, cells[0].size);
  if (local == nullptr) throw Error("this process has cells, and its array is null. Give the local array.");
  into.layout.emplace_back(dense_block(cells, local, cell)).stride[1] = lld * static_cast<std::int64_t>(cell.bytes());
}

std::uint64_t bytes_of(const Publication& published, const schema::Datum& datum) {
  if (!published.type) return 0;
  if (datum.kind == schema::DatumKind::scalar) return size_of(*published.type);
  if (datum.kind == schema::DatumKind::field)
    return bytes_in(patterns_of(published.layout), {size_of(*published.type), datum.components}).value_or(0);
  const std::size_t stored = published.column_types.size();
  std::uint64_t bytes = 0;
  const auto add = [&](const ColumnStorage& column, std::int64_t values) {
    if (column.first != nullptr) bytes += values * size_of(column.type);
  };
  for (std::size_t i = 0; i < published.columns.size(); ++i)
    add(published.columns[i], published.bins[i / stored].count * datum.columns[i % stored].components);
  if (datum.kind == schema::DatumKind::mesh) {
    add(published.topology.connectivity, published.topology.links);
    add(published.topology.offsets, published.bins[1].count + 1);
    add(published.topology.types, published.bins[1].count);
  }
  return bytes;
}

void check_kind(const schema::Datum& datum, schema::DatumKind kind) {
  if (datum.kind != kind)
    throw Error("{0} is described by <{1}>. Call steer_publish_{1}.", quote(datum.id), name_of(datum.kind));
}

int number_of(const steer_type& type) {
  int number = 0;
  static_assert(sizeof number == sizeof type);
  std::memcpy(&number, &type, sizeof number);
  return number;
}

schema::Type check_type(std::string_view id, schema::Type declared, int number) {
  const auto type = schema::storage_type(number);
  if (!type) throw Error("{} is not a steer_type. Give one such as STEER_FLOAT64.", number);
  if (!admits(declared, *type)) {
    throw Error("{} is described as {}, and published as {}. Change one of them.", quote(id), name_of(declared),
                name_of(*type));
  }
  return *type;
}

}  // namespace steer::runtime
