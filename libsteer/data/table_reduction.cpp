// Reduces the columns of particles and meshes.
#include <algorithm>
#include <mutex>

#include "libsteer/data/point_copy.hpp"
#include "libsteer/data/row_selection.hpp"

namespace steer::runtime {
namespace {

using std::int64_t;

// Returns the index on this rank of the row that comes at `position` in the runs.
int64_t row_on_the_rank(const std::vector<RowRun>& runs, int64_t position) {
  auto rows = runs.begin();
  for (; position >= rows->count; ++rows) position -= rows->count;
  return rows->before + rows->first + position * rows->step;
}

class TableReduction {
 public:
  TableReduction(const CopyOrder& order, agreement::Rank rank)
      : datum_(order.datum),
        reader_(order),
        columns_(protocol::wanted_columns(order.query, order.datum)),
        histogram_(protocol::histogram_of(order.query)),
        rank_(rank),
        statistics_(columns_.size()) {}

  void add(const RowSelection::Batch& kept, bool on_cells) {
    std::vector<double> values;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (datum_.columns[columns_[i]].on_cells != on_cells) continue;
      const redistribution::Format format = reader_.format_for(columns_[i], schema::Type::float64);
      const auto components = static_cast<int64_t>(format.cell.components);
      redistribution::Statistics found;
      values.resize(rows_in(kept) * components);
      auto* next = reinterpret_cast<std::byte*>(values.data());
      for (const RowRun& rows : kept) next = reader_.gather(rows, columns_[i], format, next);
      if (const auto bad = static_cast<int64_t>(found.add(values, histogram_)); bad != std::ssize(values)) {
        std::vector<int64_t> index{rank_, row_on_the_rank(kept, bad / components)};
        if (components > 1) index.push_back(bad % components);
        found.note_not_finite(index);
      }
      const std::lock_guard lock(mutex_);
      statistics_[i].merge(found);
    }
  }

  const std::vector<redistribution::Statistics>& statistics() const { return statistics_; }

 private:
  const schema::Datum& datum_;
  ColumnReader reader_;
  std::vector<std::uint32_t> columns_;
  redistribution::Histogram histogram_;
  agreement::Rank rank_;
  std::mutex mutex_;
  std::vector<redistribution::Statistics> statistics_;
};

}  // namespace

void start_table_reduction(const CopyOrder& order, Copy& copy) {
  constexpr int64_t rows_of_a_task = 8192;
  const auto table = std::make_shared<TableReduction>(order, copy.reading.rank);
  const auto selection = std::make_shared<const RowSelection>(order);
  const auto points = PointCopy::is_needed(order) ? std::make_shared<PointCopy>(order) : nullptr;
  if (points) points->start(order, copy);
  const auto add_task = [&](RowSelection::Batch batch, bool on_cells) {
    copy.copy_job->add([=, batch = std::move(batch)](ChunkBuffer&) {
      const RowSelection::Batch kept = selection->keep(batch);
      table->add(kept, on_cells);
      if (points) std::ranges::for_each(kept, [&](const RowRun& cells) { points->mark_points_of(cells); });
    });
  };
  if (!points) std::ranges::for_each(selection->divide(rows_of_a_task), [&](auto batch) { add_task(batch, false); });
  const int64_t cells = order.datum.kind == schema::DatumKind::mesh ? order.published.bins[1].count : 0;
  for (int64_t first = 0; first < cells; first += rows_of_a_task)
    add_task({{1, first, std::min(rows_of_a_task, cells - first)}}, true);
  copy.complete = [table, points, endpoint = order.endpoint](Copy& done) {
    done.reading.statistics = table->statistics();
    if (points && points->bytes() != 0) done.reading.holders.push_back(points->holder(done.reading.rank, endpoint));
  };
}

std::size_t estimate_table_reduction(const CopyOrder& order) {
  return PointCopy::is_needed(order) ? PointCopy(order).bytes() : 0;
}

}  // namespace steer::runtime
