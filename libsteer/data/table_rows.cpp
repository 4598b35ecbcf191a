#include "libsteer/data/table_rows.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "base/error.hpp"
#include "proxy/protocol/mesh_query.hpp"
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
  return {type, cell * mesh.cell_size + mesh.index_base, (cell + 1) * mesh.cell_size + mesh.index_base};
}

bool lies_inside(const Topology& mesh, int64_t start, int64_t end) {
  return start >= mesh.index_base && end >= start && end - mesh.index_base <= mesh.links;
}

void check_cell_size(const std::string& name, std::uint8_t type, int64_t size) {
  if (schema::fits_cell(type, size)) return;
  if (type == schema::cell::polyhedron) {
    throw Error("{} has {} entries, and a polyhedron has from 17 to {}. Check the offsets and the types.", name, size,
                schema::most_entries_of_a_cell);
  }
  std::string allowed = base::format("{}", int{schema::cell_shapes[type].points});
  if (type == schema::cell::polygon) allowed = base::format("from 3 to {}", schema::most_entries_of_a_cell);
  if (schema::is_lagrange(type)) {
    allowed = base::format("{}, {}, {} and so on up to {}, with one order on all axes",
                           schema::points_of_lagrange(type, 1), schema::points_of_lagrange(type, 2),
                           schema::points_of_lagrange(type, 3), schema::most_entries_of_a_cell);
  }
  throw Error("{} has {} points, and its type {} has {}. Check the offsets and the types.", name, size, int{type},
              allowed);
}

void check_cell(const schema::Datum& datum, const Publication& published, int64_t cell) {
  const Topology& mesh = published.topology;
  const auto [number, start, end] = cell_at(mesh, cell);
  const std::string name = base::format("cell {} of {}", cell, datum.id);
  if (!schema::is_cell_type(number))
    throw Error("{} has the type {}, which Steer does not know. Publish types as VTK numbers them.", name, number);
  if (!lies_inside(mesh, start, end)) {
    throw Error("{} lies at {}:{} in a connectivity of {} entries. Check the offsets, the count and the index base.",
                name, start, end, mesh.links);
  }
  const auto type = static_cast<std::uint8_t>(number);
  check_cell_size(name, type, end - start);
  std::vector<int64_t> entries(end - start);
  mesh.connectivity.each_integer(start - mesh.index_base, end - start, 1,
                                 [&](int64_t i, int64_t entry) { entries[i] = entry; });
  if (const std::string fault = type == schema::cell::polyhedron ? schema::fault_of_face_stream(entries) : "";
      !fault.empty()) {
    throw Error("{} is a polyhedron, and {}. Give the number of its faces, and then each face's count and points.",
                name, fault);
  }
  schema::each_point(type, std::span(entries), [&](int64_t named) {
    if (named >= mesh.index_base && named - mesh.index_base < published.bins[0].count) return;
    throw Error("{} names point {}, and the rank has {} points, from {}. Fix the connectivity.", name, named,
                published.bins[0].count, mesh.index_base);
  });
}

// Looks for the invalid cell, one cell at a time, after the fast pass has found that there is one.
[[noreturn]] void throw_invalid_cell(const schema::Datum& datum, const Publication& published, int64_t first) {
  for (int64_t cell = first; cell < published.bins[1].count; ++cell) check_cell(datum, published, cell);
  throw Error("the cells of {} changed while they were copied. Name it `out` where they change.", datum.id);
}

// Fills `types`, and calls `take_size(i, size)` for each cell. Each cell starts where the one before ends, so their
// entries are contiguous. Returns the place of those in the connectivity, from 0, and their number.
template <typename TakeSize>
std::pair<int64_t, int64_t> read_shapes(const schema::Datum& datum, const Publication& published, const RowRun& cells,
                                        std::uint8_t* types, TakeSize take_size) {
  const Topology& mesh = published.topology;
  if (mesh.types.first == nullptr) {
    std::fill_n(types, cells.count, mesh.cell_type);
  } else {
    mesh.types.each_integer(cells.first, cells.count, 1, [types](int64_t i, int64_t type) {
      types[i] = static_cast<std::uint8_t>(std::clamp<int64_t>(type, 0, 255));
    });
  }
  const int64_t start = cell_at(mesh, cells.first).start;
  auto end = static_cast<std::uint64_t>(start);
  bool is_valid = true;
  if (mesh.offsets.first == nullptr) {
    for (int64_t i = 0, size = mesh.cell_size, count = cells.count; i < count; ++i) take_size(i, size);
    end += cells.count * mesh.cell_size;
  } else {
    mesh.offsets.each_integer(cells.first + 1, cells.count, 1, [&](int64_t i, std::uint64_t next) {
      const auto size = static_cast<int64_t>(next - std::exchange(end, next));
      is_valid = is_valid && schema::fits_cell(types[i], size);
      if (is_valid) take_size(i, size);
    });
  }
  if (!is_valid || !lies_inside(mesh, start, static_cast<int64_t>(end)))
    throw_invalid_cell(datum, published, cells.first);
  return {start - mesh.index_base, static_cast<int64_t>(end) - start};
}

// Counts the points from 0. Returns false if a cell is not valid.
bool rebase_cells(CellList& cells, std::uint64_t base, std::uint64_t points) {
  bool is_valid = true;
  const auto rebase = [&is_valid, base, points](int64_t& point) {
    is_valid &= point - base < points;
    point = static_cast<int64_t>(point - base);
  };
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (cells.types[i] == schema::cell::polyhedron && !schema::fault_of_face_stream(cells.entries_of(i)).empty())
      return false;
    schema::each_point(cells.types[i], cells.entries_of(i), rebase);
  }
  return is_valid;
}

