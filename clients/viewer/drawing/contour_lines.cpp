#include "clients/viewer/drawing/contour_lines.hpp"

#include <vtkCellArray.h>
#include <vtkDoubleArray.h>
#include <vtkFlyingEdges2D.h>
#include <vtkImageData.h>
#include <vtkPointData.h>
#include <vtkPolyDataMapper.h>
#include <vtkProperty.h>

#include <algorithm>

namespace steer::viewer {
namespace {

// The lines are computed in the index space of the samples, so that one filter works for every grid.
vtkSmartPointer<vtkPolyData> contour_image(vtkDataArray& scalars, std::int64_t columns, std::int64_t rows,
                                           const std::vector<double>& values) {
  const vtkNew<vtkDoubleArray> reals;
  reals->DeepCopy(&scalars);
  std::replace_if(reals->Begin(), reals->End(), [](double value) { return std::isinf(value); }, NAN);
  const vtkNew<vtkImageData> image;
  image->SetDimensions(static_cast<int>(columns), static_cast<int>(rows), 1);
  image->GetPointData()->SetScalars(reals);
  const vtkNew<vtkFlyingEdges2D> filter;
  filter->SetInputData(image);
  filter->ComputeScalarsOn();
  for (int i = 0; i < std::ssize(values); ++i) filter->SetValue(i, values[i]);
  filter->Update();
  return filter->GetOutput();
}

}  // namespace

std::vector<ContourSegment> contour_slice(const FetchPlan& plan, const FieldPart& slice, vtkDataArray& scalars,
                                          const std::vector<double>& values, const Projection& world) {
  const std::array<int, 2> axes = axes_across(slice.normal);
  const Samples& held = slice.held;
  if (held.size(axes[0]) < 2 || held.size(axes[1]) < 2) return {};
  const vtkSmartPointer<vtkPolyData> lines = contour_image(scalars, held.size(axes[0]), held.size(axes[1]), values);
  const auto world_of = [&](int axis, double index) {
    const std::int64_t whole = std::clamp<std::int64_t>(static_cast<std::int64_t>(index), 0, held.size(axis) - 2);
    const std::int64_t low = held.begin.at(axis) + whole;
    return std::lerp(world.to_world(axis, plan.centre(axis, low)), world.to_world(axis, plan.centre(axis, low + 1)),
                     index - static_cast<double>(whole));
  };
  const double height = world.to_world(slice.normal, plan.centre(slice.normal, held.begin.at(slice.normal)));

  std::vector<ContourSegment> segments;
  const vtkNew<vtkIdList> ids;
  for (vtkIdType line = 0; line < lines->GetNumberOfLines(); ++line) {
    lines->GetLines()->GetCellAtId(line, ids);
    std::array<Vector, 2> indices{};
    for (int end = 0; end < 2; ++end) lines->GetPoint(ids->GetId(end), indices.at(end).data());
    // A segment next to a value that is not finite has a NaN position, so no process owns it.
    const auto is_own = [&](std::size_t i) {
      const double middle = (indices[0].at(i) + indices[1].at(i)) / 2 + static_cast<double>(held.begin.at(axes.at(i)));
      return middle >= static_cast<double>(slice.own.begin.at(axes.at(i))) &&
             middle < static_cast<double>(slice.own.end.at(axes.at(i)));
    };
    if (!is_own(0) || !is_own(1)) continue;
    ContourSegment& segment = segments.emplace_back();
    segment.value = lines->GetPointData()->GetScalars()->GetComponent(ids->GetId(0), 0);
    for (std::size_t end = 0; end < 2; ++end) {
      segment.ends[end].fill(height);
      for (std::size_t i = 0; i < 2; ++i) segment.ends[end].at(axes[i]) = world_of(axes[i], indices[end][i]);
    }
  }
  return segments;
}

void add_contour_lines(Scene& scene, const std::vector<ContourSegment>& segments, const Caption& caption,
                       const Settings& settings) {
  const ColourScale& scale = scene.legend.scale;
  // Lines of another quantity cross all colours, and are made to suit the lower half of the colour map.
  const auto ink_of = [&](double value) {
    return ink_on(scale.colour_at(caption.is_contoured_by_colours() ? scale.level_of(value) : 0.25));
  };
  for (const Colour ink : {ink_on(0x000000), ink_on(0xffffff)}) {
    const vtkNew<vtkPoints> points;
    const vtkNew<vtkCellArray> cells;
    points->SetDataTypeToDouble();
    for (const auto& [ends, value] : segments) {
      if (ink_of(value) != ink) continue;
      // OpenGL leaves out the last pixel of a line, so there would be a gap where two segments end at one point.
      const vtkIdType start = points->InsertNextPoint(ends[0].data());
      cells->InsertNextCell({start, points->InsertNextPoint(ends[1].data()), start});
    }
    if (cells->GetNumberOfCells() == 0) continue;
    const vtkNew<vtkPolyData> lines;
    lines->SetPoints(points);
    lines->SetLines(cells);
    const vtkNew<vtkPolyDataMapper> mapper;
    mapper->SetInputData(lines);
    const auto actor = vtkSmartPointer<vtkActor>::New();
    actor->SetMapper(mapper);
    actor->GetProperty()->LightingOff();
    actor->GetProperty()->SetColor(red_of(ink) / 255.0, green_of(ink) / 255.0, blue_of(ink) / 255.0);
    actor->GetProperty()->SetLineWidth(settings.camera.antialias ? 3 : 1);
    scene.contour_lines.emplace_back(actor);
  }
}

}  // namespace steer::viewer
