// Turns a field that is one line of cells into a plot. Only the painting thread may call it.
#pragma once

#include "clients/viewer/data/communicator.hpp"
#include "clients/viewer/drawing/picture.hpp"

namespace steer::viewer {

// This call is collective, and every process gets the whole plot. `earlier` is as for `make_scene`.
Picture plot_field(const ViewFrame& frame, const FetchPlan& plan, const Settings& settings, const Legend* earlier,
                   const Communicator& comm);
// The picture's settings, with the range that its plot is drawn in.
Settings plot_settings_of(const Picture& picture);

}  // namespace steer::viewer
