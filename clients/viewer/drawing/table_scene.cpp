// Particles or a mesh in a scene.
#include <vtkAppendPolyData.h>
#include <vtkCellData.h>
#include <vtkCutter.h>
#include <vtkDataSetSurfaceFilter.h>
#include <vtkIdTypeArray.h>
#include <vtkPlane.h>
#include <vtkPointData.h>
#include <vtkPolyDataMapper.h>
#include <vtkProperty.h>
#include <vtkUnsignedCharArray.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <steer/vtk.hpp>

#include "clients/viewer/drawing/scene.hpp"

namespace steer::viewer {
namespace {

using client::Datum;

// They only grow, so that the box stands still around particles that move.
void widen(Bounds& bounds, vtkDataSet* set, const Caption& caption, const Crew& crew) {
  Bounds own = bounds;
  for (vtkIdType i = 0; set != nullptr && i < set->GetNumberOfPoints(); ++i) {
    const double* point = set->GetPoint(i);
    if (!std::isfinite(point[0] + point[1] + point[2])) continue;
    for (std::size_t a = 0; a < 3; ++a) own[a] = {std::min(own[a][0], point[a]), std::max(own[a][1], point[a])};
  }
  for (const Bounds& other : crew.gather(own)) {
    for (std::size_t a = 0; a < 3; ++a)
      bounds[a] = {std::min(bounds[a][0], other[a][0]), std::max(bounds[a][1], other[a][1])};
  }
  for (std::size_t a = 0; a < 3; ++a) {
    if (bounds[a][0] > bounds[a][1]) bounds[a] = {0, 0};
    if (a < caption.box.size()) bounds[a] = {caption.box[a].low, caption.box[a].high};
  }
}

Array owners_of(const Datum& table) {
  const auto colours = vtkSmartPointer<vtkUnsignedCharArray>::New();
  colours->SetName("owners");
  colours->SetNumberOfComponents(3);
  for (const auto& [rank, rows] : table.owners) {
    for (std::int64_t i = 0; i < rows; ++i)
      colours->InsertNextTuple3(red_of(rank + 1), green_of(rank + 1), blue_of(rank + 1));
  }
  return colours;
}

vtkSmartPointer<vtkPolyData> surface_of(vtkDataSet& mesh, const Slices& slices, const Bounds& bounds) {
  const vtkNew<vtkIdTypeArray> rows;
  rows->SetName("rows");
  rows->SetNumberOfValues(mesh.GetNumberOfCells());
  std::iota(rows->Begin(), rows->End(), 0);
  mesh.GetCellData()->AddArray(rows);
  if (slices == Slices{}) {
    const vtkNew<vtkDataSetSurfaceFilter> skin;
    skin->SetInputData(&mesh);
    skin->Update();
    return skin->GetOutput();
  }
  const vtkNew<vtkAppendPolyData> cuts;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto& slice = slices[axis];
    if (!slice) continue;
    Vector normal{};
    normal[axis] = 1;
    const double position = slice->within(bounds[axis]);
    const vtkNew<vtkPlane> plane;
    plane->SetNormal(normal.data());
    plane->SetOrigin(position, position, position);
    const vtkNew<vtkCutter> cutter;
    cutter->SetInputData(&mesh);
    cutter->SetCutFunction(plane);
    cutter->GenerateTrianglesOff();
    cuts->AddInputConnection(cutter->GetOutputPort());
  }
  cuts->Update();
  return cuts->GetOutput();
}

// Space is cut into cubes, and the particle or cell that is nearest to a cube's centre gets its arrow.
struct Candidate {
  Index cube{};
  double distance = 0;
  Arrow arrow{};
};
using Candidates = std::map<Index, Candidate>;

void offer(Candidates& best, const Candidate& candidate) {
  Candidate& holder = best.try_emplace(candidate.cube, candidate).first->second;
  if (candidate.distance < holder.distance) holder = candidate;
}

Candidates candidates_in(const Scene& scene, vtkDataSet& set, const Datum& column, bool has_cell_colours, double side) {
  const Legend& legend = scene.legend;
  const Array vectors = vtk::wrap(column);
  const vtkNew<vtkIdList> points;
  Candidates best;
  for (vtkIdType cell = 0; cell < set.GetNumberOfCells(); ++cell) {
    set.GetCellPoints(cell, points);
    const auto share = 1.0 / static_cast<double>(points->GetNumberOfIds());
    Candidate candidate;
    Arrow& arrow = candidate.arrow;
    for (const vtkIdType point : *points) {
      for (int i = 0; i < 3; ++i) arrow.position.at(i) += share * set.GetPoint(point)[i];
      for (int i = 0; i < vectors->GetNumberOfComponents(); ++i)
        arrow.direction.at(i) += share * vectors->GetComponent(column.on_cells ? cell : point, i);
      arrow.level += share * legend.scale.level_of(scene.scalars[0]->GetComponent(has_cell_colours ? cell : point, 0));
    }
    for (std::size_t i = 0; i < 3; ++i) {
      const double place = (arrow.position[i] - legend.bounds[i][0]) / side;
      candidate.cube[i] = std::llround(std::floor(place));
      candidate.distance += std::pow(place - std::floor(place) - 0.5, 2);
    }
    if (std::isfinite(candidate.distance)) offer(best, candidate);
  }
  return best;
}

// Collective. The first process draws them all.
std::vector<Arrow> elect(const Candidates& own, const Crew& crew) {
  std::string bytes;
  for (const auto& entry : own) bytes.append(reinterpret_cast<const char*>(&entry.second), sizeof(Candidate));
  Candidates best;
  for (const std::string& theirs : crew.all_gather(bytes)) {
    for (std::size_t at = 0; crew.rank() == 0 && at < theirs.size(); at += sizeof(Candidate)) {
      Candidate candidate;
      std::memcpy(static_cast<void*>(&candidate), &theirs[at], sizeof candidate);
      offer(best, candidate);
    }
  }
  std::vector<Arrow> arrows(best.size());
  std::ranges::transform(best, arrows.begin(), [](const auto& entry) { return entry.second.arrow; });
  return arrows;
}

void add_surface(Scene& scene, const Frame& frame, const Datum& table, vtkDataSet& set, const Settings& settings,
                 const Slices& slices) {
  const bool is_mesh = table.kind == Datum::Kind::mesh;
  const bool on_cells = table.column(frame.caption.colours.id).on_cells;
  set.GetAttributes(on_cells ? vtkDataObject::CELL : vtkDataObject::POINT)
      ->AddArray(levels_of(*scene.scalars[0], scene.legend.scale));
  if (settings.owners && frame.caption.has_owners)
    set.GetAttributes(is_mesh ? vtkDataObject::CELL : vtkDataObject::POINT)->AddArray(owners_of(table));
  scene.surface =
      is_mesh ? surface_of(set, slices, scene.legend.bounds) : vtkSmartPointer(vtkPolyData::SafeDownCast(&set));
  if (scene.surface->GetNumberOfCells() == 0) return;

  const auto actor = actor_of(*scene.surface, scene.legend.scale);
  vtkProperty& property = *actor->GetProperty();
  const double largest = settings.glyphs && frame.caption.vectors ? 3 : 14;  // larger ones would hide the arrows
  const double suited = std::clamp(450 / std::sqrt(static_cast<double>(table.global_shape[0])), 2.0, largest);
  const double size = settings.point_size > 0 ? settings.point_size : suited;
  const float samples = settings.camera.antialias ? 2 : 1;
  property.SetPointSize(static_cast<float>(size) * samples);
  property.SetLineWidth(scene.surface->GetNumberOfPolys() == 0 ? 2 * samples : samples);
  property.SetRenderPointsAsSpheres(!is_mesh && size >= 3);
  property.SetLighting(is_mesh ? scene.legend.flat_axis == no_axis && slices == Slices{} : size >= 3);
  if (property.GetLighting()) light_like_plastic(*actor);
  property.SetEdgeVisibility(is_mesh && settings.edges ? 1 : 0);
  property.SetEdgeColor(0.06, 0.07, 0.09);
  scene.props.emplace_back(actor);
  if (!settings.owners || !frame.caption.has_owners) return;

  const vtkNew<vtkPolyDataMapper> mapper;
  mapper->SetInputData(scene.surface);
  mapper->SetScalarMode(is_mesh ? VTK_SCALAR_MODE_USE_CELL_FIELD_DATA : VTK_SCALAR_MODE_USE_POINT_FIELD_DATA);
  mapper->SelectColorArray("owners");
  const auto owners = vtkSmartPointer<vtkActor>::New();
  owners->SetMapper(mapper);
  owners->GetProperty()->LightingOff();
  owners->GetProperty()->SetPointSize(property.GetPointSize());
  owners->GetProperty()->SetLineWidth(property.GetLineWidth());
  scene.owner_props.emplace_back(owners);
}

}  // namespace

