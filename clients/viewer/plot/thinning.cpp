// Drops the points of a plot that would not change its picture.
#include <algorithm>

#include "clients/viewer/plot/layout.hpp"

namespace steer::viewer {
namespace {

// Adds the indices from `begin` to `end` that one curve needs.
void add_needed(const std::vector<double>& values, std::size_t begin, std::size_t end, bool is_logarithmic,
                std::vector<std::size_t>& needed) {
  std::size_t least = end;
  std::size_t greatest = end;
  std::size_t gap = end;
  for (std::size_t i = begin; i < end; ++i) {
    if (!std::isfinite(values[i]) || (is_logarithmic && values[i] <= 0)) {
      gap = std::min(gap, i);
      continue;
    }
    if (least == end || values[i] < values[least]) least = i;
    if (greatest == end || values[i] > values[greatest]) greatest = i;
  }
  if (least != end) needed.insert(needed.end(), {least, greatest});
  if (gap != end) needed.insert(needed.end(), {gap > begin ? gap - 1 : gap, gap});
}

}  // namespace

Plot thinned(const Plot& plot, const Settings& settings) {
  const PlotAxis axis = x_axis_of(plot);
  const double columns = 2.0 * plot_area(settings.camera.size).width;
  const auto column_of = [&](std::size_t i) { return std::floor(axis.fraction_of(plot.x[i]) * columns); };
  std::vector<std::size_t> needed;
  for (std::size_t begin = 0, end = 0; begin < plot.x.size(); begin = end) {
    const double column = column_of(begin);
    for (end = begin + 1; end < plot.x.size() && column_of(end) == column;) ++end;
    needed.insert(needed.end(), {begin, end - 1});
    for (const Curve& curve : plot.curves) add_needed(curve.values, begin, end, settings.logarithmic, needed);
  }
  std::ranges::sort(needed);
  needed.erase(std::unique(needed.begin(), needed.end()), needed.end());

  const auto pick = [&](const std::vector<double>& all) {
    std::vector<double> picked(needed.size());
    std::ranges::transform(needed, picked.begin(), [&](std::size_t i) { return all[i]; });
    return picked;
  };
  Plot result{plot.title, plot.x_label, pick(plot.x), {}, plot.x_units, axis.range};
  for (const Curve& curve : plot.curves) result.curves.push_back({curve.label, curve.units, pick(curve.values)});
  return result;
}

}  // namespace steer::viewer
