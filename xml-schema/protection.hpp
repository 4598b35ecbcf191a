// Where each datum is protected and where it may be read. Immutable once built, so any thread may read it.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "xml-schema/task_graph.hpp"

namespace steer::schema {

using DatumId = std::uint32_t;

enum class AccessContext : std::uint8_t { in, out, guarded, accessible };  // `guarded` is written "protected"

// What one node of the description says of access.
struct AccessRules {
  struct Named {
    DatumId datum;
    AccessContext context;
  };
  std::optional<bool> protects_all;
  std::vector<Named> named;
};

class Protection {
 public:
  Protection() = default;
  // `rules` has one entry for each node, and `locations` one for each datum.
  Protection(const TaskGraph& graph, const std::vector<AccessRules>& rules, std::vector<Location> locations);

  // Whether the datum may change in the code that `scope` directly holds.
  bool protects(NodeId scope, DatumId datum) const { return scopes_[datum][scope]; }
  bool protects_any(NodeId scope, std::span<const DatumId> data) const;
  // Whether that node itself names the datum `out`.
  bool is_out(NodeId node, DatumId datum) const { return outs_[datum][node]; }
  bool is_out_anywhere(DatumId datum) const;
  // Whether `data` can be read at a point that lies between these two scopes.
  bool readable(NodeId before, NodeId after, std::span<const DatumId> data) const;
  // The group that has all of `data`, or else the whole job.
  Location location_of(std::span<const DatumId> data) const;
  // The points common to that location where `data` can be read, on at least one of the paths that lead there.
  PointSet reading_points(const TaskGraph& graph, std::span<const DatumId> data) const;

  const std::vector<bool>& scopes_of(DatumId datum) const { return scopes_[datum]; }

 private:
  std::vector<Location> locations_;
  std::vector<std::vector<bool>> scopes_;
  std::vector<std::vector<bool>> outs_;
};

// The scopes from which a process can come to a point. Only the end of a switch or of sections has several.
std::vector<NodeId> scopes_before(const TaskGraph& graph, PointId point);

}  // namespace steer::schema
