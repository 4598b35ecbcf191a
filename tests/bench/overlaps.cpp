// Plans every owner of a cube against every consumer, at two sizes. M times N grows a hundredfold between them.
#include <steer/redistribution/plan.hpp>
#include <steer/redistribution/share.hpp>

#include "tests/bench/pairs.hpp"

namespace {

using namespace steer::bench;
using namespace steer::redistribution;

std::vector<std::vector<Pattern>> decompose(const std::array<std::size_t, 3>& grid) {
  std::vector<std::vector<Pattern>> all(grid[0] * grid[1] * grid[2], {Pattern()});
  for (std::size_t rank = 0; rank < all.size(); ++rank) {
    for (std::size_t axis = 0, rest = rank; axis < 3; rest /= grid[axis++]) {
      const std::int64_t begin = even_start(10007, rest % grid[axis], grid[axis]);
      all[rank][0][axis] = {begin, even_start(10007, rest % grid[axis] + 1, grid[axis]) - begin};
    }
  }
  return all;
}

Measure per_overlap(const std::array<std::size_t, 3>& owners, const std::array<std::size_t, 3>& consumers) {
  return [owned = decompose(owners), wanted = decompose(consumers)] {
    std::size_t overlaps = 0;
    const double seconds = seconds_each(CLOCK_THREAD_CPUTIME_ID, 1, [&](int) {
      const Planner planner(wanted);
      for (const std::vector<Pattern>& patterns : owned) overlaps += planner.plan(patterns).size();
    });
    return seconds / static_cast<double>(overlaps);
  };
}

}  // namespace

int main() {
  const Measure small = per_overlap({25, 20, 20}, {4, 3, 8});
  report("Planning time for each overlap, of 100,000 owners and 1,001 consumers against 10,000 and 96",
         compare(11, per_overlap({50, 50, 40}, {7, 11, 13}), small, small), 2);
}
