// Assembles a field. The cells that the ranks have not written in place are pulled and unpacked.
#include <algorithm>
#include <limits>

#include "clients/library/assembly.hpp"
#include "clients/library/transformed.hpp"
#include "redistribution/chunk.hpp"

namespace steer::client {
namespace {

using namespace redistribution;

Cell cell_of(const wire::QueryT& query, const schema::Datum& described, const wire::DatumReadingT& field) {
  if (protocol::gives_owners(query, field.datum)) return {sizeof(std::int32_t)};
  return {size_of(protocol::delivered_type(query, schema::Type{field.type})), described.components};
}

template <typename T>
void fill(std::span<std::byte> bytes, T value) {
  std::fill_n(reinterpret_cast<T*>(bytes.data()), bytes.size() / sizeof(T), value);
}

void fill_with_holes(std::span<std::byte> cells, Type type) {
  if (type == Type::float32 || type == Type::complex64) return fill(cells, std::numeric_limits<float>::quiet_NaN());
  if (type == Type::float64 || type == Type::complex128) return fill(cells, std::numeric_limits<double>::quiet_NaN());
  fill(cells, std::byte{0});
}

// Marks the cells that have arrived. A count is not enough, since blocks may overlap.
class OwnedCells {
 public:
  OwnedCells(const std::vector<Pattern>& wanted, const std::string& id) {
    check_room(bytes_in(wanted, {}), id);
    for (const Pattern& pattern : wanted) {
      masks_.push_back(std::make_shared<std::vector<std::uint8_t>>(Box{{}, shape_of(pattern)}.cells()));
      layout_.push_back(dense_block(pattern, masks_.back()->data(), {}));
    }
  }

  void add(const std::vector<Piece>& pieces) {
    std::byte one{1};
    for (const Piece& piece : pieces) copy({&one}, target_view(layout_[piece.target], piece), piece, {});
  }

  void describe(std::size_t box, Datum& datum) const {
    datum.unowned = std::ranges::count(*masks_[box], 0);
    if (datum.unowned != 0) datum.is_owned = masks_[box];
  }

 private:
  std::vector<std::shared_ptr<std::vector<std::uint8_t>>> masks_;
  Layout layout_;
};

// Orders the chunks from the highest rank to the lowest, so that the lowest rank wins where blocks overlap. With no
// overlap, the chunks of all ranks are interleaved.
std::vector<ChunkId> chunks_for(const wire::DatumReadingT& field, std::size_t consumer) {
  std::vector<std::pair<std::uint64_t, ChunkId>> turns;
  for (auto holder = field.holders.rbegin(); holder != field.holders.rend(); ++holder) {
    for (const wire::ChunkRange& range : (*holder)->chunk_ranges) {
      for (std::uint64_t i = 0; range.consumer() == consumer && i < range.count(); ++i)
        turns.push_back({i, {holder->get(), range.first() + i}});
    }
  }
  constexpr std::size_t most_at_once = 64;  // with more ranks, interleaving would only make the client reconnect
  if (is_tiled(field) && field.holders.size() <= most_at_once) {
    std::ranges::sort(turns, {}, [](const auto& turn) { return std::pair(turn.first, turn.second.holder->rank); });
  }
  return transformed(turns, [](const auto& turn) { return turn.second; });
}

Grid grid_of(const schema::Datum& described, const wire::DatumReadingT& field) {
  Grid grid{described.grid.origin, described.grid.spacing, {}, described.grid.units, described.grid.axis_names};
  if (field.grid.size() == std::size_t{2} * described.dimension) {
    grid.origin.assign(field.grid.begin(), field.grid.begin() + described.dimension);
    grid.spacing.assign(field.grid.begin() + described.dimension, field.grid.end());
  }
  grid.origin.resize(described.dimension, 0);
  grid.spacing.resize(described.dimension, 1);
  // Values on faces come as those of cells that have the faces in their middles.
  if (const auto face = described.grid.face_axis) grid.origin[*face] -= grid.spacing[*face] / 2;
  return grid;
}

}  // namespace

void place_field(const schema::Datum& described, const wire::DatumReadingT& field, const Pattern& cells, Datum& datum) {
  datum.global_shape = field.global_shape;
  datum.grid = grid_of(described, field);
  datum.on_cells = described.grid.on_cells;
  for (const Comb& comb : std::span(cells).first(field.global_shape.size())) {
    datum.shape.push_back(comb.size);
    datum.origin.push_back(comb.offset);
    datum.step.push_back(comb.period);
    datum.run.push_back(comb.tooth);
  }
}

bool is_tiled(const wire::DatumReadingT& field) {
  return field.coverage == coverage_of(pattern_of({{}, pad(field.global_shape, 1)}));
}

std::optional<std::int64_t> bytes_of_share(const wire::QueryT& query, const schema::Datum& described,
                                           const wire::DatumReadingT& field, std::size_t consumer) {
  return bytes_in(protocol::wanted_patterns(query, field.datum, field.global_shape, consumer),
                  cell_of(query, described, field));
}

std::vector<Datum> assemble_field(const Assembly& assembly, Datum head, std::shared_ptr<FrameMemory> offered) {
  const wire::DatumReadingT& field = assembly.context.reading;
  const std::vector<Pattern> wanted =
      protocol::wanted_patterns(assembly.query, field.datum, field.global_shape, assembly.consumer);
  const Cell cell = cell_of(assembly.query, assembly.described, field);
  const auto bytes = bytes_in(wanted, cell);
  const bool fits = offered && bytes && *bytes <= std::ssize(offered->memory->bytes());
  const std::shared_ptr<FrameMemory> frame = fits ? std::move(offered) : assembly.frames.take(bytes, false, head.id);
  const std::span<std::byte> cells = frame->memory->bytes().first(static_cast<std::size_t>(bytes.value_or(0)));
  head.type = Type{static_cast<std::uint8_t>(protocol::delivered_type(assembly.query, schema::Type{field.type}))};
  if (protocol::gives_owners(assembly.query, field.datum)) {
    head = {head.id, head.release, "", Type::int32, 1, Datum::Kind::field};
    if (!is_tiled(field)) fill(cells, std::int32_t{-1});
  } else if (!is_tiled(field)) {
    fill_with_holes(cells, head.type);
  }

  const Layout layout = dense_layout(wanted, cells.data(), cell);
  const Format format{cell, nullptr, std::ssize(cells) >= bypass_cache_from};
  std::optional<OwnedCells> owned;
  if (!is_tiled(field)) owned.emplace(wanted, head.id);
  assembly.puller.pull(
      assembly.context, chunks_for(field, assembly.consumer),
      [&](std::size_t, const wire::ChunkT& chunk, auto packed) {
        const std::vector<Piece> pieces =
            transformed(chunk.pieces, [](const wire::Piece& piece) { return protocol::from_wire(piece); });
        unpack(pieces, packed, layout, format);
        if (owned) owned->add(pieces);
      },
      owned ? Puller::Order::as_given : Puller::Order::any);

  head.keeper = frame;
  std::vector<Datum> boxes(layout.size(), head);
  for (std::size_t i = 0; i < boxes.size(); ++i) {
    place_field(assembly.described, field, wanted[i], boxes[i]);
    const std::int64_t count = Box{{}, shape_of(wanted[i])}.cells();
    boxes[i].bytes = {layout[i].first, static_cast<std::size_t>(count) * cell.bytes()};
    if (owned) owned->describe(i, boxes[i]);
  }
  return boxes;
}

}  // namespace steer::client
