// Finds the isosurfaces and the contour lines of a mesh, in world coordinates. The mesh may be any subset of the cells,
// or have none. Only the painting thread may call these.
#pragma once

#include <vtkUnstructuredGrid.h>

#include "clients/viewer/drawing/contour_lines.hpp"

namespace steer::viewer {

// This call is collective. It gives each point the mean of the cells around it, on whichever process they are.
DataArray means_at_points(vtkUnstructuredGrid& mesh, vtkDataArray& of_cells, const Communicator& comm);

// This call is collective. `shape` is on the points. The result has normals, the "rows" of the mesh's cells, the
// isovalues as its scalars, and "levels" if the mesh's points have them.
vtkSmartPointer<vtkPolyData> isosurfaces_of(vtkUnstructuredGrid& mesh, vtkDataArray& shape, std::vector<double> values,
                                            const Communicator& comm);

// This call is collective. The lines lie on the polygons that `surface_of` gives for the same `all_cells` and `slices`.
std::vector<ContourSegment> contour_lines_of(vtkUnstructuredGrid& mesh, vtkDataArray& shape,
                                             const std::vector<double>& values, std::int64_t all_cells,
                                             const Slices& slices, const Scene& scene, const Communicator& comm);

}  // namespace steer::viewer
