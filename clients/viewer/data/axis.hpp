// The positions of a field's cells on one axis. A point covers the interval around it. Plain values, for any thread.
#pragma once

#include <steer/snapshot.hpp>

#include "clients/viewer/view/projection.hpp"

namespace steer::viewer {

using CellIndex = std::array<std::int64_t, 3>;

// A default axis serves as the third axis of a 2-D field.
class FieldAxis {
 public:
  FieldAxis() = default;
  FieldAxis(const client::Datum& field, std::size_t axis);

  double centre(std::int64_t index) const;
  // The edge between this cell and the previous cell.
  double edge(std::int64_t index) const;
  // These two consider only the region. A position within `slack` cells or a rounding error of an edge is on that edge.
  std::int64_t index_at(double position, double slack = 0) const;
  ValueRange bounds() const;
  // A single coordinate gives the position of a cell, but not its width.
  bool lacks_width() const { return coordinates_.size() == 1; }
  void set_width(double width) { spacing_ = width; }
  bool operator==(const FieldAxis&) const = default;

  std::int64_t size = 1;
  std::int64_t begin = 0;  // of the region that is shown
  std::int64_t end = 1;

 private:
  bool on_cells_ = true;
  double origin_ = 0;
  double spacing_ = 0;
  std::vector<double> coordinates_;
};

using Axes = std::array<FieldAxis, 3>;

// The axes of the whole field. An axis that lacks a width gets the width of the cells on the longest axis.
Axes axes_of(const client::Datum& field);
Extent extent_of(const Axes& axes, int flat_axis);

}  // namespace steer::viewer
