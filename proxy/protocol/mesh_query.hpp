// What a query selects of a mesh, and how the cells travel. The ranks and the consumers work it out alike. For any
// thread.
//
// A batch holds the columns of its rows, one after another. A batch of cells goes on with:
//   their types (8 bits each);
//   their sizes, which count entries of the connectivity (8 bits each);
//   those entries (64 bits each);
//   the sizes that are given as `size_follows` (64 bits each);
//   a note for each cell, if the consumer finishes the selection.
// A note is a byte of CellNote flags, then a byte of LevelSide flags for each level of a cell column. If the query asks
// for the surface, it ends with a bit for each face, in whole bytes, which is set if the face may be an outer one.
#pragma once

#include <algorithm>
#include <optional>

#include "proxy/protocol/query.hpp"

namespace steer::protocol {

// Every polyhedron has this size too, so that a consumer that knows no polyhedra refuses the batch.
constexpr std::uint8_t size_follows = 255;
// The column that a consumer adds to the surface of a mesh.
constexpr std::string_view outer_faces_column = "outer_faces";

struct CellNote {
  static constexpr std::uint8_t is_selected = 1;  // whatever the other ranks have
  static constexpr std::uint8_t meets_the_box = 2;
};

struct LevelSide {
  static constexpr std::uint8_t at_most = 1;
  static constexpr std::uint8_t at_least = 2;
  static constexpr std::uint8_t both = 3;
};

struct ColumnLevel {
  std::uint32_t column;
  double value;
};

// A level names a column of a mesh as COLUMN or as MESH.COLUMN.
inline bool has_the_level(const schema::Datum& datum, std::uint32_t column, const wire::LevelT& level) {
  const std::string& id = datum.columns[column].id;
  return datum.kind == schema::DatumKind::mesh && (level.quantity == id || level.quantity == datum.id + "." + id);
}

inline std::vector<ColumnLevel> levels_of(const wire::QueryT& query, const schema::Datum& datum, bool on_cells) {
  std::vector<ColumnLevel> levels;
  for (const auto& level : query.levels) {
    for (std::uint32_t column = 0; column < datum.columns.size(); ++column) {
      if (datum.columns[column].on_cells == on_cells && has_the_level(datum, column, *level))
        levels.push_back({column, level->value});
    }
  }
  return levels;
}

// Whether the selection depends on the cells of several ranks. The ranks then send all cells that may matter.
inline bool consumer_finishes_selection(const wire::QueryT& query, const schema::Datum& mesh) {
  return query.surface || !levels_of(query, mesh, true).empty();
}

// Whether an option other than the box selects cells of the mesh.
inline bool cuts_mesh(const wire::QueryT& query, const schema::Datum& mesh) {
  return !query.planes.empty() || !query.probes.empty() || !levels_of(query, mesh, false).empty() ||
         consumer_finishes_selection(query, mesh);
}

}  // namespace steer::protocol
