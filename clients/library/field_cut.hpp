// The cells of a field that planes, levels or its surface select, as a mesh. Immutable, for any thread.
#pragma once

#include "clients/library/samples.hpp"
#include "proxy/protocol/messages.hpp"

namespace steer::client {

struct FieldCut {
  std::string id;  // of the mesh
  // The fields come as one, which has all their components, in this order. Each becomes a column.
  std::vector<Datum> columns;
  std::vector<Selection::Plane> planes;
  std::vector<std::pair<std::uint32_t, double>> levels;  // a component, and its value
  bool surface = false;
  std::vector<Selection::Interval> box;
  std::optional<Type> type;

  // `field` has the grid, and says which cells the region and the stride leave.
  wire::SamplingT sampling_for(const Datum& field) const;
  // The mesh has an even share of the cells, for one of so many consumers.
  Datum mesh_of(const Datum& field, std::size_t consumer, std::size_t consumers) const;
};

}  // namespace steer::client
