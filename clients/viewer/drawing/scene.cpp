#include "clients/viewer/drawing/scene.hpp"

#include <vtkArrowSource.h>
#include <vtkDoubleArray.h>
#include <vtkFloatArray.h>
#include <vtkGlyph3D.h>
#include <vtkLookupTable.h>
#include <vtkMath.h>
#include <vtkPointData.h>
#include <vtkPolyDataMapper.h>
#include <vtkProperty.h>

#include <algorithm>

namespace steer::viewer {

Scene make_scene(const Frame& frame, const Settings& settings, const Legend* earlier, const Crew& crew) {
  const Caption& caption = frame.caption;
  const Quantity& quantity = caption.colours;
  // The settings may be ahead of the frame.
  const int component =
      quantity.find_component(settings.component).value_or(quantity.components.empty() ? 0 : magnitude);
  Scene scene;
  for (const Part& part : frame.parts) scene.scalars.push_back(scalars_of(part.colours, component));
  if (frame.table) scene.scalars.push_back(scalars_of(frame.table->column(quantity.id), component));

  Legend& legend = scene.legend;
  legend.title = quantity.title(component);
  legend.spread = spread_over(crew, scene.scalars);
  if (settings.range_grows && earlier != nullptr && earlier->title == legend.title) {
    Spread before = earlier->spread;
    before.has_others = false;
    legend.spread.add(before);
  }
  legend.scale = Scale(settings, legend.spread);
  legend.bounds.fill({HUGE_VAL, -HUGE_VAL});
  if (earlier != nullptr) legend.bounds = earlier->bounds;
  (caption.plan ? add_field : add_table)(scene, frame, settings, crew);
  return scene;
}

Spread spread_over(const Crew& crew, std::span<const Array> scalars) {
  Spread spread;
  for (const Array& array : scalars) spread.add(spread_of(*array));
  for (const Spread& other : crew.gather(spread)) spread.add(other);
  return spread;
}

vtkSmartPointer<vtkActor> actor_of(vtkPolyData& surface, const Scale& scale) {
  const auto channels = [](Colour colour) {
    return std::array{red_of(colour) / 255.0, green_of(colour) / 255.0, blue_of(colour) / 255.0, 1.0};
  };
  const vtkNew<vtkLookupTable> table;
  table->SetNumberOfTableValues(Scale::shades);
  for (int i = 0; i < Scale::shades; ++i)
    table->SetTableValue(i, channels(scale.colour_at((i + 0.5) / Scale::shades)).data());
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

void light_like_plastic(vtkActor& actor) {
  vtkProperty& property = *actor.GetProperty();
  property.SetAmbient(0.2);
  property.SetDiffuse(0.85);
  property.SetSpecular(0.25);
  property.SetSpecularPower(30);
}

void add_arrows(Scene& scene, std::vector<Arrow> arrows, double length, bool plain, const Crew& crew) {
  const auto size_of = [](const Vector& v) { return std::hypot(v[0], v[1], v[2]); };
  double longest = 0;
  for (Arrow& arrow : arrows) {
    if (scene.legend.flat_axis != no_axis) arrow.direction.at(scene.legend.flat_axis) = 0;
    if (std::isfinite(size_of(arrow.direction))) longest = std::max(longest, size_of(arrow.direction));
  }
  longest = scene.legend.longest_arrow = std::ranges::max(crew.gather(longest));

  const vtkNew<vtkPoints> tails;
  const vtkNew<vtkDoubleArray> directions;
  const vtkNew<vtkFloatArray> levels;
  tails->SetDataTypeToDouble();
  directions->SetNumberOfComponents(3);
  levels->SetName("levels");
  for (auto& [position, direction, level] : arrows) {
    if (!std::isfinite(size_of(direction) + size_of(position)) || size_of(direction) <= longest / 200) continue;
    for (std::size_t i = 0; i < 3; ++i) {
      direction[i] *= length / longest;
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
  scene.props.emplace_back(actor);
}

}  // namespace steer::viewer
