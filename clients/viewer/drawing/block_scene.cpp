// The whole of a 3-D field in a scene: isosurfaces, and a volume.
#include <vtkCellArray.h>
#include <vtkColorTransferFunction.h>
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

#include "clients/viewer/drawing/scene.hpp"

namespace steer::viewer {
namespace {

// The surface is found among the indices of the samples, so that one filter serves every grid.
vtkSmartPointer<vtkPolyData> contour(const Samples& held, vtkDataArray& shape, const std::vector<double>& values) {
  const vtkNew<vtkImageData> image;
  image->SetDimensions(static_cast<int>(held.size(0)), static_cast<int>(held.size(1)), static_cast<int>(held.size(2)));
  image->GetPointData()->SetScalars(&shape);
  const vtkNew<vtkFlyingEdges3D> filter;
  filter->SetInputData(image);
  filter->ComputeScalarsOff();
  for (int i = 0; i < std::ssize(values); ++i) filter->SetValue(i, values[i]);
  filter->Update();
  return filter->GetOutput();
}

// Between the eight samples around a place.
double interpolate(vtkDataArray& scalars, const Samples& held, const Index& low, const Vector& beyond) {
  double value = 0;
  Samples{{0, 0, 0}, {2, 2, 2}}.for_each([&](const Index& corner) {
    double weight = 1;
    for (std::size_t i = 0; i < 3; ++i) weight *= corner[i] == 1 ? beyond[i] : 1 - beyond[i];
    if (weight > 0)
      value +=
          weight * scalars.GetComponent(held.row_of({low[0] + corner[0], low[1] + corner[1], low[2] + corner[2]}), 0);
  });
  return value;
}

}  // namespace

void add_isosurfaces(Scene& scene, const Plan& plan, const Part& block, vtkDataArray& shape, vtkDataArray& colours) {
  const Samples& held = block.held;
  if (std::min({held.size(0), held.size(1), held.size(2)}) < 2) return;
  const vtkSmartPointer<vtkPolyData> surface = contour(held, shape, scene.legend.isovalues);
  if (surface->GetNumberOfPolys() == 0) return;

  // A triangle next to a value that is not finite has no place, and fails this test too.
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
  vtkDataArray& normals = *surface->GetPointData()->GetNormals();
  double handedness = 1;  // a mirrored grid turns the triangles over
  for (int axis = 0; axis < 3; ++axis) handedness *= plan.centre(axis, 1) < plan.centre(axis, 0) ? -1 : 1;
  for (vtkIdType i = 0; i < surface->GetNumberOfPoints(); ++i) {
    Vector point{};
    Vector normal{};
    Vector beyond{};
    Index low{};
    surface->GetPoint(i, point.data());
    normals.GetTuple(i, normal.data());
    for (int axis = 0; axis < 3; ++axis) {
      const double index = std::isfinite(point.at(axis)) ? point.at(axis) : 0;
      const std::int64_t whole = std::clamp<std::int64_t>(static_cast<std::int64_t>(index), 0, held.size(axis) - 2);
      low.at(axis) = held.begin.at(axis) + whole;
      beyond.at(axis) = index - static_cast<double>(whole);
      const Range ends{plan.centre(axis, low.at(axis)), plan.centre(axis, low.at(axis) + 1)};
      point.at(axis) = std::lerp(ends[0], ends[1], beyond.at(axis));
      normal.at(axis) *= handedness / (ends[1] - ends[0]);
    }
    vtkMath::Normalize(normal.data());
    normals.SetTuple(i, normal.data());
    points->InsertNextPoint(point.data());
    levels->InsertNextValue(static_cast<float>(scene.legend.scale.level_of(interpolate(colours, held, low, beyond))));
  }
  surface->SetPoints(points);
  surface->GetPointData()->AddArray(levels);
  const auto actor = actor_of(*surface, scene.legend.scale);
  light_like_plastic(*actor);
  scene.props.emplace_back(actor);
}

// The ray caster takes bytes on an even grid: the levels, at places that all processes choose alike.
void add_volume(Scene& scene, const Plan& plan, const Part& block, vtkDataArray& scalars, const Settings& settings) {
  const Scale& scale = scene.legend.scale;
  std::array<std::vector<std::int64_t>, 3> samples;
  const vtkNew<vtkMatrix4x4> placing;
  double longest = 1;
  // What is not finite must not blend with its neighbours. Unblended, a sample fills the stretch that follows it.
  const bool blends = !scene.legend.spread.has_others;
  for (int axis = 0; axis < 3; ++axis) {
    const std::int64_t last = plan.shown.end.at(axis) - 1;
    if (last == 0) return;
    const double origin = plan.centre(axis, 0);
    const double step = (plan.centre(axis, last) - origin) / static_cast<double>(last);
    const auto steps_to = [&](std::int64_t sample) {
      return std::llround((plan.centre(axis, std::min(sample, last)) - origin) / step);
    };
    const std::int64_t first = steps_to(block.own.begin.at(axis));
    const std::int64_t end = steps_to(block.own.end.at(axis)) + (!blends && block.own.end.at(axis) > last ? 1 : 0);
    for (std::int64_t i = first; i <= end; ++i) {
      samples.at(axis).push_back(std::clamp(plan.sample_at(axis, origin + static_cast<double>(i) * step),
                                            block.held.begin.at(axis), block.held.end.at(axis) - 1));
    }
    if (samples.at(axis).size() < 2) return;
    placing->SetElement(axis, axis, step);
    placing->SetElement(axis, 3, origin + (static_cast<double>(first) - (blends ? 0 : 0.5)) * step);
    longest = std::max(longest, static_cast<double>(last));
  }

  constexpr int top = 254;  // and above it, what is not finite
  const vtkNew<vtkImageData> image;
  image->SetDimensions(static_cast<int>(samples[0].size()), static_cast<int>(samples[1].size()),
                       static_cast<int>(samples[2].size()));
  image->AllocateScalars(VTK_UNSIGNED_CHAR, 1);
  auto* next = static_cast<std::uint8_t*>(image->GetScalarPointer());
  for (const std::int64_t z : samples[2]) {
    for (const std::int64_t y : samples[1]) {
      for (const std::int64_t x : samples[0]) {
        const double level = scale.level_of(scalars.GetComponent(block.held.row_of({x, y, z}), 0));
        *next++ = std::isnan(level) ? top + 1 : static_cast<std::uint8_t>(std::lrint(level * top));
      }
    }
  }

  // Values are clear at the low end, or at 0 if the range spans it, and denser the further they are from there.
  const double clear = scale.level_of(0) < 1 ? scale.level_of(0) : 1;
  const vtkNew<vtkColorTransferFunction> colours;
  const vtkNew<vtkPiecewiseFunction> opacities;
  for (int i = 0; i <= top + 1; ++i) {
    const double level = i / double{top};
    const Colour colour = scale.colour_at(i > top ? NAN : level);
    const double away = i > top ? 1 : std::abs(level - clear) / std::max(clear, 1 - clear);
    colours->AddRGBPoint(i, red_of(colour) / 255.0, green_of(colour) / 255.0, blue_of(colour) / 255.0);
    const double density = 600 * std::pow(settings.opacity * away, 3);  // over the longest side
    // The ray caster counts in 15 bits, and would round a faint haze up to grey.
    opacities->AddPoint(i, density < 0.1 ? 0 : 1 - std::exp(-density / longest));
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
  scene.props.emplace_back(volume);
}

}  // namespace steer::viewer
