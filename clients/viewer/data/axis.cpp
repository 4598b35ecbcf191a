#include "clients/viewer/data/axis.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/text.hpp"

namespace steer::viewer {

FieldAxis::FieldAxis(const client::Datum& field, std::size_t axis)
    : size(field.global_shape.at(axis)),
      end(size),
      on_cells_(field.on_cells),
      origin_(axis < field.grid.origin.size() ? field.grid.origin[axis] : 0),
      spacing_(axis < field.grid.spacing.size() ? field.grid.spacing[axis] : 1) {
  if (size == 0) throw base::Error("cannot draw {}, which has no cell on axis {}.", field.id, axis);
  if (field.grid.coordinates.empty()) return;
  coordinates_ = field.grid.coordinates.at(axis);
  if (!std::ranges::all_of(coordinates_, [](double position) { return std::isfinite(position); }) ||
      !(std::ranges::is_sorted(coordinates_) || std::ranges::is_sorted(coordinates_, std::greater()))) {
    throw base::Error("cannot draw {}: its coordinates on axis {} must be finite, and only rise or only fall.",
                      field.id, axis);
  }
}

double FieldAxis::centre(std::int64_t index) const {
  if (coordinates_.empty()) return origin_ + (static_cast<double>(index) + (on_cells_ ? 0.5 : 0)) * spacing_;
  if (std::ssize(coordinates_) == size) return coordinates_[index];
  return std::midpoint(coordinates_[index], coordinates_[index + 1]);
}

double FieldAxis::edge(std::int64_t index) const {
  if (coordinates_.empty() && on_cells_) return origin_ + static_cast<double>(index) * spacing_;
  if (std::ssize(coordinates_) > size) return coordinates_[index];
  if (size == 1) return centre(0) + (static_cast<double>(index) - 0.5) * spacing_;
  if (index > 0 && index < size) return std::midpoint(centre(index - 1), centre(index));
  const double last = centre(index == 0 ? 0 : size - 1);
  return on_cells_ ? 2 * last - edge(index == 0 ? 1 : size - 1) : last;
}

std::int64_t FieldAxis::index_at(double position, double slack) const {
  const double direction = edge(size) >= edge(0) ? 1 : -1;
  const double rounding =
      8 * std::numeric_limits<double>::epsilon() * std::max(std::abs(edge(0)), std::abs(edge(size)));
  std::int64_t low = begin;
  for (std::int64_t high = end; high - low > 1;) {
    const std::int64_t middle = std::midpoint(low, high);
    const double width = std::abs(edge(middle) - edge(middle - 1));
    const double tolerance = std::min(rounding + slack * width, width / 4);
    (direction * (position - edge(middle)) >= -tolerance ? low : high) = middle;
  }
  return low;
}

ValueRange FieldAxis::bounds() const {
  return {std::min(edge(begin), edge(end)), std::max(edge(begin), edge(end))};
}

Axes axes_of(const client::Datum& field) {
  Axes axes;
  double longest = 0;
  double width = 0;
  for (std::size_t i = 0; i < field.global_shape.size(); ++i) {
    const FieldAxis& axis = axes.at(i) = FieldAxis(field, i);
    const double side = axis.bounds()[1] - axis.bounds()[0];
    if (axis.lacks_width() || side <= longest * (1 + 1e-6)) continue;
    longest = side;
    width = side / static_cast<double>(axis.size);
  }
  for (FieldAxis& axis : axes) {
    // The two edges of the cell must differ, however far the cell is from 0.
    const double least = std::max(width, std::abs(axis.centre(0)) * 1e-12);
    if (axis.lacks_width() && least > 0) axis.set_width(least);
  }
  return axes;
}

Extent extent_of(const Axes& axes, int flat_axis) {
  Extent extent{.flat_axis = flat_axis};
  for (std::size_t i = 0; i < 3; ++i) {
    extent.bounds[i] = axes[i].bounds();
    extent.is_one_cell[i] = axes[i].end - axes[i].begin == 1;
  }
  return extent;
}

}  // namespace steer::viewer
