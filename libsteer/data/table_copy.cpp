// Copies particles and meshes. A batch holds the columns of its rows, one after another. A batch of cells goes on with
// their types (8 bits), their numbers of points (8 bits) and the rows of those points (64 bits).
#include <algorithm>
#include <atomic>

#include "libsteer/data/row_selection.hpp"

namespace steer::runtime {
namespace {

using redistribution::Format;
using std::int64_t;

class TableCopy {
 public:
  explicit TableCopy(const CopyOrder& order)
      : datum_(order.datum),
        published_(order.published),
        reader_(order),
        rows_(order),
        columns_(protocol::wanted_columns(order.query, order.datum)),
        pool_(&order.pool) {
    const bool is_large = bytes_of(published_, datum_) / rows_.stride() >= redistribution::bypass_cache_from;
    for (const std::uint32_t column : columns_) {
      const auto stored = reader_.type_of(column);
      const schema::Type type = protocol::delivered_type(order.query, stored.value_or(schema::Type::float64));
      formats_.emplace_back(reader_.format_for(column, type)).bypass_cache = is_large;
      types_.push_back(stored ? static_cast<std::uint8_t>(type) : 0);
    }
  }

  // Calls `visit(rows, most_bytes)` for each batch.
  template <typename Visit>
  void divide(Visit visit) {
    for (const RowSelection::Batch& batch :
         rows_.divide(static_cast<int64_t>(protocol::chunk_bytes / row_bytes(false)))) {
      batches_.emplace_back();
      visit(batch, static_cast<std::size_t>(rows_in(batch)) * row_bytes(false));
    }
    if (is_mesh()) divide_cells(visit);
  }

  void pack(const std::vector<RowRun>& batch, std::size_t index, ChunkBuffer& chunk) {
    const std::vector<RowRun> kept = rows_.keep(batch);
    agreement::RowBatch& packed = batches_[index];
    packed.rows = rows_in(kept);
    if (!chunk.buffer) {
      chunk.buffer = pool_->take(packed.rows * row_bytes(false));
      bytes_taken_late_ += packed.rows * row_bytes(false);
    }
    std::byte* next = chunk.buffer.get();
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (datum_.columns[columns_[i]].on_cells != packed.on_cells) continue;
      for (const RowRun& rows : kept) next = reader_.gather(rows, columns_[i], formats_[i], next);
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

  // A box may keep few of the rows, so its buffers are taken as they are needed.
  bool has_a_box() const { return rows_.has_a_box(); }
  std::size_t bytes_taken_late() const { return bytes_taken_late_; }
  std::size_t most_bytes() const {
    if (is_mesh()) {
      return published_.bins[0].count * row_bytes(false) + published_.bins[1].count * row_bytes(true) +
             (published_.bins[1].count == 0 ? 0 : published_.topology.links * sizeof(int64_t));
    }
    int64_t rows = 0;
    for (const Bin& bin : published_.bins) rows += bin.count;
    return (rows == 0 ? 0 : (rows - 1) / rows_.stride() + 1) * row_bytes(false);
  }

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
      visit(std::vector<RowRun>{{1, first, count}}, bytes_of(first, count));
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

  const schema::Datum& datum_;
  const Publication& published_;
  ColumnReader reader_;
  RowSelection rows_;
  std::vector<std::uint32_t> columns_;
  std::vector<Format> formats_;
  std::vector<std::uint8_t> types_;
  base::BufferPool* pool_;
  std::atomic<std::size_t> bytes_taken_late_ = 0;
  std::vector<agreement::RowBatch> batches_;  // each task fills its own
};

}  // namespace

void start_table_copy(const CopyOrder& order, Copy& copy) {
  const auto table = std::make_shared<TableCopy>(order);
  table->divide([&](const std::vector<RowRun>& batch, std::size_t bytes) {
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
  const TableCopy table(order);
  return table.has_a_box() ? 0 : table.most_bytes();
}

}  // namespace steer::runtime
