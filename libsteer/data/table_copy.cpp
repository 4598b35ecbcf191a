// Copies particles and meshes. A batch holds the columns of its rows, one after another. A batch of cells goes on with
// their types (8 bits), their numbers of points (8 bits) and the rows of those points (64 bits).
#include <algorithm>
#include <atomic>
#include <mutex>

#include "libsteer/data/copy_order.hpp"
#include "libsteer/data/point_copy.hpp"
#include "libsteer/data/table_rows.hpp"
#include "xml-schema/conversion.hpp"

namespace steer::runtime {
namespace {

using redistribution::Format;
using std::int64_t;

// Returns the index on this rank of the row that comes at `position` in the runs.
int64_t row_on_the_rank(const std::vector<RowRun>& runs, int64_t position) {
  auto rows = runs.begin();
  for (; position >= rows->count; ++rows) position -= rows->count;
  return rows->before + rows->first + position * rows->step;
}

class TableCopy {
 public:
  TableCopy(const CopyOrder& order, agreement::Rank rank)
      : datum_(order.datum),
        published_(order.published),
        columns_(protocol::wanted_columns(order.query, order.datum)),
        histogram_(protocol::histogram_of(order.query)),
        reduces_(order.query.reduce),
        rank_(rank),
        pool_(&order.pool),
        statistics_(columns_.size()) {
    if (datum_.kind == schema::DatumKind::particles) {
      box_ = order.query.box;
      stride_ = order.query.stride.empty() ? 1 : order.query.stride.front();
    }
    const bool is_large =
        !order.query.reduce && bytes_of(published_, datum_) / stride_ >= redistribution::bypass_cache_from;
    for (const std::uint32_t column : columns_) {
      const schema::Type stored = schema::storage_type(published_.column_types[column]).value_or(schema::Type::float64);
      const schema::Type type = protocol::delivered_type(order.query, stored);
      formats_.push_back({{size_of(type), datum_.columns[column].components}, converter(stored, type), is_large});
      types_.push_back(published_.column_types[column] == 0 ? 0 : static_cast<std::uint8_t>(type));
    }
  }

  // Calls `visit(rows, on_cells, most_bytes)` for each batch.
  template <typename Visit>
  void divide(Visit visit) {
    std::vector<RowRun> batch;
    int64_t filled = 0;
    int64_t before = 0;
    for (std::size_t bin = 0; bin < published_.bins.size(); ++bin) {
      if (is_mesh() && bin == 1) return divide_cells(visit);
      const auto room = static_cast<int64_t>(protocol::chunk_bytes / row_bytes(false));
      const auto flush = [&] {
        if (filled == 0) return;
        batches_.emplace_back();
        visit(std::exchange(batch, {}), false, static_cast<std::size_t>(std::exchange(filled, 0)) * row_bytes(false));
      };
      const int64_t count = published_.bins[bin].count;
      for (int64_t row = (stride_ - before % stride_) % stride_; row < count;) {
        const int64_t taken = std::min(room - filled, (count - row - 1) / stride_ + 1);
        batch.push_back({bin, row, taken, taken > 1 ? stride_ : 1, before});
        row += (taken - 1) * stride_ + std::min(stride_, count);
        filled += taken;
        if (filled == room) flush();
      }
      if (is_mesh() || bin + 1 == published_.bins.size()) flush();
      before += is_mesh() ? 0 : count;
    }
  }

  void pack(const std::vector<RowRun>& batch, std::size_t index, ChunkBuffer& chunk) {
    const std::vector<RowRun> kept = keep(batch);
    agreement::RowBatch& packed = batches_[index];
    for (const RowRun& rows : kept) packed.rows += rows.count;
    if (!chunk.buffer) {
      chunk.buffer = pool_->take(packed.rows * row_bytes(false));
      bytes_taken_late_ += packed.rows * row_bytes(false);
    }
    std::byte* next = chunk.buffer.get();
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (datum_.columns[columns_[i]].on_cells != packed.on_cells) continue;
      for (const RowRun& rows : kept) next = gather(rows, columns_[i], formats_[i], next);
    }
    if (packed.on_cells) {
      std::byte* sizes = next + packed.rows;
      std::byte* const links = sizes + packed.rows;
      for (const RowRun& rows : kept) {
        const int64_t room = (chunk.buffer.get() + chunk.bytes - links) / 8 - packed.links;
        packed.links +=
            pack_cells(datum_, published_, rows.first, rows.count, {next, sizes, links + 8 * packed.links, room});
        next += rows.count;
        sizes += rows.count;
      }
      next = links + 8 * packed.links;
    }
    chunk.bytes = static_cast<std::size_t>(next - chunk.buffer.get());
  }

