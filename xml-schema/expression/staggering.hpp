// How the values of one field lie among those of another. Plain values, for any thread.
#pragma once

#include "redistribution/box.hpp"
#include "xml-schema/description.hpp"

namespace steer::schema {

// Where a field's values lie, as its description and its program say.
struct FieldPlace {
  const Datum* datum = nullptr;
  std::vector<std::int64_t> shape;
  std::vector<double> published_grid;  // the origin and then the spacing, or empty
};

// The value of `other` at index i of `first` is the mean of its values at i plus each of these offsets. There is one
// offset, which is 0, if the two have the same grid. Throws an Error if they cannot be combined.
std::vector<redistribution::Index> offsets_between(const FieldPlace& first, const FieldPlace& other);

}  // namespace steer::schema
