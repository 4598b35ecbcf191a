// Adds particles or a mesh to a scene.
#include <vtkCellData.h>
#include <vtkPointData.h>
#include <vtkPolyDataMapper.h>
#include <vtkProperty.h>
#include <vtkUnsignedCharArray.h>

#include <algorithm>
#include <map>
#include <steer/vtk.hpp>

#include "clients/viewer/drawing/scene.hpp"
#include "clients/viewer/drawing/surface.hpp"

namespace steer::viewer {
namespace {

using client::Datum;

// Calls `visit` for each point that is drawn.
template <typename Visit>
void for_each_point(vtkPointSet* set, const std::vector<bool>& unused, Visit visit) {
  for (vtkIdType i = 0; set != nullptr && i < set->GetNumberOfPoints(); ++i) {
    Vector point{};
    set->GetPoint(i, point.data());
    if ((unused.empty() || !unused[i]) && std::isfinite(point[0] + point[1] + point[2])) visit(i, point);
  }
}

// The bounds only grow, so that the box stays still while particles move.
void widen(Bounds& bounds, vtkPointSet* set, const std::vector<bool>& unused, const Caption& caption,
           const Communicator& comm) {
  Bounds own = bounds;
  for_each_point(set, unused, [&](vtkIdType, const Vector& point) {
    for (std::size_t a = 0; a < 3; ++a) own[a] = {std::min(own[a][0], point[a]), std::max(own[a][1], point[a])};
  });
  for (const Bounds& other : comm.gather(own)) {
    for (std::size_t a = 0; a < 3; ++a)
      bounds[a] = {std::min(bounds[a][0], other[a][0]), std::max(bounds[a][1], other[a][1])};
  }
  for (std::size_t a = 0; a < 3; ++a) {
    if (bounds[a][0] > bounds[a][1]) bounds[a] = {0, 0};
    if (a < caption.box.size()) bounds[a] = {caption.box[a].low, caption.box[a].high};
  }
}

// A mesh is one cell thick if all its points lie at the two ends of that axis.
void find_one_cell_axes(Extent& extent, vtkPointSet* set, const std::vector<bool>& unused, const Communicator& comm) {
  extent.is_one_cell.fill(true);
  for_each_point(set, unused, [&](vtkIdType, const Vector& point) {
    for (std::size_t a = 0; a < 3; ++a)
      extent.is_one_cell[a] &= point[a] == extent.bounds[a][0] || point[a] == extent.bounds[a][1];
  });
  for (const std::array<bool, 3>& other : comm.gather(extent.is_one_cell)) {
    for (std::size_t a = 0; a < 3; ++a) extent.is_one_cell[a] &= other[a];
  }
}

// Points that are not drawn become NaN, which VTK leaves out of its bounds.
void move_to_world(vtkPointSet& set, const std::vector<bool>& unused, const Projection& world) {
  const vtkNew<vtkPoints> points;
  points->SetDataTypeToDouble();
  points->SetNumberOfPoints(set.GetNumberOfPoints());
  points->GetData()->Fill(NAN);
  for_each_point(&set, unused,
                 [&](vtkIdType i, const Vector& point) { points->SetPoint(i, world.to_world(point).data()); });
  set.SetPoints(points);
}

DataArray owners_of(const Datum& table) {
  const auto colours = vtkSmartPointer<vtkUnsignedCharArray>::New();
  colours->SetName("owners");
  colours->SetNumberOfComponents(3);
  for (const auto& [rank, rows] : table.owners) {
    for (std::int64_t i = 0; i < rows; ++i)
      colours->InsertNextTuple3(red_of(rank + 1), green_of(rank + 1), blue_of(rank + 1));
  }
  return colours;
}

// Gives each face the value of its cell.
void add_to_faces(vtkPolyData& surface, vtkDataArray& of_cells) {
  vtkDataArray& rows = *surface.GetCellData()->GetArray("rows");
  const auto of_faces = DataArray::Take(of_cells.NewInstance());
  of_faces->SetName(of_cells.GetName());
  of_faces->SetNumberOfComponents(of_cells.GetNumberOfComponents());
  for (vtkIdType i = 0; i < rows.GetNumberOfTuples(); ++i)
    of_faces->InsertNextTuple(static_cast<vtkIdType>(rows.GetComponent(i, 0)), &of_cells);
  surface.GetCellData()->AddArray(of_faces);
}

// Space is divided into cubes. In each cube, only the particle or cell nearest to the centre gets an arrow.
struct Candidate {
  CellIndex cube{};
  double distance = 0;
  Arrow arrow{};
};
using Candidates = std::map<CellIndex, Candidate>;

// The position breaks a tie, because the order of the rows depends on the partition.
void keep_nearest(Candidates& best, const Candidate& candidate) {
  Candidate& holder = best.try_emplace(candidate.cube, candidate).first->second;
  if (std::tie(candidate.distance, candidate.arrow.position) < std::tie(holder.distance, holder.arrow.position))
    holder = candidate;
}

Candidates candidates_in(const Scene& scene, vtkDataSet& set, const Datum& column, bool has_cell_colours, double side) {
  const Legend& legend = scene.legend;
  const DataArray vectors = vtk::wrap(column);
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
      const double place = snapped<12>((arrow.position[i] + scene.world.lengths[i] / 2) / side);
      arrow.position[i] = snapped<30>(arrow.position[i]);
      candidate.cube[i] = std::llround(std::floor(place));
      candidate.distance += std::pow(place - std::floor(place) - 0.5, 2);
    }
    if (std::isfinite(candidate.distance)) keep_nearest(best, candidate);
  }
  return best;
}

