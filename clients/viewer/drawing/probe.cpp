// Finds the value under a pixel of a scene.
#include <vtkCellData.h>
#include <vtkGenericCell.h>
#include <vtkMath.h>

#include <algorithm>
#include <steer/vtk.hpp>

#include "base/text.hpp"
#include "clients/viewer/canvas/ticks.hpp"
#include "clients/viewer/drawing/field_plot.hpp"
#include "clients/viewer/drawing/scene.hpp"

namespace steer::viewer {
namespace {

// Each process finds one result, and the result with the smallest distance is reported.
struct ProbeResult {
  double distance = HUGE_VAL;
  std::string text;
};

std::string where(const double* point, const Caption& caption, const Bounds& bounds) {
  std::vector<std::string> numbers(std::min(caption.datum->dimension, 3U));
  for (std::size_t i = 0; i < numbers.size(); ++i) numbers[i] = text_within(point[i], bounds.at(i), 6);
  return base::format(" at ({}){}{}", base::join(numbers, ", "), caption.length_units.empty() ? "" : " ",
                      caption.length_units);
}

std::string describe_cell(const Caption& caption, const FetchPlan& plan, const FieldPart& part, const CellIndex& at) {
  const std::int64_t row = part.held.row_of(at);
  const Vector centre{plan.centre(0, at[0]), plan.centre(1, at[1]), plan.centre(2, at[2])};
  const CellIndex cell{plan.cell_of(0, at[0]), plan.cell_of(1, at[1]), plan.cell_of(2, at[2])};
  const auto value_of = [&](const client::Datum& field, const Holes& holes) {
    return is_hole(holes, row) ? field.id + " has no value" : text_of(field, row);
  };
  std::string text = value_of(part.colours, part.colour_holes);
  if (part.values.id != part.colours.id) text += ", " + value_of(part.values, part.value_holes);
  if (!caption.line.empty()) {
    const double part_of_line = static_cast<double>(at[0]) / static_cast<double>(plan.shown.size(0) - 1);
    const double length = plan.axes[0].bounds()[1];
    Vector point{};
    Bounds around{};
    for (std::size_t i = 0; i < std::min(caption.line.front().size(), point.size()); ++i) {
      point[i] = std::lerp(caption.line.front()[i], caption.line.back()[i], part_of_line);
      around[i] = {point[i] - length / 2, point[i] + length / 2};
    }
    return text + where(point.data(), caption, around);
  }
  text += where(centre.data(), caption, plan.extent().bounds) + ", index " +
          base::to_text(std::span(cell).first(caption.datum->dimension));
  if (!part.owners) return text;
  const std::int32_t rank = part.owners->values<std::int32_t>()[row];
  return text + (rank < 0 ? ", no rank" : base::format(", rank {}", rank));
}

CellIndex sample_at(const FetchPlan& plan, const Vector& point) {
  return {plan.sample_at(0, point[0]), plan.sample_at(1, point[1]), plan.sample_at(2, point[2])};
}

ProbeResult in_field(const ViewFrame& frame, const FetchPlan& plan, const Projection& projection, const Vector& point) {
  ProbeResult best;
  for (const FieldPart& part : frame.parts) {
    CellIndex at = sample_at(plan, point);
    double distance = 1 / projection.scale;  // so that a slice within a pixel wins over the block
    if (part.normal != no_axis) {
      at.at(part.normal) = part.own.begin.at(part.normal);
      distance = std::abs(point.at(part.normal) - plan.centre(part.normal, at.at(part.normal))) *
                 projection.factor.at(part.normal);
    }
    if (part.own.contains(at) && distance < best.distance)
      best = {distance, describe_cell(frame.caption, plan, part, at)};
  }
  return best;
}

// A volume has no surface, so the probe reports the highest value on the line of sight.
ProbeResult in_volume(const ViewFrame& frame, const FetchPlan& plan, const Scene& scene, const Projection& projection,
                      const Vector2& pixel) {
  constexpr int steps = 4096;
  ProbeResult best;
  if (frame.parts.empty() || frame.parts.back().normal != no_axis) return best;
  const FieldPart& block = frame.parts.back();
  for (int i = 0; i < steps; ++i) {
    const Vector point = projection.to_point(pixel, static_cast<double>(i) / steps);
    const auto is_inside = [&](int a) {
      return point.at(a) >= projection.bounds.at(a)[0] && point.at(a) <= projection.bounds.at(a)[1];
    };
    const CellIndex at = sample_at(plan, point);
    if (!is_inside(0) || !is_inside(1) || !is_inside(2) || !block.own.contains(at)) continue;
    const double value = scene.scalars.back()->GetComponent(block.held.row_of(at), 0);
    if (-value < best.distance) best = {-value, "highest here: " + describe_cell(frame.caption, plan, block, at)};
  }
  return best;
}

std::string owner_of(const client::Datum& table, std::int64_t row) {
  for (const auto& [rank, rows] : table.owners) {
    if (row < rows) return base::format(", rank {}", rank);
    row -= rows;
  }
  return "";
}

// The depth of a sphere's surface is not that of its centre, so depth only chooses among the spheres under the pixel.
ProbeResult among_particles(const Caption& caption, const client::Datum& table, vtkPolyData& cloud,
                            const Projection& projection, const Vector& point) {
  const Vector target = projection.to_world(point);
  const Vector line_of_sight = projection.to_eye(target);
  ProbeResult best;
  vtkIdType nearest = -1;
  for (vtkIdType row = 0; row < cloud.GetNumberOfPoints(); ++row) {
    Vector apart{};
    cloud.GetPoint(row, apart.data());
    vtkMath::Subtract(apart.data(), target.data(), apart.data());
    Vector across{};
    vtkMath::Cross(apart.data(), line_of_sight.data(), across.data());
    const double distance = vtkMath::Norm(apart.data()) * 0.1 + vtkMath::Norm(across.data());
    if (distance < best.distance) best.distance = distance, nearest = row;
  }
  if (nearest < 0) return best;
  const vtkSmartPointer<vtkDataSet> particles = vtk::to_data_set(table, position_of(*caption.datum));
  return {best.distance, text_of(table.column(caption.colours.id), nearest) +
                             where(particles->GetPoint(nearest), caption, projection.bounds) +
                             owner_of(table, nearest)};
}

// For a column on the points, the probe reports the nearest point of the cell.
ProbeResult on_mesh(const Caption& caption, const client::Datum& table, vtkPolyData& surface,
                    const Projection& projection, const Vector& point) {
  const Vector target = projection.to_world(point);
  ProbeResult best;
  vtkIdType nearest = -1;
  const vtkNew<vtkGenericCell> cell;
  std::vector<double> weights(surface.GetMaxCellSize());
  for (vtkIdType i = 0; i < surface.GetNumberOfCells(); ++i) {
    std::array<double, 6> box{};
    surface.GetCellBounds(i, box.data());
    double squares = 0;
    for (std::size_t a = 0; a < 3; ++a)
      squares += std::pow(target[a] - std::clamp(target[a], box[2 * a], box[2 * a + 1]), 2);
    if (squares >= best.distance) continue;
    Vector closest{};
    Vector within{};
    int piece = 0;
    surface.GetCell(i, cell);
    if (cell->EvaluatePosition(target.data(), closest.data(), piece, within.data(), squares, weights.data()) >= 0 &&
        squares < best.distance)
      best.distance = squares, nearest = i;
  }
  if (nearest < 0) return best;
  const auto row = static_cast<std::int64_t>(surface.GetCellData()->GetArray("rows")->GetComponent(nearest, 0));
  // The rows of a selection are not those of the mesh.
  const std::string ending =
      (caption.cut ? "" : base::format(", cell {}", table.origin[1] + row)) + owner_of(table, row);
  const client::Datum& column = table.column(caption.colours.id);
  if (column.on_cells)
    return {best.distance, text_of(column, row) + where(point.data(), caption, projection.bounds) + ending};
  const vtkSmartPointer<vtkDataSet> mesh = vtk::to_data_set(table, position_of(*caption.datum));
  const vtkNew<vtkIdList> corners;
  mesh->GetCellPoints(row, corners);
  const vtkIdType corner = *std::ranges::min_element(*corners, {}, [&](vtkIdType id) {
    Vector place{};
    mesh->GetPoint(id, place.data());
    return vtkMath::Distance2BetweenPoints(projection.to_world(place).data(), target.data());
  });
  return {best.distance, text_of(column, corner) + where(mesh->GetPoint(corner), caption, projection.bounds) + ending};
}

// This call is collective.
std::string nearest_of_all(const ProbeResult& own, const Communicator& comm) {
  const std::vector<double> distances = comm.gather(own.distance);
  return comm.all_gather(own.text).at(std::ranges::min_element(distances) - distances.begin());
}

}  // namespace

std::string probe(const ViewFrame& frame, const Scene& scene, const Projection& projection, const Pixel& pixel,
                  double depth, const Communicator& comm) {
  const Vector2 centre{pixel[0] + 0.5, pixel[1] + 0.5};
  const Vector point = projection.to_point(centre, depth);
  const Caption& caption = frame.caption;
  ProbeResult found;
  if (caption.plan) {
    if (depth < 1) found = in_field(frame, *caption.plan, projection, point);
    if (depth >= 1 && scene.legend.has_volume) found = in_volume(frame, *caption.plan, scene, projection, centre);
  } else if (frame.table && depth < 1) {
    const auto search = frame.table->kind == client::Datum::Kind::mesh ? on_mesh : among_particles;
    for (const vtkSmartPointer<vtkPolyData>& surface : scene.surfaces) {
      const ProbeResult result = search(caption, *frame.table, *surface, projection, point);
      if (result.distance < found.distance) found = result;
    }
  }
  return nearest_of_all(found, comm);
}

std::string probe_plot(const ViewFrame& frame, const Picture& picture, const Pixel& pixel, const Communicator& comm) {
  const std::optional<FetchPlan>& plan = frame.caption.plan;
  if (!plan || !picture.plot) return "";
  ProbeResult found;
  if (const auto point = point_near(*picture.plot, plot_settings_of(picture), pixel)) {
    CellIndex at{};
    at.at(plan->plot_axis) = plan->sample_at(plan->plot_axis, picture.plot->x[*point]);
    for (const FieldPart& part : frame.parts) {
      if (part.own.contains(at)) found = {0, describe_cell(frame.caption, *plan, part, at)};
    }
  }
  return nearest_of_all(found, comm);
}

}  // namespace steer::viewer
