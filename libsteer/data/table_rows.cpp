#include "libsteer/data/table_rows.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "base/error.hpp"
#include "redistribution/chunk.hpp"
#include "redistribution/uncached.hpp"

namespace steer::runtime {
namespace {

using base::Error;
using std::int64_t;

// `start` and `end` are positions in the connectivity, counted from the index base.
struct MeshCell {
  int64_t type, start, end;
};

MeshCell cell_at(const Topology& mesh, int64_t cell) {
  const int64_t type = mesh.types.first != nullptr ? mesh.types.integer(cell) : mesh.cell_type;
  if (mesh.offsets.first != nullptr) return {type, mesh.offsets.integer(cell), mesh.offsets.integer(cell + 1)};
  const int64_t points = points_of_cell_type(type).value_or(0);
  return {type, cell * points + mesh.index_base, (cell + 1) * points + mesh.index_base};
}

bool lies_inside(const Topology& mesh, int64_t start, int64_t end) {
  return start >= mesh.index_base && end >= start && end - mesh.index_base <= mesh.links;
}

bool has_its_points(int64_t points_of_its_type, int64_t size) {
  return points_of_its_type != 0 ? size == points_of_its_type : size >= 3 && size <= most_points_of_a_cell;
}

// Looks for the invalid cell, one cell at a time, after the fast pass has found that there is one.
[[noreturn]] void throw_invalid_cell(const schema::Datum& datum, const Publication& published, int64_t first) {
  const Topology& mesh = published.topology;
  for (int64_t cell = first; cell < published.bins[1].count; ++cell) {
    const auto [type, start, end] = cell_at(mesh, cell);
    const auto points = points_of_cell_type(type);
    if (!points)
      throw Error("cell {} of {} has the type {}, which Steer does not know. Publish types as VTK numbers them.", cell,
                  datum.id, type);
    if (!lies_inside(mesh, start, end)) {
      throw Error(
          "cell {} of {} lies at {}:{} in a connectivity of {} entries. Check the offsets, the count and the index "
          "base.",
          cell, datum.id, start, end, mesh.links);
    }
    if (!has_its_points(*points, end - start)) {
      throw Error("cell {} of {} has {} points, and its type {} has {}. Check the offsets and the types.", cell,
                  datum.id, end - start, type,
                  *points != 0 ? base::format("{}", *points) : base::format("from 3 to {}", most_points_of_a_cell));
    }
    for (int64_t link = start; link < end; ++link) {
      const int64_t named = mesh.connectivity.integer(link - mesh.index_base);
      if (named >= mesh.index_base && named - mesh.index_base < published.bins[0].count) continue;
      throw Error("cell {} of {} names point {}, and the rank has {} points, from {}. Fix the connectivity.", cell,
                  datum.id, named, published.bins[0].count, mesh.index_base);
    }
  }
  throw Error("the cells of {} changed while they were copied. Name it `out` where they change.", datum.id);
}

// Returns false if a cell is not valid. Each cell starts where the one before ends, so their links are contiguous.
bool pack_shapes(const Topology& mesh, int64_t first, int64_t count, const PackedCells& into) {
  static const auto points_by_type = [] {
    std::array<std::int8_t, 256> table{};
    for (std::size_t type = 0; type < table.size(); ++type)
      table[type] = static_cast<std::int8_t>(points_of_cell_type(static_cast<int64_t>(type)).value_or(-1));
    return table;
  }();
  auto* const types = reinterpret_cast<std::uint8_t*>(into.types);
  auto* const sizes = reinterpret_cast<std::uint8_t*>(into.sizes);
  if (mesh.types.first == nullptr) {
    std::fill_n(types, count, mesh.cell_type);
  } else {
    mesh.types.each_integer(first, count, 1, [types](int64_t i, int64_t type) {
      types[i] = static_cast<std::uint8_t>(std::clamp<int64_t>(type, 0, 255));
    });
  }
  if (mesh.offsets.first == nullptr) return std::fill_n(sizes, count, points_by_type[types[0]]), true;
  bool is_valid = true;
  auto start = static_cast<std::uint64_t>(mesh.offsets.integer(first));
  mesh.offsets.each_integer(first + 1, count, 1, [&](int64_t i, std::uint64_t end) {
    const auto size = static_cast<int64_t>(std::min<std::uint64_t>(end - std::exchange(start, end), 255));
    is_valid = is_valid && has_its_points(points_by_type[types[i]], size);
    sizes[i] = static_cast<std::uint8_t>(size);
  });
  return is_valid;
}

}  // namespace

std::byte* gather_rows(const ColumnStorage& storage, const RowRun& rows, const redistribution::Format& format,
                       std::byte* to) {
  const std::byte* from = storage.first + rows.first * storage.stride;
  const std::size_t bytes = format.cell.bytes();
  // Ghosts or a box leave many short runs, for which the kernel's set-up would cost more than the copy.
  if (rows.count < 16 && format.convert == nullptr &&
      storage.component_stride == static_cast<std::int64_t>(format.cell.element_bytes)) {
    for (std::int64_t row = 0; row < rows.count; ++row)
      std::memcpy(to + row * bytes, from + row * rows.step * storage.stride, bytes);
  } else {
    redistribution::Piece piece;
    piece.runs[0].length = rows.count;
    copy({const_cast<std::byte*>(from), {storage.component_stride, storage.stride * rows.step}},
         packed_view(to, piece, format.cell), piece, format);
  }
  return to + rows.count * bytes;
}

int64_t most_links(const Topology& mesh, int64_t first, int64_t count) {
  const int64_t start = cell_at(mesh, first).start;
  const int64_t end = cell_at(mesh, first + count - 1).end;
  return std::min(lies_inside(mesh, start, end) ? end - start : INT64_MAX, count * most_points_of_a_cell);
}

int64_t pack_cells(const schema::Datum& datum, const Publication& published, int64_t first, int64_t count,
                   PackedCells into) {
  const Topology& mesh = published.topology;
  const int64_t start = cell_at(mesh, first).start;
  const int64_t end = cell_at(mesh, first + count - 1).end;
  if (!pack_shapes(mesh, first, count, into) || !lies_inside(mesh, start, end))
    throw_invalid_cell(datum, published, first);
  if (end - start > into.room) throw_invalid_cell(datum, published, 0);
  std::uint64_t highest = 0;
  mesh.connectivity.each_integer(
      start - mesh.index_base, end - start, 1,
      [&highest, base = mesh.index_base, links = into.links](int64_t i, std::uint64_t named) {
        highest = std::max(highest, named - base);
        redistribution::store_uncached(links + i * sizeof named, named - base);
      });
  redistribution::end_uncached_stores();
  if (highest >= static_cast<std::uint64_t>(published.bins[0].count)) throw_invalid_cell(datum, published, first);
  return end - start;
}

}  // namespace steer::runtime
