#include "pattern.hpp"

#include <algorithm>
#include <numeric>

namespace steer::redistribution {
namespace {

using std::int64_t;

// Steps through the indices of a Comb. A Comb with no gap gets a period of 1, which divides any other period.
struct CombCursor {
  explicit CombCursor(const Comb& given)
      : is_contiguous(given.tooth == given.period || given.size <= given.tooth),
        comb(is_contiguous ? Comb{given.offset, given.size} : given),
        end(comb.global(comb.size - 1) + 1) {}

  int64_t phase(int64_t index) const { return (index - comb.offset) % comb.period; }
  int64_t local(int64_t index) const { return (index - comb.offset) / comb.period * comb.tooth + phase(index); }
  int64_t held_from(int64_t index) const { return phase(index) < comb.tooth ? index : next_tooth(index); }
  int64_t next_tooth(int64_t index) const { return index + std::min(comb.period - phase(index), end - index); }
  int64_t tooth_end(int64_t index) const {
    return is_contiguous ? end : index + std::min(comb.tooth - phase(index), end - index);
  }

  bool is_contiguous;
  Comb comb;
  int64_t end;
};

template <typename Visit>
void for_each_shared_stretch(const CombCursor& a, const CombCursor& b, int64_t begin, int64_t end, Visit visit) {
  while (begin < end) {
    const int64_t held = std::max(a.held_from(begin), b.held_from(begin));
    const int64_t stop = held == begin ? std::min({a.tooth_end(begin), b.tooth_end(begin), end}) : held;
    if (held == begin) visit(begin, stop);
    begin = stop;
  }
}

constexpr Coverage prime = (Coverage{1} << 61) - 1;

Coverage multiply(Coverage a, Coverage b) {
  const auto product = static_cast<__uint128_t>(a) * b;
  return add_coverage(static_cast<Coverage>(product) & prime, static_cast<Coverage>(product >> 61));
}

// base^n, and 1 + base + ... + base^(n-1).
struct Series {
  Series(Coverage base, int64_t n) {
    for (Coverage block_sum = 1; n > 0; n >>= 1) {
      if ((n & 1) != 0) {
        sum = add_coverage(sum, multiply(power, block_sum));
        power = multiply(power, base);
      }
      block_sum = add_coverage(block_sum, multiply(block_sum, base));
      base = multiply(base, base);
    }
  }
  Coverage power = 1;
  Coverage sum = 0;
};

}  // namespace

Pattern pattern_of(const Box& box) {
  Pattern pattern;
  for (std::size_t axis = 0; axis < most_axes; ++axis) pattern[axis] = {box.offset[axis], box.shape[axis]};
  return pattern;
}

Comb block_cyclic(int64_t extent, int64_t block, int64_t processes, int64_t position) {
  const int64_t blocks = extent / block;
  const int64_t extra = position < blocks % processes ? block : 0;
  const int64_t size = blocks / processes * block + (position == blocks % processes ? extent % block : extra);
  if (size == 0) return {0, 0};
  return size <= block ? Comb{position * block, size} : Comb{position * block, size, block, block * processes};
}

Index shape_of(const Pattern& pattern) {
  Index shape;
  std::ranges::transform(pattern, shape.begin(), &Comb::size);
  return shape;
}

Box bounds_of(const Pattern& pattern) {
  Box bounds;
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    const Comb& comb = pattern[axis];
    bounds.offset[axis] = comb.offset;
    bounds.shape[axis] = comb.size == 0 ? 0 : comb.global(comb.size - 1) + 1 - comb.offset;
  }
  return bounds;
}

std::vector<Run> intersect(const Comb& from, const Comb& to) {
  if (from.size == 0 || to.size == 0) return {};
  const CombCursor a(from);
  const CombCursor b(to);
  const int64_t begin = std::max(from.offset, to.offset);
  const int64_t end = std::min(a.end, b.end);
  std::vector<Run> runs;
  const auto once = [&](int64_t first, int64_t stop) {
    runs.push_back({a.local(first), b.local(first), stop - first});
  };
  if (begin >= end) return runs;

  // The common period starts at a tooth of the Comb with the longer period, so that no such tooth is split.
  const CombCursor& coarser = a.comb.period > b.comb.period ? a : b;
  const int64_t start = coarser.phase(begin) == 0 ? begin : std::min(coarser.next_tooth(begin), end);
  int64_t period = 0;
  const bool overflows =
      __builtin_mul_overflow(a.comb.period / std::gcd(a.comb.period, b.comb.period), b.comb.period, &period);
  const bool repeats = !coarser.is_contiguous && !overflows && period < end - start;
  for_each_shared_stretch(a, b, begin, repeats ? start : end, once);
  if (!repeats) return runs;
  for_each_shared_stretch(a, b, start, start + period, [&](int64_t first, int64_t stop) {
    const int64_t count = (end - stop) / period + 1;
    runs.push_back({a.local(first), b.local(first), stop - first, count, period / a.comb.period * a.comb.tooth,
                    period / b.comb.period * b.comb.tooth});
    if ((end - 1 - first) / period == count) once(first + count * period, end);
  });
  return runs;
}

// The sum over the cells of x0^i0 * x1^i1 * ..., modulo a prime, at fixed arbitrary x.
Coverage coverage_of(const Pattern& pattern) {
  constexpr std::array<Coverage, most_axes> bases{0x1b873593cc9e2d51, 0x05ebca6bc2b2ae35, 0x07d4eb2f165667b1,
                                                  0x1e3779b97f4a7c15, 0x0f58476d1ce4e5b9, 0x14d049bb133111eb,
                                                  0x1f51afd7ed558ccd, 0x04ceb9fe1a85ec53};
  Coverage product = 1;
  for (std::size_t axis = 0; axis < most_axes; ++axis) {
    const Comb& comb = pattern[axis];
    const Coverage x = bases[axis];
    const Series teeth(Series(x, comb.period).power, comb.size / comb.tooth);
    const Coverage sum = add_coverage(multiply(teeth.sum, Series(x, comb.tooth).sum),
                                      multiply(teeth.power, Series(x, comb.size % comb.tooth).sum));
    product = multiply(product, multiply(Series(x, comb.offset).power, sum));
  }
  return product;
}

Coverage add_coverage(Coverage a, Coverage b) {
  return (a + b) % prime;
}

}  // namespace steer::redistribution
