#include "clients/library/field_probe.hpp"

#include <algorithm>
#include <cmath>
#include <steer/client.hpp>

#include "base/text.hpp"
#include "clients/library/field_axis.hpp"
#include "clients/library/mesh_probe.hpp"
#include "clients/library/transformed.hpp"

namespace steer::client {
namespace {

struct Corner {
  redistribution::Index index{};
  double weight = 1;
};

// Empty if the position is outside the field.
std::vector<Corner> corners_around(const Datum& field, const Position& position) {
  std::vector<Corner> corners(1);
  for (std::size_t axis = 0; axis < position.size(); ++axis) {
    const double nodes = FieldAxis(field, axis).locate(position[axis]);
    if (!std::isfinite(nodes)) return {};
    const std::int64_t low = std::min(static_cast<std::int64_t>(nodes), field.global_shape[axis] - 1);
    const double part = field.on_cells ? 0 : nodes - static_cast<double>(low);
    for (std::size_t i = 0, before = corners.size(); i < before; ++i) {
      corners[i].index[axis] = low;
      if (part == 0) continue;
      Corner next = corners[i];
      ++next.index[axis];
      next.weight *= part;
      corners[i].weight *= 1 - part;
      corners.push_back(next);
    }
  }
  return corners;
}

void place_along(const std::vector<Position>& positions, const std::string& units, const std::vector<bool>& is_inside,
                 Datum& array) {
  std::vector<double> distances(positions.size());
  for (std::size_t i = 1; i < positions.size(); ++i) {
    double step = 0;
    for (std::size_t axis = 0; axis < positions[i].size(); ++axis)
      step = std::hypot(step, positions[i][axis] - positions[i - 1][axis]);
    distances[i] = distances[i - 1] + step;
  }
  array.on_cells = false;
  array.grid = {{0}, {1}, {std::move(distances)}, units, {"distance"}};
  array.unowned = std::ranges::count(is_inside, false);
  if (array.unowned != 0)
    array.is_owned = std::make_shared<const std::vector<std::uint8_t>>(is_inside.begin(), is_inside.end());
}

}  // namespace

std::string name_position(const Position& position) {
  return "(" + base::join(transformed(position, [](double x) { return base::format("{}", x); }), ", ") + ")";
}

std::vector<redistribution::Index> cells_to_probe(const Datum& field, const std::vector<Position>& positions) {
  const std::size_t axes = field.global_shape.size();
  if (positions.front().size() != axes) {
    throw base::Error("cannot probe {}: it has dimension {}, and the position is {}. Give one number for each axis.",
                      field.id, axes, name_position(positions.front()));
  }
  std::vector<redistribution::Index> cells;
  for (const Position& position : positions) {
    for (const Corner& corner : corners_around(field, position)) cells.push_back(corner.index);
  }
  std::ranges::sort(cells);
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  if (!cells.empty()) return cells;
  std::vector<std::string> extents(axes);
  for (std::size_t axis = 0; axis < axes; ++axis) extents[axis] = FieldAxis(field, axis).extent();
  throw base::Error("cannot probe {}: {} outside it. Give positions {}.", field.id,
                    positions.size() == 1 ? name_position(positions.front()) + " is" : "all the positions are",
                    base::enumerate(extents, "and"));
}

Datum probe_field(const Datum& field, const std::vector<Position>& positions, std::optional<Type> type) {
  const Samples samples(field);
  std::vector<double> values(positions.size() * field.components);
  std::vector<bool> is_inside(positions.size());
  for (std::size_t i = 0; i < positions.size(); ++i) {
    const std::span<double> sum = std::span(values).subspan(i * field.components, field.components);
    const std::vector<Corner> corners = corners_around(field, positions[i]);
    is_inside[i] = !corners.empty();
    for (auto [index, weight] : corners) {
      for (std::size_t axis = 0; axis < field.origin.size(); ++axis) index[axis] -= field.origin[axis];
      const auto row = samples.find(index);
      is_inside[i] = is_inside[i] && row;
      for (std::size_t component = 0; row && component < sum.size(); ++component)
        sum[component] += weight * samples.values(*row)[component];
    }
    if (!is_inside[i]) std::ranges::fill(sum, NAN);
  }
  Datum array = reals_of({field.id, field.release, field.units, {}, field.components, {}, false, field.component_names},
                         type, std::move(values));
  place_along(positions, field.grid.units, is_inside, array);
  return array;
}

Datum probe_columns(const Datum& mesh, const std::vector<std::string>& position_columns,
                    const std::vector<Position>& positions, std::optional<Type> type) {
  Datum table{.id = mesh.id, .release = mesh.release, .kind = Datum::Kind::particles};
  table.shape = table.global_shape = {std::ssize(positions)};
  table.origin = {0};
  table.step = table.run = {1};
  std::vector<bool> is_inside;
  for (ProbedValues& probed : probe_mesh(mesh, position_columns, positions, is_inside)) {
    if (std::ranges::count(position_columns, probed.column) != 0) continue;
    const Datum head{probed.column, probed.release,        probed.units, {}, probed.components, {},
                     false,         probed.component_names};
    place_along(positions, mesh.column(position_columns.front()).units, is_inside,
                table.columns.emplace_back(reals_of(head, type, std::move(probed.values))));
  }
  if (std::ranges::count(is_inside, true) != 0) return table;
  throw base::Error("cannot probe {}: {} in none of its cells. `steer reduce {}` shows where its points lie.", mesh.id,
                    positions.size() == 1 ? name_position(positions.front()) + " is" : "the positions are",
                    base::shell_word(mesh.id));
}

}  // namespace steer::client