// This call is collective. Rank 0 gets all the arrows, and draws them.
std::vector<Arrow> choose_arrows(const Candidates& own, const Communicator& comm) {
  std::string bytes;
  for (const auto& entry : own) bytes.append(reinterpret_cast<const char*>(&entry.second), sizeof(Candidate));
  Candidates best;
  for (const std::string& theirs : comm.all_gather(bytes)) {
    for (std::size_t at = 0; comm.rank() == 0 && at < theirs.size(); at += sizeof(Candidate)) {
      Candidate candidate;
      std::memcpy(static_cast<void*>(&candidate), &theirs[at], sizeof candidate);
      keep_nearest(best, candidate);
    }
  }
  std::vector<Arrow> arrows(best.size());
  std::ranges::transform(best, arrows.begin(), [](const auto& entry) { return entry.second.arrow; });
  return arrows;
}

void add_surface(Scene& scene, const ViewFrame& frame, const Datum& table, vtkDataSet& set, const Settings& settings,
                 const Slices& slices) {
  const bool is_mesh = table.kind == Datum::Kind::mesh;
  const bool on_cells = table.column(frame.caption.colours.id).on_cells;
  const bool shows_owners = settings.owners && frame.caption.has_owners;
  const DataArray levels = levels_of(*scene.scalars[0], scene.legend.scale);
  if (!on_cells) set.GetPointData()->AddArray(levels);
  if (is_mesh) {
    scene.surface =
        surface_of(*vtkUnstructuredGrid::SafeDownCast(&set), table.global_shape.back(), slices, scene.world);
    if (on_cells) add_to_faces(*scene.surface, *levels);
    if (shows_owners) add_to_faces(*scene.surface, *owners_of(table));
  } else {
    scene.surface = vtkPolyData::SafeDownCast(&set);
    if (shows_owners) set.GetPointData()->AddArray(owners_of(table));
  }
  if (scene.surface->GetNumberOfCells() == 0) return;

  const double largest = settings.glyphs && frame.caption.vectors ? 3 : 14;  // larger ones would hide the arrows
  const double suited = std::clamp(450 / std::sqrt(static_cast<double>(table.global_shape.back())), 2.0, largest);
  const double size = settings.point_size > 0 ? settings.point_size : suited;
  const float samples = settings.camera.antialias ? 2 : 1;
  for (const vtkSmartPointer<vtkPolyData>& part : with_polygons_apart(*scene.surface)) {
    const auto actor = actor_of(*part, scene.legend.scale);
    vtkProperty& property = *actor->GetProperty();
    property.SetPointSize(static_cast<float>(size) * samples);
    property.SetLineWidth(part->GetNumberOfPolys() == 0 ? 2 * samples : samples);
    property.SetRenderPointsAsSpheres(!is_mesh && size >= 3);
    property.SetLighting(is_mesh ? scene.legend.flat_axis == no_axis && slices == Slices{} : size >= 3);
    if (property.GetLighting()) make_glossy(*actor);
    property.SetEdgeVisibility(is_mesh && settings.edges ? 1 : 0);
    property.SetEdgeColor(0.06, 0.07, 0.09);
    scene.objects.emplace_back(actor);
  }
  if (!shows_owners) return;

  const vtkNew<vtkPolyDataMapper> mapper;
  mapper->SetInputData(scene.surface);
  mapper->SetScalarMode(is_mesh ? VTK_SCALAR_MODE_USE_CELL_FIELD_DATA : VTK_SCALAR_MODE_USE_POINT_FIELD_DATA);
  mapper->SelectColorArray("owners");
  const auto owners = vtkSmartPointer<vtkActor>::New();
  owners->SetMapper(mapper);
  owners->GetProperty()->LightingOff();
  owners->GetProperty()->SetPointSize(static_cast<float>(size) * samples);
  owners->GetProperty()->SetLineWidth(2 * samples);
  scene.owner_objects.emplace_back(owners);
}

}  // namespace

