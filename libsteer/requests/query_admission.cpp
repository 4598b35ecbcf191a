// The admission of snapshots, reductions and subscriptions.
#include <algorithm>
#include <cmath>
#include <set>

#include "base/text.hpp"
#include "libsteer/requests/admission.hpp"
#include "libsteer/requests/table_admission.hpp"
#include "proxy/protocol/query.hpp"
#include "xml-schema/conversion.hpp"
#include "xml-schema/expression/derived.hpp"
#include "xml-schema/point_names.hpp"

namespace steer::runtime {
namespace {

using agreement::Request;
using base::Error;
using schema::DatumKind;
using schema::Description;

constexpr std::uint32_t most_bins = 1 << 16;

// In the order in which each is first named.
std::vector<schema::DatumId> each_once(const std::vector<schema::DatumId>& data) {
  std::set<schema::DatumId> seen;
  std::vector<schema::DatumId> unique;
  std::ranges::copy_if(data, std::back_inserter(unique),
                       [&](schema::DatumId datum) { return seen.insert(datum).second; });
  return unique;
}

// The client library makes windows and samplings, so only another program can get them wrong.
void check_field(schema::DatumId id, const schema::Datum& datum, const wire::QueryT& query) {
  check(protocol::selection_of(query, id), datum.dimension);
  const wire::WindowT* window = protocol::window_of(query, id);
  if (window != nullptr && (window->around.size() > schema::most_axes ||
                            !redistribution::bytes_in(redistribution::pad(window->around, 1), sizeof(double))))
    throw Error("its window has an impossible shape.");
  const wire::SamplingT* sampling = protocol::sampling_of(query, id);
  if (sampling == nullptr) return;
  const auto is_wrong = [&](const auto& band) { return band->component >= datum.components; };
  if (query.reduce || sampling->picks.size() % datum.dimension != 0 || std::ranges::any_of(sampling->bands, is_wrong) ||
      (!sampling->bands.empty() && datum.dimension > 3))
    throw Error("its sampling does not fit it.");
}

// The stored data that the ranks read, and whether any of what they send is computed.
std::pair<std::vector<schema::DatumId>, bool> inputs_of(const Description& description,
                                                        const std::vector<schema::DatumId>& outputs,
                                                        const wire::QueryT& query) {
  std::vector<schema::DatumId> inputs = stored_data(description, outputs);
  bool has_derived = inputs != outputs;
  for (const schema::DatumId id : outputs) {
    for (const std::uint32_t column : protocol::wanted_columns(query, description.data[id])) {
      const auto& expression = description.data[id].columns[column].expression;
      if (expression) std::ranges::copy(expression->data, std::back_inserter(inputs));
      has_derived = has_derived || expression;
    }
  }
  return {each_once(inputs), has_derived};
}

void check_datum(schema::DatumId id, const schema::Datum& datum, const wire::QueryT& query) {
  try {
    if (datum.kind == DatumKind::field) check_field(id, datum, query);
    if (datum.has_columns()) check_table_selection(datum, query);
    std::size_t row_bytes = 0;
    for (const std::uint32_t column : protocol::wanted_columns(query, datum))
      row_bytes += std::size_t{16} * datum.columns[column].components;
    if (row_bytes > protocol::chunk_bytes / 2) throw Error("a row of these columns is too large. Ask for fewer.");
    const auto by_indices = [](const auto& consumer) {
      return consumer->share > static_cast<std::uint8_t>(redistribution::Share::Kind::whole);
    };
    if (datum.has_columns() && std::ranges::any_of(query.consumers, by_indices)) {
      throw Error("only a field is shared by boxes or block-cyclically. Ask for an even share.");
    }
  } catch (const std::exception& failure) {
    throw Error("cannot read {}: {}", datum.id, failure.what());
  }
}

// Each part of a query must mean something for some of its data.
void check_relevance(const Description& description, const std::vector<schema::DatumId>& data,
                     const wire::QueryT& query) {
  const auto any = [&](auto condition) {
    return std::ranges::any_of(data, [&](schema::DatumId datum) { return condition(description.data[datum]); });
  };
  const bool has_field = any([](const schema::Datum& datum) { return datum.kind == DatumKind::field; });
  const bool has_particles = any([](const schema::Datum& datum) { return datum.kind == DatumKind::particles; });
  if (!query.region.empty() && !has_field) throw Error("only a field has a region. Leave it out.");
  if (!query.stride.empty() && !has_field && !has_particles)
    throw Error("only a field or particles have a stride. Leave it out.");
  if (!query.box.empty() && !any(std::mem_fn(&schema::Datum::has_columns)))
    throw Error("only particles and meshes have a box. Leave it out.");
  for (const std::string& name : query.columns) {
    if (any([&](const schema::Datum& datum) {
          return std::ranges::count(datum.columns, name, &schema::Column::id) != 0;
        }))
      continue;
    any([&](const schema::Datum& datum) { return datum.has_columns() && datum.find_column(name) != 0; });  // throws
    throw Error("only particles and meshes have columns. Leave them out.");
  }
  const auto wanted = schema::storage_type(query.type);
  const auto takes_it = [&](schema::Type type) {
    type = type == schema::Type::real ? schema::Type::float64 : type;
    return type == wanted || narrowed(type, wanted) != type;
  };
  if (wanted && !any([&](const schema::Datum& datum) {
        return datum.has_columns() ? std::ranges::any_of(datum.columns, takes_it, &schema::Column::type)
                                   : datum.kind == DatumKind::field && takes_it(datum.type);
      })) {
    throw Error(
        "no field or column of it narrows to {}. Ask for a smaller type of the same kind: integer, real or complex.",
        name_of(*wanted));
  }
  if (query.bins > most_bins) throw Error("a histogram has at most {} bins. Ask for fewer.", most_bins);
  if (query.bins != 0 && !(std::isfinite(query.high - query.low) && (query.high - query.low) / query.bins > 0)) {
    throw Error("the histogram's range is {}:{}. Give finite LOW:HIGH, with LOW below HIGH.", query.low, query.high);
  }
}

// Those of the request's points that the client has named.
schema::PointSet points_named(const Description& description, const Request& request, const std::string& at) {
  const schema::TaskGraph& graph = description.graph;
  const schema::PointSet named = select_points(graph, at, request.location);
  schema::PointSet points;
  std::ranges::set_intersection(named, request.points, std::back_inserter(points));
  if (points.empty() && !request.points.empty()) {
    throw Error("cannot {} at {}, where the description protects it. Give --at one of {}.",
                name_request(description, request), name_points(graph, named), name_points(graph, request.points));
  }
  if (request.every == 0 || points.empty()) return points;
  std::erase_if(points, [&](schema::PointId point) { return graph.point(point).loops != 1; });
  if (points.empty()) {
    throw Error("cannot take a frame of each turn at {}. Name a point that an outermost loop passes once in a turn.",
                name_points(graph, named));
  }
  return points;
}

}  // namespace

std::vector<schema::DatumId> admit_data(const Description& description, const std::vector<std::string>& ids) {
  if (ids.empty()) throw Error("there is nothing to read. Give the id of a datum or a group.");
  return description.find_all(ids);
}

Request admit_query(const Description& stored, const std::vector<std::string>& ids, wire::QueryT query) {
  const auto extended = protocol::description_for(stored, query);
  const Description& description = *extended;
  Request request{.kind = agreement::Kind::snapshot,
                  .data = admit_data(description, ids),
                  .every = query.every,
                  .lossless = query.lossless};
  const std::string what = name_request(description, request);
  query.coordinates.clear();
  for (const schema::DatumId datum : request.data) {
    if (!query.reduce || query.merges_points)  // a client's reduction gives positions
      std::ranges::copy(description.data[datum].grid.coordinates, std::back_inserter(query.coordinates));
  }
  query.coordinates = each_once(query.coordinates);
  for (const schema::DatumId datum : request.data) {
    if (std::ranges::count(query.coordinates, datum) == 0) check_datum(datum, description.data[datum], query);
  }
  try {
    check_relevance(description, request.data, query);
  } catch (const Error& failure) {
    throw Error("cannot {}: {}", what, failure.what());
  }
  std::ranges::copy(query.coordinates, std::back_inserter(request.data));
  query.outputs = each_once(request.data);
  bool has_derived = false;
  std::tie(request.data, has_derived) = inputs_of(description, query.outputs, query);
  if (!has_derived) query.outputs.clear();
  if (query.reduce) query.consumers.clear();
  request.query = protocol::encode_query(query);
  return request;
}

Request admit_snapshot(const Description& description, const std::vector<std::string>& ids, wire::QueryT query) {
  const std::string at = query.at;
  query.frames_ahead = 0;  // no client may make the ranks wait in this way
  Request request = admit_query(description, ids, std::move(query));
  request.location = description.protection.location_of(request.data);
  request.points = description.protection.reading_points(description.graph, request.data);
  if (!at.empty()) {
    request.points = points_named(description, request, at);
  } else if (request.every == 0) {
    request.points = default_reading_points(description, request.data);
  } else {
    std::erase_if(request.points, [&](schema::PointId id) {
      const schema::Point& point = description.graph.point(id);
      return point.position != schema::PointPosition::iterate || point.loops != 1;
    });
  }
  const auto is_of_a_group = [&](schema::DatumId datum) {
    return description.data[datum].location != schema::whole_job;
  };
  if (request.points.empty() && request.location == schema::whole_job &&
      std::ranges::any_of(request.data, is_of_a_group)) {
    throw Error(
        "cannot {}: they are not all of one group, and the groups share no {} where all are accessible. Ask for each "
        "group's data apart.",
        name_request(description, request), request.every != 0 ? "top of a turn" : "point");
  }
  if (request.points.empty()) {
    throw Error("cannot {}: at {} is all of it accessible. `steer check` shows where each datum is.",
                name_request(description, request),
                request.every != 0 ? "the top of no outermost loop's turn" : "no common point");
  }
  return request;
}

}  // namespace steer::runtime
