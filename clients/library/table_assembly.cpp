// Assembles particles and meshes from the ranks' batches of rows. proxy/protocol/mesh_query.hpp has a batch's layout.
#include <algorithm>
#include <cstring>

#include "clients/library/assembly.hpp"
#include "clients/library/cell_batch.hpp"
#include "clients/library/mesh_border.hpp"
#include "clients/library/transformed.hpp"
#include "redistribution/copy.hpp"

namespace steer::client {
namespace {

using std::int64_t;

struct RowRange {
  int64_t begin = 0;
  int64_t end = 0;
  int64_t size() const { return end - begin; }
};

struct PlacedBatch {
  ChunkId chunk;
  RowRange rows;  // among those of all ranks
  int64_t links = 0;
  int64_t first_point = 0;  // of its rank
  int64_t first_link = 0;   // among those of all ranks
  std::size_t number = 0;   // among the batches of its kind
};

std::size_t row_bytes(const Datum& column) {
  return size_of(static_cast<schema::Type>(column.type)) * column.components;
}

template <typename T = std::byte>
T* cells_of(const Datum& column) {
  return reinterpret_cast<T*>(const_cast<std::byte*>(column.bytes.data()));
}

void copy_rows(std::span<const std::byte> rows, const Datum& column, int64_t first_row) {
  redistribution::Piece line;
  line.runs[0].length = std::ssize(rows);
  copy(packed_view(rows.data(), line, {}), packed_view(cells_of(column) + first_row * row_bytes(column), line, {}),
       line, {{}, nullptr, std::ssize(column.bytes) >= redistribution::bypass_cache_from});
}

void set_rows(Datum& column, int64_t rows) {
  column.shape = {rows};
  column.bytes = {column.bytes.data(), static_cast<std::size_t>(rows) * row_bytes(column)};
}

// Calls `visit` with each entry of the connectivity that names a point.
template <typename Visit>
void each_link(const std::vector<Datum>& topology, Visit visit) {
  const auto* const offsets = cells_of<int64_t>(topology[1]);
  auto* const links = cells_of<int64_t>(topology[2]);
  for (std::size_t cell = 0; const std::uint8_t type : topology[0].values<std::uint8_t>()) {
    schema::each_point(type, std::span(links + offsets[cell], links + offsets[cell + 1]), visit);
    ++cell;
  }
}

class TableAssembler {
 public:
  TableAssembler(const Assembly& assembly, Datum head)
      : assembly_(assembly),
        table_(std::move(head)),
        has_notes_(table_.kind == Datum::Kind::mesh &&
                   protocol::consumer_finishes_selection(assembly.query, assembly.described)) {
    int64_t links = 0;
    for (const auto& holder : assembly.context.reading.holders) {
      const int64_t first_point = totals_[0];
      for (std::size_t index = 0; index < holder->batches.size(); ++index) {
        const wire::RowBatch& batch = holder->batches[index];
        const std::size_t side = batch.on_cells() ? 1 : 0;
        batches_[side].push_back({{holder.get(), index},
                                  {totals_[side], totals_[side] + batch.rows()},
                                  batch.links(),
                                  first_point,
                                  links,
                                  batches_[side].size()});
        links += batch.links();
        totals_[side] += batch.rows();
      }
    }
    const std::vector<std::uint32_t> wanted = protocol::wanted_columns(assembly.query, assembly.described);
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      const schema::Column& column = assembly.described.columns[wanted[i]];
      table_.columns.push_back({column.id, table_.release, column.units, type_of(column, i), column.components,
                                Datum::Kind::field, column.on_cells, column.component_names});
    }
  }

  Datum particles() {
    const RowRange rows = share_of(totals_[0]);
    pull_side(false, rows, nullptr);
    table_.shape = {rows.size()};
    table_.global_shape = {totals_[0]};
    table_.origin = {rows.begin};
    table_.step = table_.run = {1};
    return std::move(table_);
  }

  Datum mesh() {
    const RowRange cells = takes_all_rows() ? RowRange{0, totals_[1]} : share_of(totals_[1]);
    const std::vector<Datum> topology = pull_cells(cells);
    const RowRange points = takes_all_rows() ? RowRange{0, totals_[0]} : named_points(topology);
    pull_side(false, points, nullptr);
    table_.shape = {takes_all_rows() ? points.size() : keep_named_points(topology, points), cells.size()};
    table_.global_shape = {totals_[0], totals_[1]};
    table_.origin = {points.begin, cells.begin};
    table_.step = table_.run = {1, 1};
    table_.columns.insert(table_.columns.end(), topology.begin(), topology.end());
    return has_notes_ ? finish_selection() : std::move(table_);
  }

