#include "libsteer/data/mesh_selection.hpp"

#include <atomic>
#include <limits>

#include "libsteer/data/facet_hashes.hpp"

namespace steer::runtime {
namespace {

using protocol::CellNote;
using protocol::LevelSide;
using protocol::ProbeSet;
using std::int64_t;
using std::uint8_t;

// Cells that different threads have may share a point.
void set_shared_bits(uint8_t& flags, uint8_t bits) {
  const std::atomic_ref shared(flags);
  if ((shared.load(std::memory_order_relaxed) & bits) != bits) shared.fetch_or(bits, std::memory_order_relaxed);
}

PointSides common_sides(const CellList& cells, std::size_t i, const PooledArray<PointSides>& sides) {
  PointSides common = all_sides;
  schema::each_point(cells.types[i], cells.entries_of(i), [&](int64_t point) { common &= sides[point]; });
  return common;
}

}  // namespace

MeshSelection::MeshSelection(const CopyOrder& order)
    : datum_(&order.datum),
      reader_(order),
      curved_(order),
      point_count_(order.published.bins[0].count),
      box_(box_tests(order.query)),
      cuts_(plane_tests(order.query, order.datum)),
      cell_levels_(protocol::levels_of(order.query, order.datum, true)),
      probes_(order.query.probes, order.query.probe_dimension),
      has_surface_(order.query.surface),
      has_only_a_box_(!protocol::cuts_mesh(order.query, order.datum)) {
  for (const auto& [column, value] : protocol::levels_of(order.query, order.datum, false))
    cuts_.push_back({column, {}, value, value});
}

std::size_t MeshSelection::bytes() const {
  return point_count_ * (sizeof(PointSides) * (in_groups(box_).size() + in_groups(cuts_).size()) +
                         sizeof(double) * probes_.dimension() + (has_notes() ? sizeof(std::uint64_t) : 0) +
                         cell_levels_.size() + (has_cell_levels() ? 1 : 0));
}

void MeshSelection::take_memory(base::BufferPool& pool) {
  if (!box_.empty()) points_.box = {pool, point_count_};
  for (std::size_t groups = in_groups(cuts_).size(); groups != 0; --groups)
    points_.cuts.emplace_back(pool, point_count_);
  while (points_.position.size() < probes_.dimension()) points_.position.emplace_back(pool, point_count_);
  if (has_notes()) points_.facets = {pool, point_count_};
  while (points_.level_sides.size() < cell_levels_.size()) points_.level_sides.emplace_back(pool, point_count_);
  if (has_cell_levels()) points_.is_in_first_layer = {pool, point_count_};
}

void MeshSelection::test_points(const RowRun& points) {
  static_assert(PooledArray<double>::in_a_buffer % points_at_once == 0);
  constexpr int64_t in_the_cache = 2048;
  const std::vector<std::span<const PointTest>> groups = in_groups(cuts_);
  for (int64_t first = points.first, end = first + points.count; first < end; first += in_the_cache) {
    PointValues values(reader_, *datum_, RowRun{0, first, std::min(in_the_cache, end - first)});
    if (!box_.empty()) std::ranges::copy(values.sides(box_), &points_.box[first]);
    for (std::size_t i = 0; i < groups.size(); ++i) std::ranges::copy(values.sides(groups[i]), &points_.cuts[i][first]);
    for (std::size_t axis = 0; axis < probes_.dimension(); ++axis) {
      std::ranges::copy(values.values(test_of_axis(axis)), &points_.position[axis][first]);
    }
  }
  if (has_notes()) std::fill_n(&points_.facets[points.first], points.count, 0);
  for (const auto& sides : points_.level_sides) std::fill_n(&sides[points.first], points.count, 0);
  if (has_cell_levels()) std::fill_n(&points_.is_in_first_layer[points.first], points.count, 0);
}

std::vector<uint8_t> MeshSelection::sides_of_level(const CellList& cells, const protocol::ColumnLevel& level) const {
  std::vector<uint8_t> sides(cells.size());
  std::ranges::transform(
      reader_.doubles({1, cells.first, std::ssize(cells.types)}, level.column), sides.begin(), [&](double value) {
        return (value <= level.value ? LevelSide::at_most : 0) | (value >= level.value ? LevelSide::at_least : 0);
      });
  return sides;
}

void MeshSelection::find_border(const CellList& cells) {
  const std::vector<std::uint64_t> hashes = facet_hashes_by_entry(cells, has_cell_levels());
  {
    const std::lock_guard lock(facets_mutex_);  // far cheaper than an atomic change for each entry
    for (std::size_t i = 0; i < hashes.size(); ++i) {
      if (hashes[i] != 0) points_.facets[cells.entries[i]] ^= hashes[i];
    }
  }
  for (std::size_t level = 0; level < cell_levels_.size(); ++level) {
    const std::vector<uint8_t> sides = sides_of_level(cells, cell_levels_[level]);
    for (std::size_t i = 0; i < cells.size(); ++i) {
      schema::each_point(cells.types[i], cells.entries_of(i),
                         [&](int64_t point) { set_shared_bits(points_.level_sides[level][point], sides[i]); });
    }
  }
}

void MeshSelection::mark_first_layer(const CellList& cells) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    bool may_be_mixed = false;
    schema::each_point(cells.types[i], cells.entries_of(i), [&](int64_t point) {
      may_be_mixed = may_be_mixed || points_.facets[point] != 0;
      for (const auto& sides : points_.level_sides) may_be_mixed = may_be_mixed || sides[point] == LevelSide::both;
    });
    if (!may_be_mixed) continue;
    schema::each_point(cells.types[i], cells.entries_of(i),
                       [&](int64_t point) { set_shared_bits(points_.is_in_first_layer[point], 1); });
  }
}

