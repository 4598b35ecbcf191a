// Which cells of a global index space one block holds: a box, every k-th cell of one, or a block-cyclic share.
// Plain values, for any thread.
#pragma once

#include <array>
#include <vector>

#include "box.hpp"

namespace steer::redistribution {

// A Comb is a strided set of `size` indices on one axis. It consists of runs of consecutive indices, called teeth.
// The first run starts at `offset`, each has `tooth` indices (the last may have fewer), and they start `period` apart.
struct Comb {
  std::int64_t offset = 0;
  std::int64_t size = 1;
  std::int64_t tooth = 1;
  std::int64_t period = 1;

  std::int64_t global(std::int64_t local) const { return offset + local / tooth * period + local % tooth; }
  bool operator==(const Comb&) const = default;
};

using Pattern = std::array<Comb, most_axes>;

Pattern pattern_of(const Box& box);
// The indices of process `position`, when blocks of `block` indices go to `processes` in turn, from position 0.
Comb block_cyclic(std::int64_t extent, std::int64_t block, std::int64_t processes, std::int64_t position);

Index shape_of(const Pattern& pattern);
Box bounds_of(const Pattern& pattern);

// Indices that two combs share: `count` stretches of `length`, in the local indices of each side.
struct Run {
  std::int64_t from = 0;
  std::int64_t to = 0;
  std::int64_t length = 1;
  std::int64_t count = 1;
  std::int64_t from_step = 0;
  std::int64_t to_step = 0;
};

// The runs describe one common period, so their number does not grow with the extent.
std::vector<Run> intersect(const Comb& from, const Comb& to);

// A hash of how often each cell is held. The hashes of several processes add up. So the processes can check that they
// tile a field exactly, with no need to gather their patterns. The check is wrong with a probability of extent / 2^61.
using Coverage = std::uint64_t;
Coverage coverage_of(const Pattern& pattern);
Coverage add_coverage(Coverage a, Coverage b);

}  // namespace steer::redistribution
