#include "clients/library/staggered_fields.hpp"

#include <algorithm>

#include "clients/library/assembly.hpp"
#include "xml-schema/expression/field_reader.hpp"

namespace steer::client {
namespace {

using schema::DatumId;

std::vector<DatumId> fields_in(const schema::Description& description, DatumId datum) {
  const auto& expression = description.data[datum].expression;
  std::vector<DatumId> fields = expression ? expression->data : std::vector<DatumId>();
  std::erase_if(fields, [&](DatumId input) { return description.data[input].kind != schema::DatumKind::field; });
  return fields;
}

const wire::DatumReadingT& reading_in(const wire::ReplyT& reply, DatumId datum) {
  const auto found = std::ranges::find_if(reply.readings, [&](const auto& reading) { return reading->datum == datum; });
  if (found == reply.readings.end()) throw base::Error("the job has left out some of the data. Ask again.");
  return **found;
}

redistribution::Block block_of(const Datum& box, const void* first, redistribution::Cell cell) {
  redistribution::Pattern cells;
  for (std::size_t axis = 0; axis < box.shape.size(); ++axis)
    cells[axis] = {box.origin[axis], box.shape[axis], box.run[axis], box.step[axis]};
  return dense_block(cells, const_cast<void*>(first), cell);
}

redistribution::Cell cell_in(const Datum& box) {
  return {size_of(static_cast<schema::Type>(box.type)), box.components};
}

void copy_ownership(const Datum& from, Datum& to) {
  if (!from.is_owned) return;
  const auto mask = std::make_shared<std::vector<std::uint8_t>>(to.bytes.size() / cell_in(to).bytes());
  const redistribution::Block source = block_of(from, from.is_owned->data(), {});
  const redistribution::Block target = block_of(to, mask->data(), {});
  for (const redistribution::Piece& piece : pieces_from(redistribution::Planner({{source.cells}}), target.cells))
    copy(source_view(source, piece), target_view(target, piece), piece, {});
  to.unowned = std::ranges::count(*mask, 0);
  if (to.unowned != 0) to.is_owned = mask;
}

struct StaggeredDatum {
  // Box i of each fetched field surrounds box i of the result.
  Datum compute(const ReadRequest& request, const wire::ReplyT& reply, const Parts& parts, std::size_t number,
                const redistribution::Pattern& cells) const {
    const schema::Description& description = request.description();
    const schema::Datum& described = description.data[datum];
    std::map<DatumId, redistribution::Layout> layouts;
    std::map<DatumId, schema::StoredField> fields;
    for (const auto& [field, copy] : copies) {
      const Datum& box = parts.at(copy).at(number);
      layouts[field] = {block_of(box, box.bytes.data(), cell_in(box))};
      fields[field] = {&layouts[field],
                       static_cast<schema::Type>(box.type),
                       {&description.data[field], box.global_shape, reading_in(reply, copy).grid}};
    }
    const DatumId first = copies.at(described.source.value_or(datum));
    const Datum& around = parts.at(first).at(number);
    Datum box{described.id, around.release, described.units, around.type, described.components, Datum::Kind::field};
    place_field(described, reading_in(reply, first), cells, box);
    box.grid = around.grid;
    const auto bytes = bytes_in(std::vector{cells}, cell_in(box));
    check_room(bytes, box.id);
    const auto memory = std::make_shared<std::vector<std::byte>>(bytes.value_or(0));
    box.bytes = *memory;
    box.keeper = memory;
    if (memory->empty()) return box;
    const redistribution::Layout result{dense_block(cells, memory->data(), cell_in(box))};
    const schema::FieldReader reader(description, datum, result, fields, [&](DatumId scalar) {
      const Datum& value = parts.at(scalar).at(0);
      return schema::to_real(load(static_cast<schema::Type>(value.type), value.bytes.data()));
    });
    for (const redistribution::Piece& piece : pieces_from(redistribution::Planner({{cells}}), cells))
      reader.copy(piece, target_view(result.front(), piece), static_cast<schema::Type>(box.type));
    copy_ownership(around, box);
    return box;
  }

  bool operator()(const ReadRequest& request, const wire::ReplyT& reply, Parts& parts) const {
    if (reading_in(reply, request.description().data[datum].source.value_or(datum)).global_shape != shape) return false;
    std::vector<Datum> boxes;
    for (const redistribution::Pattern& cells : protocol::wanted_patterns(request.query, datum, shape, consumer))
      boxes.push_back(compute(request, reply, parts, boxes.size(), cells));
    parts[datum] = std::move(boxes);
    return true;
  }

  DatumId datum;
  std::vector<std::int64_t> shape;
  std::size_t consumer;
  std::map<DatumId, DatumId> copies{};  // for each field, the datum under which it is fetched
};

}  // namespace

bool combines_fields(const schema::Description& description, DatumId datum) {
  return fields_in(description, datum).size() > 1;
}

bool is_staggered(const schema::Description& description, DatumId datum, const FieldShapes& shapes) {
  const std::vector<DatumId> fields = fields_in(description, datum);
  if (!std::ranges::all_of(fields, [&](DatumId field) { return shapes.contains(field); })) return false;
  const auto place_of = [&](DatumId field) {
    return schema::FieldPlace{&description.data[field], shapes.at(field).global_shape, shapes.at(field).grid};
  };
  return std::ranges::any_of(fields, [&](DatumId field) {
    return offsets_between(place_of(description.data[datum].source.value_or(datum)), place_of(field)).size() > 1;
  });
}

void compute_in_the_client(DatumId datum, const std::vector<std::int64_t>& shape, std::size_t consumer,
                           ReadRequest& request) {
  StaggeredDatum step{datum, shape, consumer};
  std::vector<DatumId> inputs = request.description().data[datum].expression->data;
  for (DatumId& input : inputs) {
    if (request.description().data[input].kind != schema::DatumKind::field) continue;
    const DatumId copy = step.copies[input] = request.define(request.description().data[input].id);
    wire::WindowT window = request.window(datum);
    window.datum = input = copy;
    window.around = shape;
    request.window(copy) = std::move(window);
  }
  request.fetch_instead({datum}, inputs);
  request.steps.emplace_back(std::move(step));
}

}  // namespace steer::client
