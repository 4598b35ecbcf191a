// The cells of a mesh that a client has, and parts of that mesh. Plain values, for any thread.
#pragma once

#include <steer/snapshot.hpp>

#include "clients/library/shared_points.hpp"
#include "xml-schema/cell_types.hpp"

namespace steer::client {

// Points into the mesh, which must outlive it.
struct MeshCells {
  explicit MeshCells(const Datum& mesh);

  std::size_t size() const { return types.size(); }
  schema::CellEntries entries_of(std::size_t cell) const {
    return connectivity.subspan(offsets[cell], offsets[cell + 1] - offsets[cell]);
  }
  // Throws std::invalid_argument if a cell does not fit its type, or names a point that is not there.
  void check(std::int64_t points) const;

  std::span<const std::uint8_t> types;
  std::span<const std::int64_t> offsets;
  std::span<const std::int64_t> connectivity;
};

// The coordinates of the points on each axis.
std::vector<PointComponent> axes_of(const Datum& mesh, const std::vector<std::string>& position_columns);

// Makes `values` the rows of the column, which is then a whole one.
template <typename T>
void set_column_values(Datum& column, std::int64_t rows, std::vector<T> values) {
  const auto kept = std::make_shared<const std::vector<T>>(std::move(values));
  column.bytes = std::as_bytes(std::span(*kept));
  column.keeper = kept;
  column.shape = column.global_shape = {rows};
  column.origin = {0};
  column.step = column.run = {1};
}

// A whole mesh of these cells, which are in rising order, and of their points.
Datum part_of_mesh(const Datum& mesh, std::span<const std::int64_t> cells);
// The cells from `begin` up to `end`, with their points, as one consumer's share of the mesh.
Datum share_of_mesh(const Datum& mesh, std::int64_t begin, std::int64_t end);

}  // namespace steer::client
