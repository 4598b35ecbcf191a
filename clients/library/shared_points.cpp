#include "clients/library/shared_points.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

namespace steer::client {
namespace {

using Points = std::span<std::size_t>;
using Visit = std::function<void(Points)>;

bool are_close(double a, double b, double tolerance) {
  return a == b || std::abs(a - b) <= tolerance || (std::isnan(a) && std::isnan(b));
}

void sort_by(Points points, const std::vector<double>& values) {
  const auto numbers_end =
      std::partition(points.begin(), points.end(), [&](std::size_t point) { return !std::isnan(values[point]); });
  // The values are copied beside the points, since a large sort would otherwise miss the cache at each comparison.
  std::vector<std::pair<double, std::size_t>> keyed(numbers_end - points.begin());
  std::transform(points.begin(), numbers_end, keyed.begin(),
                 [&](std::size_t point) { return std::pair(values[point], point); });
  std::sort(keyed.begin(), keyed.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
  std::ranges::transform(keyed, points.begin(), &std::pair<double, std::size_t>::second);
}

// Sorts by each component, and splits at each gap above the tolerance. Visits each group of two or more points.
void split(Points points, std::span<const PointComponent> components, bool exactly, const Visit& visit) {
  if (points.size() < 2) return;
  if (components.empty()) return visit(points);
  const std::vector<double>& values = components.front().values;
  const double tolerance = exactly ? 0 : components.front().tolerance;
  sort_by(points, values);
  for (std::size_t begin = 0, end = 1; begin < points.size(); begin = end++) {
    while (end < points.size() && are_close(values[points[end - 1]], values[points[end]], tolerance)) ++end;
    split(points.subspan(begin, end - begin), components.subspan(1), exactly, visit);
  }
}

// Visits each group of two or more equal points, in rising order. A small difference counts as rounding only between
// ranks. If one rank has two points that close, the mesh is really that fine.
void group(Points points, std::span<const PointComponent> components, std::span<const std::uint32_t> ranks,
           const Visit& visit) {
  const auto differ_on_one_rank = [&](std::size_t a, std::size_t b) {
    return ranks[a] == ranks[b] && std::ranges::any_of(components, [&](const PointComponent& component) {
             return !are_close(component.values[a], component.values[b], 0);
           });
  };
  split(points, components, false, [&](Points close) {
    std::ranges::sort(close);
    if (std::ranges::adjacent_find(close, differ_on_one_rank) == close.end()) return visit(close);
    split(close, components, true, [&](Points equal) {
      std::ranges::sort(equal);
      visit(equal);
    });
  });
}

}  // namespace

double rounding_of(schema::Type type) {
  if (type == schema::Type::float32 || type == schema::Type::complex64)
    return 8 * double{std::numeric_limits<float>::epsilon()};
  if (type == schema::Type::float64 || type == schema::Type::complex128)
    return 4096 * std::numeric_limits<double>::epsilon();
  return 0;
}

void set_tolerances(std::span<PointComponent> components, double relative_error) {
  for (PointComponent& component : components) {
    double largest = 0;
    for (const double value : component.values) largest = std::max(largest, std::isfinite(value) ? std::abs(value) : 0);
    component.tolerance = largest * relative_error;
  }
}

SharedPoints::SharedPoints(std::span<const PointComponent> position, std::span<const std::uint32_t> ranks)
    : ranks_(ranks) {
  std::vector<std::size_t> all(ranks.size());
  std::iota(all.begin(), all.end(), 0);
  // Points with a position that is not finite cannot be compared, so they are never copies.
  for (const PointComponent& axis : position)
    std::erase_if(all, [&](std::size_t point) { return !std::isfinite(axis.values[point]); });
  group(all, position, ranks, [&](Points together) {
    members_.insert(members_.end(), together.begin(), together.end());
    ends_.push_back(members_.size());
  });
}

std::vector<bool> SharedPoints::copies(std::span<const PointComponent> column) const {
  std::vector<bool> is_a_copy(ranks_.size());
  const Visit mark = [&](Points same) {
    for (const std::size_t point : same.subspan(1)) is_a_copy[point] = true;
  };
  std::vector<std::size_t> members = members_;
  for (std::size_t begin = 0; const std::size_t end : ends_) {
    group(Points(members).subspan(begin, end - begin), column, ranks_, mark);
    begin = end;
  }
  return is_a_copy;
}

std::vector<std::int64_t> SharedPoints::firsts() const {
  std::vector<std::int64_t> first(ranks_.size());
  std::iota(first.begin(), first.end(), 0);
  for (std::size_t begin = 0; const std::size_t end : ends_) {
    for (std::size_t i = begin; i < end; ++i) first[members_[i]] = static_cast<std::int64_t>(members_[begin]);
    begin = end;
  }
  return first;
}

}  // namespace steer::client
