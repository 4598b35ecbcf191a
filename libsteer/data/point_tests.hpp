// Tells on which side of a plane, a level or a wall of a box each particle or point lies. Any thread may call these,
// while the publication stays unchanged.
#pragma once

#include "libsteer/data/column_reader.hpp"

namespace steer::runtime {

// A range, with both its ends, of a column or of the dot product of the position and `normal`.
struct PointTest {
  std::optional<std::uint32_t> column;
  std::vector<double> normal;
  double low = 0;
  double high = 0;
};

// Two bits for each test of a group: the value is below the range, and it is above it. NaN is both. A cell reaches the
// range if its points have neither bit in common.
using PointSides = std::uint16_t;
constexpr PointSides all_sides = 0xffff;
constexpr std::size_t tests_in_a_group = 8;
static_assert(schema::most_axes <= tests_in_a_group, "the tests of a box are one group");

constexpr bool passes_any(PointSides sides, std::size_t tests) {
  return (~(sides | sides >> 1) & 0x5555 & ((1U << 2 * tests) - 1)) != 0;
}

PointTest test_of_axis(std::size_t axis, double low = 0, double high = 0);
std::vector<PointTest> box_tests(const wire::QueryT& query);
std::vector<PointTest> plane_tests(const wire::QueryT& query, const schema::Datum& datum);
std::vector<std::span<const PointTest>> in_groups(std::span<const PointTest> tests);

// Some particles or points. Their position is read once, when it is first needed. For one thread at a time.
class PointValues {
 public:
  PointValues(const ColumnReader& reader, const schema::Datum& datum, const RowRun& rows);
  // For points of a mesh, in any order, and at least one. A point that comes several times is usually read once.
  PointValues(const ColumnReader& reader, const schema::Datum& datum, std::span<const std::int64_t> points);

  std::vector<PointSides> sides(std::span<const PointTest> group);
  std::vector<double> values(const PointTest& test) { return picked(values_of_runs(test)); }

 private:
  std::vector<double> read(std::uint32_t column) const;
  std::vector<double> values_of_runs(const PointTest& test);

  template <typename T>
  std::vector<T> picked(std::vector<T> of_runs) const {
    if (picks_.empty()) return of_runs;
    std::vector<T> values(picks_.size());
    std::ranges::transform(picks_, values.begin(), [&](std::size_t row) { return of_runs[row]; });
    return values;
  }

  const ColumnReader* reader_;
  const schema::Datum* datum_;
  std::vector<RowRun> runs_;
  std::size_t count_ = 0;                      // of the rows in the runs
  std::vector<std::size_t> picks_;             // for each point, its row in the runs; empty if those are the same
  std::vector<std::vector<double>> position_;  // for each column of the position; empty until it is read
};

}  // namespace steer::runtime
