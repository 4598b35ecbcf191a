// What is seen of a mesh: its outside, or its slices. For the thread that paints.
#pragma once

#include <vtkPolyData.h>
#include <vtkUnstructuredGrid.h>

#include "clients/viewer/view/projection.hpp"

namespace steer::viewer {

// The mesh lies in the world, and may have "levels" on its points. The result has those, and the "rows" of its cells.
// `all_cells` is their number on all processes, which decides how finely curved cells are drawn.
vtkSmartPointer<vtkPolyData> surface_of(vtkUnstructuredGrid& mesh, std::int64_t all_cells, const Slices& slices,
                                        const Projection& projection);

}  // namespace steer::viewer