  void reduce(const std::vector<RowRun>& kept, bool on_cells) {
    int64_t count = 0;
    for (const RowRun& rows : kept) count += rows.count;
    std::vector<double> values;
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (datum_.columns[columns_[i]].on_cells != on_cells) continue;
      const auto components = static_cast<int64_t>(formats_[i].cell.components);
      redistribution::Statistics found;
      values.resize(count * components);
      auto* next = reinterpret_cast<std::byte*>(values.data());
      for (const RowRun& rows : kept) next = gather(rows, columns_[i], formats_[i], next);
      if (const auto bad = static_cast<int64_t>(found.add(values, histogram_)); bad != std::ssize(values)) {
        std::vector<int64_t> index{rank_, row_on_the_rank(kept, bad / components)};
        if (components > 1) index.push_back(bad % components);
        found.note_not_finite(index);
      }
      const std::lock_guard lock(mutex_);
      statistics_[i].merge(found);
    }
  }

  // Returns the rows of the batch that the query selects.
  std::vector<RowRun> keep(const std::vector<RowRun>& batch) const {
    std::vector<RowRun> kept;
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

  // A box may keep few of the rows, so its buffers are taken as they are needed.
  bool has_a_box() const { return !box_.empty(); }
  std::size_t bytes_taken_late() const { return bytes_taken_late_; }
  std::size_t most_bytes() const {
    if (is_mesh()) {
      return published_.bins[0].count * row_bytes(false) + published_.bins[1].count * row_bytes(true) +
             (published_.bins[1].count == 0 ? 0 : published_.topology.links * sizeof(int64_t));
    }
    int64_t rows = 0;
    for (const Bin& bin : published_.bins) rows += bin.count;
    return (rows == 0 ? 0 : (rows - 1) / stride_ + 1) * row_bytes(false);
  }

  const std::vector<redistribution::Statistics>& statistics() const { return statistics_; }
  const std::vector<agreement::RowBatch>& batches() const { return batches_; }
  const std::vector<std::uint8_t>& types() const { return types_; }

 private:
  bool is_mesh() const { return datum_.kind == schema::DatumKind::mesh; }

  template <typename Visit>
  void divide_cells(Visit visit) {
    const int64_t cells = published_.bins[1].count;
    const auto bytes_of = [&](int64_t first, int64_t count) {
      return count * row_bytes(true) + sizeof(int64_t) * most_links(published_.topology, first, count);
    };
    for (int64_t first = 0; first < cells;) {
      auto count = std::min(cells - first, static_cast<int64_t>(protocol::chunk_bytes / bytes_of(first, 1)));
      while (bytes_of(first, count) > protocol::chunk_bytes) count = count * 3 / 4;
      batches_.push_back({0, 0, true});
      visit(std::vector<RowRun>{{1, first, count}}, true, bytes_of(first, count));
      first += count;
    }
  }

  // The size of a row, not counting the list of a cell's points.
  std::size_t row_bytes(bool on_cells) const {
    std::size_t bytes = on_cells ? 2 : 0;
    for (std::size_t i = 0; i < columns_.size(); ++i)
      bytes += datum_.columns[columns_[i]].on_cells == on_cells ? formats_[i].cell.bytes() : 0;
    return std::max<std::size_t>(bytes, 1);
  }

  std::byte* gather(const RowRun& rows, std::uint32_t column, const Format& format, std::byte* to) const {
    return gather_rows(published_.columns[rows.bin * datum_.columns.size() + column], rows, format, to);
  }

  // A snapshot keeps the ghost points of a mesh, since cells refer to them.
  bool has_ghosts_to_leave_out(std::size_t bin) const {
    return published_.bins[bin].ghost.first != nullptr && (reduces_ || !is_mesh() || bin != 0);
  }

  // Returns a flag for each row, which is 1 if the row is neither a ghost nor outside the box.
  std::vector<char> select_rows(const RowRun& rows) const {
    std::vector<char> wanted(rows.count, 1);
    if (has_ghosts_to_leave_out(rows.bin))
      published_.bins[rows.bin].ghost.each_integer(
          rows.first, rows.count, rows.step, [&](int64_t i, int64_t is_ghost) { wanted[i] = is_ghost == 0 ? 1 : 0; });
    const double* bounds = box_.data();
    for (std::size_t i = 0; !box_.empty() && i < datum_.position.size(); ++i) {
      const std::uint32_t column = datum_.position[i];
      const std::size_t components = datum_.columns[column].components;
      std::vector<double> positions(wanted.size() * components);
      const Format as_doubles{{sizeof(double), components},
                              converter(schema::Type{published_.column_types[column]}, schema::Type::float64)};
      gather(rows, column, as_doubles, reinterpret_cast<std::byte*>(positions.data()));
      for (std::size_t axis = 0; axis < components; ++axis, bounds += 2) {
        for (std::size_t row = 0; row < wanted.size(); ++row) {
          const double x = positions[row * components + axis];
          if (!(x >= bounds[0] && x < bounds[1])) wanted[row] = 0;
        }
      }
    }
    return wanted;
  }

  const schema::Datum& datum_;
  const Publication& published_;
  std::vector<std::uint32_t> columns_;
  std::vector<Format> formats_;
  std::vector<std::uint8_t> types_;
  std::vector<double> box_;
  int64_t stride_ = 1;
  redistribution::Histogram histogram_;
  bool reduces_;
  agreement::Rank rank_;
  base::BufferPool* pool_;
  std::atomic<std::size_t> bytes_taken_late_ = 0;
  std::vector<agreement::RowBatch> batches_;  // each task fills its own
  std::mutex mutex_;
  std::vector<redistribution::Statistics> statistics_;
};

void start_reduction(const CopyOrder& order, const std::shared_ptr<TableCopy>& table, Copy& copy) {
  const auto points = PointCopy::is_needed(order) ? std::make_shared<PointCopy>(order) : nullptr;
  if (points) points->start(order, copy);
  table->divide([&](const std::vector<RowRun>& batch, bool on_cells, std::size_t) {
    if (points && !on_cells) return;
    copy.copy_job->add([=](ChunkBuffer&) {
      const std::vector<RowRun> kept = table->keep(batch);
      table->reduce(kept, on_cells);
      if (points) std::ranges::for_each(kept, [&](const RowRun& cells) { points->mark_points_of(cells); });
    });
  });
  copy.complete = [table, points, endpoint = order.endpoint](Copy& done) {
    done.reading.statistics = table->statistics();
    if (points && points->bytes() != 0) done.reading.holders.push_back(points->holder(done.reading.rank, endpoint));
  };
}

}  // namespace

void start_table_copy(const CopyOrder& order, Copy& copy) {
  const auto table = std::make_shared<TableCopy>(order, copy.reading.rank);
  if (order.query.reduce) return start_reduction(order, table, copy);
  table->divide([&](const std::vector<RowRun>& batch, bool, std::size_t bytes) {
    ChunkBuffer room{.bytes = bytes, .buffer = table->has_a_box() ? nullptr : order.pool.take(bytes)};
    copy.bytes += room.buffer ? bytes : 0;
    copy.copy_job->add([=, index = copy.copy_job->size()](ChunkBuffer& chunk) { table->pack(batch, index, chunk); },
                       std::move(room));
  });
  copy.complete = [table, endpoint = order.endpoint](Copy& done) {
    if (!table->batches().empty())
      done.reading.holders.push_back({done.reading.rank, endpoint, {}, table->batches(), table->types()});
    done.bytes += table->bytes_taken_late();
  };
}

std::size_t estimate_table_copy(const CopyOrder& order) {
  if (order.query.reduce) return PointCopy::is_needed(order) ? PointCopy(order).bytes() : 0;
  const TableCopy table(order, 0);
  return table.has_a_box() ? 0 : table.most_bytes();
}

}  // namespace steer::runtime
