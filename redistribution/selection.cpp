#include "selection.hpp"

#include <algorithm>
#include <stdexcept>
#include <string>

namespace steer::redistribution {
namespace {

using std::to_string;

// How many of 0, step, 2 * step ... lie below `distance`.
std::int64_t steps_below(std::int64_t distance, std::int64_t step) {
  return distance <= 0 ? 0 : (distance - 1) / step + 1;
}

std::string name_range(const Selection::Range& range, std::size_t axis) {
  return "the range " + to_string(range.begin) + ":" +
         (range.end == Selection::to_the_end ? "" : to_string(range.end)) + " on axis " + to_string(axis);
}

}  // namespace

void check(const Selection& selection, std::size_t axes) {
  const std::string field = ", and the field has dimension " + to_string(axes) + ". Give one for each axis";
  if (!selection.region.empty() && selection.region.size() != axes) {
    const std::size_t ranges = selection.region.size();
    throw std::invalid_argument("the region has " + to_string(ranges) + (ranges == 1 ? " range" : " ranges") + field +
                                ".");
  }
  if (selection.stride.size() > 1 && selection.stride.size() != axes) {
    throw std::invalid_argument("there are " + to_string(selection.stride.size()) + " strides" + field +
                                ", or one for all.");
  }
  for (const std::int64_t stride : selection.stride) {
    if (stride < 1) throw std::invalid_argument("the stride is " + to_string(stride) + ". Give 1 or more.");
  }
  for (std::size_t axis = 0; axis < selection.region.size(); ++axis) {
    const Selection::Range& range = selection.region[axis];
    if (range.begin < 0 || (range.end != Selection::to_the_end && range.end <= range.begin)) {
      throw std::invalid_argument(name_range(range, axis) +
                                  " has no cell. Give BEGIN:END from 0, with END past the last cell.");
    }
  }
}

Cut resolve(const Selection& selection, std::span<const std::int64_t> global_shape) {
  check(selection, global_shape.size());
  Cut cut;
  for (std::size_t axis = 0; axis < global_shape.size(); ++axis) {
    const std::int64_t extent = global_shape[axis];
    const Selection::Range range = selection.region.empty() ? Selection::Range{} : selection.region[axis];
    if (range.end > extent || (range.begin > 0 && range.begin >= extent)) {
      throw std::invalid_argument(name_range(range, axis) +
                                  " is outside the field. Keep it within 0:" + to_string(extent) + ".");
    }
    cut.origin[axis] = range.begin;
    if (!selection.stride.empty()) cut.step[axis] = selection.stride[std::min(axis, selection.stride.size() - 1)];
    cut.shape[axis] =
        steps_below((range.end == Selection::to_the_end ? extent : range.end) - range.begin, cut.step[axis]);
  }
  return cut;
}

}  // namespace steer::redistribution
