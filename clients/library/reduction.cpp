// The ranks compute a reduction, except where they cannot, and the client does: for a field with overlaps or holes, for
// staggered fields, and for the points of a mesh whose ghost points are not marked.
#include <algorithm>
#include <cmath>

#include "clients/library/assembly.hpp"
#include "clients/library/doubles.hpp"
#include "clients/library/field_axis.hpp"
#include "clients/library/point_reduction.hpp"
#include "clients/library/questions.hpp"
#include "clients/library/transformed.hpp"

namespace steer::client {
namespace {

using Tallies = std::vector<redistribution::Statistics>;

// `head` has the id, the column and the release. The indices of one component lose their last number.
Statistics present(Statistics head, const redistribution::Statistics& found, const Histogram& histogram, bool has_ranks,
                   bool is_a_component) {
  const auto location_of = [&](const redistribution::Place& place) {
    Location location{place.index, place.position};
    if (has_ranks && !place.index.empty()) location.rank = place.rank;
    if (is_a_component && !place.index.empty()) location.index.pop_back();
    return location;
  };
  head.finite = found.finite;
  head.not_finite = found.not_finite;
  head.min = found.finite == 0 ? NAN : found.min;
  head.max = found.finite == 0 ? NAN : found.max;
  head.mean = found.finite == 0 ? NAN : found.mean();
  head.sum = found.sum.divided_by(1);
  head.first_not_finite = location_of(found.first_not_finite).index;
  head.min_at = location_of(found.min_at);
  head.max_at = location_of(found.max_at);
  head.counts = found.counts;
  head.counts.resize(histogram.bins);
  return head;
}

Statistics present(const Statistics& head, std::span<const redistribution::Statistics> components,
                   const std::vector<std::string>& names, const Histogram& histogram, bool has_ranks) {
  redistribution::Statistics all;
  for (const redistribution::Statistics& component : components) all.merge(component);
  Statistics whole = present(head, all, histogram, has_ranks, false);
  for (std::size_t i = 0; components.size() > 1 && i < components.size(); ++i) {
    Statistics& one = whole.components.emplace_back(present(head, components[i], histogram, has_ranks, true));
    if (i < names.size()) one.component_name = names[i];
  }
  return whole;
}

void add_positions(const Datum& field, Tallies& components) {
  for (redistribution::Statistics& found : components) {
    for (redistribution::Place* place : {&found.min_at, &found.max_at}) {
      for (std::size_t axis = 0; axis < field.global_shape.size() && axis < place->index.size(); ++axis) {
        const std::int64_t index = place->index[axis];
        if (index >= 0 && index < field.global_shape[axis])
          place->position.push_back(FieldAxis(field, axis).point(index));
      }
    }
  }
}

// Returns the index of a cell in the whole field, followed by the component if there are several.
redistribution::Place place_in(const Datum& array, std::size_t cell, std::size_t component) {
  redistribution::Place place;
  auto rest = static_cast<std::int64_t>(cell);
  for (std::size_t axis = 0; axis < array.shape.size(); rest /= array.shape[axis++])
    place.index.push_back(array.global_index(axis, rest % array.shape[axis]));
  if (array.components > 1) place.index.push_back(static_cast<std::int64_t>(component));
  return place;
}

// Reduces a scalar, or the cells of a field that some rank has published.
Statistics reduce_here(const Datum& array, const wire::QueryT& query, const Histogram& histogram) {
  constexpr std::size_t cells_at_once = 8192;
  const auto type = static_cast<schema::Type>(array.type);
  const std::size_t cell_bytes = size_of(type) * array.components;
  const std::size_t cells = array.bytes.size() / cell_bytes;
  const auto is_owned = [&](std::size_t cell) { return !array.is_owned || (*array.is_owned)[cell] != 0; };
  // A run ends with its row, along which only axis 0 changes. So its first index is its lowest.
  const auto row = static_cast<std::size_t>(array.shape.empty() ? 1 : array.shape[0]);
  Tallies found(protocol::statistics_for(query, array.components));
  for (std::size_t begin = 0, end = 1; begin < cells; begin = end++) {
    if (!is_owned(begin)) continue;
    const std::size_t limit = begin + std::min(cells_at_once, row - begin % row);
    while (end < limit && is_owned(end)) ++end;
    const std::vector<double> all =
        doubles_of(type, array.bytes.subspan(begin * cell_bytes, (end - begin) * cell_bytes));
    std::vector<double> values(end - begin);
    for (std::size_t component = 0; component < array.components; ++component) {
      for (std::size_t i = 0; i < values.size(); ++i) values[i] = all[i * array.components + component];
      found[component % found.size()].add(
          values, protocol::histogram_of(query), [&](double value, const redistribution::Place&) {
            return place_in(array, begin + redistribution::position_of(values, value), component);
          });
    }
  }
  add_positions(array, found);
  return present({.id = array.id, .release = array.release, .unowned = static_cast<std::uint64_t>(array.unowned)},
                 found, array.component_names, histogram, false);
}

Reduction reduce_snapshot(const Snapshot& snapshot, const wire::QueryT& query, const Histogram& histogram) {
  Reduction reduction{snapshot.moment, {}};
  for (const Datum& datum : snapshot.data) {
    if (!datum.columns.empty()) {
      throw Error(Error::Kind::refused, "cannot reduce " + datum.id +
                                            " together with a field that has overlaps or holes, "
                                            "or with staggered fields. Reduce each alone.");
    }
    reduction.data.push_back(reduce_here(datum, query, histogram));
  }
  return reduction;
}

Tallies tallies_of(const wire::DatumReadingT& reading) {
  return transformed(reading.statistics, [](const auto& found) { return protocol::from_wire(*found); });
}

void replace_tallies(const Tallies& tallies, wire::DatumReadingT& reading) {
  reading.statistics = transformed(tallies, [](const auto& found) { return protocol::to_wire(found); });
}

void add_shared_points(const PullContext& context, const schema::Datum& mesh, const wire::QueryT& query, Puller& puller,
                       wire::DatumReadingT& reading) try {
  Tallies columns = PointReduction(context, mesh, query, puller).statistics();
  const Tallies of_the_ranks = tallies_of(reading);
  for (std::size_t i = 0; i < columns.size() && i < of_the_ranks.size(); ++i) columns[i].merge(of_the_ranks[i]);
  replace_tallies(columns, reading);
} catch (const std::invalid_argument& failure) {
  throw Error(Error::Kind::refused, base::format("cannot reduce {}: {}", mesh.id, failure.what()));
}

// Returns the ranks' reply, with what they could not know: the points that they share, and the positions in fields.
wire::ReplyT reduce_with_the_ranks(JobSession& session, const ReadRequest& request) {
  Wait wait(session.options);
  wire::ReplyT reply = session.connection.call(request.call(), wait);
  const Lease lease(reply.lease != 0 ? &session.connection : nullptr, reply.id);
  Parts parts = assemble_parts(session, request.description(), {}, request.query, reply, {}, wait, 0);
  for (const auto& found : reply.readings) {
    const schema::Datum& described = request.description().data.at(found->datum);
    if (std::ranges::count(request.data, found->datum) == 0) continue;
    if (!found->holders.empty() && !protocol::merged_columns(request.query, described).empty())
      add_shared_points({reply, *found, described.id, wait}, described, request.query, session.puller, *found);
    if (described.kind != schema::DatumKind::field || parts.contains(found->datum)) continue;
    Datum field{described.id};
    place_field(described, *found, {}, field);
    add_coordinates(described, parts, field);
    Tallies components = tallies_of(*found);
    add_positions(field, components);
    replace_tallies(components, *found);
    parts[found->datum] = {std::move(field)};
  }
  for (const ReadRequest::Step& step : request.steps) {
    if (!step(request, reply, parts)) throw Error(Error::Kind::refused, explain_moved_grid("Pause the job first."));
  }
  return reply;
}

void add_statistics(const schema::Datum& described, const wire::DatumReadingT& found, const wire::QueryT& query,
                    const Histogram& histogram, std::vector<Statistics>& to) {
  const Statistics head{.id = described.id, .release = release_of(found)};
  if (described.kind == schema::DatumKind::scalar) {
    const Datum scalar{.id = head.id,
                       .release = head.release,
                       .type = Type{found.type},
                       .bytes = std::as_bytes(std::span(found.scalar))};
    return to.push_back(reduce_here(scalar, query, histogram));
  }
  Tallies tallies = tallies_of(found);
  std::size_t used = 0;
  const auto add = [&](const std::string& column, std::size_t components, const std::vector<std::string>& names) {
    const std::size_t count = protocol::statistics_for(query, components);
    tallies.resize(std::max(tallies.size(), used += count));
    Statistics named = head;
    named.column = column;
    to.push_back(present(named, std::span(tallies).subspan(used - count, count), names, histogram, true));
  };
  if (described.kind == schema::DatumKind::field) add("", described.components, described.component_names);
  const std::vector<std::uint32_t> columns = protocol::wanted_columns(query, described);
  for (const std::uint32_t index : columns) {
    const schema::Column& column = described.columns[index];
    add(described.source && columns.size() == 1 ? "" : column.id, column.components, column.component_names);
  }
}

}  // namespace

Reduction reduce(JobSession& session, SnapshotReader& reader, const std::vector<std::string>& ids,
                 const Selection& selection, const Histogram& histogram) {
  Selection whole = selection;
  whole.type.reset();
  whole.owners = false;
  whole.share = {Share::Kind::whole};
  wire::QueryT asked = query_for(whole);
  asked.reduce = true;
  asked.merges_points = true;
  std::tie(asked.bins, asked.low, asked.high) = std::tie(histogram.bins, histogram.low, histogram.high);
  ReadRequest request(session, "reduce", ids, std::move(asked));
  plan_questions(session, reader, whole, Fetch::the_answer, request);
  const wire::QueryT& query = request.query;
  const auto reduce_in_the_client = [&] { return reduce_snapshot(reader.get(ids, whole, true), query, histogram); };
  const auto is_fetched = [&](schema::DatumId datum) { return !protocol::is_reduced(query, datum); };
  if (request.fetched != request.data || std::ranges::any_of(request.data, is_fetched)) return reduce_in_the_client();

  const wire::ReplyT reply = session.on_first_process([&] { return reduce_with_the_ranks(session, request); });
  std::map<schema::DatumId, const wire::DatumReadingT*> readings;
  for (const auto& found : reply.readings) readings[found->datum] = found.get();
  Reduction reduction{{reply.date, reply.place}, {}};
  for (const schema::DatumId datum : request.data) {
    const schema::Datum& described = request.description().data[datum];
    if (described.kind == schema::DatumKind::field && !is_tiled(*readings.at(datum))) return reduce_in_the_client();
    add_statistics(described, *readings.at(datum), query, histogram, reduction.data);
  }
  return reduction;
}

}  // namespace steer::client
