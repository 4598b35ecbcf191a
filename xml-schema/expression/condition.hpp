// A condition, such as `dt < 1e-9 or not isfinite(energy)`. Immutable, so any thread may read it.
#pragma once

#include "xml-schema/expression/expression.hpp"

namespace steer::schema {

// The value of a scalar for a condition. A float counts as its shortest text, as it is shown.
long double number_in(Type type, const void* storage);

class Condition {
 public:
  // Throws an Error with the remedy if the text is wrong, or if the job could not evaluate the condition.
  // With `every` above 1, it is evaluated only in the turns that are multiples of that.
  Condition(std::string_view text, const Description& description, std::uint64_t every = 1);

  const std::vector<DatumId>& data() const { return expression_.data; }
  const std::vector<Aggregate>& aggregates() const { return expression_.aggregates; }
  // The scalars outside the aggregates.
  std::vector<DatumId> scalars() const;
  // If this is not empty, all ranks take part, at these points of a turn. Otherwise rank 0 evaluates it alone.
  const PointSet& shared_points() const { return shared_points_; }

  // Numbers are long doubles, in which every integer of 64 bits is exact.
  bool holds(const std::function<long double(DatumId)>& value_of, std::span<const double> of_aggregates = {}) const;

 private:
  Expression expression_;
  PointSet shared_points_;
};

}  // namespace steer::schema
