// Statistics of values that lie on several processes, with no need to move them. Plain values, for any thread.
#pragma once

#include <compare>
#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "exact_sum.hpp"

namespace steer::redistribution {

// Bins of one width. The last includes its upper edge.
struct Histogram {
  std::size_t bins = 0;
  double low = 0;
  double high = 1;
};

// Where a value is. Of equal values, the one with the lowest index counts, compared from its first number.
struct Place {
  std::vector<std::int64_t> index;  // empty for no place
  std::uint32_t rank = 0;
  std::vector<double> position{};
  auto operator<=>(const Place&) const = default;
};

// The result is the same, bit for bit, however the values are divided and in whatever order the parts are merged.
struct Statistics {
  // Returns the lowest place of `value` among the values that are being added. NaN stands for any value that is not
  // finite. It may return no place if all of them lie after `best`.
  using Locate = std::function<Place(double value, const Place& best)>;

  std::uint64_t finite = 0;
  std::uint64_t not_finite = 0;
  std::array<std::uint64_t, 2> infinities{};  // the negative ones, and the positive ones
  double min = std::numeric_limits<double>::infinity();
  double max = -std::numeric_limits<double>::infinity();
  ExactSum sum;
  Place min_at;
  Place max_at;
  Place first_not_finite;
  std::vector<std::uint64_t> counts;  // one for each bin

  void add(std::span<const double> values, const Histogram& histogram, const Locate& locate = {});
  void merge(const Statistics& other);
  double mean() const { return finite == 0 ? 0 : sum.divided_by(finite); }
  auto operator<=>(const Statistics&) const = default;
};

// The position of the first of the values that `Locate` asks for.
std::size_t position_of(std::span<const double> values, double value);

}  // namespace steer::redistribution
