// Adds particles or a mesh to a scene.
#include <vtkCellData.h>
#include <vtkDoubleArray.h>
#include <vtkPointData.h>
#include <vtkPolyDataMapper.h>
#include <vtkProperty.h>
#include <vtkUnsignedCharArray.h>

#include <algorithm>
#include <steer/vtk.hpp>

#include "clients/viewer/drawing/isovalues.hpp"
#include "clients/viewer/drawing/mesh_contours.hpp"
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
    if (a >= caption.box.size()) continue;
    // An open end of the box is where the particles end.
    const auto [low, high] = caption.box[a];
    bounds[a] = {std::isfinite(low) ? low : std::min(bounds[a][0], high),
                 std::isfinite(high) ? high : std::max(bounds[a][1], low)};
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

// Draws particles, or the faces of a mesh. `levels` are of the mesh's cells, or null if the surface has its own.
void add_surface(Scene& scene, const ViewFrame& frame, const Datum& table, vtkPolyData& surface, vtkDataArray* levels,
                 const Settings& settings, bool is_lit) {
  if (surface.GetNumberOfCells() == 0) return;
  const bool is_mesh = table.kind == Datum::Kind::mesh;
  const bool shows_owners = settings.owners && frame.caption.has_owners;
  if (levels != nullptr) add_to_faces(surface, *levels);
  if (shows_owners && is_mesh) add_to_faces(surface, *owners_of(table));
  if (shows_owners && !is_mesh) surface.GetPointData()->AddArray(owners_of(table));
  scene.surfaces.emplace_back(&surface);

  const double largest = settings.glyphs && frame.caption.vectors ? 3 : 14;  // larger ones would hide the arrows
  const double suited = std::clamp(450 / std::sqrt(static_cast<double>(table.global_shape.back())), 2.0, largest);
  const double size = settings.point_size > 0 ? settings.point_size : suited;
  const float samples = settings.camera.antialias ? 2 : 1;
  for (const vtkSmartPointer<vtkPolyData>& part : with_polygons_apart(surface)) {
    const auto actor = actor_of(*part, scene.legend.scale);
    vtkProperty& property = *actor->GetProperty();
    property.SetPointSize(static_cast<float>(size) * samples);
    property.SetLineWidth(part->GetNumberOfPolys() == 0 ? 2 * samples : samples);
    property.SetRenderPointsAsSpheres(!is_mesh && size >= 3);
    property.SetLighting(is_mesh ? is_lit : size >= 3);
    if (property.GetLighting()) make_glossy(*actor);
    property.SetEdgeVisibility(is_mesh && settings.edges ? 1 : 0);
    property.SetEdgeColor(0.06, 0.07, 0.09);
    scene.objects.emplace_back(actor);
  }
  if (!shows_owners) return;

  const vtkNew<vtkPolyDataMapper> mapper;
  mapper->SetInputData(&surface);
  mapper->SetScalarMode(is_mesh ? VTK_SCALAR_MODE_USE_CELL_FIELD_DATA : VTK_SCALAR_MODE_USE_POINT_FIELD_DATA);
  mapper->SelectColorArray("owners");
  const auto owners = vtkSmartPointer<vtkActor>::New();
  owners->SetMapper(mapper);
  owners->GetProperty()->LightingOff();
  owners->GetProperty()->SetPointSize(static_cast<float>(size) * samples);
  owners->GetProperty()->SetLineWidth(2 * samples);
  scene.owner_objects.emplace_back(owners);
}

// This call is collective. A mesh with no cells counts as solid, because it may get such cells.
bool is_solid(vtkPointSet* set, const Communicator& comm) {
  int highest = -1;
  for (vtkIdType i = 0; set != nullptr && highest < 3 && i < set->GetNumberOfCells(); ++i)
    highest = std::max(highest, set->GetCell(i)->GetCellDimension());
  highest = std::ranges::max(comm.gather(highest));
  return highest == 3 || highest == -1;
}

// This call is collective. `cell_levels` give the colours, unless they are null and the mesh's points have "levels".
void add_mesh_contours(Scene& scene, const ViewFrame& frame, vtkUnstructuredGrid& mesh, vtkDataArray* cell_levels,
                       const WantedLevels& wanted, const Slices& slices, Settings settings, const Communicator& comm) {
  const Caption& caption = frame.caption;
  Legend& legend = scene.legend;
  const schema::Column& described = caption.datum->columns.at(caption.datum->find_column(caption.contoured.id));
  DataArray shape = vtkSmartPointer<vtkDoubleArray>::New();
  client::Type type = client::Type::float64;
  Extremes own;
  if (frame.table) {
    const Datum& column = frame.table->column(described.id);
    type = column.type;
    shape = caption.is_contoured_by_colours() ? scene.scalars[0] : contoured_scalars_of(column);
    own = extremes_of(*shape, column.on_cells ? std::vector<bool>() : unused_points(*frame.table));
  }
  choose_isovalues(legend, wanted, caption, caption.cut ? caption.cut->whole.contoured : own, comm);
  if (caption.cut) legend.isovalues = caption.cut->isovalues;
  if (described.on_cells) shape = means_at_points(mesh, *shape, comm);

  if (!wanted.lines.empty()) {
    const std::vector<double> values = lowered(legend.line_values, wanted.lines, legend, type);
    const std::int64_t all_cells = frame.table ? frame.table->global_shape.back() : 0;
    add_contour_lines(scene, contour_lines_of(mesh, *shape, values, all_cells, slices, scene, comm), caption, settings);
  }
  if (wanted.isosurfaces.empty()) return;
  const vtkSmartPointer<vtkPolyData> surface =
      isosurfaces_of(mesh, *shape, lowered(legend.isovalues, wanted.isosurfaces, legend, type), comm);
  if (!frame.table || surface->GetNumberOfCells() == 0) return;
  if (caption.is_contoured_by_colours()) {
    surface->GetPointData()->AddArray(levels_of(*surface->GetPointData()->GetScalars(), legend.scale));
    cell_levels = nullptr;
  }
  settings.edges = false;  // the edges of its triangles are not those of the cells
  add_surface(scene, frame, *frame.table, *surface, cell_levels, settings, true);
}

