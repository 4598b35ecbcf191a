#include "xml-schema/task_graph.hpp"

#include <algorithm>
#include <array>

#include "base/text.hpp"

namespace steer::schema {

TaskGraph::TaskGraph(std::vector<Node> nodes) : nodes_(std::move(nodes)), points_{Point{}} {
  for (NodeId id = 1; id < nodes_.size(); ++id) {
    nodes_[nodes_[id].parent].children.push_back(id);
    if (nodes_[id].name.empty()) nodes_[id].name = nodes_[id].id;
  }
  add_points(root_node);
}

void TaskGraph::add_points(NodeId id) {
  const Node& parent = nodes_[id];
  std::uint32_t number = 1;
  for (const NodeId child : parent.children) {
    Node& node = nodes_[child];
    const auto add = [&](PointPosition position, NodeId scope, const Node& within) {
      points_.push_back({child, position, scope, within.loops, within.in_step && within.location == whole_job,
                         within.in_step ? within.location : whole_job});
      return static_cast<PointId>(points_.size() - 1);
    };
    node.number = number++;
    node.loops = parent.loops + (node.kind == NodeKind::loop ? 1 : 0);
    node.in_step = parent.in_step && node.synchronous;
    if (node.kind != NodeKind::section) node.location = parent.location;
    node.begin =
        add(PointPosition::begin, node.kind == NodeKind::breakpoint ? id : child, node.is_branch() ? node : parent);
    if (node.kind == NodeKind::loop) node.iterate = add(PointPosition::iterate, child, node);
    add_points(child);
    if (node.kind != NodeKind::breakpoint && !node.is_branch()) {
      node.end = add(PointPosition::end, id, parent);
      ++number;
    }
  }
}

std::optional<NodeId> TaskGraph::find(std::string_view id) const {
  const auto found = std::ranges::find(nodes_.begin() + 1, nodes_.end(), id, &Node::id);
  return found == nodes_.end() ? std::nullopt : std::optional(static_cast<NodeId>(found - nodes_.begin()));
}

Date TaskGraph::date_of(PointId point, std::span<const std::uint64_t> turns) const {
  const Point& at = points_[point];
  Date date;
  for (NodeId id = at.node; id != root_node; id = nodes_[id].parent) {
    const Node& node = nodes_[id];
    if (node.is_branch()) {
      id = node.parent;  // a case and its switch share one level
      date.push_back({nodes_[id].number, node.number});
    } else if (id == at.node && at.position != PointPosition::iterate) {
      date.push_back({node.number + (at.position == PointPosition::end ? 1 : 0), 0});
    } else {
      date.push_back({node.number, node.kind == NodeKind::loop ? turns[node.loops - 1] : 0});
    }
  }
  std::ranges::reverse(date);
  return date;
}

Date TaskGraph::first_date_of(PointId point) const {
  std::array<std::uint64_t, deepest_nesting> turns{};
  turns.fill(1);
  return date_of(point, turns);
}

template <typename Visit>
bool TaskGraph::descend(const Date& date, Visit visit) const {
  PointId point = start_point;
  for (const Doublet& doublet : date) {
    const Node& outer = nodes_[points_[point].node];
    const bool opened =
        outer.kind == NodeKind::loop ? point == outer.iterate : point == outer.begin && !outer.has_branches();
    const auto after =
        std::ranges::upper_bound(outer.children, doublet.point, {}, [&](NodeId child) { return nodes_[child].number; });
    if (!opened || after == outer.children.begin()) return false;
    const Node& node = nodes_[*(after - 1)];
    if (doublet.point != node.number) {
      if (doublet != Doublet{node.number + 1, 0} || node.kind == NodeKind::breakpoint) return false;
      point = node.end;
    } else if (doublet.turn == 0) {
      point = node.begin;
    } else if (node.kind == NodeKind::loop) {
      point = node.iterate;
    } else if (node.has_branches() && doublet.turn <= node.children.size()) {
      point = nodes_[node.children[doublet.turn - 1]].begin;
    } else {
      return false;
    }
    visit(node, point, doublet);
  }
  return true;
}

std::optional<PointId> TaskGraph::point_at(const Date& date) const {
  PointId last = start_point;
  if (!descend(date, [&](const Node&, PointId point, const Doublet&) { last = point; })) return std::nullopt;
  return last;
}

std::optional<Date> TaskGraph::next_date_of(PointId point, const Date& date) const {
  Date next = first_date_of(point);
  auto level = next.begin();
  Doublet* shared_loop = nullptr;  // the innermost loop around both the point and the date
  bool other_case = false;
  descend(date, [&](const Node& node, PointId, const Doublet& now) {
    if (level == next.end()) return;
    const bool both_inside = level->point == now.point && level->turn != 0 && now.turn != 0;
    if (both_inside && node.kind == NodeKind::loop) {
      level->turn = now.turn;
      shared_loop = &*level;
    }
    other_case = both_inside && *level != now;
    level = *level == now ? level + 1 : next.end();
  });
  if (!other_case && next > date) return next;
  if (shared_loop == nullptr) return std::nullopt;
  ++shared_loop->turn;
  return next;
}

Date TaskGraph::top_of_turn(const Date& date) const {
  const Doublet* outermost = nullptr;
  descend(date, [&](const Node& node, PointId, const Doublet& doublet) {
    if (outermost == nullptr && node.kind == NodeKind::loop && doublet.turn != 0) outermost = &doublet;
  });
  return outermost == nullptr ? Date{} : Date(date.data(), outermost + 1);
}

NodeId TaskGraph::outermost_loop_around(PointId point) const {
  NodeId id = points_[point].loops == 0 ? root_node : points_[point].node;
  while (nodes_[nodes_[id].parent].loops != 0) id = nodes_[id].parent;
  return id;
}

std::string TaskGraph::place_of(const Date& date) const {
  std::vector<std::string> levels;
  descend(date, [&](const Node& node, PointId point, const Doublet& doublet) {
    if (doublet.turn == 0) {
      const std::string position = levels.size() + 1 == date.size() ? name_of(point).substr(node.id.size()) : "";
      levels.push_back((node.is_call ? node.id : node.name) + position);
    } else if (node.kind == NodeKind::loop) {
      levels.push_back(base::format("{}[{}]", node.name, doublet.turn));
    } else {
      levels.push_back(base::format("{}[{}]", node.name, nodes_[points_[point].node].name));
    }
  });
  return base::join(levels, "/");
}

std::string TaskGraph::name_of(PointId point) const {
  constexpr std::array suffixes{":begin", ":iterate", ":end"};
  const Node& node = nodes_[points_[point].node];
  return node.kind == NodeKind::breakpoint ? node.id
                                           : node.id + suffixes[static_cast<std::size_t>(points_[point].position)];
}

std::string name_of(NodeKind kind) {
  constexpr std::array names{"htg", "task", "loop", "switch", "case", "breakpoint", "distributed-sections", "section"};
  return names[static_cast<std::size_t>(kind)];
}

}  // namespace steer::schema
