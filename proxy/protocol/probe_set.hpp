// Tells which points of a probe a cell may hold. The ranks and the consumers work it out alike. For any thread.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

namespace steer::protocol {

class ProbeSet {
 public:
  using Point = std::array<double, 3>;

  // The coordinates are finite. `dimension` is at most 3.
  ProbeSet(std::span<const double> coordinates, std::size_t dimension)
      : dimension_(coordinates.empty() ? 0 : dimension) {
    for (std::size_t first = 0; first < coordinates.size(); first += dimension_)
      std::copy_n(&coordinates[first], dimension_, probes_.emplace_back(Probe{{}, probes_.size()}).point.begin());
    double widest = 0;
    for (std::size_t axis = 0; axis < dimension_; ++axis) {
      const auto [low, high] = std::ranges::minmax(probes_, {}, [&](const Probe& probe) { return probe.point[axis]; });
      if (high.point[axis] - low.point[axis] <= widest) continue;
      widest = high.point[axis] - low.point[axis];
      axis_ = axis;
    }
    std::ranges::sort(probes_, {}, [&](const Probe& probe) { return probe.point[axis_]; });
  }

  // 0 if there is no point.
  std::size_t dimension() const { return dimension_; }

  // Calls `visit(number, point)` for each point that a cell may hold, given the bounds of the cell's points. A curved
  // cell may bulge beyond those, and a point on the border of any cell may be just outside through rounding.
  template <typename Visit>
  void each_near(Point low, Point high, bool is_curved, Visit visit) const {
    double size = 0;
    for (std::size_t axis = 0; axis < dimension_; ++axis) size = std::max(size, high[axis] - low[axis]);
    const double margin = size * (is_curved ? 0.5 : 1e-4);
    for (std::size_t axis = 0; axis < dimension_; ++axis) {
      low[axis] -= margin;
      high[axis] += margin;
    }
    auto next =
        std::ranges::lower_bound(probes_, low[axis_], {}, [&](const Probe& probe) { return probe.point[axis_]; });
    for (; next != probes_.end() && next->point[axis_] <= high[axis_]; ++next) {
      std::size_t axis = 0;
      while (axis < dimension_ && next->point[axis] >= low[axis] && next->point[axis] <= high[axis]) ++axis;
      if (axis == dimension_) visit(next->number, next->point);
    }
  }

 private:
  struct Probe {
    Point point;
    std::size_t number;
  };

  std::size_t dimension_;
  std::size_t axis_ = 0;  // on which the points spread the most, and by which they are sorted
  std::vector<Probe> probes_;
};

}  // namespace steer::protocol