// The window's settings may be newer than the frame, whose cells can show only what they were selected for.
Settings limited_to_cut(Settings settings, const Caption& caption) {
  if (!caption.cut) return settings;
  settings.slices = caption.cut->slices;
  settings.isosurfaces = caption.cut->isosurfaces;
  settings.glyphs = false;
  if (caption.datum->columns.at(caption.datum->find_column(caption.contoured.id)).on_cells) {
    settings.contours = 0;
    settings.contour_values.clear();
  }
  return settings;
}

}  // namespace

void add_table(Scene& scene, const ViewFrame& frame, const Settings& asked, const Communicator& comm) {
  const Caption& caption = frame.caption;
  const Settings settings = limited_to_cut(asked, caption);
  Legend& legend = scene.legend;
  vtkSmartPointer<vtkPointSet> set;
  std::vector<bool> unused;
  if (frame.table) {
    unused = unused_points(*frame.table);
    set = vtkPointSet::SafeDownCast(vtk::to_data_set(*frame.table, position_of(*caption.datum)));
    set->GetPointData()->Initialize();
    const DataArray outer = set->GetCellData()->GetArray(outer_faces);
    set->GetCellData()->Initialize();
    if (outer != nullptr && std::ranges::count(frame.columns, outer_faces) == 0) set->GetCellData()->AddArray(outer);
  }
  if (caption.cut) {
    legend.bounds = caption.cut->whole.bounds;
    legend.is_one_cell = caption.cut->whole.is_one_cell;
  } else {
    widen(legend.bounds, set, unused, caption, comm);
  }
  for (int axis = 0; axis < 3; ++axis) {
    if (legend.bounds.at(axis)[0] == legend.bounds.at(axis)[1]) legend.flat_axis = axis;
  }
  const bool is_mesh = caption.datum->kind == schema::DatumKind::mesh;
  const Slices slices = is_mesh && legend.flat_axis == no_axis ? settings.slices : Slices{};
  WantedLevels wanted;
  if (is_mesh && caption.datum->dimension == 3 && !settings.isosurfaces.empty() && (caption.cut || is_solid(set, comm)))
    wanted.isosurfaces = settings.isosurfaces;
  if (wanted.isosurfaces.empty() && std::ranges::count(slices, std::optional<Level>()) == 2)
    legend.flat_axis = slices[0] ? 0 : (slices[1] ? 1 : 2);
  if (is_mesh && !caption.cut) find_one_cell_axes(legend, set, unused, comm);
  scene.world = {settings.camera, legend};

  // Arrows and isosurfaces inside a solid mesh would be hidden, so they are drawn in place of the mesh.
  const bool has_arrows =
      settings.glyphs && caption.vectors && std::ranges::count(frame.columns, caption.vectors->id) != 0;
  const bool is_hollow =
      (has_arrows || !wanted.isosurfaces.empty()) && is_mesh && legend.flat_axis == no_axis && slices == Slices{};
  auto* const mesh = vtkUnstructuredGrid::SafeDownCast(set);
  DataArray cell_levels;
  if (frame.table && set->GetNumberOfCells() > 0) {
    const Datum& table = *frame.table;
    move_to_world(*set, unused, scene.world);
    const bool on_cells = table.column(caption.colours.id).on_cells;
    const DataArray levels = levels_of(*scene.scalars[0], legend.scale);
    if (on_cells) cell_levels = levels;
    if (!on_cells) set->GetPointData()->AddArray(levels);
    if (!is_hollow) {
      vtkSmartPointer<vtkPolyData> surface = vtkPolyData::SafeDownCast(set);
      if (is_mesh) surface = surface_of(*mesh, table.global_shape.back(), slices, scene.world);
      add_surface(scene, frame, table, *surface, cell_levels, settings,
                  legend.flat_axis == no_axis && slices == Slices{});
    }
  }
  if (is_mesh && !is_hollow) wanted.lines = settings.contour_levels();
  if (!wanted.is_empty()) {
    const vtkNew<vtkUnstructuredGrid> none;
    add_mesh_contours(scene, frame, mesh != nullptr ? *mesh : *none, cell_levels, wanted, slices, settings, comm);
  }
  if (has_arrows) add_table_arrows(scene, frame, set, is_mesh && !is_hollow, settings, comm);
}

}  // namespace steer::viewer
