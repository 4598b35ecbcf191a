// Adds the slices, the contour lines, the arrows and the owning ranks of a field to a scene.
#include <vtkCellArray.h>
#include <vtkFloatArray.h>
#include <vtkImageData.h>
#include <vtkPointData.h>
#include <vtkPolyDataMapper.h>
#include <vtkProperty.h>
#include <vtkTexture.h>

#include <algorithm>
#include <steer/vtk.hpp>

#include "clients/viewer/drawing/contour_lines.hpp"
#include "clients/viewer/drawing/isovalues.hpp"
#include "clients/viewer/drawing/scene.hpp"

namespace steer::viewer {
namespace {

// A layer of a part that is one sample thick, and its position on the normal axis.
struct FieldLayer {
  const FieldPart& part;
  int normal;
  std::int64_t sample;
  double position;
};

// The edges where the width of the samples changes. One textured rectangle can show all samples between two of them.
std::vector<std::int64_t> knots_of(const FetchPlan& plan, const Samples& own, int axis) {
  std::vector<std::int64_t> knots{own.begin.at(axis)};
  const auto width = [&](std::int64_t sample) { return plan.edge(axis, sample + 1) - plan.edge(axis, sample); };
  for (std::int64_t i = knots.back() + 1; i < own.end.at(axis); ++i) {
    if (std::abs(width(i) - width(knots.back())) > 1e-5 * std::abs(width(i))) knots.push_back(i);
  }
  knots.push_back(own.end.at(axis));
  return knots;
}

vtkSmartPointer<vtkPolyData> rectangles_of(const FetchPlan& plan, const FieldLayer& layer, const Projection& world) {
  const auto [u, v] = axes_across(layer.normal);
  const Samples& held = layer.part.held;
  const auto part_of = [&](int axis, std::int64_t knot) {
    return static_cast<double>(knot - held.begin.at(axis)) / static_cast<double>(held.size(axis));
  };
  const std::vector<std::int64_t> columns = knots_of(plan, layer.part.own, u);
  const std::vector<std::int64_t> rows = knots_of(plan, layer.part.own, v);
  const vtkNew<vtkPoints> points;
  const vtkNew<vtkFloatArray> on_texture;
  const vtkNew<vtkCellArray> rectangles;
  points->SetDataTypeToDouble();
  on_texture->SetNumberOfComponents(2);
  for (const std::int64_t row : rows) {
    for (const std::int64_t column : columns) {
      Vector point{};
      point.at(layer.normal) = layer.position;
      point.at(u) = plan.edge(u, column);
      point.at(v) = plan.edge(v, row);
      const vtkIdType last = points->InsertNextPoint(world.to_world(point).data());
      const vtkIdType below = last - std::ssize(columns);
      on_texture->InsertNextTuple2(part_of(u, column), part_of(v, row));
      if (row != rows.front() && column != columns.front())
        rectangles->InsertNextCell({below - 1, below, last, last - 1});
    }
  }
  const auto surface = vtkSmartPointer<vtkPolyData>::New();
  surface->SetPoints(points);
  surface->SetPolys(rectangles);
  surface->GetPointData()->SetTCoords(on_texture);
  return surface;
}

template <typename ColourOf>
SceneObject draw_layer(const FetchPlan& plan, const FieldLayer& layer, const Projection& world, bool smooth,
                       ColourOf colour_of_row) {
  const auto [u, v] = axes_across(layer.normal);
  Samples samples = layer.part.held;
  samples.begin.at(layer.normal) = layer.sample;
  samples.end.at(layer.normal) = layer.sample + 1;
  const int copies = samples.size(u) == 1 ? 2 : 1;  // VTK would draw a single column as a row
  const vtkNew<vtkImageData> image;
  image->SetDimensions(static_cast<int>(samples.size(u)) * copies, static_cast<int>(samples.size(v)), 1);
  image->AllocateScalars(VTK_UNSIGNED_CHAR, 3);
  auto* next = static_cast<std::uint8_t*>(image->GetScalarPointer());
  samples.for_each([&](const CellIndex& at) {
    const Colour colour = colour_of_row(layer.part.held.row_of(at));
    for (int i = 0; i < copies; ++i)
      next = std::ranges::copy(std::array{red_of(colour), green_of(colour), blue_of(colour)}, next).out;
  });
  const vtkNew<vtkTexture> texture;
  texture->SetInputData(image);
  texture->SetInterpolate(smooth ? 1 : 0);
  texture->RepeatOff();
  texture->EdgeClampOn();
  const vtkNew<vtkPolyDataMapper> mapper;
  mapper->SetInputData(rectangles_of(plan, layer, world));
  const auto actor = vtkSmartPointer<vtkActor>::New();
  actor->SetMapper(mapper);
  actor->SetTexture(texture);
  actor->GetProperty()->LightingOff();
  return actor;
}

FieldLayer slice_of(const FetchPlan& plan, const FieldPart& part) {
  const std::int64_t sample = part.own.begin.at(part.normal);
  return {part, part.normal, sample, plan.centre(part.normal, sample)};
}

// The owners are shown on the slices, or on the faces of the box if there is no slice.
void add_owners(Scene& scene, const FetchPlan& plan, const FieldPart& part, std::span<const std::int32_t> ranks) {
  const auto add = [&](const FieldLayer& layer) {
    scene.owner_objects.push_back(draw_layer(plan, layer, scene.world, false,
                                             [&](std::int64_t row) { return static_cast<Colour>(ranks[row] + 1); }));
  };
  if (part.normal != no_axis) return add(slice_of(plan, part));
  if (plan.slices != decltype(plan.slices){}) return;
  for (int axis = 0; axis < 3; ++axis) {
    const std::int64_t end = part.own.end.at(axis);
    if (part.own.begin.at(axis) == 0) add({part, axis, 0, plan.edge(axis, 0)});
    if (end == plan.shown.end.at(axis)) add({part, axis, end - 1, plan.edge(axis, end)});
  }
}

void add_field_arrows(Scene& scene, const ViewFrame& frame, const FetchPlan& plan, const Settings& settings,
                      const Communicator& comm) {
  const bool on_slices = plan.slices != decltype(plan.slices){};
  Vector sides{};
  for (int axis = 0; axis < 3; ++axis) {
    const auto edge = [&](const CellIndex& samples) {
      return scene.world.to_world(axis, plan.edge(axis, samples.at(axis)));
    };
    if (axis != plan.flat_axis) sides.at(axis) = std::abs(edge(plan.shown.end) - edge(plan.shown.begin));
  }
  // A block gets fewer arrows than a slice, because they would hide each other.
  const double apart = std::ranges::max(sides) / settings.glyph_count * (on_slices ? 1 : 2);
  CellIndex every{1, 1, 1};
  double length = 0;
  for (int axis = 0; axis < 3; ++axis) {
    if (sides.at(axis) == 0) continue;
    const double width = sides.at(axis) / static_cast<double>(plan.shown.size(axis));
    every.at(axis) = std::clamp<std::int64_t>(std::llround(snapped<16>(apart / width)), 1, plan.shown.size(axis));
    length = std::max(length, width * static_cast<double>(every.at(axis)));
  }

  std::vector<Arrow> arrows;
  for (std::size_t i = 0; i < frame.parts.size(); ++i) {
    const FieldPart& part = frame.parts[i];
    if (on_slices && part.normal == no_axis) continue;
    const DataArray vectors =
        vtk::wrap(part.values.components == 2 || part.values.components == 3 ? part.values : part.colours);
    part.own.for_each([&](const CellIndex& at) {
      for (int axis = 0; axis < 3; ++axis) {
        if (axis != part.normal && at.at(axis) % every.at(axis) != every.at(axis) / 2) return;
      }
      const std::int64_t row = part.held.row_of(at);
      if (part.is_empty(row)) return;
      Arrow arrow{scene.world.to_world({plan.centre(0, at[0]), plan.centre(1, at[1]), plan.centre(2, at[2])}),
                  {},
                  scene.legend.scale.level_of(scene.scalars[i]->GetComponent(row, 0))};
      for (int c = 0; c < std::min(vectors->GetNumberOfComponents(), 3); ++c)
        arrow.direction.at(c) = vectors->GetComponent(row, c);
      arrows.push_back(arrow);
    });
  }
  add_arrows(scene, std::move(arrows), 1.2 * length, on_slices, settings, comm);
}

}  // namespace

void add_field(Scene& scene, const ViewFrame& frame, const Settings& settings, const Communicator& comm) {
  const Caption& caption = frame.caption;
  if (!caption.plan) return;
  const FetchPlan& plan = *caption.plan;
  Legend& legend = scene.legend;
  static_cast<Extent&>(legend) = plan.extent();
  scene.world = {settings.camera, legend};
  legend.has_volume = plan.has_block && settings.volume;

  // Isosurfaces and contour lines are of the datum itself, even where another field gives the colours.
  WantedLevels wanted;
  if (plan.has_block) wanted.isosurfaces = settings.isosurfaces;
  if (plan.slices != decltype(plan.slices){}) wanted.lines = settings.contour_levels();
  std::vector<DataArray> shapes = scene.scalars;
  if (!wanted.is_empty()) {
    Extremes own;
    for (std::size_t i = 0; !caption.is_contoured_by_colours() && i < frame.parts.size(); ++i) {
      const FieldPart& part = frame.parts[i];
      shapes[i] = contoured_scalars_of(part.values, part.value_holes);
      own.add(extremes_of(*shapes[i], part.value_holes));
    }
    choose_isovalues(legend, wanted, caption, own, comm);
  }

  for (std::size_t i = 0; i < frame.parts.size(); ++i) {
    const FieldPart& part = frame.parts[i];
    vtkDataArray& scalars = *scene.scalars[i];
    if (part.owners) add_owners(scene, plan, part, part.owners->values<std::int32_t>());
    if (part.normal != no_axis) {
      scene.objects.push_back(
          draw_layer(plan, slice_of(plan, part), scene.world, settings.smooth, [&](std::int64_t row) {
            if (part.is_empty(row)) return theme_of(settings).control;
            return legend.scale.colour_at(legend.scale.level_of(scalars.GetComponent(row, 0)));
          }));
      if (wanted.lines.empty()) continue;
      const std::vector<double> values = lowered(legend.line_values, wanted.lines, legend, part.values.type);
      add_contour_lines(scene, contour_slice(plan, part, *shapes[i], values, scene.world), caption, settings);
    } else {
      if (!wanted.isosurfaces.empty()) add_isosurfaces(scene, plan, part, shapes[i], scalars, settings);
      if (legend.has_volume) add_volume(scene, plan, part, scalars, settings);
    }
  }
  if (settings.glyphs && caption.vectors) add_field_arrows(scene, frame, plan, settings, comm);
}

}  // namespace steer::viewer
