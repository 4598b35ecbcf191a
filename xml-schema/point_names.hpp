// Maps the names that people give to points to the points of a graph, and back. Any thread may call these.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "xml-schema/description.hpp"

namespace steer::schema {

// Returns each name once, as annotations give it.
std::vector<std::string> node_names(const TaskGraph& graph);

// Each of these throws an Error that has the remedy.
// The name of a routine's node stands for all its copies.
std::vector<NodeId> find_nodes(const TaskGraph& graph, std::string_view name);
// Returns the points that are common to the location: at least one. `position` may be empty for a node with one point.
PointSet find_common_points(const TaskGraph& graph, const std::vector<NodeId>& nodes, std::string_view position,
                            Location location = whole_job);
// What `--at` selects: NODE:POSITION, a breakpoint, "any", or whole time steps if it is empty.
PointSet select_points(const TaskGraph& graph, std::string_view selector, Location location = whole_job);
// Where a snapshot or a condition reads the data, unless it names a point.
PointSet default_reading_points(const Description& description, const std::vector<DatumId>& data);

// Returns the top of the turn that `text` names, as N or LOOP:N. Only the points inside that loop stay in `points`.
Date select_turn(const TaskGraph& graph, std::string_view text, PointSet& points);

// "time:iterate or checked"
std::string name_points(const TaskGraph& graph, const PointSet& points);
// Returns the earliest date after `date` at one of the points. Empty if none of them can be reached again.
std::optional<Date> next_date_among(const TaskGraph& graph, const PointSet& points, const Date& date);

}  // namespace steer::schema
