// Saves a plot that another command hands over as JSON. For the main thread.
#pragma once

#include <istream>

#include "clients/viewer/view/settings.hpp"

namespace steer::viewer {

// Reads {"title", "x_label", "x_units", "x": [..], "curves": [{"label", "units", "values": [..]}]}, in which the texts
// are optional. If `may_grow` is true, the picture is made as high as its panels need. Throws an Error.
void save_json_plot(std::istream& input, Settings settings, bool may_grow, const std::string& file);

}  // namespace steer::viewer
