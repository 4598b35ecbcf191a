// Reduces the columns of particles and meshes.
#include <algorithm>
#include <mutex>

#include "libsteer/data/point_copy.hpp"
#include "libsteer/data/row_selection.hpp"

namespace steer::runtime {
namespace {

using std::int64_t;

// Returns the one row that comes at `position` in the runs.
RowRun row_at(const std::vector<RowRun>& runs, int64_t position) {
  auto rows = runs.begin();
  for (; position >= rows->count; ++rows) position -= rows->count;
  return {rows->bin, rows->first + position * rows->step, 1, 1, rows->before};
}

class TableReduction {
 public:
  TableReduction(const CopyOrder& order, agreement::Rank rank)
      : datum_(order.datum),
        reader_(order),
        columns_(protocol::wanted_columns(order.query, order.datum)),
        histogram_(protocol::histogram_of(order.query)),
        rank_(rank) {
    for (const std::uint32_t column : columns_)
      starts_.push_back(starts_.back() + protocol::statistics_for(order.query, datum_.columns[column].components));
    statistics_.resize(starts_.back());
  }

  void add(const RowSelection::Batch& kept, bool on_cells) {
    std::vector<double> all;
    std::vector<double> values(rows_in(kept));
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (datum_.columns[columns_[i]].on_cells != on_cells) continue;
      const redistribution::Format format = reader_.format_for(columns_[i], schema::Type::float64);
      const std::size_t components = format.cell.components;
      all.resize(values.size() * components);
      auto* next = reinterpret_cast<std::byte*>(all.data());
      for (const RowRun& rows : kept) next = reader_.gather(rows, columns_[i], format, next);
      for (std::size_t component = 0; component < components; ++component) {
        for (std::size_t row = 0; row < values.size(); ++row) values[row] = all[row * components + component];
        redistribution::Statistics found;
        found.add(values, histogram_, [&](double value, const redistribution::Place&) {
          const RowRun row = row_at(kept, static_cast<int64_t>(redistribution::position_of(values, value)));
          redistribution::Place place{{rank_, row.before + row.first}, rank_, position_of(row, on_cells)};
          if (components > 1) place.index.push_back(static_cast<int64_t>(component));
          return place;
        });
        const std::lock_guard lock(mutex_);
        statistics_[starts_[i] + component % (starts_[i + 1] - starts_[i])].merge(found);
      }
    }
  }

  const std::vector<redistribution::Statistics>& statistics() const { return statistics_; }

 private:
  std::vector<double> position_of(const RowRun& row, bool on_cells) const {
    std::vector<double> position;
    for (std::size_t i = 0; !on_cells && i < datum_.position.size(); ++i)
      std::ranges::copy(reader_.doubles(row, datum_.position[i]), std::back_inserter(position));
    return position;
  }

  const schema::Datum& datum_;
  ColumnReader reader_;
  std::vector<std::uint32_t> columns_;
  std::vector<std::size_t> starts_{0};  // each column's start in `statistics_`, and then the end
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
