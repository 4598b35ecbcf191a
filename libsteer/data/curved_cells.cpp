#include "libsteer/data/curved_cells.hpp"

#include "xml-schema/shape_functions.hpp"

namespace steer::runtime {
namespace {

constexpr int sample_steps = 8;
// The points of a higher order lie so close that samples would add little, at a great cost.
constexpr std::int64_t highest_sampled_order = 4;

bool is_sampled(std::uint8_t type, std::int64_t points) {
  if (!schema::is_lagrange(type)) return schema::is_curved_cell(type);
  return points > schema::points_of_lagrange(type, 1) &&
         points <= schema::points_of_lagrange(type, highest_sampled_order);
}

std::vector<double> weights_of_samples(const schema::ShapeFunctions& shape) {
  constexpr int side = sample_steps + 1;
  std::vector<double> weights;
  for (int sample = 0; sample < side * side * side; ++sample) {
    schema::Triple place{};
    for (int axis = 0, rest = sample; axis < 3; ++axis, rest /= side)
      place[axis] = (rest % side) / double{sample_steps};
    if (shape.clamped(place) == place) std::ranges::copy(shape.weights(place), std::back_inserter(weights));
  }
  return weights;
}

}  // namespace

const std::vector<double>& CurvedCells::sample_weights(std::uint8_t type, std::size_t points) {
  const std::lock_guard lock(mutex_);
  const auto [entry, is_new] = weights_.try_emplace({type, points});
  if (const auto shape = is_new ? schema::ShapeFunctions::of(type, points) : std::nullopt)
    entry->second = weights_of_samples(*shape);
  return entry->second;
}

bool CurvedCells::reaches(std::uint8_t type, std::span<const double> values, const PointTest& test) {
  const auto [least, greatest] = std::ranges::minmax(values);
  const double gap = std::max(test.low - greatest, least - test.high);
  if (!(gap > 0 && gap <= (greatest - least) / 2)) return false;
  const bool is_below = greatest < test.low;
  const double nearest = is_below ? greatest : least;
  const std::vector<double>& weights = sample_weights(type, values.size());
  for (std::size_t first = 0; first < weights.size(); first += values.size()) {
    double beyond = 0;
    for (std::size_t i = 0; i < values.size(); ++i) beyond += weights[first + i] * (values[i] - nearest);
    if ((is_below ? beyond : -beyond) >= gap) return true;
  }
  return false;
}

std::vector<std::size_t> CurvedCells::reaching(const CellList& cells, std::span<const PointTest> tests) {
  if (tests.empty()) return {};
  std::vector<std::size_t> curved;
  std::vector<std::int64_t> points;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (!is_sampled(cells.types[i], std::ssize(cells.entries_of(i)))) continue;
    curved.push_back(i);
    points.insert(points.end(), cells.entries_of(i).begin(), cells.entries_of(i).end());
  }
  if (curved.empty()) return {};
  PointValues of_points(reader_, *datum_, points);
  std::vector<std::size_t> found;
  for (const PointTest& test : tests) {
    const std::vector<double> values = of_points.values(test);
    for (std::span rest(values); const std::size_t i : curved) {
      const std::size_t count = cells.entries_of(i).size();
      if (reaches(cells.types[i], rest.first(count), test)) found.push_back(i);
      rest = rest.subspan(count);
    }
  }
  return found;
}

}  // namespace steer::runtime
