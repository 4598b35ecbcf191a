#include "libsteer/tracker.hpp"

#include <algorithm>
#include <array>

#include "xml-schema/point_names.hpp"
#include "xml-schema/text.hpp"

namespace steer::runtime {
namespace {

using schema::NodeKind;
using schema::PointId;
using schema::Position;

Call call_for(const schema::Node& node, Position position) {
  if (node.kind == NodeKind::root) return Call::none;
  if (node.kind == NodeKind::branch) return Call::switch_case;
  if (node.kind == NodeKind::breakpoint) return Call::breakpoint;
  if (position == Position::iterate) return Call::loop_iterate;
  return position == Position::begin ? Call::task_begin : Call::task_end;
}

}  // namespace

Tracker::Tracker(const schema::TaskGraph& graph) : graph_(&graph), stops_(graph.points().size()), here_(stops_.data()) {
  for (PointId id = 0; id < stops_.size(); ++id) {
    const schema::Point& point = graph.point(id);
    const schema::Node& node = graph.node(point.node);
    stops_[id] = {node.id.c_str(),
                  stops_.data(),
                  id,
                  point.scope,
                  point.loops,
                  call_for(node, point.position),
                  node.kind == NodeKind::loop && point.position == Position::begin};
  }
}

template <typename Visit>
void Tracker::visit_successors(Visit visit) const {
  const schema::Node& scope = graph_->node(here_->scope);
  // A loop's body opens with its first iteration. Any child may be skipped, but none is gone back to.
  for (auto child = scope.children.begin(); !here_->opens_loop && child != scope.children.end(); ++child) {
    const PointId begin = graph_->node(*child).begin;
    if (begin > here_->point && visit(begin)) return;
  }
  if (scope.kind == NodeKind::loop && visit(scope.iterate)) return;
  if (scope.kind != NodeKind::root) visit(scope.kind == NodeKind::branch ? graph_->node(scope.parent).end : scope.end);
}

Stop* Tracker::search(Call call, const char* id) {
  Stop* found = nullptr;
  visit_successors([&](PointId point) {
    if (stops_[point].call == call && std::strcmp(stops_[point].id, id) == 0)
      found = here_->usual_next = &stops_[point];
    return found != nullptr;
  });
  return found;
}

std::string Tracker::explain(Call call, const char* id) const {
  std::vector<std::string> expected;
  visit_successors([&](PointId point) {
    expected.push_back(spell(stops_[point].call, stops_[point].id));
    return false;
  });
  if (here_->scope == schema::root_node) expected.emplace_back("steer_exit()");
  const std::string where = here_->point == schema::start_point ? "the start" : graph_->place_of(mark().date);
  std::string text = schema::say("{} does not fit the description after {}. Expected {}.", spell(call, id), where,
                                 schema::enumerate(expected, "or"));
  if (!graph_->find(id)) {
    text += schema::say(" No node is called {}. {}", schema::quote(id), schema::suggest(id, node_ids(*graph_)));
  }
  return text;
}

std::string spell(Call call, const char* id) {
  constexpr std::array names{"task_begin", "task_end", "loop_iterate", "switch_case", "breakpoint", ""};
  return schema::say("steer_{}({})", names[static_cast<std::size_t>(call)], schema::quote(id));
}

}  // namespace steer::runtime
