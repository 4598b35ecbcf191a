// Which cells of a field a picture needs, and which process takes which. Any thread may call these.
#pragma once

#include "clients/viewer/data/frame.hpp"

namespace steer::viewer {

// `axes` have the region. A `stride` that is not empty is the user's. Any other follows the caption's coarseness.
Plan make_plan(const Axes& axes, const Settings& settings, const std::vector<std::int64_t>& stride,
               const Caption& caption);
// Without their data. A block is shared in slabs across z, in the order of the processes.
std::vector<Part> parts_of(const Plan& plan, int process, int processes);

}  // namespace steer::viewer
