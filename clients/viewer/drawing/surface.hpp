// The faces of cells as polygons that a renderer draws rightly. It draws each polygon as a fan of flat triangles, so a
// concave or curved face is cut into triangles here, whose inner edges are marked as hidden. For one thread.
#pragma once

#include <vtkCellArray.h>
#include <vtkPolyData.h>
#include <vtkPolygon.h>

#include <span>
#include <vector>

#include "clients/viewer/view/projection.hpp"

namespace steer::viewer {

struct Corner {
  Vector position{};
  float level = 0;
  bool starts_edge = true;  // whether the line from here to the next corner is an edge of the cell
};

// Any place in a cell, by its parametric coordinates. `levels` are on the points of the cell's data set, or null.
Corner corner_at(vtkCell& cell, const Vector& parameters, vtkDataArray* levels);

// Whether a renderer draws all its polygons rightly as they are.
bool has_only_fans(vtkPolyData& faces);

// The polygons in a data set of their own, after one with any vertices and lines. With those beside them, VTK 9.1 gives
// each polygon the edges of another.
std::vector<vtkSmartPointer<vtkPolyData>> with_polygons_apart(vtkPolyData& surface);

class SurfaceBuilder {
 public:
  // Each edge of a curved cell is drawn as `segments` straight lines.
  SurfaceBuilder(int segments, bool has_levels) : segments_(segments), has_levels_(has_levels) {}

  // Cells of up to 2 dimensions, with their "rows" and, if the builder has levels, the "levels" of their points.
  void add_faces(vtkDataSet& faces);
  // The same, where all polygons are pieces of one face, and share their points.
  void add_pieces(vtkPolyData& pieces);
  // With the same arrays.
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

}  // namespace steer::viewer
