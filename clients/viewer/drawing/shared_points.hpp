// Adds up numbers over the copies of a point. Each rank of a job, and each process of the viewer, has its own copy of
// the points on its border, and only the position tells which are the same. Only the painting thread may call it.
#pragma once

#include <vtkPointSet.h>

#include "clients/viewer/data/communicator.hpp"
#include "clients/viewer/view/projection.hpp"

namespace steer::viewer {

// This call is collective. `numbers` has three numbers for each point of `set`, which is in world coordinates. All
// copies of a point get the same sums, bit for bit. A copy whose numbers are all 0 takes no part.
void sum_over_shared_points(vtkPointSet& set, std::vector<Vector>& numbers, const Communicator& comm);

}  // namespace steer::viewer
