// Copies particles, and whole meshes. proxy/protocol/mesh_query.hpp has the layout of a batch.
#include <algorithm>
#include <atomic>

#include "libsteer/data/delivered_columns.hpp"
#include "libsteer/data/mesh_part_copy.hpp"
#include "libsteer/data/row_selection.hpp"
#include "proxy/protocol/mesh_query.hpp"

namespace steer::runtime {
namespace {

using std::int64_t;

class TableCopy {
 public:
  explicit TableCopy(const CopyOrder& order)
      : datum_(order.datum),
        published_(order.published),
        rows_(order),
        columns_(order, bytes_of(published_, datum_) / rows_.stride() >= redistribution::bypass_cache_from),
        pool_(&order.pool) {}

  // Calls `visit(rows, most_bytes)` for each batch.
  template <typename Visit>
  void divide(Visit visit) {
    for (const RowSelection::Batch& batch :
         rows_.divide(static_cast<int64_t>(protocol::chunk_bytes / row_bytes(false)))) {
      batches_.emplace_back();
      visit(batch, static_cast<std::size_t>(rows_in(batch)) * row_bytes(false));
    }
    if (!is_mesh()) return;
    for (const RowRun& cells : divide_cells(published_, row_bytes(true), sizeof(int64_t))) {
      batches_.push_back({0, 0, true});
      visit({cells}, cells.count * row_bytes(true) +
                         sizeof(int64_t) * most_links(published_.topology, cells.first, cells.count));
    }
  }

  void pack(const std::vector<RowRun>& batch, std::size_t index, ChunkBuffer& chunk) {
    const std::vector<RowRun> kept = rows_.keep(batch);
    agreement::RowBatch& packed = batches_[index];
    packed.rows = rows_in(kept);
    if (!chunk.buffer) {
      chunk.buffer = pool_->take(packed.rows * row_bytes(false));
      bytes_taken_late_ += packed.rows * row_bytes(false);
    }
    std::byte* next = columns_.pack(kept, packed.on_cells, chunk.buffer.get());
    if (packed.on_cells) {
      CellPacker cells({next, chunk.buffer.get() + chunk.bytes}, packed.rows);
      for (const RowRun& rows : kept) cells.add(datum_, published_, rows);
      packed.links = cells.links();
      next = cells.finish();
    }
    chunk.bytes = static_cast<std::size_t>(next - chunk.buffer.get());
  }

  // A box or a slab may keep few of the rows, so its buffers are taken as they are needed.
  bool is_filtered() const { return rows_.looks_at_positions(); }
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
  const std::vector<std::uint8_t>& types() const { return columns_.types(); }

 private:
  bool is_mesh() const { return datum_.kind == schema::DatumKind::mesh; }

  // The most that a row takes, not counting a cell's entries in the connectivity.
  std::size_t row_bytes(bool on_cells) const {
    if (!on_cells) return std::max<std::size_t>(columns_.row_bytes(false), 1);
    const Topology& mesh = published_.topology;
    const bool may_be_long = mesh.offsets.first != nullptr || mesh.cell_size >= protocol::size_follows;
    return columns_.row_bytes(true) + 2 + (may_be_long ? sizeof(int64_t) : 0);
  }

  const schema::Datum& datum_;
  const Publication& published_;
  RowSelection rows_;
  DeliveredColumns columns_;
  base::BufferPool* pool_;
  std::atomic<std::size_t> bytes_taken_late_ = 0;
  std::vector<agreement::RowBatch> batches_;  // each task fills its own
};

}  // namespace

void start_table_copy(const CopyOrder& order, Copy& copy) {
  if (is_part_of_a_mesh(order)) return start_mesh_part_copy(order, copy);
  const auto table = std::make_shared<TableCopy>(order);
  table->divide([&](const std::vector<RowRun>& batch, std::size_t bytes) {
    ChunkBuffer room{.bytes = bytes, .buffer = table->is_filtered() ? nullptr : order.pool.take(bytes)};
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
  if (is_part_of_a_mesh(order)) return estimate_mesh_part_copy(order);
  const TableCopy table(order);
  return table.is_filtered() ? 0 : table.most_bytes();
}

}  // namespace steer::runtime
