#include "libsteer/agreement/tree.hpp"

#include <algorithm>

#include "base/text.hpp"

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
    parts.push_back(end - begin == 1 ? base::format("{}", begin) : base::format("{}-{}", begin, end - 1));
    unnamed -= end - begin;
  }
  if (unnamed != 0) parts.push_back(base::format("{} more", unnamed));
  return (ranks.count == 1 ? "rank " : "ranks ") + base::enumerate(parts, "and");
}

void Partition::add(Location location) {
  const Rank next = runs.empty() ? 0 : runs.back().ranks.end;
  if (runs.empty() || runs.back().location != location) runs.push_back({{next, next}, location});
  ++runs.back().ranks.end;
}

Location Partition::location_of(Rank rank) const {
  const auto run = std::ranges::find_if(runs, [&](const Run& other) { return rank < other.ranks.end; });
  return run == runs.end() ? schema::whole_job : run->location;
}

Locations Partition::locations_of(RankRange ranks) const {
  Locations found;
  for (const Run& run : runs) {
    if (run.ranks.begin < ranks.end && ranks.begin < run.ranks.end) found.add(run.location);
  }
  return found;
}

Rank Partition::size_of(Location group) const {
  Rank size = 0;
  for (const Run& run : runs) size += run.location == group ? run.ranks.end - run.ranks.begin : 0;
  return size;
}

std::optional<Rank> Partition::rank_of(Location group, Rank index) const {
  for (const auto& [ranks, location] : runs) {
    if (location != group) continue;
    if (index < ranks.end - ranks.begin) return ranks.begin + index;
    index -= ranks.end - ranks.begin;
  }
  return std::nullopt;
}

std::vector<Rank> TreePosition::children_over(Location processes) const {
  std::vector<Rank> children;
  for (std::size_t child = 0; child < subtrees.size(); ++child) {
    if (below[child].has(processes)) children.push_back(subtrees[child].begin);
  }
  return children;
}

TreePosition position_in_tree(Rank rank, Rank size, Rank fan_out, const Partition& partition) {
  TreePosition position{rank, 0, subtrees_of({0, size}, fan_out), 0};
  for (Rank root = 0; root != rank;) {
    const RankRange subtree =
        *std::ranges::find_if(position.subtrees, [&](RankRange range) { return rank < range.end; });
    position.parent = root;
    position.subtrees = subtrees_of(subtree, fan_out);
    root = subtree.begin;
  }
  for (auto below = position.subtrees; !below.empty(); below = subtrees_of(below.front(), fan_out)) ++position.height;
  position.location = partition.location_of(rank);
  for (const RankRange& subtree : position.subtrees) position.below.push_back(partition.locations_of(subtree));
  return position;
}

}  // namespace steer::agreement
