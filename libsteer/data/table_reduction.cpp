// Reduces the columns of particles and meshes.
#include <algorithm>
#include <mutex>
#include <set>

#include "libsteer/data/point_copy.hpp"
#include "libsteer/data/pooled_array.hpp"
#include "libsteer/data/row_selection.hpp"

namespace steer::runtime {
namespace {

using std::int64_t;

constexpr int64_t rows_of_a_task = 8192;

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
        published_(order.published),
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
          redistribution::Place place{
              {rank_, row.before + row.first}, rank_, on_cells ? centre_of(row) : position_of(row)};
          if (components > 1) place.index.push_back(static_cast<int64_t>(component));
          return place;
        });
        const std::lock_guard lock(mutex_);
        statistics_[starts_[i] + component % (starts_[i + 1] - starts_[i])].merge(found);
      }
    }
  }

  bool has_columns_on_points() const {
    return std::ranges::any_of(columns_, [&](std::uint32_t column) { return !datum_.columns[column].on_cells; });
  }
  const std::vector<redistribution::Statistics>& statistics() const { return statistics_; }

 private:
  std::vector<double> position_of(const RowRun& row) const {
    std::vector<double> position;
    for (const std::uint32_t column : datum_.position)
      std::ranges::copy(reader_.doubles(row, column), std::back_inserter(position));
    return position;
  }

  // The mean of the cell's points.
  std::vector<double> centre_of(const RowRun& cell) const {
    std::set<int64_t> points;
    read_cells(datum_, published_, {&cell, 1}, [&](const CellList& list) {
      schema::each_point(list.types[0], list.entries_of(0), [&](int64_t point) { points.insert(point); });
    });
    std::vector<double> centre(datum_.dimension);
    for (const int64_t point : points)
      std::ranges::transform(centre, position_of({0, point, 1}), centre.begin(), std::plus());
    for (double& x : centre) x /= static_cast<double>(points.size());
    return centre;
  }

  const schema::Datum& datum_;
  const Publication& published_;
  ColumnReader reader_;
  std::vector<std::uint32_t> columns_;
  std::vector<std::size_t> starts_{0};  // each column's start in `statistics_`, and then the end
  redistribution::Histogram histogram_;
  agreement::Rank rank_;
  std::mutex mutex_;
  std::vector<redistribution::Statistics> statistics_;
};

// With no client to merge them, a rank takes the points that its own cells use.
void add_used_points(const CopyOrder& order, const std::shared_ptr<TableReduction>& table,
                     const std::shared_ptr<const RowSelection>& selection, Copy& copy) {
  copy.reading.coverage = order.published.bins[1].count == 0 ? 0 : 1;
  copy.copy_job->add([table, selection, &datum = order.datum, &published = order.published,
                      pool = &order.pool](ChunkBuffer&) {
    const auto points = static_cast<std::size_t>(published.bins[0].count);
    const PooledArray<char> is_used(*pool, points);
    for (std::size_t point = 0; point < points; ++point) is_used[point] = 0;
    for (int64_t first = 0; first < published.bins[1].count; first += rows_of_a_task) {
      read_cells(datum, published,
                 selection->own({1, first, std::min(rows_of_a_task, published.bins[1].count - first)}),
                 [&](const CellList& cells) {
                   for (const int64_t point : selection->points_in_the_box(cells)) is_used[point] = 1;
                 });
    }
    for (const RowSelection::Batch& batch : selection->divide(rows_of_a_task)) {
      RowSelection::Batch used;
      add_flagged(batch.front(), {&is_used[batch.front().first], static_cast<std::size_t>(batch.front().count)}, used);
      table->add(used, false);
    }
  });
}

}  // namespace

void start_table_reduction(const CopyOrder& order, Copy& copy) {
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
  const bool is_mesh = order.datum.kind == schema::DatumKind::mesh;
  if (!is_mesh || order.published.bins[0].ghost.first != nullptr) {
    for (RowSelection::Batch& batch : selection->divide(rows_of_a_task)) add_task(std::move(batch), false);
  } else if (!points && table->has_columns_on_points()) {
    add_used_points(order, table, selection, copy);
  }
  const int64_t cells = is_mesh ? order.published.bins[1].count : 0;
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
