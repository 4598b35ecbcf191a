// Chooses the values of isosurfaces and contour lines. Only the painting thread may call these.
#pragma once

#include "clients/viewer/data/communicator.hpp"
#include "clients/viewer/drawing/picture.hpp"
#include "clients/viewer/drawing/values.hpp"

namespace steer::viewer {

// What a frame is to show.
struct WantedLevels {
  std::vector<Level> isosurfaces;
  std::vector<Level> lines;

  bool is_empty() const { return isosurfaces.empty() && lines.empty(); }
};

// The number that is contoured if it does not give the colours: the only component, or else the magnitude.
DataArray contoured_scalars_of(const client::Datum& datum, const Holes& holes = {});
// This call is collective, and fills the legend. `own` is of the contoured values, unless those give the colours.
void choose_isovalues(Legend& legend, const WantedLevels& wanted, const Caption& caption, const Extremes& own,
                      const Communicator& comm);
// Applies `lowered_isovalue`. `values` were chosen for `levels`, and `type` is that of the samples.
std::vector<double> lowered(std::vector<double> values, const std::vector<Level>& levels, const Legend& legend,
                            client::Type type);

}  // namespace steer::viewer
