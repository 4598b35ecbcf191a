// Where the cells of a field lie along one axis. A point stands for the stretch that is nearest to it. Plain values.
#pragma once

#include <steer/snapshot.hpp>

#include "clients/viewer/view/projection.hpp"

namespace steer::viewer {

using Index = std::array<std::int64_t, 3>;

// By default, the third axis of a 2-D field.
class Axis {
 public:
  Axis() = default;
  Axis(const client::Datum& field, std::size_t axis);

  double centre(std::int64_t index) const;
  // The one between this cell and the one before it.
  double edge(std::int64_t index) const;
  // These two are of the region. A position within `slack` cells of an edge, or within rounding, is on that edge.
  std::int64_t index_at(double position, double slack = 0) const;
  Range bounds() const;
  // One coordinate alone says where a cell lies, and not how wide it is.
  bool lacks_width() const { return coordinates_.size() == 1; }
  void set_width(double width) { spacing_ = width; }
  bool operator==(const Axis&) const = default;

  std::int64_t size = 1;
  std::int64_t begin = 0;  // of the region that is shown
  std::int64_t end = 1;

 private:
  bool on_cells_ = true;
  double origin_ = 0;
  double spacing_ = 0;
  std::vector<double> coordinates_;
};

using Axes = std::array<Axis, 3>;

// Of the whole field. An axis that lacks a width gets that of the cells on the longest axis.
Axes axes_of(const client::Datum& field);
Extent extent_of(const Axes& axes, int flat_axis);

}  // namespace steer::viewer
