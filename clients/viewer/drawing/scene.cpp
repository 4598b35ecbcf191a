#include "clients/viewer/drawing/scene.hpp"

#include <vtkArrowSource.h>
#include <vtkDoubleArray.h>
#include <vtkFloatArray.h>
#include <vtkGlyph3D.h>
#include <vtkLookupTable.h>
#include <vtkPointData.h>
#include <vtkPolyDataMapper.h>
#include <vtkProperty.h>

#include <algorithm>

#include "xml-schema/cell_types.hpp"

namespace steer::viewer {

Scene make_scene(const ViewFrame& frame, const Settings& settings, const Legend* earlier, const Communicator& comm) {
  const Caption& caption = frame.caption;
  const ColourQuantity& quantity = caption.colours;
  // The settings may be newer than the frame, and name a component that the frame lacks.
  int component = quantity.find_component(settings.component).value_or(quantity.components.empty() ? 0 : magnitude);
  if (caption.cut) component = caption.cut->component;
  Scene scene;
  Extremes own;
  for (const FieldPart& part : frame.parts) {
    Holes holes = part.colour_holes;
    holes.resize(std::max(holes.size(), part.value_holes.size()));
    for (std::size_t row = 0; row < holes.size(); ++row) holes[row] = part.is_empty(row);
    own.add(extremes_of(*scene.scalars.emplace_back(scalars_of(part.colours, component, holes)), holes));
    own.has_holes |= std::find(holes.begin(), holes.end(), true) != holes.end();
  }
  if (frame.table) {
    const client::Datum& column = frame.table->column(quantity.id);
    own = extremes_of(*scene.scalars.emplace_back(scalars_of(column, component)),
                      column.on_cells ? std::vector<bool>() : unused_points(*frame.table));
  }
  if (caption.cut) own = caption.cut->whole.colours;

  Legend& legend = scene.legend;
  legend.title = quantity.title(component);
  set_scale(legend, own, settings, earlier, comm);
  legend.bounds.fill({HUGE_VAL, -HUGE_VAL});
  if (earlier != nullptr) legend.bounds = earlier->bounds;
  (caption.plan ? add_field : add_table)(scene, frame, settings, comm);
  return scene;
}

Extremes gather_extremes(const Communicator& comm, Extremes own) {
  for (const Extremes& other : comm.gather(own)) own.add(other);
  return own;
}

void set_scale(Legend& legend, const Extremes& own, const Settings& settings, const Legend* earlier,
               const Communicator& comm) {
  legend.extremes = gather_extremes(comm, own);
  if (settings.range_grows && earlier != nullptr && earlier->title == legend.title) {
    Extremes before = earlier->extremes;
    before.has_non_finite = before.has_holes = false;
    legend.extremes.add(before);
  }
  legend.scale = ColourScale(settings, legend.extremes);
}

std::vector<bool> unused_points(const client::Datum& table) {
  if (table.kind != client::Datum::Kind::mesh) return {};
  std::vector<bool> unused(table.shape.at(0), true);
  const auto types = table.column("types").values<std::uint8_t>();
  const auto offsets = table.column("offsets").values<std::int64_t>();
  const auto entries = table.column("connectivity").values<std::int64_t>();
  for (std::size_t row = 0; row < types.size(); ++row) {
    schema::each_point(types[row], entries.subspan(offsets[row], offsets[row + 1] - offsets[row]),
                       [&](std::int64_t point) { unused.at(point) = false; });
  }
  return unused;
}

vtkSmartPointer<vtkActor> actor_of(vtkPolyData& surface, const ColourScale& scale) {
  const auto channels = [](Colour colour) {
    return std::array{red_of(colour) / 255.0, green_of(colour) / 255.0, blue_of(colour) / 255.0, 1.0};
  };
  const vtkNew<vtkLookupTable> table;
  table->SetNumberOfTableValues(ColourScale::shades);
  for (int i = 0; i < ColourScale::shades; ++i)
    table->SetTableValue(i, channels(scale.colour_at((i + 0.5) / ColourScale::shades)).data());
  table->SetNanColor(channels(scale.colour_at(NAN)).data());

  const bool on_points = surface.GetPointData()->HasArray("levels") != 0;
  const vtkNew<vtkPolyDataMapper> mapper;
  mapper->SetInputData(&surface);
  mapper->SetLookupTable(table);
  mapper->SetScalarMode(on_points ? VTK_SCALAR_MODE_USE_POINT_FIELD_DATA : VTK_SCALAR_MODE_USE_CELL_FIELD_DATA);
  mapper->SelectColorArray("levels");
  mapper->SetInterpolateScalarsBeforeMapping(on_points && surface.GetNumberOfVerts() == 0 ? 1 : 0);
  const auto actor = vtkSmartPointer<vtkActor>::New();
  actor->SetMapper(mapper);
  actor->ForceOpaqueOn();
  return actor;
}

void make_glossy(vtkActor& actor) {
  vtkProperty& property = *actor.GetProperty();
  property.SetAmbient(0.2);
  property.SetDiffuse(0.85);
  property.SetSpecular(0.25);
  property.SetSpecularPower(30);
}

void add_arrows(Scene& scene, std::vector<Arrow> arrows, double length, bool plain, const Settings& settings,
                const Communicator& comm) {
  const auto size_of = [](const Vector& v) { return std::hypot(v[0], v[1], v[2]); };
  double longest = 0;
  for (Arrow& arrow : arrows) {
    if (scene.legend.flat_axis != no_axis) arrow.direction.at(scene.legend.flat_axis) = 0;
    if (std::isfinite(size_of(arrow.direction))) longest = std::max(longest, size_of(arrow.direction));
  }
  longest = scene.legend.longest_arrow = std::ranges::max(comm.gather(longest));

  const vtkNew<vtkPoints> tails;
  const vtkNew<vtkDoubleArray> directions;
  const vtkNew<vtkFloatArray> levels;
  tails->SetDataTypeToDouble();
  directions->SetNumberOfComponents(3);
  levels->SetName("levels");
  for (auto& [position, direction, level] : arrows) {
    const double size = snapped<30>(size_of(direction) / longest);
    if (!std::isfinite(size + size_of(position)) || size <= 0.005) continue;
    // Stretched axes turn an arrow, so that it still points along the flow.
    for (std::size_t i = 0; i < 3; ++i) direction[i] *= (settings.camera.stretch ? scene.world.factor[i] : 1) / longest;
    const double turned = size_of(direction);
    for (std::size_t i = 0; i < 3; ++i) {
      direction[i] = snapped<30>(direction[i] / turned) * size * length;
      position[i] -= direction[i] / 2;
    }
    tails->InsertNextPoint(position.data());
    directions->InsertNextTuple(direction.data());
    levels->InsertNextValue(static_cast<float>(level));
  }
  if (tails->GetNumberOfPoints() == 0) return;
  const vtkNew<vtkPolyData> sites;
  sites->SetPoints(tails);
  sites->GetPointData()->SetVectors(directions);
  sites->GetPointData()->AddArray(levels);
  const vtkNew<vtkArrowSource> shape;
  shape->SetShaftRadius(0.04);
  shape->SetTipRadius(0.14);
  shape->SetTipResolution(8);
  const vtkNew<vtkGlyph3D> glyphs;
  glyphs->SetInputData(sites);
  glyphs->SetSourceConnection(shape->GetOutputPort());
  glyphs->SetScaleModeToScaleByVector();
  glyphs->SetOutputPointsPrecision(vtkAlgorithm::DOUBLE_PRECISION);
  glyphs->Update();
  const auto actor = actor_of(*glyphs->GetOutput(), scene.legend.scale);
  actor->GetMapper()->SetScalarVisibility(plain ? 0 : 1);
  actor->GetProperty()->SetAmbient(0.35);
  actor->GetProperty()->SetDiffuse(0.7);
  scene.objects.emplace_back(actor);
}

}  // namespace steer::viewer
