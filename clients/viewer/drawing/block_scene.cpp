// Adds the isosurfaces and the volume of a 3-D field to a scene.
#include <vtkCellArray.h>
#include <vtkColorTransferFunction.h>
#include <vtkDoubleArray.h>
#include <vtkFixedPointVolumeRayCastMapper.h>
#include <vtkFloatArray.h>
#include <vtkFlyingEdges3D.h>
#include <vtkImageData.h>
#include <vtkMath.h>
#include <vtkMatrix4x4.h>
#include <vtkPiecewiseFunction.h>
#include <vtkPointData.h>
#include <vtkVolume.h>
#include <vtkVolumeProperty.h>

#include <algorithm>

#include "clients/viewer/drawing/isovalues.hpp"
#include "clients/viewer/drawing/scene.hpp"

namespace steer::viewer {
namespace {

// The surface is computed in the index space of the samples, so that one filter works for every grid.
vtkSmartPointer<vtkPolyData> contour(const Samples& held, vtkDataArray& shape, const std::vector<double>& values) {
  const vtkNew<vtkImageData> image;
  image->SetDimensions(static_cast<int>(held.size(0)), static_cast<int>(held.size(1)), static_cast<int>(held.size(2)));
  image->GetPointData()->SetScalars(&shape);
  const vtkNew<vtkFlyingEdges3D> filter;
  filter->SetInputData(image);
  filter->ComputeScalarsOff();
  filter->ComputeNormalsOff();  // it would square the values as floats
  for (int i = 0; i < std::ssize(values); ++i) filter->SetValue(i, values[i]);
  filter->Update();
  return filter->GetOutput();
}

// Calls `visit` for each sample around a position, with its weight.
template <typename Visit>
void for_each_neighbour(const CellIndex& low, const Vector& beyond, Visit visit) {
  Samples{{0, 0, 0}, {2, 2, 2}}.for_each([&](const CellIndex& corner) {
    double weight = 1;
    for (std::size_t i = 0; i < 3; ++i) weight *= corner[i] == 1 ? beyond[i] : 1 - beyond[i];
    if (weight > 0) visit(CellIndex{low[0] + corner[0], low[1] + corner[1], low[2] + corner[2]}, weight);
  });
}

// The world coordinates of all samples of the picture, on each axis.
using Centres = std::array<std::vector<double>, 3>;

Centres centres_of(const FetchPlan& plan, const Projection& world) {
  Centres centres;
  for (int axis = 0; axis < 3; ++axis) {
    for (std::int64_t i = 0; i < plan.shown.end.at(axis); ++i)
      centres.at(axis).push_back(world.to_world(axis, plan.centre(axis, i)));
  }
  return centres;
}

// The central difference at a sample. The sample itself replaces a neighbour that is missing or not finite.
double slope_at(vtkDataArray& shape, const Samples& held, const Centres& centres, const CellIndex& at,
                std::size_t axis) {
  std::array<CellIndex, 2> ends{at, at};
  --ends[0].at(axis);
  ++ends[1].at(axis);
  const auto value = [&](const CellIndex& end) { return shape.GetComponent(held.row_of(end), 0); };
  for (CellIndex& end : ends) {
    if (!held.contains(end) || !std::isfinite(value(end))) end = at;
  }
  const double apart = centres.at(axis)[ends[1].at(axis)] - centres.at(axis)[ends[0].at(axis)];
  return apart == 0 ? 0 : (value(ends[1]) - value(ends[0])) / apart;
}

}  // namespace

void add_isosurfaces(Scene& scene, const FetchPlan& plan, const FieldPart& block, DataArray shape,
                     vtkDataArray& colours, const Settings& settings) {
  const Samples& held = block.held;
  if (std::min({held.size(0), held.size(1), held.size(2)}) < 2) return;
  // The filter subtracts values in their own type, in which wide integers wrap around.
  if (shape->GetDataType() != VTK_FLOAT && shape->GetDataType() != VTK_DOUBLE && shape->GetDataTypeSize() >= 4) {
    const auto reals = vtkSmartPointer<vtkDoubleArray>::New();
    reals->DeepCopy(shape);
    shape = reals;
  }
  const vtkSmartPointer<vtkPolyData> surface =
      contour(held, *shape, lowered(scene.legend.isovalues, settings.isosurfaces, scene.legend, block.values.type));
  if (surface->GetNumberOfPolys() == 0) return;

  // Keep this process's triangles. A triangle next to a non-finite value has a NaN position, so it is dropped too.
  const vtkNew<vtkCellArray> kept;
  vtkCellArray& found = *surface->GetPolys();
  vtkIdType count = 0;
  const vtkIdType* corners = nullptr;
  for (found.InitTraversal(); found.GetNextCell(count, corners) != 0;) {
    Vector sum{};
    for (const vtkIdType corner : std::span(corners, count))
      vtkMath::Add(sum.data(), surface->GetPoint(corner), sum.data());
    const double z = sum[2] / 3 + static_cast<double>(held.begin[2]) + 0 * (sum[0] + sum[1]);
    if (z >= static_cast<double>(block.own.begin[2]) && z < static_cast<double>(block.own.end[2]))
      kept->InsertNextCell(count, corners);
  }
  surface->SetPolys(kept);

  const vtkNew<vtkPoints> points;
  const vtkNew<vtkFloatArray> levels;
  points->SetDataTypeToDouble();
  levels->SetName("levels");
  const vtkNew<vtkFloatArray> normals;
  normals->SetNumberOfComponents(3);
  const Centres centres = centres_of(plan, scene.world);
  double handedness = 1;  // a mirrored grid turns the triangles over
  for (int axis = 0; axis < 3; ++axis) handedness *= plan.centre(axis, 1) < plan.centre(axis, 0) ? -1 : 1;
  for (vtkIdType i = 0; i < surface->GetNumberOfPoints(); ++i) {
    Vector point{};
    Vector normal{};
    Vector beyond{};
    CellIndex low{};
    surface->GetPoint(i, point.data());
    for (int axis = 0; axis < 3; ++axis) {
      const double index = std::isfinite(point.at(axis)) ? point.at(axis) : 0;
      const std::int64_t whole = std::clamp<std::int64_t>(static_cast<std::int64_t>(index), 0, held.size(axis) - 2);
      low.at(axis) = held.begin.at(axis) + whole;
      beyond.at(axis) = index - static_cast<double>(whole);
      point.at(axis) = std::lerp(centres.at(axis)[low.at(axis)], centres.at(axis)[low.at(axis) + 1], beyond.at(axis));
    }
    double value = 0;
    for_each_neighbour(low, beyond, [&](const CellIndex& at, double weight) {
      value += weight * colours.GetComponent(held.row_of(at), 0);
      for (std::size_t axis = 0; axis < 3; ++axis) normal[axis] += weight * slope_at(*shape, held, centres, at, axis);
    });
    const double size = std::hypot(normal[0], normal[1], normal[2]);
    for (double& part : normal) part = std::isnormal(size) ? -handedness * part / size : 1;
    normals->InsertNextTuple(normal.data());
    points->InsertNextPoint(point.data());
    levels->InsertNextValue(static_cast<float>(scene.legend.scale.level_of(value)));
  }
  surface->SetPoints(points);
  surface->GetPointData()->SetNormals(normals);
  surface->GetPointData()->AddArray(levels);
  const auto actor = actor_of(*surface, scene.legend.scale);
  make_glossy(*actor);
  scene.objects.emplace_back(actor);
}

// The ray caster needs bytes on a uniform grid. So the levels are resampled, at the same positions on all processes.
void add_volume(Scene& scene, const FetchPlan& plan, const FieldPart& block, vtkDataArray& scalars,
                const Settings& settings) {
  const ColourScale& scale = scene.legend.scale;
  std::array<std::vector<std::int64_t>, 3> samples;
  const vtkNew<vtkMatrix4x4> placing;
  double longest = 1;
  // Non-finite values must not blend with their neighbours. Without blending, a sample fills the interval after it.
  const bool blends = !scene.legend.extremes.has_non_finite && !scene.legend.extremes.has_holes;
  const Centres centres = centres_of(plan, scene.world);
  for (int axis = 0; axis < 3; ++axis) {
    const std::int64_t last = plan.shown.end.at(axis) - 1;
    if (last == 0) return;
    const double origin = centres.at(axis).front();
    const double step = (centres.at(axis).back() - origin) / static_cast<double>(last);
    const auto steps_to = [&](std::int64_t sample) {
      return std::llround(snapped<16>((centres.at(axis)[std::min(sample, last)] - origin) / step));
    };
    const std::int64_t first = steps_to(block.own.begin.at(axis));
    const std::int64_t end = steps_to(block.own.end.at(axis)) + (!blends && block.own.end.at(axis) > last ? 1 : 0);
    for (std::int64_t i = first; i <= end; ++i) {
      const double position =
          std::lerp(plan.centre(axis, 0), plan.centre(axis, last), static_cast<double>(i) / static_cast<double>(last));
      samples.at(axis).push_back(
          std::clamp(plan.sample_at(axis, position, 1e-3), block.held.begin.at(axis), block.held.end.at(axis) - 1));
    }
    if (samples.at(axis).size() < 2) return;
    placing->SetElement(axis, axis, step);
    placing->SetElement(axis, 3, origin + (static_cast<double>(first) - (blends ? 0 : 0.5)) * step);
    longest = std::max(longest, static_cast<double>(last));
  }

  constexpr int top = 252;
  constexpr int hole = top + 1;
  constexpr int not_finite = top + 2;
  const vtkNew<vtkImageData> image;
  image->SetDimensions(static_cast<int>(samples[0].size()), static_cast<int>(samples[1].size()),
                       static_cast<int>(samples[2].size()));
  image->AllocateScalars(VTK_UNSIGNED_CHAR, 1);
  auto* next = static_cast<std::uint8_t*>(image->GetScalarPointer());
  for (const std::int64_t z : samples[2]) {
    for (const std::int64_t y : samples[1]) {
      for (const std::int64_t x : samples[0]) {
        const std::int64_t row = block.held.row_of({x, y, z});
        const double level = scale.level_of(scalars.GetComponent(row, 0));
        const int other = block.is_empty(row) ? hole : not_finite;
        *next++ = static_cast<std::uint8_t>(std::isnan(level) ? other : std::lrint(level * top));
      }
    }
  }

  // The volume is transparent at the low end, or at 0 if the range includes 0. Values further from there are denser.
  const double clear = scale.level_of(0) < 1 ? scale.level_of(0) : 1;
  const vtkNew<vtkColorTransferFunction> colours;
  const vtkNew<vtkPiecewiseFunction> opacities;
  for (int i = 0; i <= not_finite; ++i) {
    const double level = i / double{top};
    const Colour colour = scale.colour_at(i > top ? NAN : level);
    const double away = i > top ? 1 : std::abs(level - clear) / std::max(clear, 1 - clear);
    colours->AddRGBPoint(i, red_of(colour) / 255.0, green_of(colour) / 255.0, blue_of(colour) / 255.0);
    const double density = 600 * std::pow(settings.opacity * away, 3);  // over the longest side
    // The ray caster computes with 15 bits, and would round a very low opacity up to a visible grey.
    opacities->AddPoint(i, density < 0.1 || i == hole ? 0 : 1 - std::exp(-density / longest));
  }
  const vtkNew<vtkFixedPointVolumeRayCastMapper> mapper;
  mapper->SetInputData(image);
  mapper->AutoAdjustSampleDistancesOff();
  mapper->SetImageSampleDistance(settings.camera.antialias ? 2 : 1);
  mapper->SetSampleDistance(static_cast<float>(std::min(0.7, longest / 100)));  // in samples, whatever the placing
  const auto volume = vtkSmartPointer<vtkVolume>::New();
  volume->SetMapper(mapper);
  volume->SetUserMatrix(placing);

  volume->GetProperty()->SetColor(colours);
  volume->GetProperty()->SetScalarOpacity(opacities);
  volume->GetProperty()->SetInterpolationType(blends ? VTK_LINEAR_INTERPOLATION : VTK_NEAREST_INTERPOLATION);
  scene.objects.emplace_back(volume);
}

}  // namespace steer::viewer
