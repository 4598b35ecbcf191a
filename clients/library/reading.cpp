#include "clients/library/reading.hpp"

#include <algorithm>
#include <set>

#include "clients/library/assembly.hpp"
#include "clients/library/questions.hpp"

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
  if (protocol::sampling_of(assembly.query, found.datum) != nullptr)
    return {assemble_samples(assembly, std::move(head))};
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

void add_axis(Datum& field, const Datum& axis) {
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

void add_consumers(JobSession& session, const std::function<wire::ConsumerT()>& own, wire::QueryT& query) {
  const std::vector<std::string> parts = session.all_gather([&] { return protocol::bytes_of(own()); });
  query.consumers.clear();
  for (const std::string& part : parts)
    query.consumers.push_back(std::make_unique<wire::ConsumerT>(decode_gathered<wire::ConsumerT>(part)));
}

std::string release_of(const wire::DatumReadingT& reading) {
  return base::format("{}#{}", schema::to_text(protocol::from_wire(reading.release)), reading.mutation);
}

Parts assemble_parts(JobSession& session, const schema::Description& description, const std::vector<DatumId>& data,
                     const wire::QueryT& query, const wire::ReplyT& reply, const OfferedFrames& offers,
                     const Wait& wait, std::size_t consumer) {
  const std::set<DatumId> wanted(data.begin(), data.end());
  Parts parts;
  std::size_t arrays = 0;
  for (const auto& found : reply.readings) {
    if (!wanted.contains(found->datum) && std::ranges::count(query.coordinates, found->datum) == 0) continue;
    const schema::Datum& described = description.data.at(found->datum);
    const Assembly assembly{
        {reply, *found, described.id, wait}, described, query, consumer, session.puller, session.frames};
    arrays += described.has_columns() ? described.columns.size() + schema::topology_columns.size() : 1;
    parts[found->datum] = assemble(assembly, offers);
  }
  session.frames.keep_at_most(2 * arrays);
  for (const DatumId datum : data) {
    for (Datum& part : parts[datum]) add_coordinates(description.data[datum], parts, part);
  }
  return parts;
}

void add_coordinates(const schema::Datum& described, const Parts& parts, Datum& field) {
  const std::vector<DatumId>& axes = described.grid.coordinates;
  // An incoherent read of one rank may lack the coordinates.
  if (!std::ranges::all_of(axes, [&](DatumId axis) { return parts.contains(axis) && !parts.at(axis).empty(); })) return;
  for (const DatumId axis : axes) add_axis(field, parts.at(axis).front());
  if (const auto face = described.grid.face_axis; face && !axes.empty())
    field.grid.coordinates[*face].resize(field.global_shape[*face]);
}

std::optional<Snapshot> collect(JobSession& session, const ReadRequest& request, const wire::ReplyT& reply,
                                const OfferedFrames& offers, const Wait& wait) {
  Snapshot snapshot{{reply.date, reply.place}, {}};
  session.puller.take_transfer();
  const std::vector<std::string> outcomes = session.all_gather([&] {
    Parts parts = assemble_parts(session, request.description(), request.fetched, request.query, reply, offers, wait,
                                 session.options.team.rank);
    for (auto step = request.steps.rbegin(); step != request.steps.rend(); ++step) {
      if (!(*step)(request, reply, parts)) return "moved";
    }
    for (const DatumId datum : request.data) std::ranges::move(parts[datum], std::back_inserter(snapshot.data));
    return "";
  });
  snapshot.transfer = session.puller.take_transfer();
  return std::ranges::count(outcomes, "moved") == 0 ? std::optional(std::move(snapshot)) : std::nullopt;
}

wire::ReplyT SnapshotReader::shapes(const std::vector<std::string>& ids) {
  return session_->call(wire::ShapesCallT{.ids = ids});
}

void SnapshotReader::remember(const wire::ReplyT& reply) {
  for (const auto& found : reply.readings) {
    if (found->global_shape.empty() || found->datum >= session_->description().data.size()) continue;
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
  for (const DatumId datum : request.fetched) {
    const schema::Datum& described = request.description().data[datum];
    const auto known = known_shapes_.find(described.source.value_or(datum));
    if (known == known_shapes_.end() || protocol::sampling_of(request.query, datum) != nullptr) continue;
    wire::DatumReadingT expected = known->second;
    expected.datum = datum;
    if (described.expression) expected.type = static_cast<std::uint8_t>(described.type);
    std::optional<std::int64_t> bytes;
    try {
      bytes = bytes_of_share(request.query, described, expected, own);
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

// A question about a field is made for its grid as it was a moment ago. If that keeps changing, the field is fetched.
Snapshot SnapshotReader::get(const std::vector<std::string>& ids, const Selection& selection, bool as_doubles) {
  constexpr int most_attempts = 4;
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    ReadRequest request(*session_, "get", ids, query_for(selection));
    request.query.as_doubles = as_doubles;
    plan_questions(*session_, *this, selection, attempt >= 2 ? Fetch::everything : Fetch::the_answer, request);
    if (auto snapshot = take(request, selection)) return std::move(*snapshot);
  }
  throw Error(Error::Kind::refused, explain_moved_grid("Pause the job first."));
}

std::optional<Snapshot> SnapshotReader::take(ReadRequest& request, const Selection& selection) {
  JobSession& session = *session_;
  Wait wait(session.options);
  std::vector<std::string> unknown;
  for (const DatumId datum : request.fetched) {
    const DatumId stored = request.description().data[datum].source.value_or(datum);
    const schema::Datum& described = session.description().data[stored];
    if (described.kind == schema::DatumKind::field && !known_shapes_.contains(stored)) unknown.push_back(described.id);
  }
  if (!unknown.empty()) remember(session.on_first_process([&] { return shapes(unknown); }));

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

    const wire::ReplyT reply = session.on_first_process([&] { return session.connection.call(request.call(), wait); });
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
