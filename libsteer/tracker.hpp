// Follows the annotations through the task graph. A call that fits costs one string comparison, and never allocates.
// For the simulation's thread.
#pragma once

#include <cstring>
#include <string>
#include <vector>

#include "libsteer/agreement/handshake.hpp"
#include "xml-schema/task_graph.hpp"

namespace steer::runtime {

enum class Call : std::uint8_t { task_begin, task_end, loop_iterate, switch_case, breakpoint, none };

// All that an annotation needs to know of a point, side by side.
struct Stop {
  const char* id = "";
  Stop* usual_next = nullptr;
  schema::PointId point = schema::start_point;
  schema::NodeId scope = schema::root_node;
  std::uint32_t loops = 0;
  Call call = Call::none;
  bool opens_loop = false;
};

class Tracker {
 public:
  explicit Tracker(const schema::TaskGraph& graph);
  Tracker(const Tracker&) = delete;
  Tracker& operator=(const Tracker&) = delete;

  // The point that this call stands for here, or null if it does not fit.
  Stop* find(Call call, const char* id) {
    Stop* usual = here_->usual_next;
    return usual->call == call && std::strcmp(usual->id, id) == 0 ? usual : search(call, id);
  }

  void move(Stop& next, agreement::Handshake<>& handshake) {
    here_ = &next;
    if (next.call == Call::loop_iterate) {
      handshake.set_turn(next.loops - 1, ++turns_[next.loops - 1]);
    } else if (next.opens_loop) {
      turns_[next.loops] = 0;
    }
  }

  const Stop& here() const { return *here_; }
  const agreement::Turns& turns() const { return turns_; }
  std::uint64_t innermost_turn() const { return here_->loops == 0 ? 0 : turns_[here_->loops - 1]; }
  agreement::Mark mark() const { return {here_->point, graph_->date_of(here_->point, turns_)}; }

  // What was expected here, in place of this call.
  std::string explain(Call call, const char* id) const;

 private:
  Stop* search(Call call, const char* id);
  // Calls `visit` with each point that may come next, until it returns true.
  template <typename Visit>
  void visit_successors(Visit visit) const;

  const schema::TaskGraph* graph_;
  std::vector<Stop> stops_;
  Stop* here_;
  agreement::Turns turns_{};
};

// steer_task_begin("solve")
std::string spell(Call call, const char* id);

}  // namespace steer::runtime
