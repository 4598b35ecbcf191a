// Reductions. The ranks compute them, but for fields with overlaps or holes, whose cells they would miscount.
#include <cmath>

#include "clients/library/assembly.hpp"
#include "clients/library/reading.hpp"
#include "proxy/protocol/query.hpp"
#include "xml-schema/conversion.hpp"

namespace steer::client {
namespace {

Statistics present(std::string id, std::string column, std::string release, redistribution::Statistics found,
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

redistribution::Statistics reduce_here(const Datum& array, const Histogram& histogram) {
  using namespace redistribution;
  const auto type = static_cast<schema::Type>(array.type);
  Pattern cells;
  Piece all;
  for (std::size_t axis = 0; axis < array.shape.size(); ++axis) {
    cells[axis] = {array.origin[axis], array.shape[axis], array.run[axis], array.step[axis]};
    all.runs[axis].length = array.shape[axis];
  }
  const Block block = dense_block(cells, const_cast<std::byte*>(array.bytes.data()), {size_of(type), array.components});
  const Format as_doubles{{sizeof(double), array.components}, converter(type, schema::Type::float64)};
  redistribution::Statistics found;
  if (all.cells() == 0) return found;
  for (const Piece& piece : split(all, block, as_doubles.cell, 8192)) {
    found.merge(redistribution::reduce(block, piece, array.shape.size(), as_doubles,
                                       {histogram.bins, histogram.low, histogram.high}));
  }
  return found;
}

Reduction reduce_snapshot(const Snapshot& snapshot, const Histogram& histogram) {
  Reduction reduction{snapshot.moment, {}};
  for (const Datum& datum : snapshot.data) {
    if (!datum.columns.empty()) {
      throw Error(Error::Kind::refused, "cannot reduce " + datum.id +
                                            " together with a field that has overlaps or holes. Reduce each alone.");
    }
    reduction.data.push_back(present(datum.id, "", datum.release, reduce_here(datum, histogram), histogram));
  }
  return reduction;
}

}  // namespace

Reduction reduce(Session& session, Reader& reader, const std::vector<std::string>& ids, const Selection& selection,
                 const Histogram& histogram) {
  Selection whole = selection;
  whole.type.reset();
  whole.owners = false;
  whole.share = {Share::Kind::whole};
  wire::QueryT query = query_for(whole);
  query.reduce = true;
  query.bins = histogram.bins;
  query.low = histogram.low;
  query.high = histogram.high;
  session.agree("reduce", ids, protocol::encode_query(query));
  const wire::ReplyT reply = session.through_the_first([&] { return session.call(call_for(ids, query)); });
  Reduction reduction{{reply.date, reply.place}, {}};
  for (const auto& found : reply.readings) {
    const schema::Datum& described = session.description().data.at(found->datum);
    if (described.kind == schema::DatumKind::field && !is_tiled(*found))
      return reduce_snapshot(reader.get(ids, whole, true),
                             histogram);  // as doubles, so that a hole in integers is no 0
    const auto add = [&](const std::string& column, std::size_t position) {
      const auto part = position < found->statistics.size() ? protocol::from_wire(*found->statistics[position])
                                                            : redistribution::Statistics();
      reduction.data.push_back(present(described.id, column, release_of(*found), part, histogram));
    };
    if (described.kind == schema::DatumKind::field) add("", 0);
    std::size_t position = 0;
    for (const std::uint32_t column : protocol::wanted_columns(query, described))
      add(described.columns[column].id, position++);
    if (described.kind != schema::DatumKind::scalar) continue;
    const Datum scalar{.type = Type{found->type}, .bytes = std::as_bytes(std::span(found->scalar))};
    reduction.data.push_back(present(described.id, "", release_of(*found), reduce_here(scalar, histogram), histogram));
  }
  return reduction;
}

}  // namespace steer::client