void add_table(Scene& scene, const Frame& frame, const Settings& settings, const Crew& crew) {
  const Caption& caption = frame.caption;
  Legend& legend = scene.legend;
  vtkSmartPointer<vtkDataSet> set;
  if (frame.table) {
    set = vtk::to_data_set(*frame.table, position_of(*caption.datum));
    set->GetPointData()->Initialize();
    set->GetCellData()->Initialize();
  }
  widen(legend.bounds, set, caption, crew);
  double longest = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const auto [low, high] = legend.bounds.at(axis);
    if (low == high) legend.flat_axis = axis;
    longest = std::max(longest, high - low);
  }
  const bool is_mesh = caption.datum->kind == schema::DatumKind::mesh;
  const Slices slices = is_mesh && legend.flat_axis == no_axis ? settings.slices : Slices{};
  if (std::ranges::count(slices, std::optional<Level>()) == 2) legend.flat_axis = slices[0] ? 0 : (slices[1] ? 1 : 2);

  // Arrows inside a solid could not be seen, so there they take its place.
  const bool has_arrows =
      settings.glyphs && caption.vectors && std::ranges::count(frame.columns, caption.vectors->id) != 0;
  const bool is_hollow = has_arrows && is_mesh && legend.flat_axis == no_axis && slices == Slices{};
  const double apart = longest / settings.glyph_count * (legend.flat_axis == no_axis ? 2 : 1);
  Candidates candidates;
  if (frame.table && set->GetNumberOfCells() > 0) {
    const Datum& table = *frame.table;
    if (has_arrows) {
      candidates = candidates_in(scene, *set, table.column(caption.vectors->id),
                                 table.column(caption.colours.id).on_cells, apart);
    }
    if (!is_hollow) add_surface(scene, frame, table, *set, settings, slices);
  }
  if (has_arrows) add_arrows(scene, elect(candidates, crew), 1.2 * apart, is_mesh && !is_hollow, crew);
}

}  // namespace steer::viewer
