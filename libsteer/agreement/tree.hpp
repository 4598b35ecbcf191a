// The tree of steering threads, and sets of ranks. Plain values, for any thread.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "xml-schema/task_graph.hpp"

namespace steer::agreement {

using schema::Location;
using Rank = std::uint32_t;

struct RankRange {
  Rank begin = 0;
  Rank end = 0;
  auto operator<=>(const RankRange&) const = default;
};

// The count is exact. Only the lowest ranges are listed, so that the size does not grow with the job.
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

// The process groups that some ranks belong to. The set always has the whole job.
struct Locations {
  std::uint64_t bits = 1;

  void add(Location location) { bits |= std::uint64_t{1} << location; }
  bool has(Location location) const { return (bits >> location & 1) != 0; }
  auto operator<=>(const Locations&) const = default;
};

// The group of each rank, as runs of ranks. It is empty for a job with no groups.
struct Partition {
  struct Run {
    RankRange ranks;
    Location location = schema::whole_job;
  };
  std::vector<Run> runs;

  // Adds the group of the next rank.
  void add(Location location);
  Location location_of(Rank rank) const;
  Locations locations_of(RankRange ranks) const;
  Rank size_of(Location group) const;
  // Empty if the group has no rank of that index.
  std::optional<Rank> rank_of(Location group, Rank index) const;
};

// One process's neighbours. A subtree is a run of ranks that starts at its root, so it tends to stay on one host.
struct TreePosition {
  Rank rank = 0;
  Rank parent = 0;
  std::vector<RankRange> subtrees;  // one for each child
  std::uint32_t height = 0;
  Location location = schema::whole_job;
  std::vector<Locations> below;  // of each subtree

  bool is_of(Location processes) const { return processes == schema::whole_job || processes == location; }
  // The children whose subtrees have some of these processes.
  std::vector<Rank> children_over(Location processes) const;
  auto operator<=>(const TreePosition&) const = default;
};

TreePosition position_in_tree(Rank rank, Rank size, Rank fan_out, const Partition& partition = {});

}  // namespace steer::agreement
