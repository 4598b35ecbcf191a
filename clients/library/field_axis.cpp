#include "clients/library/field_axis.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "base/error.hpp"

namespace steer::client {

double FieldAxis::point(std::int64_t index) const {
  const Grid& grid = field_->grid;
  if (grid.coordinates.empty())
    return grid.origin.at(axis_) + (static_cast<double>(index) + (field_->on_cells ? 0.5 : 0)) * grid.spacing.at(axis_);
  const std::vector<double>& given = grid.coordinates[axis_];
  return std::ssize(given) == size() ? given[index] : (given[index] + given[index + 1]) / 2;
}

// If the coordinates are of the cells' centres, the edges lie half way between them.
double FieldAxis::node(std::int64_t index) const {
  const Grid& grid = field_->grid;
  if (grid.coordinates.empty()) return grid.origin[axis_] + static_cast<double>(index) * grid.spacing[axis_];
  const std::vector<double>& given = grid.coordinates[axis_];
  if (std::ssize(given) == nodes()) return given[index];
  if (size() == 1) return given[0];
  if (index == 0) return given[0] - (given[1] - given[0]) / 2;
  if (index == size()) return given[index - 1] + (given[index - 1] - given[index - 2]) / 2;
  return (given[index - 1] + given[index]) / 2;
}

double FieldAxis::locate(double position) const {
  constexpr double slack_at_the_ends = 1e-4;  // in cells, for coordinates that are floats
  if (size() == 0) return INFINITY;
  std::int64_t low = 0;
  std::int64_t high = nodes() - 1;
  const bool rises = node(high) >= node(low);
  while (high - low > 1) {
    const std::int64_t middle = low + (high - low) / 2;
    ((position >= node(middle)) == rises ? low : high) = middle;
  }
  const double width = node(high) - node(low);
  if (width == 0) return position == node(low) ? static_cast<double>(low) : (position - node(low)) * INFINITY;
  const double part = (position - node(low)) / width;
  const double rounding = std::isfinite(position) ? 1e-9 + 4 * DBL_EPSILON * std::abs(position / width) : 0;
  if (std::abs(part - 0.5) > 0.5 + rounding + slack_at_the_ends) return part * INFINITY;
  return static_cast<double>(low) + (part <= rounding ? 0 : part >= 1 - rounding ? 1 : part);
}

std::optional<Selection::Range> FieldAxis::indices_for(double low, double high) const {
  const double one = locate(low);
  const double other = locate(high);
  if (std::isinf(one) && one == other) return std::nullopt;
  const auto last_node = static_cast<double>(nodes() - 1);
  const auto begin = std::min(static_cast<std::int64_t>(std::max(std::min(one, other), 0.0)), size() - 1);
  const auto end = static_cast<std::int64_t>(std::ceil(std::min(std::max(one, other), last_node)));
  return Selection::Range{begin, field_->on_cells ? std::max(end, begin + 1) : end + 1};
}

std::string FieldAxis::extent() const {
  return size() == 0 ? "nowhere" : base::format("from {:.12g} to {:.12g}", node(0), node(nodes() - 1));
}

}  // namespace steer::client