 private:
  using Rest = std::function<void(const PlacedBatch&, RowRange, std::span<const std::byte>)>;

  bool is_whole() const {
    const auto& consumers = assembly_.query.consumers;
    return consumers.size() < 2 ||
           consumers[assembly_.consumer]->share == static_cast<std::uint8_t>(Share::Kind::whole);
  }

  // Each consumer finishes the whole selection, since only that tells which cells its share has.
  bool takes_all_rows() const { return has_notes_ || is_whole(); }

  Datum finish_selection() const {
    std::vector<std::uint32_t> ranks;
    for (const PlacedBatch& batch : batches_[0]) ranks.resize(batch.rows.end, batch.chunk.holder->rank);
    std::vector<std::uint8_t> notes;
    for (const auto& of_batch : notes_) notes.insert(notes.end(), of_batch.begin(), of_batch.end());
    const Datum selected = select_across_ranks(table_, assembly_.described, assembly_.query, ranks, notes);
    const RowRange share = share_of(selected.shape[1]);
    return is_whole() ? selected : share_of_mesh(selected, share.begin, share.end);
  }

  RowRange share_of(int64_t total) const {
    if (is_whole()) return {0, total};
    const std::size_t consumers = assembly_.query.consumers.size();
    return {redistribution::even_start(total, assembly_.consumer, consumers),
            redistribution::even_start(total, assembly_.consumer + 1, consumers)};
  }

  // Only a rank that has rows knows whether a `real` is a float.
  Type type_of(const schema::Column& column, std::size_t position) const {
    std::optional<schema::Type> found;
    for (const auto& holder : assembly_.context.reading.holders) {
      const auto type = schema::storage_type(holder->column_types.at(position));
      if (found && type && found != type)
        throw std::invalid_argument(column.id + " is a float on some ranks and a double on others. Publish one type.");
      if (type) found = type;
    }
    const schema::Type described = column.type == schema::Type::real ? schema::Type::float64 : column.type;
    return static_cast<Type>(found.value_or(protocol::delivered_type(assembly_.query, described)));
  }

  void allocate(Datum& column, RowRange rows, int64_t total) const {
    const auto frame = assembly_.frames.take(
        redistribution::bytes_in(redistribution::pad(std::array{rows.size()}, 1), row_bytes(column)), false, table_.id);
    column.keeper = frame;
    column.bytes = frame->memory->bytes();
    column.origin = {rows.begin};
    column.step = column.run = {1};
    column.global_shape = {total};
    set_rows(column, rows.size());
  }

  std::vector<PlacedBatch> batches_in(bool on_cells, RowRange rows) const {
    std::vector<PlacedBatch> found;
    for (const PlacedBatch& batch : batches_[on_cells ? 1 : 0]) {
      if (std::max(batch.rows.begin, rows.begin) < std::min(batch.rows.end, rows.end)) found.push_back(batch);
    }
    return found;
  }

  void note_owners(const std::vector<PlacedBatch>& batches, RowRange rows) {
    for (const PlacedBatch& batch : batches) {
      const std::uint32_t rank = batch.chunk.holder->rank;
      if (table_.owners.empty() || table_.owners.back().rank != rank) table_.owners.push_back({rank});
      table_.owners.back().rows += std::min(batch.rows.end, rows.end) - std::max(batch.rows.begin, rows.begin);
    }
  }

  // `rest` gets what follows the columns in each batch, with the rows of the batch that are wanted.
  void pull_side(bool on_cells, RowRange rows, const Rest& rest, Puller::Order order = Puller::Order::any) {
    for (Datum& column : table_.columns) {
      if (column.on_cells == on_cells) allocate(column, rows, totals_[on_cells ? 1 : 0]);
    }
    const std::vector<PlacedBatch> batches = batches_in(on_cells, rows);
    if (on_cells == (table_.kind == Datum::Kind::mesh)) note_owners(batches, rows);
    const std::vector<ChunkId> chunks = transformed(batches, &PlacedBatch::chunk);
    assembly_.puller.pull(
        assembly_.context, chunks,
        [&](std::size_t position, const wire::ChunkT&, std::span<const std::byte> bytes) {
          const RowRange has = batches[position].rows;
          const RowRange taken{std::max(has.begin, rows.begin) - has.begin, std::min(has.end, rows.end) - has.begin};
          for (const Datum& column : table_.columns) {
            if (column.on_cells != on_cells) continue;
            const std::size_t width = row_bytes(column);
            if (bytes.size() < has.size() * width)
              throw std::invalid_argument("a chunk's size does not match its rows");
            copy_rows(bytes.subspan(taken.begin * width, taken.size() * width), column,
                      has.begin + taken.begin - rows.begin);
            bytes = bytes.subspan(has.size() * width);
          }
          if (rest) rest(batches[position], taken, bytes);
        },
        order);
  }

