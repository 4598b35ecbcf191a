#include "clients/viewer/data/axis.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "xml-schema/text.hpp"

namespace steer::viewer {

Axis::Axis(const client::Datum& field, std::size_t axis)
    : size(field.global_shape.at(axis)),
      end(size),
      on_cells_(field.on_cells),
      origin_(axis < field.grid.origin.size() ? field.grid.origin[axis] : 0),
      spacing_(axis < field.grid.spacing.size() ? field.grid.spacing[axis] : 1) {
  if (size == 0) throw schema::Error("cannot draw {}, which has no cell on axis {}.", field.id, axis);
  if (field.grid.coordinates.empty()) return;
  coordinates_ = field.grid.coordinates.at(axis);
  if (!std::ranges::all_of(coordinates_, [](double position) { return std::isfinite(position); }) ||
      !(std::ranges::is_sorted(coordinates_) || std::ranges::is_sorted(coordinates_, std::greater()))) {
    throw schema::Error("cannot draw {}: its coordinates on axis {} must be finite, and only rise or only fall.",
                        field.id, axis);
  }
}

double Axis::centre(std::int64_t index) const {
  if (coordinates_.empty()) return origin_ + (static_cast<double>(index) + (on_cells_ ? 0.5 : 0)) * spacing_;
  if (std::ssize(coordinates_) == size) return coordinates_[index];
  return std::midpoint(coordinates_[index], coordinates_[index + 1]);
}

double Axis::edge(std::int64_t index) const {
  if (coordinates_.empty() && on_cells_) return origin_ + static_cast<double>(index) * spacing_;
  if (std::ssize(coordinates_) > size) return coordinates_[index];
  if (size == 1) return centre(0) + (static_cast<double>(index) - 0.5) * spacing_;
  if (index > 0 && index < size) return std::midpoint(centre(index - 1), centre(index));
  const double last = centre(index == 0 ? 0 : size - 1);
  return on_cells_ ? 2 * last - edge(index == 0 ? 1 : size - 1) : last;
}

std::int64_t Axis::index_at(double position) const {
  const bool rises = edge(size) >= edge(0);
  std::int64_t low = begin;
  for (std::int64_t high = end; high - low > 1;) {
    const std::int64_t middle = std::midpoint(low, high);
    ((rises ? position >= edge(middle) : position <= edge(middle)) ? low : high) = middle;
  }
  return low;
}

Range Axis::bounds() const {
  return {std::min(edge(begin), edge(end)), std::max(edge(begin), edge(end))};
}

}  // namespace steer::viewer
