#include "clients/recorder/lattice.hpp"

namespace steer::recorder {
namespace {

std::vector<double> edges_of(const client::Datum& field, std::size_t axis, double width) {
  const std::vector<double> centres = field.positions(axis);
  std::vector<double> edges;
  if (field.grid.coordinates.empty()) {
    for (std::size_t i = 0; i <= centres.size(); ++i)
      edges.push_back(centres.front() + (static_cast<double>(i) - 0.5) * width);
    return edges;
  }
  const std::vector<double>& given = field.grid.coordinates[axis];
  if (std::ssize(given) > field.global_shape[axis] && (field.step[axis] == 1 || centres.size() == 1))
    return {given.begin() + field.origin[axis], given.begin() + field.origin[axis] + field.shape[axis] + 1};
  if (centres.size() == 1) {
    const auto at = static_cast<std::size_t>(field.origin[axis]);
    if (given.size() > 1) width = at == 0 ? given[1] - given[0] : given[at] - given[at - 1];
    return {centres[0] - width / 2, centres[0] + width / 2};
  }
  edges.push_back(centres[0] - (centres[1] - centres[0]) / 2);
  for (std::size_t i = 1; i < centres.size(); ++i) edges.push_back((centres[i - 1] + centres[i]) / 2);
  edges.push_back(2 * centres.back() - edges.back());
  return edges;
}

}  // namespace

std::optional<Lattice> lattice_of(const client::Datum& field) {
  if (!field.is_field() || field.shape.size() > 3 || field.bytes.empty()) return std::nullopt;
  Lattice lattice{.points = {{{0}, {0}, {0}}}, .uniform = field.grid.coordinates.empty()};
  for (std::size_t axis = 0; axis < field.shape.size(); ++axis) {
    if (lattice.uniform) lattice.spacing[axis] = field.grid.spacing[axis] * static_cast<double>(field.step[axis]);
    lattice.points[axis] = field.on_cells ? edges_of(field, axis, lattice.spacing[axis]) : field.positions(axis);
  }
  return lattice;
}

}  // namespace steer::recorder
