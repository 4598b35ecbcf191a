#include "libsteer/data/point_tests.hpp"

#include <bit>
#include <cmath>
#include <limits>

namespace steer::runtime {

PointTest test_of_axis(std::size_t axis, double low, double high) {
  std::vector<double> normal(axis + 1);
  normal.back() = 1;
  return {{}, std::move(normal), low, high};
}

std::vector<PointTest> box_tests(const wire::QueryT& query) {
  std::vector<PointTest> tests;
  for (std::size_t axis = 0; axis < query.box.size() / 2; ++axis) {
    const double last = std::nextafter(query.box[2 * axis + 1], -std::numeric_limits<double>::infinity());
    tests.push_back(test_of_axis(axis, query.box[2 * axis], last));
  }
  return tests;
}

std::vector<PointTest> plane_tests(const wire::QueryT& query, const schema::Datum& datum) {
  std::vector<PointTest> tests;
  for (const auto& plane : query.planes)
    tests.emplace_back(PointTest{{}, plane->normal, plane->low, plane->high}).normal.resize(datum.dimension);
  return tests;
}

std::vector<std::span<const PointTest>> in_groups(std::span<const PointTest> tests) {
  std::vector<std::span<const PointTest>> groups;
  for (std::size_t first = 0; first < tests.size(); first += tests_in_a_group)
    groups.push_back(tests.subspan(first, std::min(tests_in_a_group, tests.size() - first)));
  return groups;
}

PointValues::PointValues(const ColumnReader& reader, const schema::Datum& datum, const RowRun& rows)
    : reader_(&reader), datum_(&datum), runs_{rows}, count_(rows.count), position_(datum.position.size()) {}

PointValues::PointValues(const ColumnReader& reader, const schema::Datum& datum, std::span<const std::int64_t> points)
    : reader_(&reader), datum_(&datum), position_(datum.position.size()) {
  const auto [lowest, highest] = std::ranges::minmax(points);
  const std::size_t words = (highest - lowest) / 64 + 1;
  if (words > 4 * points.size()) {  // they are scattered, so a bitmap would cost more than it saves
    for (const std::int64_t point : points) add_row(runs_, 0, point);
    count_ = points.size();
    return;
  }
  std::vector<std::uint64_t> bits(words);
  std::vector<std::size_t> before(words);
  for (const std::int64_t point : points) bits[(point - lowest) / 64] |= std::uint64_t{1} << (point - lowest) % 64;
  for (std::size_t word = 0; word < words; ++word) {
    before[word] = count_;
    for (std::uint64_t rest = bits[word]; rest != 0; rest &= rest - 1, ++count_)
      add_row(runs_, 0, lowest + static_cast<std::int64_t>(64 * word) + std::countr_zero(rest));
  }
  picks_.reserve(points.size());
  for (const std::int64_t point : points) {
    const std::size_t place = point - lowest;
    picks_.push_back(before[place / 64] + std::popcount(bits[place / 64] & ((std::uint64_t{1} << place % 64) - 1)));
  }
}

std::vector<double> PointValues::read(std::uint32_t column) const {
  const redistribution::Format format = reader_->format_for(column, schema::Type::float64);
  std::vector<double> values(count_ * format.cell.components);
  auto* next = reinterpret_cast<std::byte*>(values.data());
  for (const RowRun& rows : runs_) next = reader_->gather(rows, column, format, next);
  return values;
}

std::vector<double> PointValues::values_of_runs(const PointTest& test) {
  if (test.column) return read(*test.column);
  const std::vector<double>& normal = test.normal;
  std::vector<double> sums(count_);
  for (std::size_t i = 0, axis = 0; i < position_.size(); ++i) {
    const std::size_t components = datum_->columns[datum_->position[i]].components;
    for (std::size_t component = 0; component < components; ++component, ++axis) {
      if (axis >= normal.size() || normal[axis] == 0) continue;
      if (position_[i].empty()) position_[i] = read(datum_->position[i]);
      const double factor = normal[axis];
      for (std::size_t row = 0; row < sums.size(); ++row)
        sums[row] += factor * position_[i][row * components + component];
    }
  }
  return sums;
}

std::vector<PointSides> PointValues::sides(std::span<const PointTest> group) {
  std::vector<PointSides> found(count_);
  for (unsigned shift = 0; const PointTest& test : group) {
    const std::vector<double> values = values_of_runs(test);
    std::ranges::transform(
        values, found, found.begin(), [shift, low = test.low, high = test.high](double value, PointSides others) {
          return static_cast<PointSides>(others | ((value >= low ? 0U : 1U) | (value <= high ? 0U : 2U)) << shift);
        });
    shift += 2;
  }
  return picked(std::move(found));
}

}  // namespace steer::runtime
