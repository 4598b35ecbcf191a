#include "clients/library/reading.hpp"

#include <algorithm>

#include "clients/library/assembly.hpp"

namespace steer::client {
namespace {

using schema::DatumId;

static_assert(static_cast<int>(Type::boolean) == static_cast<int>(schema::Type::boolean));
static_assert(static_cast<int>(Datum::Kind::mesh) == static_cast<int>(schema::DatumKind::mesh));
static_assert(static_cast<int>(Share::Kind::block_cyclic) ==
              static_cast<int>(redistribution::Share::Kind::block_cyclic));

std::vector<Datum> assemble(const Assembly& assembly, const OfferedFrames& offers) try {
  const schema::Datum& described = assembly.described;
  const wire::DatumReadingT& found = assembly.context.reading;
  Datum head{described.id,
             release_of(found),
             described.units,
             Type{found.type},
             described.components,
             static_cast<Datum::Kind>(described.kind),
             false,
             described.component_names};
  if (described.has_columns()) return {assemble_table(assembly, std::move(head))};
  const auto offered = offers.find(found.datum);
  if (head.is_field())
    return assemble_field(assembly, std::move(head), offered == offers.end() ? nullptr : offered->second);
  const auto value = std::make_shared<const std::vector<std::uint8_t>>(found.scalar);
  head.bytes = std::as_bytes(std::span(*value));
  head.keeper = value;
  return {head};
} catch (const std::invalid_argument& failure) {
  throw Error(Error::Kind::refused, base::format("cannot read {}: {}", assembly.described.id, failure.what()));
}

void add_coordinates(Datum& field, const Datum& axis) {
  const std::int64_t extent = field.global_shape.at(field.grid.coordinates.size());
  if (axis.shape[0] != extent && (!field.on_cells || axis.shape[0] != extent + 1)) {
    throw Error(Error::Kind::refused,
                base::format("cannot read {}: axis {} has the extent {}, and its coordinates {} have {}. "
                             "Publish one for each index, or for each edge of the cells.",
                             field.id, field.grid.coordinates.size(), extent, axis.id, axis.shape[0]));
  }
  std::vector<double>& numbers = field.grid.coordinates.emplace_back();
  if (axis.type == Type::float32) numbers.assign(axis.values<float>().begin(), axis.values<float>().end());
  if (axis.type == Type::float64) numbers.assign(axis.values<double>().begin(), axis.values<double>().end());
}

}  // namespace

wire::ConsumerT consumer_for(const Share& share, const OfferedFrames& offers) {
  wire::ConsumerT consumer;
  consumer.share = static_cast<std::uint8_t>(share.kind);
  for (const auto& [offset, shape] : share.boxes)
    consumer.boxes.push_back(std::make_unique<wire::SubBoxT>(wire::SubBoxT{{}, offset, shape}));
  for (const auto& [block, processes, position] : share.cycles)
    consumer.cycles.emplace_back(block, processes, position);
  for (const auto& [datum, frame] : offers) {
    wire::OfferedFrameT& offer = *consumer.frames.emplace_back(std::make_unique<wire::OfferedFrameT>());
    offer.datum = datum;
    offer.memory = frame->memory->offer();
  }
  return consumer;
}

ReadRequest::ReadRequest(JobSession& session, const char* call, const std::vector<std::string>& ids, wire::QueryT asked)
    : query(std::move(asked)) {
  session.agree(call, ids, protocol::encode_query(query));
  session.all_gather([&] { return data = session.data_called(ids), ""; });
  for (const DatumId datum : data) {
    const std::vector<DatumId>& axes = session.description().data[datum].grid.coordinates;
    query.coordinates.insert(query.coordinates.end(), axes.begin(), axes.end());
  }
}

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
  return query;
}

void add_consumers(JobSession& session, const std::function<wire::ConsumerT()>& own, wire::QueryT& query) {
  const std::vector<std::string> parts = session.all_gather([&] { return protocol::bytes_of(own()); });
  query.consumers.clear();
  for (const std::string& part : parts)
    query.consumers.push_back(std::make_unique<wire::ConsumerT>(decode_gathered<wire::ConsumerT>(part)));
}

wire::CallT call_for(const std::vector<std::string>& ids, const wire::QueryT& query) {
  wire::GetCallT get;
  get.ids = ids;
  get.query = std::make_unique<wire::QueryT>(query);
  return protocol::call_of(std::move(get));
}

std::string release_of(const wire::DatumReadingT& reading) {
  return base::format("{}#{}", schema::to_text(protocol::from_wire(reading.release)), reading.mutation);
}

