// Finds the contour lines on a slice of a field, and adds any contour lines to a scene. Only the painting thread may
// call these.
#pragma once

#include "clients/viewer/drawing/scene.hpp"

namespace steer::viewer {

struct ContourSegment {
  std::array<Vector, 2> ends{};  // in the world
  double value = 0;
};

// This process's share of the lines, which run between the centres of the samples.
std::vector<ContourSegment> contour_slice(const FetchPlan& plan, const FieldPart& slice, vtkDataArray& scalars,
                                          const std::vector<double>& values, const Projection& world);
void add_contour_lines(Scene& scene, const std::vector<ContourSegment>& segments, const Caption& caption,
                       const Settings& settings);

}  // namespace steer::viewer
