#include "libsteer/agreement/tree.hpp"

#include <algorithm>

#include "xml-schema/text.hpp"

namespace steer::agreement {
namespace {

constexpr std::size_t most_ranges = 16;

// The first subtree is never smaller than the others.
std::vector<RankRange> subtrees_of(RankRange tree, Rank fan_out) {
  std::vector<RankRange> subtrees;
  for (Rank next = tree.begin + 1; next < tree.end; --fan_out) {
    const Rank share = (tree.end - next - 1) / fan_out + 1;
    subtrees.push_back({next, next + share});
    next += share;
  }
  return subtrees;
}

}  // namespace

void RankSet::add(const RankSet& other) {
  count += other.count;
  std::vector<RankRange> all = other.ranges;
  all.insert(all.end(), ranges.begin(), ranges.end());
  std::ranges::sort(all);
  ranges.clear();
  for (const RankRange& range : all) {
    if (!ranges.empty() && ranges.back().end == range.begin) {
      ranges.back().end = range.end;
    } else if (ranges.size() < most_ranges) {
      ranges.push_back(range);
    }
  }
}

std::string to_text(const RankSet& ranks) {
  std::vector<std::string> parts;
  Rank unnamed = ranks.count;
  for (const auto& [begin, end] : ranks.ranges) {
    parts.push_back(end - begin == 1 ? schema::say("{}", begin) : schema::say("{}-{}", begin, end - 1));
    unnamed -= end - begin;
  }
  if (unnamed != 0) parts.push_back(schema::say("{} more", unnamed));
  return (ranks.count == 1 ? "rank " : "ranks ") + schema::enumerate(parts, "and");
}

Seat seat_of(Rank rank, Rank size, Rank fan_out) {
  Seat seat{rank, 0, subtrees_of({0, size}, fan_out), 0};
  for (Rank root = 0; root != rank;) {
    const RankRange subtree = *std::ranges::find_if(seat.subtrees, [&](RankRange range) { return rank < range.end; });
    seat.parent = root;
    seat.subtrees = subtrees_of(subtree, fan_out);
    root = subtree.begin;
  }
  for (auto below = seat.subtrees; !below.empty(); below = subtrees_of(below.front(), fan_out)) ++seat.height;
  return seat;
}

}  // namespace steer::agreement
