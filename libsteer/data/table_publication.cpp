// The publishing of particles and meshes.
#include <utility>

#include "base/text.hpp"
#include "libsteer/data/publication.hpp"
#include "xml-schema/cell_types.hpp"
#include "xml-schema/conversion.hpp"

namespace steer::runtime {
namespace {

using base::Error;
using base::quote;

ColumnStorage storage_of(const steer_column& given, std::string_view id, schema::Type type, std::int64_t components) {
  const auto element = static_cast<std::int64_t>(size_of(type));
  const auto overlaps = [&](std::int64_t stride) { return stride != 0 && -element < stride && stride < element; };
  if (overlaps(given.stride) || overlaps(given.component_stride)) {
    throw Error("{} has the strides {} and {}, and an element has {} bytes. Give them in bytes.", quote(id),
                given.stride, given.component_stride, element);
  }
  const bool interleaved = given.component_stride == 0 || given.component_stride == element;
  const std::int64_t dense = interleaved ? element * components : element;
  if (given.stride != 0 && std::abs(given.stride) < dense) {
    throw Error(
        "{} has rows {} bytes apart, and its {} components take {}. Give the row's size, or a component stride.",
        quote(id), given.stride, components, dense);
  }
  return {static_cast<const std::byte*>(given.first), given.stride != 0 ? given.stride : dense,
          interleaved ? element : given.component_stride, type};
}

// For a column that is not in the description. Such a column is optional, and may have any integer type.
ColumnStorage integers_of(const steer_column& given, const char* what) {
  if (given.first == nullptr) return {};
  const auto type = schema::storage_type(number_of(given.type));
  if (!type || !(is_integer(*type) || type == schema::Type::boolean)) {
    throw Error("`{}` has the type {}. Give an integer type, such as STEER_INT32.", what,
                type ? name_of(*type) : base::format("{}", number_of(given.type)));
  }
  return storage_of(given, what, *type, 1);
}

void add_column(const schema::Datum& datum, const steer_column& given, bool on_cells, ColumnStorage* of_bin,
                Publication& into) {
  if (given.id == nullptr) throw Error("a column has a null id. Give one from the description.");
  const std::uint32_t index = datum.find_column(given.id);
  const schema::Column& column = datum.columns[index];
  if (column.on_cells != on_cells)
    throw Error("{} is described on the {}. Publish it with them.", quote(column.id),
                column.on_cells ? "cells" : "points");
  if (of_bin[index].first != nullptr) throw Error("{} is given twice. Give each column once.", quote(column.id));
  const schema::Type type = check_type(column.id, column.type, number_of(given.type));
  const std::uint8_t before = std::exchange(into.column_types[index], static_cast<std::uint8_t>(type));
  if (before != 0 && schema::Type{before} != type)
    throw Error("{} is a float in one bin and a double in another. Use one type.", quote(column.id));
  of_bin[index] = storage_of(given, column.id, type, column.components);
}

void add_bin(const schema::Datum& datum, const steer_rows& rows, bool on_cells, Publication& into) {
  if (rows.count < 0) throw Error("the count is {}. Give 0 or more.", rows.count);
  into.bins.push_back({rows.count, integers_of(rows.ghost, "ghost")});
  into.columns.resize(into.columns.size() + datum.columns.size());
  if (rows.count == 0) return;
  ColumnStorage* of_bin = &into.columns[into.columns.size() - datum.columns.size()];
  for (std::size_t i = 0; rows.columns != nullptr && i < rows.column_count; ++i)
    add_column(datum, rows.columns[i], on_cells, of_bin, into);
  for (std::size_t i = 0; i < datum.columns.size(); ++i) {
    if (datum.columns[i].on_cells != on_cells || of_bin[i].first != nullptr) continue;
    throw Error("the column {} is missing, or its `first` is null. Give every column of the description.",
                quote(datum.columns[i].id));
  }
}

void start_table(const schema::Datum& datum, schema::DatumKind kind, Publication& into) {
  check_kind(datum, kind);
  into.type = schema::Type::float64;  // marks it as published; each column has its own type
  into.bins.clear();
  into.columns.clear();
  into.column_types.assign(datum.columns.size(), 0);
}

// For a mesh with no offsets. The size of its connectivity gives the order of Lagrange cells.
std::int64_t common_cell_size(const steer_mesh& mesh) {
  const auto type = static_cast<std::uint8_t>(mesh.cell_type);
  if (mesh.types.first != nullptr || (schema::cell_shapes[type].points == 0 && !schema::is_lagrange(type))) {
    throw Error(
        "its cells may differ in size, and it has no offsets. Give `offsets`, with one more entry than there are "
        "cells.");
  }
  if (!schema::is_lagrange(type)) return schema::cell_shapes[type].points;
  const std::int64_t size = mesh.connectivity_count / mesh.cells.count;
  if (mesh.connectivity_count % mesh.cells.count != 0 || !schema::fits_cell(type, size)) {
    throw Error(
        "its {} cells of type {} have {} entries in the connectivity, which fits no order. Give each cell the same "
        "number of points, such as {} or {}, or give `offsets`.",
        mesh.cells.count, mesh.cell_type, mesh.connectivity_count, schema::points_of_lagrange(type, 2),
        schema::points_of_lagrange(type, 3));
  }
  return size;
}

}  // namespace

void describe_particles(const schema::Datum& datum, const steer_rows* bins, std::size_t bin_count, Publication& into) {
  start_table(datum, schema::DatumKind::particles, into);
  if (bins == nullptr && bin_count != 0) throw Error("the bins are null. Give a count of 0 for no particle.");
  for (std::size_t bin = 0; bin < bin_count; ++bin) add_bin(datum, bins[bin], false, into);
}

void describe_mesh(const schema::Datum& datum, const steer_mesh* mesh, Publication& into) {
  start_table(datum, schema::DatumKind::mesh, into);
  if (mesh == nullptr) throw Error("the mesh is null. Give a zeroed steer_mesh for no cell.");
  add_bin(datum, mesh->points, false, into);
  add_bin(datum, mesh->cells, true, into);
  into.topology = {integers_of(mesh->connectivity, "connectivity"),
                   mesh->connectivity_count,
                   integers_of(mesh->offsets, "offsets"),
                   integers_of(mesh->types, "types"),
                   mesh->cell_type,
                   mesh->index_base};
  if (mesh->cells.count == 0) return;
  if (mesh->connectivity.first == nullptr || mesh->connectivity_count < 1) {
    throw Error("it has cells, and no connectivity. Give `connectivity` and `connectivity_count`.");
  }
  if (mesh->index_base != 0 && mesh->index_base != 1)
    throw Error("the index base is {}. Give 0 or 1.", mesh->index_base);
  if (mesh->types.first == nullptr && !schema::is_cell_type(mesh->cell_type)) {
    throw Error("{} is not a cell type. Give `types`, or a `cell_type` such as STEER_TETRAHEDRON.", mesh->cell_type);
  }
  if (mesh->offsets.first == nullptr) into.topology.cell_size = common_cell_size(*mesh);
}

}  // namespace steer::runtime
