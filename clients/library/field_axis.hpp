// Converts between the indices of a whole field and positions, on one axis. Immutable, for any thread.
#pragma once

#include <steer/snapshot.hpp>

namespace steer::client {

class FieldAxis {
 public:
  // The field must outlive it.
  FieldAxis(const Datum& field, std::size_t axis) : field_(&field), axis_(axis) {}

  std::int64_t size() const { return field_->global_shape[axis_]; }
  // Where the value of that index lies.
  double point(std::int64_t index) const;
  // Nodes are the edges of the cells, or else the points.
  std::int64_t nodes() const { return size() + (field_->on_cells ? 1 : 0); }
  double node(std::int64_t index) const;
  // The position in nodes, so 2.5 lies half way from node 2 to node 3. A position that misses a node only by rounding
  // is that node. Outside the field, it is infinite.
  double locate(double position) const;
  // The indices of the cells that meet this range, or of the points that enclose it. Empty if it is outside the field.
  std::optional<Selection::Range> indices_for(double low, double high) const;
  // "from 0 to 1"
  std::string extent() const;

 private:
  const Datum* field_;
  std::size_t axis_;
};

}  // namespace steer::client
