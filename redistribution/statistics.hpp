// Statistics of values that lie on several processes, with no need to move them. Plain values, for any thread.
#pragma once

#include <compare>
#include <limits>
#include <span>
#include <vector>

#include "copy.hpp"
#include "exact_sum.hpp"

namespace steer::redistribution {

// Bins of one width. The last includes its upper edge.
struct Histogram {
  std::size_t bins = 0;
  double low = 0;
  double high = 1;
};

// The result is the same, bit for bit, however the values are divided and in whatever order the parts are merged.
struct Statistics {
  std::uint64_t finite = 0;
  std::uint64_t not_finite = 0;
  double min = std::numeric_limits<double>::infinity();
  double max = -std::numeric_limits<double>::infinity();
  ExactSum sum;
  std::vector<std::int64_t> first_not_finite;  // the lowest index, compared from axis 0
  std::vector<std::uint64_t> counts;           // one for each bin

  // Returns the position of the first value that is not finite, or the size.
  std::size_t add(std::span<const double> values, const Histogram& histogram);
  void note_not_finite(const std::vector<std::int64_t>& index);
  void merge(const Statistics& other);
  double mean() const { return finite == 0 ? 0 : sum.divided_by(finite); }
  auto operator<=>(const Statistics&) const = default;
};

// Reduces the cells of a small `piece`. An index is global, and ends with the component if there are several.
Statistics reduce(const Block& block, const Piece& piece, std::size_t axes, const Format& as_doubles,
                  const Histogram& histogram);

}  // namespace steer::redistribution
