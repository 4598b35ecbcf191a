// Follows the annotations through the task graph. A call that fits costs one string comparison, and never allocates.
// For the simulation's thread.
#pragma once

#include <cstring>
#include <string>
#include <vector>

#include "libsteer/agreement/handshake.hpp"
#include "xml-schema/task_graph.hpp"

namespace steer::runtime {

// steer_task_begin tries `sections_begin` only if nothing else fits, so that other annotations are not slowed.
enum class Annotation : std::uint8_t {
  task_begin,
  task_end,
  loop_iterate,
  switch_case,
  breakpoint,
  sections_begin,
  none
};

// All that an annotation needs to know of a point, side by side.
struct TrackedPoint {
  const char* id = "";
  TrackedPoint* usual_next = nullptr;  // the point that followed last time
  // The points that may follow are `first_next`, the `alternative` of that point, and so on.
  TrackedPoint* first_next = nullptr;
  TrackedPoint* alternative = nullptr;
  std::uint64_t outside = agreement::outside_loops;  // or 0, inside a loop
  schema::PointId point = schema::start_point;
  schema::NodeId scope = schema::root_node;
  std::uint32_t loops = 0;
  Annotation call = Annotation::none;
  bool opens_loop = false;
};

class Tracker {
 public:
  explicit Tracker(const schema::TaskGraph& graph, schema::Location location = schema::whole_job);
  Tracker(const Tracker&) = delete;
  Tracker& operator=(const Tracker&) = delete;

  // The point that this call stands for here, or null if it does not fit.
  TrackedPoint* find(Annotation call, const char* id) {
    const auto fits = [&](const TrackedPoint& point) {
      return point.call == call && *point.id == *id && std::strcmp(point.id, id) == 0;
    };
    if (fits(*here_->usual_next)) return here_->usual_next;
    for (TrackedPoint* next = here_->first_next; next != nullptr; next = next->alternative) {
      if (fits(*next)) return here_->usual_next = next;
    }
    return nullptr;
  }

  void move(TrackedPoint& next, agreement::Handshake<>& handshake) {
    here_ = &next;
    if (next.call == Annotation::loop_iterate) {
      handshake.set_turn(next.loops - 1, ++turns_[next.loops - 1]);
    } else if (next.opens_loop) {
      turns_[next.loops] = 0;
    }
  }

  // Called at a loop's begin.
  void start_at(std::uint64_t turn) { turns_[here_->loops] = turn - 1; }
  // At the begin of sections: this process's section, or null.
  TrackedPoint* own_section() const {
    return here_->first_next->call == Annotation::none ? here_->first_next : nullptr;
  }

  const TrackedPoint& here() const { return *here_; }
  const agreement::Turns& turns() const { return turns_; }
  std::uint64_t innermost_turn() const { return here_->loops == 0 ? 0 : turns_[here_->loops - 1]; }
  // The turn, as the handshake's gate counts it.
  std::uint64_t outermost_turn() const { return turns_[0] | here_->outside; }
  // At the end of an outermost loop that had turns: the top of the last. Otherwise nothing.
  schema::Date last_top() const;
  agreement::Mark mark() const { return {here_->point, graph_->date_of(here_->point, turns_)}; }

  // See steer_loops_to_end.
  int loops_to_end(std::string_view id) const;
  // What was expected here, in place of this call.
  std::string explain(Annotation call, const char* id) const;

 private:
  void link_body(const schema::Node& scope);

  const schema::TaskGraph* graph_;
  schema::Location location_;
  std::vector<TrackedPoint> points_;
  TrackedPoint* here_;
  agreement::Turns turns_{};
};

// steer_task_begin("solve")
std::string spell(Annotation call, const char* id);

}  // namespace steer::runtime
