#include "libsteer/data/field_position.hpp"

#include "libsteer/data/storage.hpp"
#include "libsteer/data/storage_check.hpp"
#include "libsteer/host/host_guards.hpp"

namespace steer::runtime {
namespace {

// Returns NaN if this rank does not have the coordinate.
double value_at(const Publication& axis, std::int64_t index) {
  for (const redistribution::Block& block : axis.layout) {
    const auto [offset, size, length, period] = block.cells[0];
    const std::int64_t local = (index - offset) / period * length + (index - offset) % period;
    if (index < offset || (index - offset) % period >= length || local >= size) continue;
    const auto load = [&](auto value) {
      std::memcpy(&value, block.first + local * block.stride[0], sizeof value);
      return double{value};
    };
    return axis.type == schema::Type::float32 ? load(float{}) : load(double{});
  }
  return NAN;
}

void add_coordinates(const Publication& axis, const schema::Datum& datum, std::int64_t extent,
                     FieldPosition& position) {
  const bool is_there = axis.type && looks_sound(axis, datum, Access::read);
  const bool has_edges = is_there && axis.global_shape[0] == extent + 1;
  for (std::int64_t sample = 0; sample < samples_of_an_axis; ++sample) {
    const std::int64_t index = index_of_sample(sample, extent);
    const double first = is_there ? value_at(axis, index) : NAN;
    const double next = is_there ? value_at(axis, has_edges || index + 1 < extent ? index + 1 : index - 1) : NAN;
    position.insert(position.end(), {has_edges ? (first + next) / 2 : first, next - first});
  }
}

}  // namespace

FieldPosition position_of(const schema::Description& description, const Storage& storage, schema::DatumId field) {
  const schema::Grid& grid = description.data[field].grid;
  const std::vector<double>& published = storage.grid(field);
  const std::vector<std::int64_t>& shape = storage.publication(field).global_shape;
  if (published.empty() && grid.origin.empty() && grid.spacing.empty() && grid.coordinates.empty()) return {};
  const PlainArithmetic guard;
  FieldPosition position;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    if (!grid.coordinates.empty()) {
      const schema::DatumId id = grid.coordinates[axis];
      add_coordinates(storage.publication(id), description.data[id], shape[axis], position);
      continue;
    }
    double origin = grid.origin.empty() ? 0 : grid.origin[axis];
    double spacing = grid.spacing.empty() ? 1 : grid.spacing[axis];
    if (!published.empty()) std::tie(origin, spacing) = std::pair(published[axis], published[shape.size() + axis]);
    for (std::int64_t sample = 0; sample < samples_of_an_axis; ++sample) {
      const double cells = static_cast<double>(index_of_sample(sample, shape[axis])) + grid.offset_in_a_cell(axis);
      position.insert(position.end(), {origin + cells * spacing, spacing});
    }
  }
  return position;
}

}  // namespace steer::runtime
