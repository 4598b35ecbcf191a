// The types of a mesh's cells, as VTK numbers them, and what a cell's entries in the connectivity mean. For any thread.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.hpp"

namespace steer::schema {

using CellEntries = std::span<const std::int64_t>;

constexpr std::int64_t most_entries_of_a_cell = 32768;

namespace cell {
constexpr std::uint8_t vertex = 1, line = 3, triangle = 5, polygon = 7, pixel = 8, quadrilateral = 9, tetrahedron = 10,
                       voxel = 11, hexahedron = 12, wedge = 13, pyramid = 14, pentagonal_prism = 15,
                       hexagonal_prism = 16, polyhedron = 42, first_lagrange = 68, last_lagrange = 74;
}

// A facet bounds a cell: it is a face of a solid, an edge of a flat cell, or an end of a line.
struct Facet {
  std::uint8_t size = 0;
  std::array<std::uint8_t, 6> corners{};  // in order around it
};

struct CellShape {
  std::uint8_t linear_type = 0;  // the type that has only its corners, which come first. 0 if the type is not known
  std::uint8_t dimension = 0;
  std::uint8_t points = 0;  // 0 if that differs from cell to cell
  std::uint8_t facet_count = 0;
  std::array<Facet, 8> facets{};  // faces are numbered as by vtkCell::GetFace
};

inline constexpr auto cell_shapes = [] {
  std::array<CellShape, 256> shapes{};
  const auto add = [&](std::uint8_t type, std::uint8_t dimension, std::uint8_t points, std::string_view facets) {
    CellShape& shape = shapes[type] = {type, dimension, points};
    for (const char digit : facets) {
      Facet& facet = shape.facets[shape.facet_count];
      if (digit == ';') ++shape.facet_count;
      if (digit != ';') facet.corners[facet.size++] = digit - (digit < 'a' ? '0' : 'a' - 10);
    }
  };
  add(cell::vertex, 0, 1, "0;");
  add(cell::line, 1, 2, "0;1;");
  add(cell::triangle, 2, 3, "01;12;20;");
  add(cell::polygon, 2, 0, "");
  add(cell::pixel, 2, 4, "01;13;32;20;");
  add(cell::quadrilateral, 2, 4, "01;12;23;30;");
  add(cell::tetrahedron, 3, 4, "013;123;203;021;");
  add(cell::voxel, 3, 8, "0462;1375;0154;2673;0231;4576;");
  add(cell::hexahedron, 3, 8, "0473;1265;0154;3762;0321;4567;");
  add(cell::wedge, 3, 6, "012;354;0341;1452;2530;");
  add(cell::pyramid, 3, 5, "0321;014;124;234;304;");
  add(cell::pentagonal_prism, 3, 10, "04321;56789;0165;1276;2387;3498;4059;");
  add(cell::hexagonal_prism, 3, 12, "054321;6789ab;0176;1287;2398;34a9;45ba;506b;");
  add(cell::polyhedron, 3, 0, "");
  constexpr std::array curved{cell::line,  cell::triangle, cell::quadrilateral, cell::tetrahedron, cell::hexahedron,
                              cell::wedge, cell::pyramid,  cell::quadrilateral, cell::hexahedron};
  constexpr std::array<std::uint8_t, curved.size()> quadratic_points{3, 6, 8, 10, 20, 15, 13, 9, 27};
  constexpr std::size_t first_quadratic = 21;
  for (std::size_t i = 0; i < curved.size(); ++i) {
    (shapes[first_quadratic + i] = shapes[curved[i]]).points = quadratic_points[i];
    if (cell::first_lagrange + i <= cell::last_lagrange)
      (shapes[cell::first_lagrange + i] = shapes[curved[i]]).points = 0;
  }
  return shapes;
}();

constexpr bool is_cell_type(std::int64_t type) {
  return type >= 0 && type < std::ssize(cell_shapes) && cell_shapes[type].linear_type != 0;
}

constexpr bool is_lagrange(std::int64_t type) {
  return type >= cell::first_lagrange && type <= cell::last_lagrange;
}

constexpr bool is_curved_cell(std::uint8_t type) {
  return cell_shapes[type].linear_type != type;
}

constexpr std::int64_t points_of_lagrange(std::uint8_t type, std::int64_t order) {
  const std::int64_t n = order + 1;
  switch (cell_shapes[type].linear_type) {
    case cell::line:
      return n;
    case cell::triangle:
      return n * (n + 1) / 2;
    case cell::quadrilateral:
      return n * n;
    case cell::tetrahedron:
      return n * (n + 1) * (n + 2) / 6;
    case cell::hexahedron:
      return n * n * n;
    case cell::wedge:
      return n * n * (n + 1) / 2;
    default:
      return n * (n + 1) * (2 * n + 1) / 6;
  }
}

// Returns 0 if no order, the same on all axes, gives that many points.
constexpr std::int64_t lagrange_order(std::uint8_t type, std::int64_t points) {
  std::int64_t order = 1;
  while (points_of_lagrange(type, order) < points) ++order;
  return points_of_lagrange(type, order) == points ? order : 0;
}

// Whether a cell of the type can have that many entries.
constexpr bool fits_cell(std::uint8_t type, std::int64_t size) {
  const CellShape& shape = cell_shapes[type];
  if (shape.points != 0) return size == shape.points;
  if (shape.linear_type == 0 || size < 1 || size > most_entries_of_a_cell) return false;
  if (!is_lagrange(type)) return type == cell::polyhedron || size >= 3;
  // VTK has three quadratic cells with a point in the middle of each face.
  return lagrange_order(type, size) != 0 || (shape.linear_type == cell::triangle && size == 7) ||
         (shape.linear_type == cell::tetrahedron && size == 15) || (shape.linear_type == cell::wedge && size == 21);
}

// Returns what is wrong with the counts in a polyhedron's entries, or "".
inline std::string fault_of_face_stream(CellEntries entries) {
  const std::int64_t faces = entries.empty() ? 0 : entries[0];
  if (faces < 4) return base::format("it has {} faces, and needs 4 or more", faces);
  std::int64_t next = 1;
  for (std::int64_t face = 0; face < faces; ++face) {
    if (next == std::ssize(entries)) return base::format("its entries end after {} of its {} faces", face, faces);
    const std::int64_t points = entries[next++];
    if (points < 3) return base::format("its face {} has {} points, and needs 3 or more", face, points);
    if (points > std::ssize(entries) - next)
      return base::format("its face {} has {} points, and {} entries are left", face, points, entries.size() - next);
    next += points;
  }
  if (next == std::ssize(entries)) return "";
  return base::format("its {} faces take {} of its {} entries", faces, next, entries.size());
}

// Calls `visit` with each entry that names a point. The counts of a polyhedron must be right.
template <typename Entry, typename Visit>
void each_point(std::uint8_t type, std::span<Entry> entries, Visit visit) {
  if (type != cell::polyhedron) {
    for (Entry& point : entries) visit(point);
    return;
  }
  for (std::size_t count = 1; count < entries.size(); count += entries[count] + 1) {
    for (Entry& point : entries.subspan(count + 1, entries[count])) visit(point);
  }
}

// The functions below need a cell that passes this check.
inline bool is_valid_cell(std::uint8_t type, CellEntries entries, std::int64_t points) {
  if (!fits_cell(type, std::ssize(entries))) return false;
  if (type == cell::polyhedron && !fault_of_face_stream(entries).empty()) return false;
  bool is_valid = true;
  each_point(type, entries, [&](std::int64_t point) { is_valid = is_valid && point >= 0 && point < points; });
  return is_valid;
}

inline std::size_t faces_of(std::uint8_t type, CellEntries entries) {
  if (type == cell::polyhedron) return entries[0];
  return cell_shapes[type].dimension == 3 ? cell_shapes[type].facet_count : 0;
}

// Calls `visit(number, corners)` for each facet. A cell may repeat a point, as a hexahedron does that stands for a
// wedge. A corner that repeats the one before it is left out, and so is a facet that then has too few.
template <typename Visit>
void each_facet(std::uint8_t type, CellEntries entries, Visit visit) {
  const CellShape& shape = cell_shapes[type];
  const auto offer = [&](std::size_t number, CellEntries corners) {
    if (corners.size() == 1 ||
        (corners.front() != corners.back() && std::ranges::adjacent_find(corners) == corners.end()))
      return visit(number, corners);
    std::vector<std::int64_t> distinct;
    std::ranges::unique_copy(corners, std::back_inserter(distinct));
    if (distinct.front() == distinct.back()) distinct.pop_back();
    if (distinct.size() >= shape.dimension) visit(number, CellEntries(distinct));
  };
  if (type == cell::polyhedron) {
    for (std::size_t count = 1, face = 0; count < entries.size(); count += entries[count] + 1)
      offer(face++, entries.subspan(count + 1, entries[count]));
  }
  for (std::size_t edge = 0; type == cell::polygon && edge < entries.size(); ++edge)
    offer(edge, std::array{entries[edge], entries[(edge + 1) % entries.size()]});
  std::array<std::int64_t, 6> corners{};
  for (std::size_t number = 0; number < shape.facet_count; ++number) {
    const Facet& facet = shape.facets[number];
    for (std::size_t i = 0; i < facet.size; ++i) corners[i] = entries[facet.corners[i]];
    offer(number, CellEntries(corners.data(), facet.size));
  }
}

constexpr std::uint64_t corner_hash(std::uint64_t point) {
  std::uint64_t bits = (point + 1) * 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 32)) * 0xd6e8feb86659fd93;
  return bits ^ (bits >> 29);
}

// A hash of a facet that does not depend on the order of its corners.
inline std::uint64_t facet_hash(CellEntries corners) {
  std::uint64_t sum = 0;
  for (const std::int64_t corner : corners) sum += corner_hash(corner);
  return sum;
}

}  // namespace steer::schema
