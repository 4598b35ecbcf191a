#include "clients/library/mesh_probe.hpp"

#include <limits>
#include <map>
#include <steer/client.hpp>

#include "clients/library/cell_fit.hpp"
#include "clients/library/doubles.hpp"
#include "clients/library/mesh_cells.hpp"
#include "clients/library/transformed.hpp"
#include "proxy/protocol/probe_set.hpp"
#include "xml-schema/description.hpp"

namespace steer::client {
namespace {

using std::int64_t;

// A position this near a cell, as a part of the cell's size, is in it unless another cell is nearer.
constexpr double near_a_cell = 1e-5;

struct ProbedCell {
  std::size_t row = 0;
  std::uint8_t type = 0;
  std::vector<int64_t> points;                  // a polyhedron has each once
  std::vector<std::vector<std::size_t>> faces;  // of a polyhedron
  std::vector<Triple> positions;
  Triple low{};
  Triple high{};

  double size() const { return std::ranges::max(plus(high, -1, low)); }
};

struct PlaceInMesh {
  std::optional<ProbedCell> cell;
  CellFit fit;
  std::optional<ProbedCell> unknown_cell;  // which may hold the position, and cannot be interpolated
};

// Rounding in a coordinate that is the same for both centres does not decide.
bool has_later_centre(const ProbedCell& cell, const ProbedCell& other) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double ahead = (cell.low[axis] - other.low[axis]) + (cell.high[axis] - other.high[axis]);
    if (std::abs(ahead) > on_the_cell * cell.size()) return ahead > 0;
  }
  const auto sorted = [](std::vector<Triple> positions) { return std::ranges::sort(positions), positions; };
  return sorted(cell.positions) > sorted(other.positions);
}

// A solid comes before a flat cell that lies on it.
bool is_better(const ProbedCell& cell, const CellFit& fit, const PlaceInMesh& before) {
  if (!before.cell) return true;
  if (fit.distance > on_the_cell || before.fit.distance > on_the_cell)
    return fit.distance * cell.size() < before.fit.distance * before.cell->size();
  const int more_axes = schema::cell_shapes[cell.type].dimension - schema::cell_shapes[before.cell->type].dimension;
  return more_axes != 0 ? more_axes > 0 : has_later_centre(cell, *before.cell);
}

class CellLocator {
 public:
  CellLocator(const Datum& mesh, std::vector<PointComponent> axes) : cells_(mesh), axes_(std::move(axes)) {
    cells_.check(mesh.shape[0]);
  }

  std::vector<PlaceInMesh> locate(const std::vector<double>& coordinates) {
    const protocol::ProbeSet probes(coordinates, axes_.size());
    std::vector<PlaceInMesh> locations(coordinates.size() / axes_.size());
    for (std::size_t row = 0; row < cells_.size(); ++row) {
      const std::optional<ProbedCell> cell = cell_at(row);
      if (!cell) continue;
      probes.each_near(cell->low, cell->high, schema::is_curved_cell(cell->type),
                       [&](std::size_t number, const Triple& position) {
                         PlaceInMesh& location = locations[number];
                         std::optional<CellFit> fit = fit_of(*cell, position);
                         if (!fit) location.unknown_cell = cell;
                         if (!fit || !(fit->distance <= near_a_cell) || !is_better(*cell, *fit, location)) return;
                         location.cell = cell;
                         location.fit = std::move(*fit);
                       });
    }
    return locations;
  }

