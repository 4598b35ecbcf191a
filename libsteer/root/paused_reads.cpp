#include "libsteer/root/paused_reads.hpp"

#include <algorithm>
#include <utility>

namespace steer::runtime {

void aim_at_the_pause(const RequestTable& table, PendingRequest& snapshot, const schema::Date& held) {
  const schema::PointId point = table.description.graph.point_at(held).value_or(schema::start_point);
  const bool can = std::ranges::binary_search(snapshot.points_if_paused, point) &&
                   !std::ranges::binary_search(snapshot.usual_points, point);
  snapshot.paused_at = can ? held : schema::Date{};
  snapshot.request.points = can ? schema::PointSet{point} : snapshot.usual_points;
}

void move_snapshots_to_the_pause(RequestTable& table, const schema::Date& held) {
  if (held.empty()) return;
  const schema::PointId point = table.description.graph.point_at(held).value_or(schema::start_point);
  for (auto& [ticket, snapshot] : table.requests) {
    if (snapshot.stage != RequestStage::decided || !snapshot.wanted ||
        !std::ranges::binary_search(snapshot.points_if_paused, point) ||
        std::ranges::binary_search(snapshot.request.points, point) || std::exchange(snapshot.is_being_moved, true))
      continue;
    table.cancel(ticket);
  }
}

}  // namespace steer::runtime
