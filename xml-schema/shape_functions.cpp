#include "xml-schema/shape_functions.hpp"

#include <numeric>
#include <utility>

namespace steer::schema {
namespace {

// The polynomial that is 1 where `coordinate` is index / order, and 0 at each lower multiple of 1 / order.
double rising_factor(int index, int order, double coordinate) {
  double product = 1;
  for (int lower = 0; lower < index; ++lower) product *= (order * coordinate - lower) / (index - lower);
  return product;
}

// In a quadratic pyramid, the middle of each edge of the base gives some of a hexahedron's weight to the edge's ends.
void correct_pyramid_base(const Triple& place, std::vector<double>& weights) {
  const std::array towards_edge{1 - 2 * place[1], 2 * place[0] - 1, 2 * place[1] - 1, 1 - 2 * place[0]};
  for (std::size_t edge = 0; edge < towards_edge.size(); ++edge) {
    const double moved = weights[5 + edge] * towards_edge[edge] * place[2];
    weights[5 + edge] -= moved;
    weights[edge] += moved / 2;
    weights[(edge + 1) % 4] += moved / 2;
  }
}

}  // namespace

std::optional<ShapeFunctions> ShapeFunctions::of(std::uint8_t type, std::size_t points) {
  ShapeFunctions shape;
  shape.domain_ = cell_shapes[type].linear_type;
  shape.point_count_ = points;
  shape.order_ = is_curved_cell(type) ? 2 : 1;
  if (is_lagrange(type)) shape.order_ = static_cast<int>(lagrange_order(type, static_cast<std::int64_t>(points)));
  if (shape.order_ == 0 || type == cell::last_lagrange) return std::nullopt;

  std::vector<std::size_t>& point_of = shape.point_of_node_;
  point_of.resize(points);
  std::iota(point_of.begin(), point_of.end(), 0);
  if (type == cell::pixel || type == cell::voxel) {
    shape.domain_ = type == cell::pixel ? cell::quadrilateral : cell::hexahedron;
    for (std::size_t i = 2; i < points; i += 4) std::swap(point_of[i], point_of[i + 1]);
  } else if (shape.domain_ == cell::pyramid) {  // a hexahedron whose top is one point
    shape.domain_ = cell::hexahedron;
    point_of = {0, 1, 2, 3, 4, 4, 4, 4, 5, 6, 7, 8, 4, 4, 4, 4, 9, 10, 11, 12};
    shape.is_quadratic_pyramid_ = shape.order_ == 2;
    if (shape.order_ == 1) point_of.resize(8);
  }
  shape.nodes_ = type == cell::vertex ? std::vector<LatticePoint>(1) : CellLattice::of(shape.domain_, shape.order_);
  if (shape.nodes_.empty()) return std::nullopt;
  shape.has_only_edge_points_ = point_of.size() < shape.nodes_.size();
  shape.nodes_.resize(point_of.size());
  if (shape.domain_ == cell::triangle || shape.domain_ == cell::wedge) shape.simplex_axes_ = 2;
  if (shape.domain_ == cell::tetrahedron) shape.simplex_axes_ = 3;
  return shape;
}

Triple ShapeFunctions::place_of(std::size_t point) const {
  const auto& [i, j, k] = nodes_[std::ranges::find(point_of_node_, point) - point_of_node_.begin()];
  const double order = order_;
  return {i / order, j / order, k / order};
}

Triple ShapeFunctions::clamped(Triple place) const {
  for (std::size_t axis = 0; axis < place.size(); ++axis)
    place[axis] = axis < dimension() ? std::clamp(place[axis], 0.0, 1.0) : 0;
  const double sum = std::accumulate(place.begin(), place.begin() + simplex_axes_, 0.0);
  for (std::size_t axis = 0; sum > 1 && axis < simplex_axes_; ++axis) place[axis] /= sum;
  return place;
}

double ShapeFunctions::lagrange_weight(const LatticePoint& node, const Triple& place) const {
  double weight = 1;
  int last_index = order_;
  double last_coordinate = 1;
  for (std::size_t axis = 0; axis < dimension(); ++axis) {
    weight *= rising_factor(node[axis], order_, place[axis]);
    last_index -= node[axis];
    last_coordinate -= place[axis];
    if (axis + 1 < simplex_axes_) continue;
    weight *= rising_factor(std::exchange(last_index, order_), order_, std::exchange(last_coordinate, 1));
  }
  return weight;
}

// The weight is a product of the coordinates that grow towards the point. A corner's has one more factor, which is 0 at
// the middle of each of its edges.
double ShapeFunctions::serendipity_weight(const LatticePoint& node, const Triple& place) const {
  double product = 1;
  double corner_factor = 1;
  const auto multiply = [&](int index, double coordinate) {
    if (index != 0) product *= index == 1 ? 2 * coordinate : coordinate;
    if (index == 2) corner_factor -= 2 * (1 - coordinate);
  };
  int last_index = 2;
  double last_coordinate = 1;
  for (std::size_t axis = 0; axis < dimension(); ++axis) {
    multiply(node[axis], place[axis]);
    last_index -= node[axis];
    last_coordinate -= place[axis];
    if (axis + 1 >= simplex_axes_) multiply(std::exchange(last_index, 2), std::exchange(last_coordinate, 1));
  }
  return std::ranges::count(node, 1) == 0 ? product * corner_factor : product;
}

std::vector<double> ShapeFunctions::weights(const Triple& place) const {
  std::vector<double> found(point_count_);
  for (std::size_t i = 0; i < nodes_.size(); ++i)
    found[point_of_node_[i]] +=
        has_only_edge_points_ ? serendipity_weight(nodes_[i], place) : lagrange_weight(nodes_[i], place);
  if (is_quadratic_pyramid_) correct_pyramid_base(place, found);
  return found;
}

}  // namespace steer::schema