 private:
  // Empty if one of its points has no finite position.
  std::optional<ProbedCell> cell_at(std::size_t row) const {
    ProbedCell cell{row, cells_.types[row]};
    schema::each_point(cell.type, cells_.entries_of(row), [&](int64_t point) { cell.points.push_back(point); });
    if (cell.type == schema::cell::polyhedron) {
      std::ranges::sort(cell.points);
      cell.points.erase(std::ranges::unique(cell.points).begin(), cell.points.end());
      schema::each_facet(cell.type, cells_.entries_of(row), [&](std::size_t, schema::CellEntries corners) {
        cell.faces.push_back(transformed(corners, [&](int64_t point) -> std::size_t {
          return std::ranges::lower_bound(cell.points, point) - cell.points.begin();
        }));
      });
      if (cell.faces.empty()) return std::nullopt;
    }
    cell.positions.resize(cell.points.size());
    for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
      cell.low[axis] = cell.high[axis] = axes_[axis].values[cell.points[0]];
      for (std::size_t i = 0; i < cell.points.size(); ++i) {
        const double x = cell.positions[i][axis] = axes_[axis].values[cell.points[i]];
        if (!std::isfinite(x)) return std::nullopt;
        cell.low[axis] = std::min(cell.low[axis], x);
        cell.high[axis] = std::max(cell.high[axis], x);
      }
    }
    return cell;
  }

  std::optional<CellFit> fit_of(const ProbedCell& cell, const Triple& position) {
    const double scale = cell.size() > 0 ? 1 / cell.size() : 1;
    const std::vector<Triple> points =
        transformed(cell.positions, [&](const Triple& point) { return plus({}, scale, plus(point, -1, position)); });
    if (cell.type == schema::cell::polyhedron) return fit_polyhedron(points, cell.faces);
    if (cell.type == schema::cell::polygon) return fit_polygon(points);
    const auto [entry, is_new] = shapes_.try_emplace({cell.type, points.size()});
    std::optional<ShapeFunctions>& shape = entry->second;
    if (is_new) shape = ShapeFunctions::of(cell.type, points.size());
    return shape ? std::optional(fit_parametric_cell(*shape, points)) : std::nullopt;
  }

  MeshCells cells_;
  std::vector<PointComponent> axes_;
  std::map<std::pair<std::uint8_t, std::size_t>, std::optional<ShapeFunctions>> shapes_;
};

ProbedValues probe_column(const Datum& mesh, const Datum& column, const std::vector<PlaceInMesh>& locations) {
  const std::vector<double> rows = doubles_of(static_cast<schema::Type>(column.type), column.bytes);
  const std::size_t width = column.components;
  ProbedValues probed{mesh.id, column.id, mesh.release, column.units, width, column.component_names};
  for (const PlaceInMesh& location : locations) {
    if (!location.cell) {
      probed.values.insert(probed.values.end(), width, std::numeric_limits<double>::quiet_NaN());
      continue;
    }
    const ProbedCell& cell = *location.cell;
    const std::vector<double>& weights = location.fit.weights;
    for (std::size_t component = 0; component < width; ++component) {
      double& value = probed.values.emplace_back(column.on_cells ? rows[cell.row * width + component] : 0);
      for (std::size_t i = 0; !column.on_cells && i < cell.points.size(); ++i) {
        if (weights[i] != 0) value += weights[i] * rows[cell.points[i] * width + component];
      }
    }
  }
  return probed;
}

std::vector<double> checked_coordinates(const std::vector<Position>& positions, std::size_t dimension) {
  if (dimension == 0 || dimension > 3)
    throw std::invalid_argument(
        base::format("its position has {} components, and a probe has 1 to 3. Get the mesh with a box.", dimension));
  std::vector<double> coordinates;
  for (const Position& position : positions) {
    if (position.size() != dimension) {
      throw std::invalid_argument(base::format(
          "a probe has {} coordinates, and its position has {}. Give one for each.", position.size(), dimension));
    }
    if (!std::ranges::all_of(position, [](double x) { return std::isfinite(x); }))
      throw std::invalid_argument("a probe has a coordinate that is not finite. Give finite numbers.");
    coordinates.insert(coordinates.end(), position.begin(), position.end());
  }
  return coordinates;
}

}  // namespace

std::vector<ProbedValues> probe_mesh(const Datum& mesh, const std::vector<std::string>& position_columns,
                                     const std::vector<Position>& positions, std::vector<bool>& is_inside) try {
  std::vector<PointComponent> axes = axes_of(mesh, position_columns);
  const std::vector<double> coordinates = checked_coordinates(positions, axes.size());
  const std::vector<PlaceInMesh> locations = CellLocator(mesh, std::move(axes)).locate(coordinates);
  is_inside.clear();
  for (const auto& [cell, fit, unknown_cell] : locations) {
    if (!cell && unknown_cell) {
      const auto words = transformed(positions[is_inside.size()], [](double x) { return base::format("{}", x); });
      throw std::invalid_argument(
          base::format("the position {} may be in a cell of type {} with {} points, which Steer cannot interpolate. "
                       "Get the cells there with a box.",
                       base::join(words, ","), int{unknown_cell->type}, unknown_cell->points.size()));
    }
    is_inside.push_back(cell.has_value());
  }
  std::vector<ProbedValues> probed;
  for (const Datum& column : mesh.columns) {
    if (std::ranges::count(schema::topology_columns, column.id) == 0)
      probed.push_back(probe_column(mesh, column, locations));
  }
  return probed;
} catch (const std::invalid_argument& failure) {
  throw Error(Error::Kind::refused, base::format("cannot probe {}: {}", mesh.id, failure.what()));
}

}  // namespace steer::client
