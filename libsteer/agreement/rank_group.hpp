// Where the ranks are, in a size that does not grow with the job. Plain values, for any thread.
#pragma once

#include "libsteer/agreement/tree.hpp"
#include "xml-schema/task_graph.hpp"

namespace steer::agreement {

enum class RankActivity : std::uint8_t { computing, paused, in_callback, awaiting_a_client, failed, exited };

// Ranks whose last point is the same, and that have the same activity there.
struct RankGroup {
  schema::PointId point = schema::start_point;
  RankActivity activity = RankActivity::computing;
  schema::Date first;  // the earliest of their dates
  schema::Date last;
  RankSet ranks;
  std::uint64_t milliseconds = 0;  // the shortest time that any of them was seen to stay
  std::string detail;              // why the lowest rank has failed
  auto operator<=>(const RankGroup&) const = default;
};

// At each point the earliest and the latest date keep groups of their own, and the dates between share one.
void merge(std::vector<RankGroup>& whole, const std::vector<RankGroup>& part);

}  // namespace steer::agreement
