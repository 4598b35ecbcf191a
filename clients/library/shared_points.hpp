// Finds the points of a mesh that several ranks have. Plain values, for any thread.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "xml-schema/type.hpp"

namespace steer::client {

// One component of a column, with a value for each point.
struct PointComponent {
  std::vector<double> values;
  double tolerance = 0;  // copies of a point may differ by this much, through rounding
};

// How much two ranks may differ in one number through rounding, relative to the largest value of its component.
double rounding_of(schema::Type type);
// Sets each component's tolerance, from its largest finite value and the precision of the type on the ranks.
void set_tolerances(std::span<PointComponent> components, double relative_error);

class SharedPoints {
 public:
  // `ranks` has the rank of each point, in rising order.
  SharedPoints(std::span<const PointComponent> position, std::span<const std::uint32_t> ranks);

  // Whether each point is a copy: an earlier one has the same position, and the same value in this column. The two
  // sides of a crack have one position and different values, so neither is a copy.
  std::vector<bool> copies(std::span<const PointComponent> column) const;
  // For each point, the first one that has its position.
  std::vector<std::int64_t> firsts() const;

 private:
  std::span<const std::uint32_t> ranks_;
  // The points that share a position with others. Each group lies together, and ends where `ends_` says.
  std::vector<std::size_t> members_;
  std::vector<std::size_t> ends_;
};

}  // namespace steer::client