bool MeshSelection::is_on_the_border(schema::CellEntries corners) const {
  return std::ranges::all_of(corners, [&](int64_t point) { return points_.facets[point] != 0; });
}

bool MeshSelection::may_hold_a_probe(uint8_t type, schema::CellEntries entries) const {
  ProbeSet::Point low{};
  ProbeSet::Point high{};
  for (std::size_t axis = 0; axis < probes_.dimension(); ++axis) {
    double least = std::numeric_limits<double>::infinity();
    double greatest = -least;
    schema::each_point(type, entries, [&, &position = points_.position[axis]](int64_t point) {
      least = std::min(least, position[point]);
      greatest = std::max(greatest, position[point]);
    });
    low[axis] = least;
    high[axis] = greatest;
  }
  bool found = false;
  probes_.each_near(low, high, schema::is_curved_cell(type),
                    [&](std::size_t, const ProbeSet::Point&) { found = true; });
  return found;
}

bool MeshSelection::may_be_wanted_by_consumer(uint8_t type, schema::CellEntries entries) const {
  bool found = false;
  if (has_cell_levels()) {
    // That includes each cell that has a point on the border.
    schema::each_point(type, entries, [&](int64_t point) { found = found || points_.is_in_first_layer[point] != 0; });
    return found;
  }
  std::uint64_t any = 0;
  schema::each_point(type, entries, [&](int64_t point) { any |= points_.facets[point]; });
  if (any != 0 && schema::cell_shapes[type].dimension == 3)
    schema::each_facet(type, entries,
                       [&](std::size_t, schema::CellEntries corners) { found = found || is_on_the_border(corners); });
  return found;
}

std::vector<uint8_t> MeshSelection::select(const CellList& cells) {
  std::vector<uint8_t> flags(cells.size(), has_only_a_box_ ? CellNote::is_selected : 0);
  const auto flag_where = [&flags](uint8_t flag, auto condition) {
    for (std::size_t i = 0; i < flags.size(); ++i) {
      if (condition(i)) flags[i] |= flag;
    }
  };
  for (std::size_t group = 0; group < points_.cuts.size(); ++group) {
    const std::size_t tests = std::min(tests_in_a_group, cuts_.size() - group * tests_in_a_group);
    flag_where(CellNote::is_selected,
               [&](std::size_t i) { return passes_any(common_sides(cells, i, points_.cuts[group]), tests); });
  }
  for (const std::size_t i : curved_.reaching(cells, cuts_)) flags[i] |= CellNote::is_selected;
  if (probes_.dimension() != 0)
    flag_where(CellNote::is_selected,
               [&](std::size_t i) { return may_hold_a_probe(cells.types[i], cells.entries_of(i)); });
  if (has_surface_)
    flag_where(CellNote::is_selected, [&](std::size_t i) { return schema::cell_shapes[cells.types[i]].dimension < 3; });
  // A cell outside the box may still tell the consumer that a face is not an outer one.
  if (has_notes())
    flag_where(travels, [&](std::size_t i) { return may_be_wanted_by_consumer(cells.types[i], cells.entries_of(i)); });
  for (std::size_t i = 0; i < flags.size(); ++i) {
    if (flags[i] == 0) continue;
    if (box_.empty() || common_sides(cells, i, points_.box) == 0) flags[i] |= CellNote::meets_the_box | travels;
    if ((flags[i] & travels) == 0) flags[i] = 0;
  }
  return flags;
}

void MeshSelection::add_notes(const CellList& cells, const PooledArray<uint8_t>& flags,
                              std::vector<uint8_t>& notes) const {
  std::vector<std::vector<uint8_t>> sides;
  sides.reserve(cell_levels_.size());
  for (const protocol::ColumnLevel& level : cell_levels_) sides.push_back(sides_of_level(cells, level));
  for (std::size_t i = 0; i < cells.size(); ++i) {
    notes.push_back(flags[cells.first + i] & ~travels);
    for (const std::vector<uint8_t>& of_level : sides) notes.push_back(of_level[i]);
    const std::size_t faces = has_surface_ ? schema::faces_of(cells.types[i], cells.entries_of(i)) : 0;
    if (faces == 0) continue;
    const std::size_t first = notes.size();
    notes.resize(first + (faces + 7) / 8);
    schema::each_facet(cells.types[i], cells.entries_of(i), [&](std::size_t face, schema::CellEntries corners) {
      if (is_on_the_border(corners)) notes[first + face / 8] |= 1U << face % 8;
    });
  }
}

}  // namespace steer::runtime
