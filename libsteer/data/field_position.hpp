// Where a field lies, as a few places along each axis. That is enough to tell two grids apart, at a cost that does not
// grow with them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "xml-schema/description.hpp"

namespace steer::runtime {

class Storage;

// For each axis and each sample: the middle of its cell, or its point, and then the distance to the next. They are NaN
// where this rank lacks the coordinates. It is empty if the field does not say where it lies.
using Position = std::vector<double>;

constexpr std::int64_t samples_of_an_axis = 5;

inline std::int64_t index_of_sample(std::int64_t sample, std::int64_t extent) {
  return std::max<std::int64_t>(extent - 1, 0) * sample / (samples_of_an_axis - 1);
}

// On the simulation's thread, inside a call.
Position position_of(const schema::Description& description, const Storage& storage, schema::DatumId field);

struct Difference {
  std::size_t axis;
  std::int64_t index;
  double one;
  double other;
};

// For any thread. A hundredth of a cell is taken for rounding, since either end may keep its lengths as floats.
inline std::optional<Difference> find_difference(const std::vector<std::int64_t>& shape, const Position& one,
                                                 const Position& other) {
  for (std::size_t i = 0; i < one.size(); i += 2) {
    const std::size_t axis = i / 2 / samples_of_an_axis;
    const auto sample = static_cast<std::int64_t>(i / 2 % samples_of_an_axis);
    if (std::isgreater(std::abs(one[i] - other[i]), std::fmin(std::abs(one[i + 1]), std::abs(other[i + 1])) / 100))
      return Difference{axis, index_of_sample(sample, shape.at(axis)), one[i], other[i]};
  }
  return std::nullopt;
}

}  // namespace steer::runtime
