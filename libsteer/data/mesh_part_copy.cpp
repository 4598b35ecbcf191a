#include "libsteer/data/mesh_part_copy.hpp"

#include <atomic>
#include <bit>

#include "libsteer/data/delivered_columns.hpp"
#include "libsteer/data/mesh_selection.hpp"
#include "libsteer/data/task_stages.hpp"

namespace steer::runtime {
namespace {

using std::int64_t;

class MeshPartCopy : public std::enable_shared_from_this<MeshPartCopy> {
 public:
  explicit MeshPartCopy(const CopyOrder& order)
      : datum_(order.datum),
        published_(order.published),
        point_count_(published_.bins[0].count),
        rows_(order),
        selection_(order),
        columns_(order, false),
        pool_(&order.pool) {}

  std::size_t scratch_bytes() const {
    return selection_.bytes() + word_count() * sizeof(PointWord) + published_.bins[1].count;
  }

  void start(CopyJob& job) {
    selection_.take_memory(*pool_);
    used_ = {*pool_, word_count()};
    flags_ = {*pool_, static_cast<std::size_t>(published_.bins[1].count)};
    for (const RowRun& cells : divide_cells(published_, cell_bytes(), link_bytes)) blocks_.push_back({cells});

    TaskStages stages(job);
    const auto add_stage = [&](std::size_t tasks, auto work) {
      for (std::size_t i = 0; i < tasks; ++i)
        stages.add([kept = shared_from_this(), work, i](ChunkBuffer& chunk) { work(i, chunk); });
      stages.end_stage();
    };
    const auto add_pass = [&](void (MeshSelection::*pass)(const CellList&)) {
      add_stage(blocks_.size(), [this, pass](std::size_t i, ChunkBuffer&) {
        read_cells(datum_, published_, rows_.own(blocks_[i].rows),
                   [&](const CellList& cells) { (selection_.*pass)(cells); });
      });
    };
    add_stage(parts_in(point_count_, MeshSelection::points_at_once),
              [this](std::size_t i, ChunkBuffer&) { test_points(i); });
    if (selection_.has_notes()) add_pass(&MeshSelection::find_border);
    if (selection_.has_cell_levels()) add_pass(&MeshSelection::mark_first_layer);
    add_stage(blocks_.size(), [this](std::size_t i, ChunkBuffer&) { select(blocks_[i]); });
    add_stage(1, [this](std::size_t, ChunkBuffer&) { plan(); });
    // There is a task for each chunk that the whole mesh would fill. Those that the plan leaves over do nothing.
    first_chunk_ = job.size();
    add_stage(parts_in(point_count_, points_in_a_chunk()) + blocks_.size(), [this](std::size_t i, ChunkBuffer& chunk) {
      if (i < parts_.size()) parts_[i].rows.bin == 0 ? pack_points(parts_[i], chunk) : pack_cells(parts_[i], chunk);
    });
    add_stage(1, [this](std::size_t, ChunkBuffer&) { free_memory(); });
  }

  // When no task runs any more.
  void complete(Copy& copy, const std::string& endpoint) {
    free_memory();
    if (parts_.empty()) return;
    std::vector<agreement::RowBatch> batches(first_chunk_);  // a consumer does not pull an empty batch
    for (const Part& part : parts_) {
      batches.push_back({part.selected, part.links, part.rows.bin == 1});
      copy.bytes += part.bytes;
    }
    copy.reading.holders.push_back({copy.reading.rank, endpoint, {}, std::move(batches), columns_.types()});
  }

 private:
  // Rows of the publication, and what is selected of them.
  struct Part {
    RowRun rows;
    int64_t selected = 0;
    int64_t links = 0;
    std::size_t bytes = 0;
  };

  // 64 points: a bit for each that a selected cell uses, and the number of such points before them.
  struct PointWord {
    std::uint64_t bits;
    int64_t before;
  };

  static constexpr std::size_t link_bytes = sizeof(int64_t) + 1;  // an entry, and its share of a note

  static std::size_t parts_in(int64_t rows, int64_t in_a_part) { return (rows + in_a_part - 1) / in_a_part; }
  std::size_t word_count() const { return parts_in(point_count_, 64); }
  int64_t points_in_a_chunk() const { return static_cast<int64_t>(protocol::chunk_bytes / columns_.row_bytes(false)); }
  std::size_t cell_bytes() const { return columns_.row_bytes(true) + 2 + sizeof(int64_t) + selection_.note_bytes(); }

  void test_points(std::size_t task) {
    const int64_t first = static_cast<int64_t>(task) * MeshSelection::points_at_once;
    const int64_t count = std::min(MeshSelection::points_at_once, point_count_ - first);
    selection_.test_points({0, first, count});
    std::fill_n(&used_[first / 64], parts_in(count, 64), PointWord{});
  }

  void select(Part& block) {
    for (int64_t cell = block.rows.first, end = cell + block.rows.count; cell < end; ++cell) flags_[cell] = 0;
    read_cells(datum_, published_, rows_.own(block.rows), [&](const CellList& cells) {
      const std::vector<std::uint8_t> flags = selection_.select(cells);
      for (std::size_t i = 0; i < cells.size(); ++i) {
        if (flags[i] == 0) continue;
        flags_[cells.first + i] = flags[i];
        ++block.selected;
        block.links += std::ssize(cells.entries_of(i));
        schema::each_point(cells.types[i], cells.entries_of(i), [&](int64_t point) { mark_used(point); });
      }
    });
    block.bytes = block.selected * cell_bytes() + block.links * link_bytes;
  }

