#include "clients/viewer/drawing/mesh_contours.hpp"

#include <vtkCellData.h>
#include <vtkContourGrid.h>
#include <vtkDoubleArray.h>
#include <vtkFloatArray.h>
#include <vtkGenericCell.h>
#include <vtkIdTypeArray.h>
#include <vtkMath.h>
#include <vtkPointData.h>
#include <vtkTriangleFilter.h>

#include <algorithm>
#include <map>

#include "clients/viewer/drawing/shared_points.hpp"
#include "clients/viewer/drawing/surface.hpp"

namespace steer::viewer {
namespace {

// Whether the values at these points are finite, and have one of the sorted `values` between them.
bool straddles(vtkIdList& points, vtkDataArray& shape, const std::vector<double>& values) {
  Extremes extremes;
  for (const vtkIdType point : points) extremes.add(shape.GetComponent(point, 0));
  const auto next = std::ranges::lower_bound(values, extremes.low);
  return !extremes.has_non_finite && next != values.end() && *next <= extremes.high;
}

// Contours the cells that have this dimension, and only finite positions and values. `values` are sorted.
vtkSmartPointer<vtkPolyData> contour_cells(vtkPointSet& set, vtkDataArray& shape, int dimension,
                                           const std::vector<double>& values, vtkDataArray* normals = nullptr) {
  const vtkNew<vtkUnstructuredGrid> crossed;
  const vtkNew<vtkIdTypeArray> rows;
  rows->SetName("rows");
  const vtkNew<vtkIdList> points;
  const vtkNew<vtkGenericCell> cell;
  for (vtkIdType row = 0; row < set.GetNumberOfCells(); ++row) {
    set.GetCellPoints(row, points);
    if (!straddles(*points, shape, values)) continue;
    set.GetCell(row, cell);
    const auto is_placed = [&](vtkIdType point) { return std::isfinite(vtkMath::Norm(set.GetPoint(point))); };
    if (cell->GetCellDimension() != dimension || !std::ranges::all_of(*points, is_placed)) continue;
    copy_cell(set, row, *crossed);
    rows->InsertNextValue(row);
  }
  if (crossed->GetNumberOfCells() == 0) return vtkSmartPointer<vtkPolyData>::New();

  const vtkNew<vtkDoubleArray> reals;
  reals->DeepCopy(&shape);
  reals->SetName("shape");
  crossed->SetPoints(set.GetPoints());
  crossed->GetPointData()->SetScalars(reals);
  if (vtkDataArray* levels = set.GetPointData()->GetArray("levels")) crossed->GetPointData()->AddArray(levels);
  crossed->GetPointData()->SetNormals(normals);
  crossed->GetCellData()->AddArray(rows);
  const vtkNew<vtkContourGrid> filter;
  filter->SetInputData(crossed);
  filter->ComputeScalarsOn();
  filter->ComputeNormalsOff();
  filter->SetOutputPointsPrecision(vtkAlgorithm::DOUBLE_PRECISION);
  for (int i = 0; i < std::ssize(values); ++i) filter->SetValue(i, values[i]);
  filter->Update();
  return filter->GetOutput();
}

// The direction in which a least-squares plane through the values of a solid cell falls, or 0 if there is none.
Vector downhill_in(vtkUnstructuredGrid& mesh, vtkIdList& points, vtkDataArray& shape) {
  const auto count = static_cast<double>(points.GetNumberOfIds());
  const auto fall_to = [&](vtkIdType point) {
    return shape.GetComponent(points.GetId(0), 0) / 2 - shape.GetComponent(point, 0) / 2;
  };
  Vector centre{};
  double greatest = 0;
  for (const vtkIdType point : points) {
    vtkMath::Add(centre.data(), mesh.GetPoint(point), centre.data());
    greatest = std::max(greatest, std::abs(fall_to(point)));
  }
  vtkMath::MultiplyScalar(centre.data(), 1 / count);
  double spread[3][3]{};  // NOLINT(modernize-avoid-c-arrays): VTK takes this type
  Vector falls{};
  for (const vtkIdType point : points) {
    Vector offset{};
    vtkMath::Subtract(mesh.GetPoint(point), centre.data(), offset.data());
    for (std::size_t i = 0; i < 3; ++i) {
      falls[i] += offset[i] * fall_to(point) / greatest;
      for (std::size_t j = 0; j < 3; ++j) spread[i][j] += offset[i] * offset[j];
    }
  }
  Vector direction{};
  vtkMath::LinearSolve3x3(spread, falls.data(), direction.data());
  return std::isnormal(vtkMath::Normalize(direction.data())) ? direction : Vector{};
}

// This call is collective, so that the shading has no seams. It averages the directions of the cells around each point
// that an isosurface crosses, since no others may have been fetched. Normals from the triangles would show every thin
// triangle as a crease.
DataArray normals_at_points(vtkUnstructuredGrid& mesh, vtkDataArray& shape, const std::vector<double>& values,
                            const Communicator& comm) {
  std::vector<Vector> sums(mesh.GetNumberOfPoints());
  const vtkNew<vtkIdList> points;
  std::map<int, int> dimensions;  // by the type of cell
  for (vtkIdType cell = 0; cell < mesh.GetNumberOfCells(); ++cell) {
    mesh.GetCellPoints(cell, points);
    if (!straddles(*points, shape, values)) continue;
    const auto [known, is_new] = dimensions.try_emplace(mesh.GetCellType(cell));
    if (is_new) known->second = mesh.GetCell(cell)->GetCellDimension();
    if (known->second != 3) continue;
    const Vector direction = downhill_in(mesh, *points, shape);
    for (const vtkIdType point : *points) vtkMath::Add(sums[point].data(), direction.data(), sums[point].data());
  }
  sum_over_shared_points(mesh, sums, comm);
  const auto normals = vtkSmartPointer<vtkFloatArray>::New();
  normals->SetName("normals");
  normals->SetNumberOfComponents(3);
  for (Vector& normal : sums) {
    vtkMath::Normalize(normal.data());
    normals->InsertNextTuple(normal.data());
  }
  return normals;
}

// Which way a triangle faces depends on how its cell is numbered, and VTK lights it by that side.
void face_along_normals(vtkPolyData& surface) {
  vtkDataArray* normals = surface.GetPointData()->GetNormals();
  const vtkNew<vtkIdList> corners;
  for (vtkIdType triangle = 0; triangle < surface.GetNumberOfPolys(); ++triangle) {
    surface.GetPolys()->GetCellAtId(triangle, corners);
    std::array<Vector, 3> at{};
    for (int i = 0; i < 3; ++i) surface.GetPoint(corners->GetId(i), at.at(i).data());
    for (Vector& side : std::span(at).last(2)) vtkMath::Subtract(side.data(), at[0].data(), side.data());
    Vector front{};
    vtkMath::Cross(at[1].data(), at[2].data(), front.data());
    double agreement = 0;
    for (const vtkIdType corner : *corners) agreement += vtkMath::Dot(front.data(), normals->GetTuple3(corner));
    if (agreement < 0) surface.GetPolys()->ReverseCellAtId(triangle);
  }
}

// This call is collective. A face between the cells of two ranks is on the surface of both, and lies inside the mesh.
// The ends of its lines would show through the outside.
std::vector<bool> inner_faces_of(vtkPolyData& surface, const Communicator& comm) {
  const vtkNew<vtkPoints> centres;
  centres->SetDataTypeToDouble();
  const vtkNew<vtkIdList> ids;
  std::vector<Vector> corners;
  for (vtkIdType face = 0; face < surface.GetNumberOfCells(); ++face) {
    surface.GetCellPoints(face, ids);
    corners.resize(ids->GetNumberOfIds());
    for (vtkIdType i = 0; i < std::ssize(corners); ++i) surface.GetPoint(ids->GetId(i), corners[i].data());
    const auto is_placed = [](const Vector& corner) { return std::isfinite(vtkMath::Norm(corner.data())); };
    if (std::ranges::all_of(corners, is_placed)) std::ranges::sort(corners);  // so that both sides round the sum alike
    Vector centre{};
    for (const Vector& corner : corners) vtkMath::Add(centre.data(), corner.data(), centre.data());
    vtkMath::MultiplyScalar(centre.data(), 1 / static_cast<double>(corners.size()));
    centres->InsertNextPoint(centre.data());
  }
  const vtkNew<vtkPolyData> cloud;
  cloud->SetPoints(centres);
  std::vector<Vector> counts(surface.GetNumberOfCells(), {1, 0, 0});
  sum_over_shared_points(*cloud, counts, comm);
  std::vector<bool> is_inner(counts.size());
  for (std::size_t face = 0; face < counts.size(); ++face) is_inner[face] = counts[face][0] > 1;
  return is_inner;
}

}  // namespace

DataArray means_at_points(vtkUnstructuredGrid& mesh, vtkDataArray& of_cells, const Communicator& comm) {
  constexpr double weight = 1.0 / 256;  // so that a sum of large values does not overflow
  std::vector<Vector> sums(mesh.GetNumberOfPoints());
  const vtkNew<vtkIdList> points;
  for (vtkIdType cell = 0; cell < mesh.GetNumberOfCells(); ++cell) {
    mesh.GetCellPoints(cell, points);
    for (const vtkIdType point : *points) {
      sums[point][0] += weight * of_cells.GetComponent(cell, 0);
      sums[point][1] += weight;
    }
  }
  sum_over_shared_points(mesh, sums, comm);
  const auto means = vtkSmartPointer<vtkDoubleArray>::New();
  for (const Vector& sum : sums) means->InsertNextValue(sum[1] > 0 ? sum[0] / sum[1] : NAN);
  return means;
}

vtkSmartPointer<vtkPolyData> isosurfaces_of(vtkUnstructuredGrid& mesh, vtkDataArray& shape, std::vector<double> values,
                                            const Communicator& comm) {
  std::ranges::sort(values);
  vtkSmartPointer<vtkPolyData> surface =
      contour_cells(mesh, shape, 3, values, normals_at_points(mesh, shape, values, comm));
  if (surface->GetPolys()->GetMaxCellSize() > 3) {  // the piece in a polyhedron is a polygon that need not be flat
    const vtkNew<vtkTriangleFilter> triangles;
    triangles->SetInputData(surface);
    triangles->Update();
    surface = triangles->GetOutput();
  }
  face_along_normals(*surface);
  return surface;
}

// A surface carries floats, so the values travel on it as parts of their range.
std::vector<ContourSegment> contour_lines_of(vtkUnstructuredGrid& mesh, vtkDataArray& shape,
                                             const std::vector<double>& values, std::int64_t all_cells,
                                             const Slices& slices, const Scene& scene, const Communicator& comm) {
  const ValueRange& range = scene.legend.isorange;
  const auto part_of = [&](double value) {
    const double part = std::clamp((value / 2 - range[0] / 2) / (range[1] / 2 - range[0] / 2), -1e30, 1e30);
    return std::isfinite(value) ? static_cast<float>(part) : NAN;
  };
  const vtkNew<vtkFloatArray> parts;
  parts->SetName("levels");
  for (vtkIdType i = 0; i < shape.GetNumberOfTuples(); ++i) parts->InsertNextValue(part_of(shape.GetComponent(i, 0)));
  auto surface = vtkSmartPointer<vtkPolyData>::New();
  if (mesh.GetNumberOfCells() > 0) {
    const vtkNew<vtkUnstructuredGrid> copy;
    copy->CopyStructure(&mesh);
    copy->GetPointData()->AddArray(parts);
    if (vtkDataArray* outer = mesh.GetCellData()->GetArray(outer_faces)) copy->GetCellData()->AddArray(outer);
    surface = surface_of(*copy, all_cells, slices, scene.world);
  }
  const bool is_outside = slices == Slices{} && scene.legend.flat_axis == no_axis;
  const std::vector<bool> is_inner = is_outside ? inner_faces_of(*surface, comm) : std::vector<bool>();
  if (surface->GetNumberOfPolys() == 0) return {};

  std::vector<double> wanted(values.size());
  std::ranges::transform(values, wanted.begin(), part_of);
  std::ranges::sort(wanted);
  const vtkSmartPointer<vtkPolyData> lines =
      contour_cells(*surface, *surface->GetPointData()->GetArray("levels"), 2, wanted);
  std::vector<ContourSegment> segments;
  vtkDataArray* faces = lines->GetCellData()->GetArray("rows");
  const vtkNew<vtkIdList> ids;
  for (vtkIdType line = 0; line < lines->GetNumberOfLines(); ++line) {
    if (is_outside && is_inner[static_cast<std::size_t>(faces->GetComponent(line, 0))]) continue;
    lines->GetLines()->GetCellAtId(line, ids);
    ContourSegment& segment = segments.emplace_back();
    for (int end = 0; end < 2; ++end) lines->GetPoint(ids->GetId(end), segment.ends.at(end).data());
    segment.value = std::lerp(range[0], range[1], lines->GetPointData()->GetScalars()->GetComponent(ids->GetId(0), 0));
  }
  return segments;
}

}  // namespace steer::viewer
