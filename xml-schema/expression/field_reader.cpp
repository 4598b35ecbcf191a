#include "xml-schema/expression/field_reader.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "xml-schema/conversion.hpp"

namespace steer::schema {
namespace {

using redistribution::Block;
using redistribution::Pattern;
using redistribution::Piece;
using redistribution::Tile;
using redistribution::View;

redistribution::Format as_doubles(Type stored) {
  return {{sizeof(double)}, converter(stored, Type::float64)};
}

// How many indices of `cells` lie in a field of that shape.
std::int64_t cells_inside(const Pattern& cells, const std::vector<std::int64_t>& shape) {
  std::int64_t count = 1;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    const redistribution::Comb& comb = cells[axis];
    count *= comb.size - (comb.offset < 0 ? 1 : 0) - (comb.global(comb.size - 1) >= shape[axis] ? 1 : 0);
  }
  return count;
}

base::Error lack_of(const Datum& derived, const StoredField& input, bool is_staggered) {
  return base::Error("{} needs values of {} that this rank does not have. {}", base::quote(derived.id),
                     base::quote(input.place.datum->id),
                     is_staggered
                         ? "They are staggered, and the neighbours are on another rank. Use each field by itself, or "
                           "let each rank publish the neighbours of its cells too."
                         : "Use fields that are divided among the ranks alike.");
}

Pattern shifted(Pattern cells, const redistribution::Index& offset) {
  for (std::size_t axis = 0; axis < most_axes; ++axis) cells[axis].offset += offset[axis];
  return cells;
}

}  // namespace

void check_neighbours(const Description& description, DatumId field, const std::map<DatumId, StoredField>& fields) {
  const StoredField& first = fields.at(description.data[field].source.value_or(field));
  for (const auto& [id, input] : fields) {
    if (&input == &first) continue;
    const std::vector<redistribution::Index> offsets = offsets_between(first.place, input.place);
    const redistribution::Planner blocks(std::vector(1, patterns_of(*input.layout)));
    for (const Block& block : *first.layout) {
      for (const redistribution::Index& offset : offsets) {
        const Pattern wanted = shifted(block.cells, offset);
        std::int64_t lacking = cells_inside(wanted, input.place.shape);
        for (const Piece& piece : pieces_from(blocks, wanted)) lacking -= piece.cells();
        if (lacking > 0) throw lack_of(description.data[field], input, offsets.size() > 1);
      }
    }
  }
}

FieldReader::FieldReader(const Description& description, DatumId field, const redistribution::Layout& cells,
                         const std::map<DatumId, StoredField>& fields, const ScalarValues& scalar)
    : datum_(&description.data[field]), id_(field), cells_(&cells) {
  const FieldPlace& first = fields.at(datum_->source.value_or(field)).place;
  for (const auto& [id, stored] : fields) {
    operands_[id].stored = stored;
    operands_[id].offsets = offsets_between(first, stored.place);
  }
  if (datum_->expression) evaluator_.emplace(*datum_->expression, scalar);
}

// At the edge of the field, the mean is of the values that the field has.
void FieldReader::average(const Operand& operand, std::uint32_t component, const Tile& tile, double* room) const {
  const redistribution::Layout& layout = *operand.stored.layout;
  std::call_once(operand.has_blocks, [&] { operand.blocks.emplace(std::vector(1, patterns_of(layout))); });
  const auto count = static_cast<std::size_t>(tile.piece.cells());
  std::vector<double> values(count);
  std::vector<double> is_there(count);
  std::vector<double> weights(count);
  std::fill_n(room, count, 0);
  for (const redistribution::Index& offset : operand.offsets) {
    const Pattern wanted = shifted(tile.cells((*cells_)[tile.piece.source]), offset);
    std::ranges::fill(is_there, 0);
    double one = 1;
    for (const Piece& piece : pieces_from(*operand.blocks, wanted)) {  // NOLINT(bugprone-unchecked-optional-access)
      View from = source_view(layout[piece.source], piece);
      from.first += component * from.stride[0];
      redistribution::copy(from, target_view(tile.block(values.data()), piece), piece, as_doubles(operand.stored.type));
      redistribution::copy({reinterpret_cast<std::byte*>(&one)}, target_view(tile.block(is_there.data()), piece), piece,
                           {{sizeof one}});
    }
    if (std::ranges::count(is_there, 1.0) != cells_inside(wanted, operand.stored.place.shape))
      throw lack_of(*datum_, operand.stored, operand.offsets.size() > 1);
    for (std::size_t i = 0; i < count; ++i) {
      room[i] += is_there[i] != 0 ? values[i] : 0;
      weights[i] += is_there[i];
    }
  }
  for (std::size_t i = 0; i < count; ++i) room[i] /= weights[i];
}

const double* FieldReader::load(const Input& input, const Tile& tile, double* room) const {
  const Operand& operand = operands_.at(input.datum);
  const redistribution::Layout& layout = *operand.stored.layout;
  const std::size_t number = tile.piece.source;
  if (operand.offsets.size() != 1 || number >= layout.size() ||
      (&layout != cells_ && layout[number].cells != (*cells_)[number].cells))
    return average(operand, input.component, tile, room), room;
  View from = source_view(layout[number], tile.piece);
  from.first += input.component * from.stride[0];
  if (operand.stored.type == Type::float64 && tile.is_dense_in(from))
    return reinterpret_cast<const double*>(from.first);
  redistribution::copy(from, tile.view(room), tile.piece, as_doubles(operand.stored.type));
  return room;
}

void FieldReader::each_tile(const Piece& piece, const Visit& visit) const {
  std::optional<Evaluator::Workspace> workspace;
  if (evaluator_) workspace.emplace(*evaluator_, piece.cells());
  std::vector<double> room(evaluator_ ? 0 : std::min(piece.cells(), Evaluator::block_size));
  for_each_tile((*cells_)[piece.source], piece, Evaluator::block_size, [&](const Tile& tile) {
    const Evaluator::Load of_the_tile = [this, &tile](const Input& input, double* into) {
      return load(input, tile, into);
    };
    for (std::uint32_t component = 0; component < datum_->components; ++component) {
      visit(tile, component,
            evaluator_ && workspace ? evaluator_->run(component, tile.piece.cells(), of_the_tile, *workspace)
                                    : load({id_, 0, component}, tile, room.data()));
    }
  });
}

void FieldReader::copy(const Piece& piece, const View& to, Type type) const {
  const redistribution::Format format{{size_of(type)}, converter(Type::float64, type)};
  each_tile(piece, [&](const Tile& tile, std::size_t component, const double* values) {
    View part = tile.part_of(to);
    part.first += static_cast<std::int64_t>(component) * to.stride[0];
    redistribution::copy(tile.view(values), part, tile.piece, format);
  });
}

}  // namespace steer::schema
