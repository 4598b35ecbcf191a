#include "libsteer/runtime/tracker.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "base/text.hpp"
#include "xml-schema/point_names.hpp"

namespace steer::runtime {
namespace {

using schema::NodeKind;
using schema::PointId;
using schema::PointPosition;

Annotation call_for(const schema::Node& node, PointPosition position) {
  if (node.kind == NodeKind::root || node.kind == NodeKind::section) return Annotation::none;
  if (node.kind == NodeKind::sections && position == PointPosition::begin) return Annotation::sections_begin;
  if (node.kind == NodeKind::branch) return Annotation::switch_case;
  if (node.kind == NodeKind::breakpoint) return Annotation::breakpoint;
  if (position == PointPosition::iterate) return Annotation::loop_iterate;
  return position == PointPosition::begin ? Annotation::task_begin : Annotation::task_end;
}

}  // namespace

Tracker::Tracker(const schema::TaskGraph& graph, schema::Location location)
    : graph_(&graph), location_(location), points_(graph.points().size()), here_(points_.data()) {
  for (PointId id = 0; id < points_.size(); ++id) {
    const schema::Point& point = graph.point(id);
    const schema::Node& node = graph.node(point.node);
    points_[id] = {.id = node.name.c_str(),
                   .usual_next = points_.data(),
                   .outside = point.loops == 0 ? agreement::outside_loops : 0,
                   .point = id,
                   .scope = point.scope,
                   .loops = point.loops,
                   .call = call_for(node, point.position),
                   .opens_loop = node.kind == NodeKind::loop && point.position == PointPosition::begin};
  }
  for (const schema::Node& node : graph.nodes()) {
    if (node.kind != NodeKind::breakpoint) link_body(node);
  }
}

// A process may skip a child, but never goes back to one. A loop's body opens with its first iteration.
void Tracker::link_body(const schema::Node& scope) {
  const bool is_loop = scope.kind == NodeKind::loop;
  const PointId end = scope.is_branch() ? graph_->node(scope.parent).end : scope.end;
  TrackedPoint* next = scope.kind == NodeKind::root ? nullptr : &points_[end];
  if (is_loop) {
    points_[scope.iterate].alternative = next;
    next = points_[scope.begin].first_next = &points_[scope.iterate];
  }
  for (auto id = scope.children.rbegin(); id != scope.children.rend(); ++id) {
    const schema::Node& child = graph_->node(*id);
    if (child.kind == NodeKind::section && child.location != location_) continue;
    if (!child.is_branch()) points_[child.kind == NodeKind::breakpoint ? child.begin : child.end].first_next = next;
    points_[child.begin].alternative = std::exchange(next, &points_[child.begin]);
  }
  points_[is_loop ? scope.iterate : scope.begin].first_next = next;
}

schema::Date Tracker::last_top() const {
  const schema::Point& point = graph_->point(here_->point);
  const schema::Node& node = graph_->node(point.node);
  const bool ends_one = point.loops == 0 && point.position == PointPosition::end && node.kind == NodeKind::loop;
  return ends_one && turns_[0] != 0 ? graph_->date_of(node.iterate, turns_) : schema::Date{};
}

int Tracker::loops_to_end(std::string_view id) const {
  int loops = 0;
  for (const TrackedPoint* from = here_;; ++loops) {
    for (const TrackedPoint* next = from->first_next; next != nullptr; next = next->alternative) {
      if (graph_->point(next->point).position == PointPosition::begin && next->id == id) return loops;
    }
    const schema::Node& scope = graph_->node(from->scope);
    if (scope.kind != NodeKind::loop) return 0;
    from = &points_[scope.end];
  }
}

std::string Tracker::explain(Annotation call, const char* id) const {
  std::vector<std::string> expected;
  for (const TrackedPoint* next = here_->first_next; next != nullptr; next = next->alternative)
    expected.push_back(spell(next->call, next->id));
  if (here_->scope == schema::root_node) expected.emplace_back("steer_exit()");
  const std::string where = here_->point == schema::start_point ? "the start" : graph_->place_of(mark().date);
  std::string text = base::format("{} does not fit the description after {}. Expected {}.", spell(call, id), where,
                                  base::enumerate(expected, "or"));
  const std::vector<std::string> names = node_names(*graph_);
  const auto is_it = [&](const schema::Node& node) { return node.name == id && node.kind != NodeKind::section; };
  const auto is_here = [&](const schema::Node& node) {
    return is_it(node) && (node.location == schema::whole_job || node.location == location_);
  };
  if (std::ranges::count(names, id) == 0) {
    text += base::format(" No node is called {}. {}", base::quote(id), base::suggest(id, names));
  } else if (std::ranges::none_of(graph_->nodes(), is_here)) {
    text += base::format(" {} is in the section of another group than this process has joined.", base::quote(id));
  } else if (call == here_->call && std::string_view(id) == here_->id) {
    text += " It has just been made: if several threads come to it, let only one of them make it.";
  }
  return text;
}

std::string spell(Annotation call, const char* id) {
  constexpr std::array names{"task_begin", "task_end", "loop_iterate", "switch_case", "breakpoint", "task_begin", ""};
  return base::format("steer_{}({})", names[static_cast<std::size_t>(call)], base::quote(id));
}

}  // namespace steer::runtime
