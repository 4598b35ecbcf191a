#include "clients/viewer/drawing/isovalues.hpp"

#include <algorithm>
#include <steer/vtk.hpp>

#include "clients/viewer/drawing/scene.hpp"

namespace steer::viewer {

DataArray contoured_scalars_of(const client::Datum& datum, const Holes& holes) {
  return scalars_of(datum, vtk::wrap(datum)->GetNumberOfComponents() > 1 ? magnitude : 0, holes);
}

void choose_isovalues(Legend& legend, const WantedLevels& wanted, const Caption& caption, const Extremes& own,
                      const Communicator& comm) {
  const ColourScale scale =
      caption.is_contoured_by_colours() ? legend.scale : ColourScale({}, gather_extremes(comm, own));
  const auto value_of = [&](const Level& level) {
    return level.is_percentage ? scale.value_at(level.value / 100) : level.value;
  };
  legend.isorange = scale.range();
  std::ranges::transform(wanted.isosurfaces, std::back_inserter(legend.isovalues), value_of);
  std::ranges::transform(wanted.lines, std::back_inserter(legend.line_values), value_of);
}

std::vector<double> lowered(std::vector<double> values, const std::vector<Level>& levels, const Legend& legend,
                            client::Type type) {
  const bool is_single_precision = type == client::Type::float32 || type == client::Type::complex64;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const bool is_from_the_ends = levels.at(i).is_percentage && !legend.scale.is_logarithmic();
    values[i] = lowered_isovalue(values[i], is_from_the_ends, legend.isorange, is_single_precision);
  }
  return values;
}

}  // namespace steer::viewer
