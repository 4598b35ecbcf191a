// The tree of steering threads, and sets of ranks. Plain values, for any thread.
#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <vector>

namespace steer::agreement {

using Rank = std::uint32_t;

struct RankRange {
  Rank begin = 0;
  Rank end = 0;
  auto operator<=>(const RankRange&) const = default;
};

// Exact in its count. It names only its lowest ranges, so that its size does not grow with the job.
struct RankSet {
  std::vector<RankRange> ranges;
  Rank count = 0;

  static RankSet of(RankRange range) { return {{range}, range.end - range.begin}; }
  static RankSet of(Rank rank) { return of(RankRange{rank, rank + 1}); }
  // The two sets share no rank.
  void add(const RankSet& other);
  auto operator<=>(const RankSet&) const = default;
};

// "rank 2", "ranks 0-3 and 7"
std::string to_text(const RankSet& ranks);

// One process's neighbours. A subtree is a run of ranks that starts at its root, so it tends to stay on one host.
struct Seat {
  Rank rank = 0;
  Rank parent = 0;
  std::vector<RankRange> subtrees;  // one for each child
  std::uint32_t height = 0;
  auto operator<=>(const Seat&) const = default;
};

Seat seat_of(Rank rank, Rank size, Rank fan_out);

}  // namespace steer::agreement