  void mark_used(int64_t point) {
    const std::atomic_ref bits(used_[point / 64].bits);
    const std::uint64_t bit = std::uint64_t{1} << point % 64;
    if ((bits.load(std::memory_order_relaxed) & bit) == 0) bits.fetch_or(bit, std::memory_order_relaxed);
  }

  int64_t new_row_of(int64_t point) const {
    const PointWord& word = used_[point / 64];
    return word.before + std::popcount(word.bits & ((std::uint64_t{1} << point % 64) - 1));
  }

  // Numbers the points that are used, and divides them and the selected cells into parts that fill a chunk each.
  void plan() {
    const int64_t room = points_in_a_chunk();
    int64_t before = 0;
    for (std::size_t word = 0; word < word_count(); ++word) {
      used_[word].before = before;
      for (std::uint64_t bits = used_[word].bits; bits != 0; bits &= bits - 1, ++before) {
        const auto point = static_cast<int64_t>(64 * word + std::countr_zero(bits));
        if (parts_.empty() || parts_.back().selected == room) parts_.push_back({{0, point}});
        parts_.back().rows.count = point + 1 - parts_.back().rows.first;
        ++parts_.back().selected;
      }
    }
    for (const Part& block : blocks_) {
      if (block.selected == 0) continue;
      Part& last = parts_.back();
      if (last.rows.bin == 0 || last.bytes + block.bytes > protocol::chunk_bytes) {
        parts_.push_back(block);
      } else {
        last = {{1, last.rows.first, block.rows.first + block.rows.count - last.rows.first},
                last.selected + block.selected,
                last.links + block.links,
                last.bytes + block.bytes};
      }
    }
  }

  void pack_points(Part& part, ChunkBuffer& chunk) {
    RowSelection::Batch runs;
    const int64_t end = part.rows.first + part.rows.count;
    for (int64_t word = part.rows.first / 64; 64 * word < end; ++word) {
      for (std::uint64_t bits = used_[word].bits; bits != 0; bits &= bits - 1) {
        const int64_t point = 64 * word + std::countr_zero(bits);
        if (point >= part.rows.first && point < end) add_row(runs, 0, point);
      }
    }
    chunk.bytes = part.bytes = part.selected * columns_.row_bytes(false);
    chunk.buffer = pool_->take(chunk.bytes);
    columns_.pack(runs, false, chunk.buffer.get());
  }

  void pack_cells(const Part& part, ChunkBuffer& chunk) {
    RowSelection::Batch runs;
    for (int64_t cell = part.rows.first, end = cell + part.rows.count; cell < end; ++cell) {
      if (flags_[cell] != 0) add_row(runs, 1, cell);
    }
    chunk.buffer = pool_->take(part.bytes);
    std::byte* const start = chunk.buffer.get();
    CellPacker packer({columns_.pack(runs, true, start), start + part.bytes}, part.selected);
    std::vector<std::uint8_t> notes;
    read_cells(datum_, published_, runs, [&](CellList& cells) {
      if (selection_.has_notes()) selection_.add_notes(cells, flags_, notes);
      for (std::size_t i = 0; i < cells.size(); ++i)
        schema::each_point(cells.types[i], cells.entries_of(i), [&](int64_t& point) { point = new_row_of(point); });
      packer.add(cells);
    });
    std::byte* const end = packer.finish();
    if (packer.links() != part.links)
      throw base::Error("the cells of {} changed while they were copied. Name it `out` where they change.", datum_.id);
    chunk.bytes = std::ranges::copy(std::as_bytes(std::span(notes)), end).out - start;
  }

  void free_memory() {
    selection_.free_memory();
    used_ = {};
    flags_ = {};
  }

  const schema::Datum& datum_;
  const Publication& published_;
  int64_t point_count_;
  RowSelection rows_;
  MeshSelection selection_;
  DeliveredColumns columns_;
  base::BufferPool* pool_;
  PooledArray<PointWord> used_;
  PooledArray<std::uint8_t> flags_;  // of each cell: 0 unless it travels
  std::vector<Part> blocks_;         // all cells, as the passes divide them
  std::vector<Part> parts_;          // one for each chunk
  std::size_t first_chunk_ = 0;
};

}  // namespace

bool is_part_of_a_mesh(const CopyOrder& order) {
  return order.datum.kind == schema::DatumKind::mesh &&
         (!order.query.box.empty() || protocol::cuts_mesh(order.query, order.datum));
}

void start_mesh_part_copy(const CopyOrder& order, Copy& copy) {
  if (order.published.bins[1].count == 0) return;
  const auto part = std::make_shared<MeshPartCopy>(order);
  part->start(*copy.copy_job);
  copy.complete = [part, endpoint = order.endpoint](Copy& done) { part->complete(done, endpoint); };
}

std::size_t estimate_mesh_part_copy(const CopyOrder& order) {
  return order.published.bins[1].count == 0 ? 0 : MeshPartCopy(order).scratch_bytes();
}

}  // namespace steer::runtime
