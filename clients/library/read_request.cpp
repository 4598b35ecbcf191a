#include "clients/library/read_request.hpp"

#include <algorithm>
#include <cmath>

#include "clients/library/transformed.hpp"
#include "proxy/protocol/query.hpp"
#include "xml-schema/expression/derived.hpp"

namespace steer::client {

using schema::DatumId;

wire::QueryT query_for(const Selection& selection) {
  wire::QueryT query;
  for (const auto& [begin, end] : selection.region) {
    // A negative end gives an empty range. It must not be mistaken for `to_the_end`.
    query.region.emplace_back(begin, end ? std::max<std::int64_t>(*end, 0) : redistribution::Selection::to_the_end);
  }
  query.stride = selection.stride;
  query.type = selection.type ? static_cast<std::uint8_t>(*selection.type) : 0;
  query.columns = selection.columns;
  query.owners = selection.owners;
  query.at = selection.at;
  for (const auto& [low, high] : selection.box) query.box.insert(query.box.end(), {low, high});
  for (const auto& [id, value, units] : selection.let)
    query.definitions.push_back(std::make_unique<wire::DefinitionT>(wire::DefinitionT{{}, id, value, units}));
  for (const auto& [normal, low, high] : selection.planes)
    query.planes.push_back(std::make_unique<wire::PlaneT>(wire::PlaneT{{}, normal, low, high}));
  for (const auto& [quantity, value] : selection.levels)
    query.levels.push_back(std::make_unique<wire::LevelT>(wire::LevelT{{}, quantity, value}));
  query.surface = selection.surface;
  for (const Position& position : selection.probes) {
    if (position.empty() || position.size() != selection.probes.front().size() ||
        !std::ranges::all_of(position, [](double x) { return std::isfinite(x); }))
      throw Error(Error::Kind::refused, "a probe has no proper position. Give each a finite number for each axis.");
    query.probes.insert(query.probes.end(), position.begin(), position.end());
    query.probe_dimension = static_cast<std::uint32_t>(position.size());
  }
  return query;
}

ReadRequest::ReadRequest(JobSession& session, const char* call, const std::vector<std::string>& ids, wire::QueryT asked)
    : query(std::move(asked)), ids_(ids) {
  session.agree(call, ids, protocol::encode_query(query));
  session.all_gather([&] {
    stored_ = &session.description();
    description_ = protocol::description_for(*stored_, query);
    data = description_->find_all(ids);
    return "";
  });
  fetched = data;
  list_coordinates();
}

void ReadRequest::list_coordinates() {
  query.coordinates.clear();
  for (const DatumId datum : fetched) {
    for (const DatumId axis : description_->data[datum].grid.coordinates) {
      if (std::ranges::count(query.coordinates, axis) == 0) query.coordinates.push_back(axis);
    }
  }
}

wire::CallT ReadRequest::call() const {
  wire::GetCallT get;
  get.ids = ids_;
  get.query = std::make_unique<wire::QueryT>(query);
  return protocol::call_of(std::move(get));
}

DatumId ReadRequest::define(const std::string& expression) {
  query.definitions.push_back(std::make_unique<wire::DefinitionT>(
      wire::DefinitionT{{}, id_for_expression(*description_, expression), expression}));
  description_ = protocol::description_for(*stored_, query);
  return static_cast<DatumId>(description_->data.size() - 1);
}

void ReadRequest::fetch_instead(const std::vector<DatumId>& old, const std::vector<DatumId>& others) {
  std::erase_if(fetched, [&](DatumId datum) { return std::ranges::count(old, datum) != 0; });
  for (const DatumId datum : others) {
    if (std::ranges::count(fetched, datum) == 0) fetched.push_back(datum);
  }
  ids_ = transformed(fetched, [&](DatumId datum) { return description_->data[datum].id; });
  list_coordinates();
}

wire::WindowT& ReadRequest::window(DatumId field) {
  for (const auto& known : query.windows) {
    if (known->datum == field) return *known;
  }
  return *query.windows.emplace_back(std::make_unique<wire::WindowT>(wire::WindowT{{}, field, query.region}));
}

}  // namespace steer::client