void add_table(Scene& scene, const ViewFrame& frame, const Settings& settings, const Communicator& comm) {
  const Caption& caption = frame.caption;
  Legend& legend = scene.legend;
  vtkSmartPointer<vtkPointSet> set;
  std::vector<bool> unused;
  if (frame.table) {
    unused = unused_points(*frame.table);
    set = vtkPointSet::SafeDownCast(vtk::to_data_set(*frame.table, position_of(*caption.datum)));
    set->GetPointData()->Initialize();
    set->GetCellData()->Initialize();
  }
  widen(legend.bounds, set, unused, caption, comm);
  for (int axis = 0; axis < 3; ++axis) {
    if (legend.bounds.at(axis)[0] == legend.bounds.at(axis)[1]) legend.flat_axis = axis;
  }
  const bool is_mesh = caption.datum->kind == schema::DatumKind::mesh;
  const Slices slices = is_mesh && legend.flat_axis == no_axis ? settings.slices : Slices{};
  if (std::ranges::count(slices, std::optional<Level>()) == 2) legend.flat_axis = slices[0] ? 0 : (slices[1] ? 1 : 2);
  if (is_mesh) find_one_cell_axes(legend, set, unused, comm);
  scene.world = {settings.camera, legend};

  // Arrows inside a solid mesh would be hidden, so they are drawn in place of the mesh.
  const bool has_arrows =
      settings.glyphs && caption.vectors && std::ranges::count(frame.columns, caption.vectors->id) != 0;
  const bool is_hollow = has_arrows && is_mesh && legend.flat_axis == no_axis && slices == Slices{};
  const double apart = (legend.flat_axis == no_axis ? 2.0 : 1.0) / settings.glyph_count;
  Candidates candidates;
  if (frame.table && set->GetNumberOfCells() > 0) {
    const Datum& table = *frame.table;
    move_to_world(*set, unused, scene.world);
    if (has_arrows) {
      candidates = candidates_in(scene, *set, table.column(caption.vectors->id),
                                 table.column(caption.colours.id).on_cells, apart);
    }
    if (!is_hollow) add_surface(scene, frame, table, *set, settings, slices);
  }
  if (has_arrows)
    add_arrows(scene, choose_arrows(candidates, comm), 1.2 * apart, is_mesh && !is_hollow, settings, comm);
}

}  // namespace steer::viewer