std::vector<Datum> collect_own(JobSession& session, const std::vector<DatumId>& data, const wire::QueryT& query,
                               const wire::ReplyT& reply, const OfferedFrames& offers, const Wait& wait,
                               std::size_t consumer) {
  const schema::Description& description = session.description();
  std::map<DatumId, std::vector<Datum>> parts;
  std::size_t arrays = 0;
  for (const auto& found : reply.readings) {
    const schema::Datum& described = description.data.at(found->datum);
    const Assembly assembly{
        {reply, *found, described.id, wait}, described, query, consumer, session.puller, session.frames};
    arrays += described.has_columns() ? described.columns.size() + schema::topology_columns.size() : 1;
    parts[found->datum] = assemble(assembly, offers);
  }
  session.frames.keep_at_most(2 * arrays);
  std::vector<Datum> own;
  for (const DatumId datum : data) {
    const std::vector<DatumId>& axes = description.data[datum].grid.coordinates;
    // An incoherent read of one rank may lack the coordinates.
    const bool has_axes = std::ranges::all_of(axes, [&](DatumId axis) { return parts.contains(axis); });
    for (Datum part : parts[datum]) {
      for (std::size_t i = 0; has_axes && i < axes.size(); ++i) add_coordinates(part, parts[axes[i]].at(0));
      own.push_back(std::move(part));
    }
  }
  return own;
}

Snapshot collect(JobSession& session, const ReadRequest& request, const wire::ReplyT& reply,
                 const OfferedFrames& offers, const Wait& wait) {
  Snapshot snapshot{{reply.date, reply.place}, {}};
  session.puller.take_transfer();
  session.all_gather([&] {
    snapshot.data = collect_own(session, request.data, request.query, reply, offers, wait, session.options.team.rank);
    return "";
  });
  snapshot.transfer = session.puller.take_transfer();
  return snapshot;
}

wire::ReplyT SnapshotReader::shapes(const std::vector<std::string>& ids) {
  return session_->call(wire::ShapesCallT{.ids = ids});
}

void SnapshotReader::remember(const wire::ReplyT& reply) {
  for (const auto& found : reply.readings) {
    if (found->global_shape.empty()) continue;
    wire::DatumReadingT& known = known_shapes_[found->datum];
    known.datum = found->datum;
    known.type = found->type;
    known.global_shape = found->global_shape;
    known.coverage = found->coverage;
  }
}

// The ranks write at the same time, so only a field with no overlap can be written in place. A field with holes is not
// written in place either, since filling the holes would need another pass.
OfferedFrames SnapshotReader::make_offers(ReadRequest& request, const Share& share) {
  // A share's size depends on how many consumers there are, and not on what the others want.
  const auto own = static_cast<std::size_t>(session_->options.team.rank);
  request.query.consumers.resize(session_->options.team.size);
  request.query.consumers[own] = std::make_unique<wire::ConsumerT>(consumer_for(share, {}));
  OfferedFrames offers;
  for (const DatumId datum : request.data) {
    const auto known = known_shapes_.find(datum);
    if (known == known_shapes_.end()) continue;
    const schema::Datum& described = session_->description().data[datum];
    std::optional<std::int64_t> bytes;
    try {
      bytes = bytes_of_share(request.query, described, known->second, own);
    } catch (const std::invalid_argument&) {
      continue;  // the field's shape may have changed, so the ranks decide
    }
    if (!session_->data_connections.shares_memory() || !is_tiled(known->second)) {
      check_room(bytes, described.id);
    } else {
      (offers[datum] = session_->frames.take(bytes, true, described.id))->offered = true;
    }
  }
  return offers;
}

Snapshot SnapshotReader::get(const std::vector<std::string>& ids, const Selection& selection, bool as_doubles) {
  JobSession& session = *session_;
  Wait wait(session.options);
  ReadRequest request(session, "get", ids, query_for(selection));
  request.query.as_doubles = as_doubles;
  const auto is_new = [&](DatumId datum) {
    return session.description().data[datum].kind == schema::DatumKind::field && !known_shapes_.contains(datum);
  };
  if (std::ranges::any_of(request.data, is_new)) remember(session.on_first_process([&] { return shapes(ids); }));

  for (bool in_place = true;; in_place = false) {
    OfferedFrames offers;

    try {
      add_consumers(
          session,
          [&] {
            return consumer_for(selection.share,
                                offers = in_place ? make_offers(request, selection.share) : OfferedFrames());
          },
          request.query);
    } catch (const Error&) {
      known_shapes_.clear();  // the field may shrink
      throw;
    }

    const wire::ReplyT reply =
        session.on_first_process([&] { return session.connection.call(call_for(ids, request.query), wait); });
    for (const auto& [datum, frame] : offers) frame->offered = false;
    remember(reply);

    const bool holds_the_lease = reply.lease != 0 && session.is_first();
    std::jthread renewer;
    if (holds_the_lease && session.options.team.size > 1)
      renewer = renew_lease(session.context, session.connection.contact(), reply.lease);
    const Lease lease(holds_the_lease ? &session.connection : nullptr, reply.id);
    // A field that has just gained an overlap or a hole is read again, in chunks.
    if (std::ranges::none_of(reply.readings, [](const auto& found) { return found->in_place && !is_tiled(*found); })) {
      return collect(session, request, reply, offers, wait);
    }
  }
}

}  // namespace steer::client
