// Where the ranks are, in a size that does not grow with the job. Plain values, for any thread.
#pragma once

#include "libsteer/agreement/tree.hpp"
#include "xml-schema/task_graph.hpp"

namespace steer::agreement {

enum class RankActivity : std::uint8_t { computing, paused, in_callback, awaiting_a_client, failed, exited };

// Ranks that have last come to one point, and do the same there.
struct RankGroup {
  schema::PointId point = schema::start_point;
  RankActivity doing = RankActivity::computing;
  schema::Date first;  // the earliest of their dates
  schema::Date last;
  RankSet ranks;
  std::uint64_t milliseconds = 0;  // that each of them has been seen to stay, at least
  std::string detail;              // why the lowest has failed
  auto operator<=>(const RankGroup&) const = default;
};

// At each point the earliest and the latest date keep crowds of their own, and the dates between share one.
void merge(std::vector<RankGroup>& whole, const std::vector<RankGroup>& part);

}  // namespace steer::agreement
