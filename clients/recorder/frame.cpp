#include "clients/recorder/frame.hpp"

#include <algorithm>

#include "xml-schema/expression/derived.hpp"

namespace steer::recorder {
namespace {

using client::Datum;

std::optional<double> time_of(const client::Snapshot& snapshot, const schema::Description& description) {
  const schema::TaskGraph& graph = description.graph;
  const auto point = graph.point_at(schema::parse_date(snapshot.moment.date).value_or(schema::Date()));
  if (!point) return std::nullopt;
  std::optional<schema::DatumId> scalar;
  for (schema::NodeId node = graph.point(*point).node; node != schema::root_node; node = graph.node(node).parent) {
    if (graph.node(node).kind == schema::NodeKind::loop) scalar = graph.node(node).time;
  }
  if (!scalar) return std::nullopt;
  const auto found = std::ranges::find(snapshot.data, description.data[*scalar].id, &Datum::id);
  if (found == snapshot.data.end()) return std::nullopt;
  return schema::to_real(load(static_cast<schema::Type>(found->type), found->bytes.data()));
}

// The outermost loops where all of `data` can be read at the top of a turn.
std::vector<schema::NodeId> loops_for(const schema::Description& description,
                                      const std::vector<schema::DatumId>& data) {
  std::vector<schema::NodeId> loops;
  for (const schema::PointId id :
       description.protection.reading_points(description.graph, stored_data(description, data))) {
    const schema::Point& point = description.graph.point(id);
    if (point.position == schema::PointPosition::iterate && point.loops == 1) loops.push_back(point.node);
  }
  return loops;
}

}  // namespace

RecordedFrame frame_of(client::Snapshot snapshot, const schema::Description& description, std::string job) {
  const std::optional<double> time = time_of(snapshot, description);
  RecordedFrame frame{std::move(snapshot), time, std::move(job)};
  for (const Datum& datum : frame.snapshot.data) {
    if (datum.kind < Datum::Kind::particles) continue;
    const schema::Datum& described = description.data[description.find_datum(datum.id)];
    if (described.kind == schema::DatumKind::field) frame.positions[datum.id] = {datum.columns.front().id};  // a cut
    for (const std::uint32_t column : described.position)
      frame.positions[datum.id].push_back(described.columns[column].id);
  }
  return frame;
}

std::vector<std::string> missing_times(const schema::Description& description, const std::vector<std::string>& ids) {
  std::vector<schema::DatumId> data;
  for (const std::string& id : ids) std::ranges::copy(description.find_data(id), std::back_inserter(data));
  const std::vector<schema::NodeId> loops = loops_for(description, data);
  std::vector<std::string> missing;
  for (const schema::NodeId loop : loops) {
    const auto time = description.graph.node(loop).time;
    if (!time || std::ranges::count(data, *time) != 0) continue;
    data.push_back(*time);
    // The time of one loop may be protected in another loop. Leave it out if it would cost the frames of that loop.
    if (loops_for(description, data) == loops) {
      missing.push_back(description.data[*time].id);
    } else {
      data.pop_back();
    }
  }
  return missing;
}

Stamp stamp_of(const RecordedFrame& frame) {
  const schema::Date date = schema::parse_date(frame.snapshot.moment.date).value_or(schema::Date());
  const std::string& place = frame.snapshot.moment.place;
  return {frame.time.value_or(date.empty() ? 0 : static_cast<double>(date.back().turn)), date,
          place.substr(0, place.rfind('[')), frame.launch};
}

std::vector<const Datum*> position_columns(const RecordedFrame& frame, const Datum& table) {
  const auto names = frame.positions.find(table.id);
  if (names == frame.positions.end()) return {};
  std::vector<const Datum*> columns;
  for (const std::string& name : names->second) {
    const auto column = std::ranges::find(table.columns, name, &Datum::id);
    if (column == table.columns.end()) return {};
    columns.push_back(&*column);
  }
  return columns;
}

bool is_topology(const Datum& table, const Datum& column) {
  return table.kind == Datum::Kind::mesh && std::ranges::count(schema::topology_columns, column.id) != 0;
}

PlainType plain_type_of(const Datum& datum) {
  if (datum.type == client::Type::complex64) return {schema::Type::float32, 2 * datum.components};
  if (datum.type == client::Type::complex128) return {schema::Type::float64, 2 * datum.components};
  if (datum.type == client::Type::boolean) return {schema::Type::uint8, datum.components};
  return {static_cast<schema::Type>(datum.type), datum.components};
}

}  // namespace steer::recorder
