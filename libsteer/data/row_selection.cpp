#include "libsteer/data/row_selection.hpp"

#include <algorithm>

namespace steer::runtime {

using std::int64_t;

namespace {

std::vector<int64_t> points_named_by(const CellList& cells) {
  std::vector<int64_t> points;
  points.reserve(cells.entries.size());
  for (std::size_t i = 0; i < cells.size(); ++i)
    schema::each_point(cells.types[i], cells.entries_of(i), [&](int64_t point) { points.push_back(point); });
  return points;
}

}  // namespace

RowSelection::RowSelection(const CopyOrder& order)
    : datum_(&order.datum),
      published_(&order.published),
      reader_(order),
      reduces_(order.query.reduce),
      box_(box_tests(order.query)) {
  if (is_mesh()) return;
  slabs_ = plane_tests(order.query, order.datum);
  stride_ = order.query.stride.empty() ? 1 : order.query.stride.front();
}

std::vector<RowSelection::Batch> RowSelection::divide(int64_t most_rows) const {
  std::vector<Batch> batches;
  int64_t room = 0;
  int64_t before = 0;
  for (std::size_t bin = 0; bin < (is_mesh() ? 1 : published_->bins.size()); ++bin) {
    const int64_t count = published_->bins[bin].count;
    for (int64_t row = (stride_ - before % stride_) % stride_; row < count;) {
      if (room == 0) {
        batches.emplace_back();
        room = most_rows;
      }
      const int64_t taken = std::min(room, (count - row - 1) / stride_ + 1);
      batches.back().push_back({bin, row, taken, taken > 1 ? stride_ : 1, before});
      row += (taken - 1) * stride_ + std::min(stride_, count);
      room -= taken;
    }
    before += count;
  }
  return batches;
}

RowSelection::Batch RowSelection::keep(const Batch& batch) const {
  Batch kept;
  for (const RowRun& rows : batch) {
    if (!looks_at_positions() && !has_ghosts_to_leave_out(rows.bin)) {
      kept.push_back(rows);
      continue;
    }
    std::vector<char> wanted = select_own(rows);
    if (looks_at_positions())
      is_mesh() && rows.bin == 1 ? select_cells(rows, wanted) : select_by_position(rows, wanted);
    add_flagged(rows, wanted, kept);
  }
  return kept;
}

RowSelection::Batch RowSelection::own(const RowRun& rows) const {
  if (!has_ghosts_to_leave_out(rows.bin)) return {rows};
  Batch kept;
  add_flagged(rows, select_own(rows), kept);
  return kept;
}

// A snapshot keeps the ghost points of a mesh, since cells refer to them.
bool RowSelection::has_ghosts_to_leave_out(std::size_t bin) const {
  return published_->bins[bin].ghost.first != nullptr && (reduces_ || !is_mesh() || bin != 0);
}

// Returns a flag for each row, which is 0 for a ghost.
std::vector<char> RowSelection::select_own(const RowRun& rows) const {
  std::vector<char> wanted(rows.count, 1);
  if (has_ghosts_to_leave_out(rows.bin))
    published_->bins[rows.bin].ghost.each_integer(
        rows.first, rows.count, rows.step, [&](int64_t i, int64_t is_ghost) { wanted[i] = is_ghost == 0 ? 1 : 0; });
  return wanted;
}

void RowSelection::select_by_position(const RowRun& rows, std::vector<char>& wanted) const {
  PointValues values(reader_, *datum_, rows);
  const std::vector<PointSides> box_sides = values.sides(box_);
  std::vector<char> is_in_a_slab(wanted.size(), slabs_.empty() ? 1 : 0);
  for (const std::span<const PointTest> slabs : in_groups(slabs_)) {
    const std::vector<PointSides> sides = values.sides(slabs);
    for (std::size_t row = 0; row < wanted.size(); ++row) {
      if (passes_any(sides[row], slabs.size())) is_in_a_slab[row] = 1;
    }
  }
  for (std::size_t row = 0; row < wanted.size(); ++row) {
    if (box_sides[row] != 0 || is_in_a_slab[row] == 0) wanted[row] = 0;
  }
}

void RowSelection::select_cells(const RowRun& cells, std::vector<char>& wanted) const {
  read_cells(*datum_, *published_, own(cells), [&](const CellList& list) {
    const std::vector<PointSides> sides = PointValues(reader_, *datum_, points_named_by(list)).sides(box_);
    const PointSides* next = sides.data();
    for (std::size_t i = 0; i < list.size(); ++i) {
      PointSides common = all_sides;
      schema::each_point(list.types[i], list.entries_of(i), [&](int64_t) { common &= *next++; });
      if (common != 0) wanted[list.first - cells.first + i] = 0;
    }
  });
}

std::vector<int64_t> RowSelection::points_in_the_box(const CellList& cells) const {
  std::vector<int64_t> points = points_named_by(cells);
  if (box_.empty()) return points;
  const std::vector<PointSides> sides = PointValues(reader_, *datum_, points).sides(box_);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (sides[i] == 0) points[kept++] = points[i];
  }
  points.resize(kept);
  return points;
}

void add_flagged(const RowRun& rows, std::span<const char> flags, RowSelection::Batch& batch) {
  const auto is_set = [](char flag) { return flag != 0; };
  for (auto begin = std::ranges::find_if(flags, is_set); begin != flags.end();) {
    const auto end = std::find(begin, flags.end(), 0);
    batch.push_back({rows.bin, rows.first + (begin - flags.begin()) * rows.step, end - begin, rows.step, rows.before});
    begin = std::find_if(end, flags.end(), is_set);
  }
}

int64_t rows_in(const RowSelection::Batch& batch) {
  int64_t count = 0;
  for (const RowRun& rows : batch) count += rows.count;
  return count;
}

}  // namespace steer::runtime
