// Tells whether a datum has cells that files must treat in a way of their own. For any thread.
#pragma once

#include <steer/snapshot.hpp>

#include "xml-schema/cell_types.hpp"

namespace steer::recorder {

// Empty for data other than a mesh.
inline std::span<const std::uint8_t> cell_types_of(const client::Datum& datum) {
  if (datum.kind != client::Datum::Kind::mesh) return {};
  return datum.column("types").values<std::uint8_t>();
}

inline bool has_polyhedra(const client::Datum& datum) {
  return std::ranges::count(cell_types_of(datum), schema::cell::polyhedron) != 0;
}

inline bool has_lagrange_cells(const client::Datum& datum) {
  return std::ranges::any_of(cell_types_of(datum), schema::is_lagrange);
}

}  // namespace steer::recorder
