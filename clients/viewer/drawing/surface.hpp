// Turns the outside or the slices of a mesh into polygons that VTK draws correctly. VTK draws each polygon as a fan of
// flat triangles, so a concave or curved face is cut into triangles here, with hidden inner edges. Only the painting
// thread may call these.
#pragma once

#include <vtkCellArray.h>
#include <vtkPolyData.h>
#include <vtkPolygon.h>
#include <vtkUnstructuredGrid.h>

#include <span>
#include <vector>

#include "clients/viewer/view/projection.hpp"

namespace steer::viewer {

struct Corner {
  Vector position{};
  float level = 0;
  bool starts_edge = true;  // whether the line from here to the next corner is an edge of the cell
};

// The position in a cell at these parametric coordinates. `levels` are on the points of the cell's data set, or null.
Corner corner_at(vtkCell& cell, const Vector& parameters, vtkDataArray* levels);

// Whether VTK draws all these polygons correctly with no change.
bool has_only_fans(vtkPolyData& faces);

// Returns a data set with any vertices and lines, and then one with the polygons. If they share a data set, VTK 9.1
// gives each polygon the edges of another polygon.
std::vector<vtkSmartPointer<vtkPolyData>> with_polygons_apart(vtkPolyData& surface);

class SurfaceBuilder {
 public:
  // Each edge of a curved cell is drawn as `segments` straight lines.
  SurfaceBuilder(int segments, bool has_levels) : segments_(segments), has_levels_(has_levels) {}

  // Adds cells of up to 2 dimensions, with their "rows" and, if the builder has levels, the "levels" of their points.
  void add_faces(vtkDataSet& faces);
  // Like `add_faces`, for polygons that are pieces of one face and share their points.
  void add_pieces(vtkPolyData& pieces);
  // The result has the arrays "rows" and, if the builder has levels, "levels".
  vtkSmartPointer<vtkPolyData> finish();

 private:
  enum Kind : std::uint8_t { vertices, lines, polygons };

  void add_cell(Kind kind, std::span<const Corner> corners, vtkIdType row);
  void add_polygon(std::span<const Corner> corners, vtkIdType row);
  void add_curved(vtkCell& cell, vtkDataArray* levels, vtkIdType row);

  int segments_;
  bool has_levels_;
  vtkNew<vtkPolygon> polygon_;
  vtkNew<vtkIdList> triangles_;
  std::vector<Corner> corners_;
  std::array<vtkNew<vtkCellArray>, 3> cells_;  // by kind, in the order in which VTK counts them
  std::array<std::vector<vtkIdType>, 3> rows_;
};

// Appends a cell, with its faces if it is a polyhedron, to a mesh that has the same points.
void copy_cell(vtkPointSet& from, vtkIdType row, vtkUnstructuredGrid& to);

// The mesh is in world coordinates, and may have "levels" on its points. The result has those levels, and the "rows" of
// its cells. If the cells have `outer_faces`, those are the outside. `all_cells` is the number of cells on all
// processes, which decides how finely curved cells are drawn.
vtkSmartPointer<vtkPolyData> surface_of(vtkUnstructuredGrid& mesh, std::int64_t all_cells, const Slices& slices,
                                        const Projection& projection);

}  // namespace steer::viewer
