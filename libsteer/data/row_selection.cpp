#include "libsteer/data/row_selection.hpp"

#include <algorithm>

namespace steer::runtime {

using std::int64_t;

RowSelection::RowSelection(const CopyOrder& order)
    : datum_(&order.datum), published_(&order.published), reader_(order), reduces_(order.query.reduce) {
  if (is_mesh()) return;
  box_ = order.query.box;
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
    if (box_.empty() && !has_ghosts_to_leave_out(rows.bin)) {
      kept.push_back(rows);
      continue;
    }
    const std::vector<char> wanted = select_rows(rows);
    for (auto begin = std::ranges::find(wanted, 1); begin != wanted.end();) {
      const auto end = std::find(begin, wanted.end(), 0);
      kept.push_back(
          {rows.bin, rows.first + (begin - wanted.begin()) * rows.step, end - begin, rows.step, rows.before});
      begin = std::find(end, wanted.end(), 1);
    }
  }
  return kept;
}

// A snapshot keeps the ghost points of a mesh, since cells refer to them.
bool RowSelection::has_ghosts_to_leave_out(std::size_t bin) const {
  return published_->bins[bin].ghost.first != nullptr && (reduces_ || !is_mesh() || bin != 0);
}

// Returns a flag for each row, which is 1 if the row is neither a ghost nor outside the box.
std::vector<char> RowSelection::select_rows(const RowRun& rows) const {
  std::vector<char> wanted(rows.count, 1);
  if (has_ghosts_to_leave_out(rows.bin))
    published_->bins[rows.bin].ghost.each_integer(
        rows.first, rows.count, rows.step, [&](int64_t i, int64_t is_ghost) { wanted[i] = is_ghost == 0 ? 1 : 0; });
  const double* bounds = box_.data();
  for (std::size_t i = 0; !box_.empty() && i < datum_->position.size(); ++i) {
    const std::size_t components = datum_->columns[datum_->position[i]].components;
    const std::vector<double> positions = reader_.doubles(rows, datum_->position[i]);
    for (std::size_t axis = 0; axis < components; ++axis, bounds += 2) {
      for (std::size_t row = 0; row < wanted.size(); ++row) {
        const double x = positions[row * components + axis];
        if (!(x >= bounds[0] && x < bounds[1])) wanted[row] = 0;
      }
    }
  }
  return wanted;
}

int64_t rows_in(const RowSelection::Batch& batch) {
  int64_t count = 0;
  for (const RowRun& rows : batch) count += rows.count;
  return count;
}

}  // namespace steer::runtime
