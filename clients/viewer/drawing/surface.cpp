#include "clients/viewer/drawing/surface.hpp"

#include <vtkCellData.h>
#include <vtkFloatArray.h>
#include <vtkGenericCell.h>
#include <vtkIdTypeArray.h>
#include <vtkMath.h>
#include <vtkPointData.h>
#include <vtkUnsignedCharArray.h>

#include <algorithm>
#include <map>

namespace steer::viewer {
namespace {

Vector difference(const Vector& a, const Vector& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

// Whether the triangles from the first corner all face one way, and so cover the polygon and no more.
bool is_fan(std::span<const Corner> corners) {
  Vector first{};
  for (std::size_t i = 2; i < corners.size(); ++i) {
    Vector normal{};
    vtkMath::Cross(difference(corners[i - 1].position, corners[0].position).data(),
                   difference(corners[i].position, corners[0].position).data(), normal.data());
    if (corners.size() > 3 && normal == Vector{}) return false;  // or an edge would be lost with its flat triangle
    if (i == 2) first = normal;
    if (vtkMath::Dot(first.data(), normal.data()) < 0) return false;
  }
  return true;
}

std::vector<Corner> corners_of(vtkCell& cell, vtkDataArray* levels) {
  std::vector<Corner> corners(cell.GetNumberOfPoints());
  for (int i = 0; i < std::ssize(corners); ++i) {
    cell.GetPoints()->GetPoint(i, corners[i].position.data());
    if (levels != nullptr) corners[i].level = static_cast<float>(levels->GetComponent(cell.GetPointId(i), 0));
  }
  if (cell.GetCellType() == VTK_PIXEL) std::swap(corners[2], corners[3]);
  return corners;
}

vtkIdType row_of(vtkDataArray& rows, vtkIdType cell) {
  return static_cast<vtkIdType>(rows.GetComponent(cell, 0));
}

}  // namespace

Corner corner_at(vtkCell& cell, const Vector& parameters, vtkDataArray* levels) {
  std::vector<double> weights(cell.GetNumberOfPoints());
  Corner corner;
  int piece = 0;
  cell.EvaluateLocation(piece, parameters.data(), corner.position.data(), weights.data());
  double level = 0;
  for (int i = 0; levels != nullptr && i < cell.GetNumberOfPoints(); ++i)
    level += weights.at(i) * levels->GetComponent(cell.GetPointId(i), 0);
  corner.level = static_cast<float>(level);
  return corner;
}

bool has_only_fans(vtkPolyData& faces) {
  vtkCellArray& polygons = *faces.GetPolys();
  std::vector<Corner> corners;
  vtkIdType count = 0;
  const vtkIdType* ids = nullptr;
  for (polygons.InitTraversal(); polygons.GetNextCell(count, ids) != 0;) {
    corners.resize(count);
    for (vtkIdType i = 0; i < count; ++i) faces.GetPoint(ids[i], corners[i].position.data());
    if (!is_fan(corners)) return false;
  }
  return true;
}

std::vector<vtkSmartPointer<vtkPolyData>> with_polygons_apart(vtkPolyData& surface) {
  const vtkIdType others = surface.GetNumberOfVerts() + surface.GetNumberOfLines();
  if (others == 0 || surface.GetNumberOfPolys() == 0) return {&surface};
  const auto part_with = [&](vtkIdType first, vtkIdType count) {
    const auto part = vtkSmartPointer<vtkPolyData>::New();
    part->SetPoints(surface.GetPoints());
    part->GetPointData()->ShallowCopy(surface.GetPointData());
    part->GetCellData()->CopyAllocate(surface.GetCellData(), count);
    part->GetCellData()->CopyData(surface.GetCellData(), 0, count, first);
    return part;
  };
  std::vector parts{part_with(0, others), part_with(others, surface.GetNumberOfPolys())};
  parts[0]->SetVerts(surface.GetVerts());
  parts[0]->SetLines(surface.GetLines());
  parts[1]->SetPolys(surface.GetPolys());
  return parts;
}

void SurfaceBuilder::add_cell(Kind kind, std::span<const Corner> corners, vtkIdType row) {
  const auto is_finite = [](const Corner& corner) { return std::isfinite(vtkMath::Norm(corner.position.data())); };
  if (!std::ranges::all_of(corners, is_finite)) return;
  cells_.at(kind)->InsertNextCell(static_cast<int>(corners.size()));
  for (const Corner& corner : corners) {
    cells_.at(kind)->InsertCellPoint(std::ssize(corners_));
    corners_.push_back(corner);
  }
  rows_.at(kind).push_back(row);
}

void SurfaceBuilder::add_polygon(std::span<const Corner> given, vtkIdType row) {
  if (is_fan(given)) return add_cell(polygons, given, row);
  // Simulations often repeat a point to store a cell with fewer corners.
  std::vector<Corner> corners;
  for (std::size_t i = 0; i < given.size(); ++i) {
    if (given[i].position != given[(i + 1) % given.size()].position) corners.push_back(given[i]);
  }
  const auto count = std::ssize(corners);
  if (count < 3) return;
  polygon_->GetPointIds()->SetNumberOfIds(count);
  polygon_->GetPoints()->SetNumberOfPoints(count);
  for (vtkIdType i = 0; i < count; ++i) {
    polygon_->GetPointIds()->SetId(i, i);
    polygon_->GetPoints()->SetPoint(i, corners[i].position.data());
  }
  polygon_->GetPoints()->Modified();
  // A polygon that crosses itself has no defined inside, so it is drawn as it is.
  const auto triangulate = [&](auto& polygon) {
    if constexpr (requires { polygon.TriangulateLocalIds(0, nullptr); }) {
      return polygon.TriangulateLocalIds(0, triangles_);
    } else {
      return polygon.Triangulate(triangles_);  // in older releases of VTK
    }
  };
  if (triangulate(*polygon_) == 0) return add_cell(polygons, corners, row);
  for (vtkIdType first = 0; first < triangles_->GetNumberOfIds(); first += 3) {
    std::array ids{triangles_->GetId(first), triangles_->GetId(first + 1), triangles_->GetId(first + 2)};
    std::ranges::sort(ids);  // which is their order around the polygon
    std::array<Corner, 3> triangle;
    for (std::size_t i = 0; i < 3; ++i) {
      triangle[i] = corners[ids[i]];
      triangle[i].starts_edge &= (ids[i] + 1) % count == ids[(i + 1) % 3];
    }
    add_cell(polygons, triangle, row);
  }
}

void SurfaceBuilder::add_curved(vtkCell& cell, vtkDataArray* levels, vtkIdType row) {
  const int n = segments_;
  const bool is_line = cell.GetCellDimension() == 1;
  const bool is_triangle = cell.GetNumberOfEdges() == 3;
  std::vector<Corner> lattice;
  for (int j = 0; j <= (is_line ? 0 : n); ++j) {
    for (int i = 0; i <= n; ++i) lattice.push_back(corner_at(cell, {1.0 * i / n, 1.0 * j / n, 0}, levels));
  }
  if (is_line) return add_cell(lines, lattice, row);
  const auto at = [&](int i, int j, bool starts_edge) {
    Corner corner = lattice[j * (n + 1) + i];
    corner.starts_edge = starts_edge;
    return corner;
  };
  for (int j = 0; j < n; ++j) {
    for (int i = 0; i < (is_triangle ? n - j : n); ++i) {
      if (is_triangle && i + j == n - 1) {
        add_cell(polygons, std::array{at(i, j, j == 0), at(i + 1, j, true), at(i, j + 1, i == 0)}, row);
      } else {
        add_polygon(
            std::array{at(i, j, j == 0), at(i + 1, j, i == n - 1), at(i + 1, j + 1, j == n - 1), at(i, j + 1, i == 0)},
            row);
      }
    }
  }
}

void SurfaceBuilder::add_faces(vtkDataSet& faces) {
  vtkDataArray* rows = faces.GetCellData()->GetArray("rows");
  vtkDataArray* levels = faces.GetPointData()->GetArray("levels");
  const vtkNew<vtkGenericCell> cell;
  for (vtkIdType i = 0; i < faces.GetNumberOfCells(); ++i) {
    faces.GetCell(i, cell);
    if (cell->IsLinear() == 0) {
      add_curved(*cell, levels, row_of(*rows, i));
    } else if (cell->GetCellDimension() == 2) {
      add_polygon(corners_of(*cell, levels), row_of(*rows, i));
    } else {
      add_cell(cell->GetCellDimension() == 0 ? vertices : lines, corners_of(*cell, levels), row_of(*rows, i));
    }
  }
}

// An edge belongs to the outline of the face if only one piece has it.
void SurfaceBuilder::add_pieces(vtkPolyData& pieces) {
  vtkDataArray* rows = pieces.GetCellData()->GetArray("rows");
  vtkDataArray* levels = pieces.GetPointData()->GetArray("levels");
  const vtkNew<vtkGenericCell> cell;
  const auto edge_from = [&](int corner) {
    const vtkIdType from = cell->GetPointId(corner);
    const vtkIdType to = cell->GetPointId(static_cast<int>((corner + 1) % cell->GetNumberOfPoints()));
    return std::pair(std::min(from, to), std::max(from, to));
  };
  std::map<std::pair<vtkIdType, vtkIdType>, int> uses;
  for (vtkIdType i = 0; i < pieces.GetNumberOfCells(); ++i) {
    pieces.GetCell(i, cell);
    for (int corner = 0; corner < cell->GetNumberOfPoints(); ++corner) ++uses[edge_from(corner)];
  }
  for (vtkIdType i = 0; i < pieces.GetNumberOfCells(); ++i) {
    pieces.GetCell(i, cell);
    std::vector<Corner> corners = corners_of(*cell, levels);
    for (int corner = 0; corner < std::ssize(corners); ++corner)
      corners[corner].starts_edge = uses[edge_from(corner)] == 1;
    add_polygon(corners, row_of(*rows, i));
  }
}

vtkSmartPointer<vtkPolyData> SurfaceBuilder::finish() {
  const vtkNew<vtkPoints> points;
  const vtkNew<vtkFloatArray> levels;
  const vtkNew<vtkUnsignedCharArray> edges;
  const vtkNew<vtkIdTypeArray> rows;
  points->SetDataTypeToDouble();
  levels->SetName("levels");
  edges->SetName("edges");
  rows->SetName("rows");
  for (const auto& [position, level, starts_edge] : corners_) {
    points->InsertNextPoint(position.data());
    levels->InsertNextValue(level);
    edges->InsertNextValue(starts_edge ? 1 : 0);
  }
  for (const std::vector<vtkIdType>& of_a_kind : rows_) {
    for (const vtkIdType row : of_a_kind) rows->InsertNextValue(row);
  }
  const auto surface = vtkSmartPointer<vtkPolyData>::New();
  surface->SetPoints(points);
  surface->SetVerts(cells_[vertices]);
  surface->SetLines(cells_[lines]);
  surface->SetPolys(cells_[polygons]);
  surface->GetPointData()->SetAttribute(edges, vtkDataSetAttributes::EDGEFLAG);
  if (has_levels_) surface->GetPointData()->AddArray(levels);
  surface->GetCellData()->AddArray(rows);
  return surface;
}

}  // namespace steer::viewer