  // Returns the types, the offsets and the connectivity, which counts the points of all ranks.
  std::vector<Datum> pull_cells(RowRange cells) {
    int64_t most_links = 0;
    for (const PlacedBatch& batch : batches_in(true, cells)) most_links += batch.links;
    std::vector<Datum> topology;
    for (const int64_t rows : {cells.size(), cells.size() + 1, most_links}) {
      const std::string id(schema::topology_columns.at(topology.size()));
      allocate(topology.emplace_back(Datum{id, table_.release, "", id == "types" ? Type::uint8 : Type::int64, 1,
                                           Datum::Kind::field, true}),
               {0, rows}, rows);
    }
    auto* const offsets = cells_of<int64_t>(topology[1]);
    *offsets = 0;
    // A batch's links start where those of the batch before end. For the whole mesh, that is known beforehand.
    const bool is_placed = takes_all_rows();
    notes_.resize(has_notes_ ? batches_[1].size() : 0);
    const auto unpack_cells = [&](const PlacedBatch& batch, RowRange taken, std::span<const std::byte> bytes) {
      const CellBatch packed(bytes, batch.rows.size(), batch.links, has_notes_);
      const int64_t first_cell = batch.rows.begin + taken.begin - cells.begin;
      packed.unpack(taken.begin, taken.size(),
                    {.types = cells_of<std::uint8_t>(topology[0]) + first_cell,
                     .ends = offsets + first_cell + 1,
                     .connectivity = {cells_of<int64_t>(topology[2]), static_cast<std::size_t>(most_links)},
                     .start = is_placed ? batch.first_link : offsets[first_cell],
                     .first_point = batch.first_point});
      if (has_notes_) notes_[batch.number].assign(packed.notes().begin(), packed.notes().end());
    };
    pull_side(true, cells, unpack_cells, is_placed ? Puller::Order::any : Puller::Order::as_given);
    set_rows(topology[2], offsets[cells.size()]);
    return topology;
  }

  RowRange named_points(const std::vector<Datum>& topology) const {
    RowRange points{INT64_MAX, 0};
    each_link(topology, [&](int64_t point) {
      if (point < 0 || point >= totals_[0]) throw std::invalid_argument("a cell names a point that no rank has");
      points = {std::min(points.begin, point), std::max(points.end, point + 1)};
    });
    return points.end == 0 ? RowRange{} : points;
  }

  // Keeps only the points that this share's cells use, and returns their number.
  int64_t keep_named_points(const std::vector<Datum>& topology, RowRange points) {
    std::vector<int64_t> new_row(points.size(), -1);
    each_link(topology, [&](int64_t point) { new_row[point - points.begin] = 0; });
    int64_t kept = 0;
    for (int64_t& row : new_row) row = row < 0 ? -1 : kept++;
    each_link(topology, [&](int64_t& point) { point = new_row[point - points.begin]; });
    for (Datum& column : table_.columns) {
      if (column.on_cells) continue;
      const std::size_t width = row_bytes(column);
      for (std::size_t row = 0; row < new_row.size(); ++row) {
        if (new_row[row] >= 0)
          std::memmove(cells_of(column) + new_row[row] * width, cells_of(column) + row * width, width);
      }
      set_rows(column, kept);
    }
    return kept;
  }

  const Assembly& assembly_;
  Datum table_;
  bool has_notes_;
  std::vector<std::vector<std::uint8_t>> notes_;     // for each batch of cells
  std::array<std::vector<PlacedBatch>, 2> batches_;  // of particles or points, and of cells
  std::array<int64_t, 2> totals_{};
};

}  // namespace

Datum assemble_table(const Assembly& assembly, Datum head) {
  TableAssembler table(assembly, std::move(head));
  return assembly.described.kind == schema::DatumKind::mesh ? table.mesh() : table.particles();
}

}  // namespace steer::client
