// Where a field lies in space, as a few samples along each axis. That is enough to tell two grids apart, at a cost that
// does not grow with their size. Any thread may call these, unless a comment says otherwise.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "xml-schema/description.hpp"

namespace steer::runtime {

class Storage;

// Two numbers for each sample of each axis: the coordinate of its point or of its cell's centre, and the distance to
// the next. They are NaN where this rank lacks the coordinates. The vector is empty if the field has no grid.
using FieldPosition = std::vector<double>;

constexpr std::int64_t samples_of_an_axis = 5;

inline std::int64_t index_of_sample(std::int64_t sample, std::int64_t extent) {
  return std::max<std::int64_t>(extent - 1, 0) * sample / (samples_of_an_axis - 1);
}

// For the simulation's thread, inside a call of the C API.
FieldPosition position_of(const schema::Description& description, const Storage& storage, schema::DatumId field);

struct GridDifference {
  std::size_t axis;
  std::int64_t index;
  double one;
  double other;
};

// A difference of up to a hundredth of a cell counts as rounding, since either side may keep its lengths as floats.
inline std::optional<GridDifference> find_difference(const std::vector<std::int64_t>& shape, const FieldPosition& one,
                                                     const FieldPosition& other) {
  for (std::size_t i = 0; i < one.size(); i += 2) {
    const std::size_t axis = i / 2 / samples_of_an_axis;
    const auto sample = static_cast<std::int64_t>(i / 2 % samples_of_an_axis);
    if (std::isgreater(std::abs(one[i] - other[i]), std::fmin(std::abs(one[i + 1]), std::abs(other[i + 1])) / 100))
      return GridDifference{axis, index_of_sample(sample, shape.at(axis)), one[i], other[i]};
  }
  return std::nullopt;
}

}  // namespace steer::runtime
