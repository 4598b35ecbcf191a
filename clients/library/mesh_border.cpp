#include "clients/library/mesh_border.hpp"

#include <stdexcept>

#include "clients/library/transformed.hpp"

namespace steer::client {
namespace {

using protocol::CellNote;
using std::int64_t;

struct OuterFace {
  int64_t cell;
  std::size_t face;
};

// The cells, with one number for all points at one position, and the ranks' notes.
class JoinedCells {
 public:
  JoinedCells(const Datum& mesh, const std::vector<int64_t>& firsts, std::span<const std::uint8_t> notes,
              std::size_t levels, bool has_faces)
      : cells_(mesh),
        links_(cells_.connectivity.begin(), cells_.connectivity.end()),
        points_(firsts.size()),
        levels_(levels) {
    cells_.check(std::ssize(firsts));
    cells_.connectivity = links_;
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
      const std::span entries(links_.data() + cells_.offsets[cell], links_.data() + cells_.offsets[cell + 1]);
      schema::each_point(cells_.types[cell], entries, [&](int64_t& point) { point = firsts[point]; });
      const std::size_t size = 1 + levels + (has_faces ? (schema::faces_of(cells_.types[cell], entries) + 7) / 8 : 0);
      if (size > notes.size()) throw std::invalid_argument("a chunk's size does not match its cells");
      notes_.push_back(notes.data());
      notes = notes.subspan(size);
    }
  }

  bool has_flag(std::size_t cell, std::uint8_t flag) const { return (*notes_[cell] & flag) != 0; }

  // Of the faces that may be outer ones, those that no other cell has.
  std::vector<OuterFace> outer_faces() const {
    using Key = std::pair<int64_t, std::uint64_t>;
    std::vector<std::pair<Key, OuterFace>> faces;
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
      if (schema::cell_shapes[cells_.types[cell]].dimension < 3) continue;
      const std::uint8_t* const bits = notes_[cell] + 1 + levels_;
      schema::each_facet(cells_.types[cell], cells_.entries_of(cell),
                         [&](std::size_t face, schema::CellEntries corners) {
                           if ((bits[face / 8] >> face % 8 & 1) != 0)
                             faces.emplace_back(Key{std::ranges::min(corners), schema::facet_hash(corners)},
                                                OuterFace{static_cast<int64_t>(cell), face});
                         });
    }
    std::ranges::sort(faces, {}, &std::pair<Key, OuterFace>::first);
    std::vector<OuterFace> outer;
    for (std::size_t begin = 0, end = 1; begin < faces.size(); begin = end++) {
      while (end < faces.size() && faces[end].first == faces[begin].first) ++end;
      if (end == begin + 1) outer.push_back(faces[begin].second);
    }
    return outer;
  }

  // Selects the cells that have a point with cells on both sides of the level, and the cells that touch those.
  void select_level(std::size_t level, std::vector<bool>& is_selected) const {
    std::vector<std::uint8_t> sides(points_);
    std::vector<bool> is_in_first_layer(points_);
    for (std::size_t cell = 0; cell < cells_.size(); ++cell)
      each_point_of(cell, [&](int64_t point) { sides[point] |= notes_[cell][1 + level]; });
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
      bool is_mixed = false;
      each_point_of(cell, [&](int64_t point) { is_mixed = is_mixed || sides[point] == protocol::LevelSide::both; });
      if (is_mixed) each_point_of(cell, [&](int64_t point) { is_in_first_layer[point] = true; });
    }
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
      each_point_of(cell, [&](int64_t point) {
        if (is_in_first_layer[point]) is_selected[cell] = true;
      });
    }
  }

 private:
  template <typename Visit>
  void each_point_of(std::size_t cell, Visit visit) const {
    schema::each_point(cells_.types[cell], cells_.entries_of(cell), visit);
  }

  MeshCells cells_;
  std::vector<int64_t> links_;
  std::size_t points_;
  std::size_t levels_;
  std::vector<const std::uint8_t*> notes_;  // of each cell
};

// `cells` has the row that each cell of `part` had when `faces` was made.
void add_outer_faces(Datum& part, const std::vector<int64_t>& cells, const std::vector<OuterFace>& faces) {
  const MeshCells kept(part);
  std::size_t width = 1;
  for (std::size_t cell = 0; cell < kept.size(); ++cell)
    width = std::max(width, (schema::faces_of(kept.types[cell], kept.entries_of(cell)) + 7) / 8);
  std::vector<std::uint8_t> bits(cells.size() * width);
  for (const auto& [cell, face] : faces) {
    if (const auto found = std::ranges::lower_bound(cells, cell); found != cells.end() && *found == cell)
      bits[(found - cells.begin()) * width + face / 8] |= 1U << face % 8;
  }
  Datum column{
      std::string(protocol::outer_faces_column), part.release, "", Type::uint8, width, Datum::Kind::field, true};
  set_column_values(column, std::ssize(cells), std::move(bits));
  part.columns.insert(part.columns.end() - schema::topology_columns.size(), std::move(column));
}

}  // namespace

Datum select_across_ranks(const Datum& mesh, const schema::Datum& described, const wire::QueryT& query,
                          std::span<const std::uint32_t> ranks, std::span<const std::uint8_t> notes) {
  const auto position =
      transformed(described.position, [&](std::uint32_t column) { return described.columns[column].id; });
  const std::size_t levels = protocol::levels_of(query, described, true).size();
  const JoinedCells joined(mesh, SharedPoints(axes_of(mesh, position), ranks).firsts(), notes, levels, query.surface);
  const std::vector<OuterFace> faces = query.surface ? joined.outer_faces() : std::vector<OuterFace>();
  std::vector<bool> is_selected(mesh.shape[1]);
  for (const OuterFace& face : faces) is_selected[face.cell] = true;
  for (std::size_t level = 0; level < levels; ++level) joined.select_level(level, is_selected);
  std::vector<int64_t> cells;
  for (int64_t cell = 0; cell < mesh.shape[1]; ++cell) {
    if ((is_selected[cell] || joined.has_flag(cell, CellNote::is_selected)) &&
        joined.has_flag(cell, CellNote::meets_the_box))
      cells.push_back(cell);
  }
  Datum part = part_of_mesh(mesh, cells);
  if (query.surface) add_outer_faces(part, cells, faces);
  return part;
}

}  // namespace steer::client
