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
  // These two are of the region.
  std::int64_t index_at(double position) const;
  Range bounds() const;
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

inline Bounds bounds_of(const Axes& axes) {
  return {axes[0].bounds(), axes[1].bounds(), axes[2].bounds()};
}

}  // namespace steer::viewer
