// Finds the cells of this rank that a query's planes, levels, surface, probes and box select. It works in passes, each
// of which must be complete before the next starts. Any threads may share a pass, with other rows each.
//
// The surface: each facet's hash is combined into its corners with XOR, so a facet that two cells have leaves no trace.
// What remains marks the border of this rank's cells. The consumer matches the faces that lie in it.
//
// A level of a cell column: a point is mixed if it has cells on both sides of the level. The isosurface lies in the
// cells that have a mixed point, and the averages at their points need one more layer of cells. A point on the border
// counts as mixed, and the consumer drops the cells that turn out to be too many.
#pragma once

#include "libsteer/data/curved_cells.hpp"
#include "libsteer/data/pooled_array.hpp"
#include "libsteer/data/row_selection.hpp"
#include "proxy/protocol/mesh_query.hpp"
#include "proxy/protocol/probe_set.hpp"

namespace steer::runtime {

class MeshSelection {
 public:
  // A run for `test_points` starts at a multiple of this, and is no longer.
  static constexpr std::int64_t points_at_once = 32768;
  // Set in the flags of each cell that travels, beside those of protocol::CellNote.
  static constexpr std::uint8_t travels = 4;

  explicit MeshSelection(const CopyOrder& order);

  // The memory that `take_memory` takes.
  std::size_t bytes() const;
  void take_memory(base::BufferPool& pool);
  void free_memory() { points_ = {}; }

  // The passes. The second is needed only if the cells have notes, and the third only for levels of cells.
  void test_points(const RowRun& points);
  void find_border(const CellList& cells);
  void mark_first_layer(const CellList& cells);
  std::vector<std::uint8_t> select(const CellList& cells);

  bool has_notes() const { return has_surface_ || has_cell_levels(); }
  bool has_cell_levels() const { return !cell_levels_.empty(); }
  // The most that a note takes, apart from a byte for each of the cell's entries.
  std::size_t note_bytes() const { return has_notes() ? 1 + cell_levels_.size() : 0; }
  // After the passes. `flags` has those of all cells.
  void add_notes(const CellList& cells, const PooledArray<std::uint8_t>& flags, std::vector<std::uint8_t>& notes) const;

 private:
  // Each array has an element for each point.
  struct PointArrays {
    PooledArray<PointSides> box;
    std::vector<PooledArray<PointSides>> cuts;           // for each group of `cuts_`
    std::vector<PooledArray<double>> position;           // for each axis of the probes
    PooledArray<std::uint64_t> facets;                   // not 0 on the border
    std::vector<PooledArray<std::uint8_t>> level_sides;  // of the point's cells, for each level of cells
    PooledArray<std::uint8_t> is_in_first_layer;
  };

  std::vector<std::uint8_t> sides_of_level(const CellList& cells, const protocol::ColumnLevel& level) const;
  bool is_on_the_border(schema::CellEntries corners) const;
  bool may_hold_a_probe(std::uint8_t type, schema::CellEntries entries) const;
  bool may_be_wanted_by_consumer(std::uint8_t type, schema::CellEntries entries) const;

  const schema::Datum* datum_;
  ColumnReader reader_;
  CurvedCells curved_;
  std::size_t point_count_;
  std::vector<PointTest> box_;
  std::vector<PointTest> cuts_;  // the planes, and the levels of points
  std::vector<protocol::ColumnLevel> cell_levels_;
  protocol::ProbeSet probes_;
  bool has_surface_;
  bool has_only_a_box_;
  PointArrays points_;
  std::mutex facets_mutex_;  // for the changes to `points_.facets`
};

}  // namespace steer::runtime
