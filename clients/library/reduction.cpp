// The ranks compute a reduction, except in two cases where they would count wrongly, and which the client computes: a
// field with overlaps or holes, and the points of a mesh whose ghost points are not marked.
#include <algorithm>
#include <cmath>

#include "clients/library/assembly.hpp"
#include "clients/library/point_reduction.hpp"
#include "clients/library/reading.hpp"
#include "proxy/protocol/query.hpp"

namespace steer::client {
namespace {

Statistics present(std::string id, std::string column, std::string release, wire::StatisticsT found,
                   const Histogram& histogram) {
  if (found.finite == 0) found.min = found.max = found.mean = std::nan("");
  found.counts.resize(histogram.bins);
  return {std::move(id),
          std::move(column),
          std::move(release),
          found.finite,
          found.not_finite,
          found.min,
          found.max,
          found.mean,
          std::move(found.first_not_finite),
          std::move(found.counts)};
}

// Returns the index of a value in the whole field, followed by its component if there are several.
std::vector<std::int64_t> global_index_of(const Datum& array, std::size_t position) {
  std::vector<std::int64_t> index;
  auto rest = static_cast<std::int64_t>(position / array.components);
  for (std::size_t axis = 0; axis < array.shape.size(); rest /= array.shape[axis++])
    index.push_back(array.global_index(axis, rest % array.shape[axis]));
  if (array.components > 1) index.push_back(static_cast<std::int64_t>(position % array.components));
  return index;
}

// Reduces a scalar, or the cells of a field that some rank has published.
Statistics reduce_here(const Datum& array, const Histogram& histogram) {
  constexpr std::size_t cells_at_once = 8192;
  const auto type = static_cast<schema::Type>(array.type);
  const std::size_t cell_bytes = size_of(type) * array.components;
  const std::size_t cells = array.bytes.size() / cell_bytes;
  const auto is_owned = [&](std::size_t cell) { return !array.is_owned || (*array.is_owned)[cell] != 0; };
  // A run ends with its row, along which only axis 0 and the component change. So its first index is its lowest.
  const auto row = static_cast<std::size_t>(array.shape.empty() ? 1 : array.shape[0]);
  redistribution::Statistics found;
  for (std::size_t begin = 0, end = 1; begin < cells; begin = end++) {
    if (!is_owned(begin)) continue;
    const std::size_t limit = begin + std::min(cells_at_once, row - begin % row);
    while (end < limit && is_owned(end)) ++end;
    const std::vector<double> converted =
        doubles_of(type, array.bytes.subspan(begin * cell_bytes, (end - begin) * cell_bytes));
    const std::size_t bad = found.add(converted, {histogram.bins, histogram.low, histogram.high});
    if (bad != converted.size()) found.note_not_finite(global_index_of(array, begin * array.components + bad));
  }
  Statistics presented = present(array.id, "", array.release, *protocol::to_wire(found), histogram);
  presented.unowned = array.unowned;
  return presented;
}

Reduction reduce_snapshot(const Snapshot& snapshot, const Histogram& histogram) {
  Reduction reduction{snapshot.moment, {}};
  for (const Datum& datum : snapshot.data) {
    if (!datum.columns.empty()) {
      throw Error(Error::Kind::refused, "cannot reduce " + datum.id +
                                            " together with a field that has overlaps or holes. Reduce each alone.");
    }
    reduction.data.push_back(reduce_here(datum, histogram));
  }
  return reduction;
}

// Returns the ranks' reply, after adding the points of meshes that the ranks could not count to its statistics.
wire::ReplyT reduce_with_the_ranks(JobSession& session, const std::vector<std::string>& ids,
                                   const wire::QueryT& query) {
  const schema::Description& description = session.description();
  Wait wait(session.options);
  wire::ReplyT reply = session.connection.call(call_for(ids, query), wait);
  std::map<wire::DatumReadingT*, PointReduction> meshes;
  {
    const Lease lease(reply.lease != 0 ? &session.connection : nullptr, reply.id);
    for (const auto& found : reply.readings) {
      const schema::Datum& described = description.data.at(found->datum);
      if (found->holders.empty() || protocol::merged_columns(query, described).empty()) continue;
      try {
        meshes.try_emplace(found.get(), PullContext{reply, *found, described.id, wait}, described, query,
                           session.puller);
      } catch (const std::invalid_argument& failure) {
        throw Error(Error::Kind::refused, base::format("cannot reduce {}: {}", described.id, failure.what()));
      }
    }
  }
  for (const auto& [found, points] : meshes) {
    std::vector<redistribution::Statistics> columns = points.statistics();
    for (std::size_t i = 0; i < columns.size() && i < found->statistics.size(); ++i) {
      columns[i].merge(protocol::from_wire(*found->statistics[i]));
      found->statistics[i] = protocol::to_wire(columns[i]);
    }
  }
  return reply;
}

}  // namespace

Reduction reduce(JobSession& session, SnapshotReader& reader, const std::vector<std::string>& ids,
                 const Selection& selection, const Histogram& histogram) {
  Selection whole = selection;
  whole.type.reset();
  whole.owners = false;
  whole.share = {Share::Kind::whole};
  wire::QueryT query = query_for(whole);
  query.reduce = true;
  query.merges_points = true;
  query.bins = histogram.bins;
  query.low = histogram.low;
  query.high = histogram.high;
  session.agree("reduce", ids, protocol::encode_query(query));
  const wire::ReplyT reply = session.on_first_process([&] { return reduce_with_the_ranks(session, ids, query); });
  Reduction reduction{{reply.date, reply.place}, {}};
  for (const auto& found : reply.readings) {
    const schema::Datum& described = session.description().data.at(found->datum);
    if (described.kind == schema::DatumKind::field && !is_tiled(*found))
      return reduce_snapshot(reader.get(ids, whole, true), histogram);
    const auto add = [&](const std::string& column, std::size_t position) {
      const auto part = position < found->statistics.size() ? *found->statistics[position] : wire::StatisticsT();
      reduction.data.push_back(present(described.id, column, release_of(*found), part, histogram));
    };
    if (described.kind == schema::DatumKind::field) add("", 0);
    std::size_t position = 0;
    for (const std::uint32_t column : protocol::wanted_columns(query, described))
      add(described.columns[column].id, position++);
    if (described.kind != schema::DatumKind::scalar) continue;
    const Datum scalar{.id = described.id,
                       .release = release_of(*found),
                       .type = Type{found->type},
                       .bytes = std::as_bytes(std::span(found->scalar))};
    reduction.data.push_back(reduce_here(scalar, histogram));
  }
  return reduction;
}

}  // namespace steer::client
