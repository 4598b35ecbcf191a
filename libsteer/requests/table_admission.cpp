#include "libsteer/requests/table_admission.hpp"

#include <cmath>

#include "base/text.hpp"
#include "proxy/protocol/mesh_query.hpp"

namespace steer::runtime {
namespace {

using base::Error;

constexpr std::size_t most_cuts_of_a_table = 256;

bool are_finite(std::span<const double> numbers) {
  return std::ranges::all_of(numbers, [](double number) { return std::isfinite(number); });
}

void check_table_box(const schema::Datum& table, const std::vector<double>& box) {
  if (table.position.empty())
    throw Error("it has no position, so it has no box. Name its position in the description.");
  if (box.size() != std::size_t{2} * table.dimension) {
    throw Error("the box has dimension {}, and its position has {}. Give one for each.", box.size() / 2,
                table.dimension);
  }
  for (std::size_t axis = 0; axis < table.dimension; ++axis) {
    if (box[2 * axis] < box[2 * axis + 1]) continue;
    throw Error("the box {}:{} on axis {} is empty. Give LOW:HIGH, with LOW below HIGH.", box[2 * axis],
                box[2 * axis + 1], axis);
  }
}

void check_table_plane(const schema::Datum& table, const wire::PlaneT& plane) {
  if (table.position.empty())
    throw Error("it has no position, so it has no slab. Name its position in the description.");
  std::size_t axes = plane.normal.size();
  while (axes != 0 && plane.normal[axes - 1] == 0) --axes;
  if (axes == 0 || !are_finite(plane.normal))
    throw Error("the normal of a plane is 0 or not finite. Give a direction, as in 1,1,0=0.5.");
  if (axes > table.dimension) {
    throw Error(
        "the normal of a plane has dimension {}, and its position has {}. Give a plane across the axes that it has.",
        axes, table.dimension);
  }
  if (std::isnan(plane.low) || std::isnan(plane.high) || plane.low > plane.high)
    throw Error("the slab {}:{} is empty. Give LOW:HIGH, with LOW below HIGH.", plane.low, plane.high);
  if (table.kind == schema::DatumKind::particles && plane.low == plane.high) {
    throw Error("the plane at {} has no thickness, and particles have no size. Give a slab, as in z=0.4:0.6.",
                plane.low);
  }
}

void check_mesh_level(const schema::Column& column, double value) {
  if (column.components != 1) {
    throw Error("{} has {} components, and a level needs one. Define a column, as in --let 'size=mag({})'.",
                base::quote(column.id), column.components, column.id);
  }
  if (!std::isfinite(value)) throw Error("the level of {} is {}. Give a finite number.", base::quote(column.id), value);
}

void check_mesh_probes(const schema::Datum& mesh, const wire::QueryT& query) {
  if (mesh.dimension > 3)
    throw Error("its position has {} components, and a probe has at most 3. Get the mesh with a box.", mesh.dimension);
  if (query.probe_dimension != mesh.dimension || query.probes.size() % mesh.dimension != 0) {
    throw Error("a probe has {} coordinates, and its position has {}. Give one for each.", query.probe_dimension,
                mesh.dimension);
  }
  if (!are_finite(query.probes)) throw Error("a probe has a coordinate that is not finite. Give finite numbers.");
}

void check_mesh_cuts(const schema::Datum& mesh, const wire::QueryT& query) {
  if (query.reduce && protocol::cuts_mesh(query, mesh))
    throw Error("a mesh is reduced whole, or in a box. Leave out the planes, the levels and the surface.");
  for (const bool on_cells : {false, true}) {
    for (const auto& [column, value] : protocol::levels_of(query, mesh, on_cells))
      check_mesh_level(mesh.columns[column], value);
  }
  if (!query.probes.empty()) check_mesh_probes(mesh, query);
  if (query.surface && std::ranges::count(mesh.columns, protocol::outer_faces_column, &schema::Column::id) != 0) {
    throw Error("its surface comes with the column {}, and it has one of that name. Rename that one.",
                base::quote(protocol::outer_faces_column));
  }
}

}  // namespace

void check_table_selection(const schema::Datum& table, const wire::QueryT& query) {
  const bool is_mesh = table.kind == schema::DatumKind::mesh;
  if (!is_mesh && (query.stride.size() > 1 || (query.stride.size() == 1 && query.stride[0] < 1)))
    throw Error("particles take one stride, of 1 or more.");
  if (const std::size_t cuts = query.planes.size() + query.levels.size(); cuts > most_cuts_of_a_table)
    throw Error("there are {} planes and levels. Ask for at most {} at a time.", cuts, most_cuts_of_a_table);
  if (!query.box.empty()) check_table_box(table, query.box);
  for (const auto& plane : query.planes) check_table_plane(table, *plane);
  if (is_mesh) check_mesh_cuts(table, query);
}

}  // namespace steer::runtime
