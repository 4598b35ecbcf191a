// The hierarchy of tasks, its points, and the dates of those points. Immutable once built, so any thread may read it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "xml-schema/date.hpp"

namespace steer::schema {

using NodeId = std::uint32_t;
using PointId = std::uint32_t;
using PointSet = std::vector<PointId>;  // sorted
using Location = std::uint8_t;          // a process group, from 1

constexpr std::size_t deepest_nesting = 32;
constexpr Location whole_job = 0;
constexpr NodeId root_node = 0;
constexpr PointId start_point = 0;  // where a process is before its first annotation; never common

// A choice is a <switch>. Sections are like a switch in which each process group takes its own branch.
enum class NodeKind : std::uint8_t { root, task, loop, choice, branch, breakpoint, sections, section };

// A breakpoint, a case and a section each have one point, which is their `begin`.
enum class PointPosition : std::uint8_t { begin, iterate, end };

struct Node {
  std::string id;  // unique: a node of a routine with several calls is NAME#1, NAME#2 and so on
  NodeKind kind = NodeKind::root;
  NodeId parent = root_node;
  bool synchronous = true;
  bool may_be_sampled = false;        // by `steer plan`
  bool down = false;                  // a breakpoint's first state
  std::optional<std::uint32_t> time;  // the scalar that a loop names as its time

  std::string name;               // as annotations give it, by default the id. A section has its group's
  bool is_call = false;           // a task that stands for a routine
  Location location = whole_job;  // of a section. The graph passes it on to the nodes inside
  std::uint32_t line = 0;

  // The graph fills in the rest.
  std::vector<NodeId> children;
  std::uint32_t number = 0;  // of its first point in its level; for a case, its turn
  std::uint32_t loops = 0;   // the number of loops around the node's contents, the node included
  bool in_step = true;       // the node and all the nodes around it are synchronous
  PointId begin = start_point;
  PointId iterate = start_point;
  PointId end = start_point;

  bool is_branch() const { return kind == NodeKind::branch || kind == NodeKind::section; }
  bool has_branches() const { return kind == NodeKind::choice || kind == NodeKind::sections; }
};

struct Point {
  NodeId node = root_node;
  PointPosition position = PointPosition::begin;
  NodeId scope = root_node;       // the node that directly holds the code after this point
  std::uint32_t loops = 0;        // how many turns its date has
  bool common = false;            // whether the point is common to the whole job
  Location location = whole_job;  // otherwise, the one group to which the point is common, if any

  bool is_common_to(Location processes) const { return common || (location != whole_job && location == processes); }
};

class TaskGraph {
 public:
  // `nodes` are in document order, from the root. Points are numbered in that order too.
  explicit TaskGraph(std::vector<Node> nodes = {Node{}});

  const std::vector<Node>& nodes() const { return nodes_; }
  const std::vector<Point>& points() const { return points_; }
  const Node& node(NodeId id) const { return nodes_[id]; }
  const Point& point(PointId id) const { return points_[id]; }
  std::optional<NodeId> find(std::string_view id) const;

  // `turns` are those of the loops around the point, outermost first.
  Date date_of(PointId point, std::span<const std::uint64_t> turns) const;
  Date first_date_of(PointId point) const;
  // Empty if no process of this description can have that date.
  std::optional<PointId> point_at(const Date& date) const;
  // The earliest date at which a process that has left `date` can come to `point`. Empty if it never can again.
  std::optional<Date> next_date_of(PointId point, const Date& date) const;

  // The top of the turn of the outermost loop around that date. Empty outside all loops.
  Date top_of_turn(const Date& date) const;
  // Returns the root for a point outside all loops.
  NodeId outermost_loop_around(PointId point) const;

  std::string place_of(const Date& date) const;  // time[7]/solve:end
  std::string name_of(PointId point) const;      // solve:end

 private:
  void add_points(NodeId id);
  // Calls `visit(node, point, doublet)` for each level of the date. False if the date does not fit the graph.
  template <typename Visit>
  bool descend(const Date& date, Visit visit) const;

  std::vector<Node> nodes_;
  std::vector<Point> points_;
};

std::string name_of(NodeKind kind);

}  // namespace steer::schema
