#include "clients/library/mesh_cells.hpp"

#include <cstring>
#include <numeric>

#include "clients/library/doubles.hpp"
#include "xml-schema/description.hpp"

namespace steer::client {
namespace {

using std::int64_t;

void keep_rows(Datum& column, std::span<const int64_t> rows) {
  const std::size_t width = size_of(static_cast<schema::Type>(column.type)) * column.components;
  std::vector<std::byte> kept(rows.size() * width);
  for (std::size_t i = 0; i < rows.size(); ++i) std::memcpy(&kept[i * width], &column.bytes[rows[i] * width], width);
  set_column_values(column, std::ssize(rows), std::move(kept));
}

std::vector<Datum::Owner> owners_of_cells(const Datum& mesh, std::span<const int64_t> cells) {
  std::vector<Datum::Owner> owners;
  int64_t end = 0;
  for (const auto& [rank, rows] : mesh.owners) {
    const int64_t count = std::ranges::lower_bound(cells, end += rows) - cells.begin();
    if (count != 0) owners.push_back({rank, count});
    cells = cells.subspan(count);
  }
  return owners;
}

// In rising order.
std::vector<int64_t> points_of_cells(const Datum& mesh, std::span<const int64_t> cells) {
  const MeshCells all(mesh);
  std::vector<bool> is_used(mesh.shape[0]);
  for (const int64_t cell : cells)
    schema::each_point(all.types[cell], all.entries_of(cell), [&](int64_t point) { is_used[point] = true; });
  std::vector<int64_t> points;
  for (int64_t point = 0; point < mesh.shape[0]; ++point) {
    if (is_used[point]) points.push_back(point);
  }
  return points;
}

Datum with_rows(const Datum& mesh, std::span<const int64_t> points, std::span<const int64_t> cells) {
  const MeshCells all(mesh);
  std::vector<int64_t> new_row(mesh.shape[0]);
  for (int64_t row = 0; const int64_t point : points) new_row[point] = row++;
  std::vector<int64_t> offsets{0};
  std::vector<int64_t> links;
  for (const int64_t cell : cells) {
    std::ranges::copy(all.entries_of(cell), std::back_inserter(links));
    schema::each_point(all.types[cell], std::span(links).subspan(offsets.back()),
                       [&](int64_t& point) { point = new_row[point]; });
    offsets.push_back(std::ssize(links));
  }
  Datum part = mesh;
  const auto end = part.columns.end();
  std::for_each(part.columns.begin(), end - 2,
                [&](Datum& column) { keep_rows(column, column.on_cells ? cells : points); });
  const int64_t link_count = offsets.back();
  set_column_values(end[-2], std::ssize(cells) + 1, std::move(offsets));
  set_column_values(end[-1], link_count, std::move(links));
  part.shape = part.global_shape = {std::ssize(points), std::ssize(cells)};
  part.origin = {0, 0};
  part.owners = owners_of_cells(mesh, cells);
  return part;
}

}  // namespace

MeshCells::MeshCells(const Datum& mesh)
    : types(mesh.column("types").values<std::uint8_t>()),
      offsets(mesh.column("offsets").values<int64_t>()),
      connectivity(mesh.column("connectivity").values<int64_t>()) {}

void MeshCells::check(int64_t points) const {
  for (std::size_t cell = 0; cell < size(); ++cell) {
    if (!schema::is_valid_cell(types[cell], entries_of(cell), points))
      throw std::invalid_argument("a cell does not fit its type, or names a point that no rank has");
  }
}

std::vector<PointComponent> axes_of(const Datum& mesh, const std::vector<std::string>& position_columns) {
  std::vector<PointComponent> axes;
  for (const std::string& id : position_columns) {
    const Datum& column = mesh.column(id);
    const auto type = static_cast<schema::Type>(column.type);
    const std::vector<double> values = doubles_of(type, column.bytes);
    for (std::size_t component = 0; component < column.components; ++component) {
      std::vector<double>& axis = axes.emplace_back().values;
      for (std::size_t i = component; i < values.size(); i += column.components) axis.push_back(values[i]);
    }
    set_tolerances(std::span(axes).last(column.components), rounding_of(type));
  }
  return axes;
}

Datum part_of_mesh(const Datum& mesh, std::span<const int64_t> cells) {
  return with_rows(mesh, points_of_cells(mesh, cells), cells);
}

Datum share_of_mesh(const Datum& mesh, int64_t begin, int64_t end) {
  std::vector<int64_t> cells(end - begin);
  std::iota(cells.begin(), cells.end(), begin);
  const std::vector<int64_t> points = points_of_cells(mesh, cells);
  Datum share = with_rows(mesh, points, cells);
  share.origin = {points.empty() ? 0 : points.front(), begin};
  share.global_shape = mesh.shape;
  for (Datum& column : std::span(share.columns).first(share.columns.size() - schema::topology_columns.size())) {
    column.origin = {share.origin[column.on_cells ? 1 : 0]};
    column.global_shape = {mesh.shape[column.on_cells ? 1 : 0]};
  }
  return share;
}

}  // namespace steer::client