void read_cell_list(const schema::Datum& datum, const Publication& published, const RowRun& run, CellList& cells) {
  cells.first = run.first;
  cells.types.resize(run.count);
  cells.starts.resize(run.count + 1);
  const auto [start, links] = read_shapes(datum, published, run, cells.types.data(),
                                          [starts = cells.starts.data(), end = int64_t{0}](
                                              int64_t i, int64_t size) mutable { starts[i + 1] = end += size; });
  cells.entries.resize(links);
  const std::uint64_t base = published.topology.index_base;
  const std::uint64_t points = published.bins[0].count;
  const bool has_counts = std::memchr(cells.types.data(), schema::cell::polyhedron, cells.size()) != nullptr;
  std::uint64_t faults = 0;  // its highest bit is set by a point below the first or above the last
  published.topology.connectivity.each_integer(start, links, 1,
                                               [&faults, to = cells.entries.data(), shift = has_counts ? 0 : base,
                                                last = points - 1](int64_t i, std::uint64_t entry) {
                                                 faults |= (entry - shift) | (last - (entry - shift));
                                                 to[i] = static_cast<int64_t>(entry - shift);
                                               });
  if (has_counts ? !rebase_cells(cells, base, points) : faults >> 63 != 0)
    throw_invalid_cell(datum, published, run.first);
}

std::uint8_t packed_size(std::uint8_t type, int64_t size) {
  return type == schema::cell::polyhedron || size >= protocol::size_follows ? protocol::size_follows
                                                                            : static_cast<std::uint8_t>(size);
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
  const auto inside = [&](int64_t place) { return std::max<int64_t>(place, mesh.index_base) - mesh.index_base; };
  const int64_t start = inside(cell_at(mesh, first).start);
  const int64_t end = std::min(inside(cell_at(mesh, first + count - 1).end), mesh.links);
  return std::clamp<int64_t>(end - start, 0, count * schema::most_entries_of_a_cell);
}

std::vector<RowRun> divide_cells(const Publication& published, std::size_t cell_bytes, std::size_t link_bytes) {
  const auto bytes_of = [&](int64_t first, int64_t count) {
    return count * cell_bytes + link_bytes * most_links(published.topology, first, count);
  };
  std::vector<RowRun> runs;
  for (int64_t first = 0, cells = published.bins[1].count; first < cells; first += runs.back().count) {
    auto count = std::min(cells - first, static_cast<int64_t>(protocol::chunk_bytes / bytes_of(first, 1)));
    while (bytes_of(first, count) > protocol::chunk_bytes) count = count * 3 / 4;
    runs.push_back({1, first, count});
  }
  return runs;
}

void read_cells(const schema::Datum& datum, const Publication& published, std::span<const RowRun> runs,
                const std::function<void(CellList&)>& visit) {
  constexpr int64_t cells_at_once = 1024;
  constexpr int64_t links_at_once = schema::most_entries_of_a_cell;
  CellList cells;
  for (const RowRun& run : runs) {
    for (int64_t done = 0, count = 0; done < run.count; done += count) {
      count = std::min(run.count - done, cells_at_once);
      while (most_links(published.topology, run.first + done, count) > links_at_once) count /= 2;
      read_cell_list(datum, published, {1, run.first + done, count}, cells);
      visit(cells);
    }
  }
}

// The room is worked out from the offsets of a batch's first and last cell. Those of the ghosts between may be wrong.
void CellPacker::check_room(std::size_t links) const {
  if (std::cmp_greater(8 * (links + long_sizes_.size()), end_ - next_link_))
    throw Error("the offsets of a mesh do not rise from cell to cell. Give its ghost cells right offsets too.");
}

void CellPacker::add(const CellList& cells) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const int64_t size = std::ssize(cells.entries_of(i));
    *types_++ = std::byte{cells.types[i]};
    *sizes_ = std::byte{packed_size(cells.types[i], size)};
    if (*sizes_++ == std::byte{protocol::size_follows}) long_sizes_.push_back(size);
  }
  check_room(cells.entries.size());
  next_link_ = std::ranges::copy(std::as_bytes(std::span(cells.entries)), next_link_).out;
}

void CellPacker::add(const schema::Datum& datum, const Publication& published, const RowRun& cells) {
  auto* const types = reinterpret_cast<std::uint8_t*>(types_);
  auto* const sizes = reinterpret_cast<std::uint8_t*>(sizes_);
  const auto [start, links] = read_shapes(datum, published, cells, types,
                                          [=](int64_t i, int64_t size) { sizes[i] = packed_size(types[i], size); });
  if (std::memchr(sizes, protocol::size_follows, cells.count) != nullptr)
    return read_cells(datum, published, {&cells, 1}, [&](const CellList& list) { add(list); });
  if (8 * links > end_ - next_link_) throw_invalid_cell(datum, published, 0);
  std::uint64_t highest = 0;
  published.topology.connectivity.each_integer(
      start, links, 1,
      [&highest, base = published.topology.index_base, to = next_link_](int64_t i, std::uint64_t named) {
        highest = std::max(highest, named - base);
        redistribution::store_uncached(to + i * sizeof named, named - base);
      });
  redistribution::end_uncached_stores();
  if (highest >= static_cast<std::uint64_t>(published.bins[0].count)) throw_invalid_cell(datum, published, cells.first);
  types_ += cells.count;
  sizes_ += cells.count;
  next_link_ += 8 * links;
}

std::byte* CellPacker::finish() {
  check_room(0);
  return std::ranges::copy(std::as_bytes(std::span(long_sizes_)), next_link_).out;
}

}  // namespace steer::runtime
