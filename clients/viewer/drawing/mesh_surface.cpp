// Finds the visible faces of a mesh: its outside, or its slices.
#include <vtkCellData.h>
#include <vtkCutter.h>
#include <vtkDataSetSurfaceFilter.h>
#include <vtkFloatArray.h>
#include <vtkGenericCell.h>
#include <vtkIdTypeArray.h>
#include <vtkPlane.h>
#include <vtkPointData.h>
#include <vtkUnsignedCharArray.h>
#include <vtkUnstructuredGridGeometryFilter.h>

#if __has_include(<vtkCellTypeUtilities.h>)
#include <vtkCellTypeUtilities.h>
using VtkCellTypeFacts = vtkCellTypeUtilities;
#else
#include <vtkCellTypes.h>
using VtkCellTypeFacts = vtkCellTypes;
#endif

#include <algorithm>
#include <numeric>
#include <ranges>

#include "clients/viewer/data/frame.hpp"
#include "clients/viewer/drawing/surface.hpp"
#include "xml-schema/cell_types.hpp"

namespace steer::viewer {
namespace {

// A mesh with more cells has smaller cells in the picture, so each needs fewer segments.
int segments_for(std::int64_t cells) {
  constexpr std::int64_t most_pieces = 250000;
  int segments = 16;
  while (segments > 2 && cells * segments * segments > most_pieces) segments /= 2;
  return segments;
}

vtkSmartPointer<vtkIdTypeArray> new_rows(vtkIdType count) {
  const auto rows = vtkSmartPointer<vtkIdTypeArray>::New();
  rows->SetName("rows");
  rows->SetNumberOfValues(count);
  return rows;
}

// It has no cells yet. `rows` is for the row in `mesh` of each cell that is added.
vtkSmartPointer<vtkUnstructuredGrid> grid_on_the_points_of(vtkUnstructuredGrid& mesh, vtkIdTypeArray& rows) {
  const auto grid = vtkSmartPointer<vtkUnstructuredGrid>::New();
  grid->SetPoints(mesh.GetPoints());
  grid->GetPointData()->ShallowCopy(mesh.GetPointData());
  grid->GetCellData()->AddArray(&rows);
  return grid;
}

bool is_curved(int type) {
  return VtkCellTypeFacts::IsLinear(static_cast<unsigned char>(type)) == 0;
}

// The faces whose bits are set in `outer`, and the cells that are not solid.
vtkSmartPointer<vtkUnstructuredGrid> marked_faces(vtkUnstructuredGrid& mesh, vtkDataArray& outer, bool has_curved) {
  const auto rows = new_rows(0);
  const auto faces = grid_on_the_points_of(mesh, *rows);
  faces->AllocateEstimate(mesh.GetNumberOfCells(), 4);
  const vtkNew<vtkGenericCell> cell;
  for (vtkIdType row = 0; row < mesh.GetNumberOfCells(); ++row) {
    mesh.GetCell(row, cell);
    if (cell->GetCellDimension() < 3) {
      copy_cell(mesh, row, *faces);
      rows->InsertNextValue(row);
    }
    for (int number = 0; number < std::min(cell->GetNumberOfFaces(), 8 * outer.GetNumberOfComponents()); ++number) {
      if ((static_cast<int>(outer.GetComponent(row, number / 8)) >> number % 8 & 1) == 0) continue;
      vtkCell& face = *cell->GetFace(number);
      std::vector<vtkIdType> ids(face.GetPointIds()->begin(), face.GetPointIds()->end());
      const bool is_pixel = face.GetCellType() == VTK_PIXEL;
      if (is_pixel) std::swap(ids[2], ids[3]);
      // The first corner decides how a face is cut into triangles. This is the one that VTK's surface filter takes.
      if (!has_curved) std::ranges::rotate(ids, std::ranges::min_element(ids));
      faces->InsertNextCell(is_pixel ? VTK_QUAD : face.GetCellType(), std::ssize(ids), ids.data());
      rows->InsertNextValue(row);
    }
  }
  return faces;
}

// The first filter does not split a curved face. The second filter is faster.
vtkSmartPointer<vtkDataSet> outside_of(vtkUnstructuredGrid& mesh, bool has_curved) {
  if (vtkDataArray* outer = mesh.GetCellData()->GetArray(outer_faces)) {
    const vtkSmartPointer<vtkUnstructuredGrid> faces = marked_faces(mesh, *outer, has_curved);
    if (has_curved) return faces;
    return outside_of(*faces, false);
  }
  if (has_curved) {
    const vtkNew<vtkUnstructuredGridGeometryFilter> filter;
    filter->SetInputData(&mesh);
    filter->MergingOff();
    filter->Update();
    return filter->GetOutput();
  }
  const vtkNew<vtkDataSetSurfaceFilter> filter;
  filter->SetInputData(&mesh);
  filter->Update();
  return filter->GetOutput();
}

struct Plane {
  int axis;
  double position;
};

Plane plane_of(int axis, const Level& slice, const Projection& projection) {
  const double half = projection.lengths.at(axis) / 2;
  const double position = slice.is_percentage ? slice.within({-half, half}) : projection.to_world(axis, slice.value);
  return {axis, cutting_position(position, {-half, half})};
}

vtkSmartPointer<vtkPolyData> cut(vtkUnstructuredGrid& mesh, const Plane& where) {
  Vector normal{};
  normal.at(where.axis) = 1;
  const vtkNew<vtkPlane> plane;
  plane->SetNormal(normal.data());
  plane->SetOrigin(where.position, where.position, where.position);
  const vtkNew<vtkCutter> cutter;
  cutter->SetInputData(&mesh);
  cutter->SetCutFunction(plane);
  cutter->GenerateTrianglesOff();
  cutter->Update();
  return cutter->GetOutput();
}

// A curved cell may bulge beyond its points.
bool may_cross(vtkCell& cell, const Plane& plane) {
  const double* bounds = cell.GetBounds() + 2L * plane.axis;
  return std::abs(plane.position - std::midpoint(bounds[0], bounds[1])) <= bounds[1] - bounds[0];
}

// Divides a curved solid into n³ hexahedra. For a tetrahedron or a wedge, some faces shrink to a line or a point.
vtkSmartPointer<vtkUnstructuredGrid> subdivide(vtkCell& cell, vtkDataArray* levels, vtkIdType row, int n) {
  const int linear_type = schema::cell_shapes.at(cell.GetCellType()).linear_type;
  const bool is_tetrahedron = linear_type == VTK_TETRA;
  const bool is_wedge = linear_type == VTK_WEDGE;
  const Samples lattice{{}, {n + 1, n + 1, n + 1}};
  const vtkNew<vtkPoints> points;
  const vtkNew<vtkFloatArray> inner_levels;
  points->SetDataTypeToDouble();
  inner_levels->SetName("levels");
  lattice.for_each([&](const CellIndex& at) {
    Vector place{static_cast<double>(at[0]) / n, static_cast<double>(at[1]) / n, static_cast<double>(at[2]) / n};
    if (is_tetrahedron) place[1] *= 1 - place[2];
    if (is_tetrahedron || is_wedge) place[0] *= 1 - place[1] - (is_tetrahedron ? place[2] : 0);
    const Corner corner = corner_at(cell, place, levels);
    points->InsertNextPoint(corner.position.data());
    inner_levels->InsertNextValue(corner.level);
  });
  const auto pieces = vtkSmartPointer<vtkUnstructuredGrid>::New();
  pieces->SetPoints(points);
  pieces->GetPointData()->AddArray(inner_levels);
  Samples{{}, {n, n, n}}.for_each([&](const CellIndex& at) {
    const vtkIdType low = lattice.row_of(at);
    const vtkIdType high = lattice.row_of({at[0], at[1], at[2] + 1});
    const std::array ids{low, low + 1, low + n + 2, low + n + 1, high, high + 1, high + n + 2, high + n + 1};
    pieces->InsertNextCell(VTK_HEXAHEDRON, ids.size(), ids.data());
  });
  const auto rows = new_rows(pieces->GetNumberOfCells());
  rows->FillValue(row);
  pieces->GetCellData()->AddArray(rows);
  return pieces;
}

// VTK's cutter would join the points of a curved solid with straight lines.
void add_curved_slice(SurfaceBuilder& surface, vtkUnstructuredGrid& mesh, const Plane& plane, int segments) {
  const auto rows = new_rows(0);
  const auto others = grid_on_the_points_of(mesh, *rows);
  const vtkNew<vtkGenericCell> cell;
  for (vtkIdType row = 0; row < mesh.GetNumberOfCells(); ++row) {
    mesh.GetCell(row, cell);
    if (!may_cross(*cell, plane)) continue;
    if (cell->GetCellDimension() == 3 && is_curved(cell->GetCellType())) {
      surface.add_pieces(*cut(*subdivide(*cell, mesh.GetPointData()->GetArray("levels"), row, segments), plane));
    } else {
      copy_cell(mesh, row, *others);
      rows->InsertNextValue(row);
    }
  }
  if (others->GetNumberOfCells() > 0) surface.add_faces(*cut(*others, plane));
}

}  // namespace

void copy_cell(vtkPointSet& from, vtkIdType row, vtkUnstructuredGrid& to) {
  const vtkNew<vtkIdList> entries;
  const int type = from.GetCellType(row);
  if (type == VTK_POLYHEDRON) {
    vtkUnstructuredGrid::SafeDownCast(&from)->GetFaceStream(row, entries);
  } else {
    from.GetCellPoints(row, entries);
  }
  to.InsertNextCell(type, entries);
}

vtkSmartPointer<vtkPolyData> surface_of(vtkUnstructuredGrid& mesh, std::int64_t all_cells, const Slices& slices,
                                        const Projection& projection) {
  const auto rows = new_rows(mesh.GetNumberOfCells());
  std::iota(rows->Begin(), rows->End(), 0);
  mesh.GetCellData()->AddArray(rows);
  const bool has_curved = std::ranges::any_of(std::views::iota(vtkIdType{0}, mesh.GetNumberOfCells()),
                                              [&](vtkIdType cell) { return is_curved(mesh.GetCellType(cell)); });
  const int segments = segments_for(all_cells);
  SurfaceBuilder surface(segments, mesh.GetPointData()->HasArray("levels") != 0);
  if (slices == Slices{}) {
    const vtkSmartPointer<vtkDataSet> faces = outside_of(mesh, has_curved);
    if (auto* const flat = vtkPolyData::SafeDownCast(faces); flat != nullptr && has_only_fans(*flat)) return flat;
    surface.add_faces(*faces);
  }
  for (int axis = 0; axis < 3; ++axis) {
    const std::optional<Level>& slice = slices.at(axis);
    if (!slice) continue;
    const Plane plane = plane_of(axis, *slice, projection);
    if (has_curved) {
      add_curved_slice(surface, mesh, plane, std::min(segments, 8));
    } else {
      surface.add_faces(*cut(mesh, plane));
    }
  }
  return surface.finish();
}

}  // namespace steer::viewer
