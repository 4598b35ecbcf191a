#include "xml-schema/point_names.hpp"

#include <algorithm>
#include <array>

#include "xml-schema/text.hpp"
#include "xml-schema/value.hpp"

namespace steer::schema {
namespace {

bool bounds_a_time_step(const Point& point) {
  return point.loops == (point.position == Position::iterate ? 1 : 0);
}

PointId find_point(const Node& node, std::string_view position) {
  const bool single = node.end == start_point;
  const std::string word = lower(position);
  if (word == "begin" || (single && word.empty())) return node.begin;
  if (word == "end" && !single) return node.end;
  if (word == "iterate" && node.kind == NodeKind::loop) return node.iterate;
  std::vector<std::string> positions{"begin"};
  if (node.kind == NodeKind::loop) positions.emplace_back("iterate");
  if (!single) positions.emplace_back("end");
  if (word.empty()) {
    throw Error("the {} {} needs a position. Give {}.", name_of(node.kind), quote(node.id), enumerate(positions, "or"));
  }
  throw Error("the {} {} has no position {}. {}", name_of(node.kind), quote(node.id), quote(position),
              single ? "Leave the position out." : suggest(position, positions));
}

}  // namespace

std::vector<std::string> node_ids(const TaskGraph& graph) {
  std::vector<std::string> ids(graph.nodes().size() - 1);
  std::ranges::transform(graph.nodes().begin() + 1, graph.nodes().end(), ids.begin(), &Node::id);
  return ids;
}

NodeId find_node(const TaskGraph& graph, std::string_view id) {
  if (const auto node = graph.find(id)) return *node;
  throw Error("no node is called {}. {}", quote(id), suggest(id, node_ids(graph)));
}

PointId find_common_point(const TaskGraph& graph, NodeId node, std::string_view position) {
  const PointId point = find_point(graph.node(node), position);
  if (graph.point(point).common) return point;
  while (!graph.node(graph.node(node).parent).common_inside) node = graph.node(node).parent;
  const Node& region = graph.node(node);
  throw Error(
      "{} is not common to all processes, since the {} {} is not synchronous. Use a point outside it, such as {}.",
      graph.name_of(point), name_of(region.kind), quote(region.id), graph.name_of(region.end));
}

PointSet select_points(const TaskGraph& graph, std::string_view selector) {
  if (selector.empty() || selector == "any") {
    PointSet points;
    for (PointId id = 0; id < graph.points().size(); ++id) {
      if (graph.point(id).common && (!selector.empty() || bounds_a_time_step(graph.point(id)))) points.push_back(id);
    }
    return points;
  }
  const std::size_t colon = graph.find(selector) ? std::string_view::npos : selector.rfind(':');
  const NodeId node = find_node(graph, selector.substr(0, colon));
  return {find_common_point(graph, node, colon == std::string_view::npos ? "" : selector.substr(colon + 1))};
}

Date select_turn(const TaskGraph& graph, std::string_view text, PointSet& points) {
  const std::size_t colon = text.rfind(':');
  std::optional<std::uint64_t> turn;
  try {
    turn = std::get<std::uint64_t>(parse_value(text.substr(colon + 1), Type::uint64));
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch): the message below has the remedy
  }
  if (!turn || *turn == 0) throw Error("{} is not a turn. Give N or LOOP:N, with N from 1.", quote(text));
  const auto outermost_loop_around = [&](PointId point) {
    NodeId node = graph.point(point).loops == 0 ? root_node : graph.point(point).node;
    while (graph.node(graph.node(node).parent).loops != 0) node = graph.node(node).parent;
    return node;
  };
  std::vector<std::string> loops;
  for (const PointId point : points) {
    const NodeId loop = outermost_loop_around(point);
    if (loop != root_node && std::ranges::count(loops, graph.node(loop).id) == 0) loops.push_back(graph.node(loop).id);
  }
  if (loops.empty())
    throw Error("it can happen only at {}, in no loop, so it has no turn. Leave the turn out.",
                name_points(graph, points));
  if (colon == std::string_view::npos && loops.size() > 1)
    throw Error("turn {} could be of {}. Name the loop, as in {}:{}.", *turn, enumerate(loops, "or"), loops[0], *turn);
  const std::string name(colon == std::string_view::npos ? loops[0] : trim(text.substr(0, colon)));
  if (std::ranges::count(loops, name) == 0)
    throw Error("it happens in no outermost loop called {}. {}", quote(name), suggest(name, loops));
  const NodeId loop = find_node(graph, name);
  std::erase_if(points, [&](PointId point) { return outermost_loop_around(point) != loop; });
  return graph.date_of(graph.node(loop).iterate, std::array{*turn});
}

std::string name_points(const TaskGraph& graph, const PointSet& points) {
  std::vector<std::string> names(points.size());
  std::ranges::transform(points, names.begin(), [&](PointId point) { return graph.name_of(point); });
  return enumerate(names, "or");
}

std::optional<Date> next_date_among(const TaskGraph& graph, const PointSet& points, const Date& date) {
  std::optional<Date> earliest;
  for (const PointId point : points) {
    auto next = graph.next_date_of(point, date);
    if (next && (!earliest || *next < *earliest)) earliest = std::move(next);
  }
  return earliest;
}

}  // namespace steer::schema
