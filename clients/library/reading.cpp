#include "clients/library/reading.hpp"

#include <algorithm>

#include "clients/library/assembly.hpp"
#include "clients/library/lease_keeper.hpp"

namespace steer::client {
namespace {

using schema::DatumId;
using schema::say;

static_assert(static_cast<int>(Type::boolean) == static_cast<int>(schema::Type::boolean));
static_assert(static_cast<int>(Datum::Kind::mesh) == static_cast<int>(schema::DatumKind::mesh));
static_assert(static_cast<int>(Share::Kind::block_cyclic) ==
              static_cast<int>(redistribution::Share::Kind::block_cyclic));

std::unique_ptr<wire::ConsumerT> consumer_for(const Share& share, const Offers& offers) {
  auto consumer = std::make_unique<wire::ConsumerT>();
  consumer->share = static_cast<std::uint8_t>(share.kind);
  for (const auto& [offset, shape] : share.boxes)
    consumer->boxes.push_back(std::make_unique<wire::PartT>(wire::PartT{{}, offset, shape}));
  for (const auto& [block, processes, position] : share.cycles)
    consumer->cycles.emplace_back(block, processes, position);
  for (const auto& [datum, frame] : offers) {
    wire::FrameT& offer = *consumer->frames.emplace_back(std::make_unique<wire::FrameT>());
    offer.datum = datum;
    offer.memory = frame->memory->offer();
  }
  return consumer;
}

template <typename Work>
auto reading(const std::string& id, Work work) {
  try {
    return work();
  } catch (const std::invalid_argument& failure) {
    throw Error(Error::Kind::refused, say("cannot read {}: {}", id, failure.what()));
  }
}

std::vector<Datum> assemble(const Assembly& assembly, const Offers& offers) {
  const schema::Datum& described = assembly.described;
  const wire::ReadingT& found = assembly.errand.reading;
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
}

void add_coordinates(Datum& field, const Datum& axis) {
  const std::int64_t extent = field.global_shape.at(field.grid.coordinates.size());
  if (axis.shape[0] != extent && (!field.on_cells || axis.shape[0] != extent + 1)) {
    throw Error(Error::Kind::refused, say("cannot read {}: axis {} has the extent {}, and its coordinates {} have {}. "
                                          "Publish one for each index, or for each edge of the cells.",
                                          field.id, field.grid.coordinates.size(), extent, axis.id, axis.shape[0]));
  }
  std::vector<double>& numbers = field.grid.coordinates.emplace_back();
  if (axis.type == Type::float32) numbers.assign(axis.values<float>().begin(), axis.values<float>().end());
  if (axis.type == Type::float64) numbers.assign(axis.values<double>().begin(), axis.values<double>().end());
}

void add_axes(const schema::Description& description, const std::vector<DatumId>& data, wire::QueryT& query) {
  query.coordinates.clear();
  for (const DatumId datum : data) {
    const std::vector<DatumId>& axes = description.data[datum].grid.coordinates;
    query.coordinates.insert(query.coordinates.end(), axes.begin(), axes.end());
  }
}

}  // namespace

wire::QueryT query_for(const Selection& selection) {
  wire::QueryT query;
  for (const auto& [begin, end] : selection.region) {
    // A negative end is an empty range, and must not pass for the mark of an open one.
    query.region.emplace_back(begin, end ? std::max<std::int64_t>(*end, 0) : redistribution::Selection::to_the_end);
  }
  query.stride = selection.stride;
  query.type = selection.type ? static_cast<std::uint8_t>(*selection.type) : 0;
  query.columns = selection.columns;
  query.owners = selection.owners;
  for (const auto& [low, high] : selection.box) query.box.insert(query.box.end(), {low, high});
  return query;
}

void add_consumers(Session& session, const Share& share, const Offers& offers, wire::QueryT& query) {
  query.consumers.clear();
  for (const std::string& part :
       session.together([&] { return protocol::encode(protocol::body_of(std::move(*consumer_for(share, offers)))); })) {
    auto envelope = protocol::decode(part);
    if (!envelope || envelope->body.AsConsumer() == nullptr)
      throw Error(Error::Kind::refused, "the client's processes make different calls. Make the same on each.");
    query.consumers.push_back(std::make_unique<wire::ConsumerT>(std::move(*envelope->body.AsConsumer())));
  }
}

wire::CallT call_for(const std::vector<std::string>& ids, wire::QueryT& query) {
  wire::CallT call = make_call(wire::Verb::get, ids);
  call.query = protocol::encode(protocol::body_of(std::move(query)));
  query = protocol::decode_query(call.query);
  return call;
}

std::string release_of(const wire::ReadingT& reading) {
  schema::Date date;
  for (const wire::Doublet& doublet : reading.release) date.push_back({doublet.point(), doublet.turn()});
  return say("{}#{}", schema::to_text(date), reading.mutation);
}

Snapshot collect(Session& session, const std::vector<std::string>& ids, wire::QueryT& query, const wire::ReplyT& reply,
                 const Offers& offers, const Wait& wait) {
  Snapshot snapshot{{reply.date, reply.place}, {}};
  session.together([&] {
    const schema::Description& description = session.description();
    const std::vector<DatumId> asked = session.data_called(ids);
    add_axes(description, asked, query);
    std::map<DatumId, std::vector<Datum>> parts;
    std::size_t arrays = 0;
    for (const auto& found : reply.readings) {
      const schema::Datum& described = description.data.at(found->datum);
      const Assembly assembly{{reply, *found, described.id, wait},
                              described,
                              query,
                              static_cast<std::size_t>(session.options.team.rank),
                              session.puller,
                              session.frames};
      arrays += described.has_columns() ? described.columns.size() + schema::topology_columns.size() : 1;
      parts[found->datum] = reading(described.id, [&] { return assemble(assembly, offers); });
    }
    session.frames.keep_at_most(2 * arrays);
    for (const DatumId datum : asked) {
      for (Datum part : parts[datum]) {
        for (const DatumId axis : description.data[datum].grid.coordinates) add_coordinates(part, parts[axis].at(0));
        snapshot.data.push_back(std::move(part));
      }
    }
    return "";
  });
  return snapshot;
}

wire::ReplyT Reader::survey(const std::vector<std::string>& ids) {
  return session_->call(make_call(wire::Verb::survey, ids));
}

void Reader::remember(const wire::ReplyT& reply) {
  for (const auto& found : reply.readings) {
    if (found->global_shape.empty()) continue;
    wire::ReadingT& outline = outlines_[found->datum];
    outline.datum = found->datum;
    outline.type = found->type;
    outline.global_shape = found->global_shape;
    outline.coverage = found->coverage;
  }
}

// The ranks write at once, so only a field with no overlap can be written in place. Holes would need a pass of their
// own.
Offers Reader::make_offers(const std::vector<DatumId>& data, const wire::QueryT& query) {
  Offers offers;
  for (const DatumId datum : data) {
    const auto outline = outlines_.find(datum);
    if (outline == outlines_.end()) continue;
    const schema::Datum& described = session_->description().data[datum];
    std::optional<std::int64_t> bytes;
    try {
      bytes = bytes_of_share(query, described, outline->second, static_cast<std::size_t>(session_->options.team.rank));
    } catch (const std::invalid_argument&) {
      continue;  // its shape may have changed, so the ranks are the judges
    }
    if (!session_->shares_memory || !is_tiled(outline->second)) {
      check_room(bytes, described.id);
    } else {
      (offers[datum] = session_->frames.take(bytes, true, described.id))->offered = true;
    }
  }
  return offers;
}

Snapshot Reader::get(const std::vector<std::string>& ids, const Selection& selection) {
  Session& session = *session_;
  Wait wait(session.options);
  std::vector<DatumId> data;
  session.together([&] { return data = session.data_called(ids), ""; });
  const auto is_new = [&](DatumId datum) {
    return session.description().data[datum].kind == schema::DatumKind::field && !outlines_.contains(datum);
  };
  if (std::ranges::any_of(data, is_new)) remember(session.through_the_first([&] { return survey(ids); }));

  wire::QueryT query = query_for(selection);
  add_axes(session.description(), data, query);
  for (bool in_place = true;; in_place = false) {
    Offers offers;
    add_consumers(session, selection.share, {}, query);
    try {
      session.together([&] { return offers = in_place ? make_offers(data, query) : Offers(), ""; });
    } catch (const Error&) {
      outlines_.clear();  // the field may shrink
      throw;
    }
    add_consumers(session, selection.share, offers, query);
    const wire::ReplyT reply =
        session.through_the_first([&] { return session.connection.call(call_for(ids, query), wait); });
    for (const auto& [datum, frame] : offers) frame->offered = false;
    remember(reply);

    const bool holds_the_lease = reply.lease != 0 && session.is_first();
    std::optional<LeaseKeeper> keeper;
    if (holds_the_lease && session.options.team.size > 1)
      keeper.emplace(session.context, session.connection.contact(), reply.lease);
    const Lease lease(holds_the_lease ? &session.connection : nullptr, reply.id);
    // A layout that has just gained an overlap or a hole is read again, in parcels.
    if (std::ranges::none_of(reply.readings, [](const auto& found) { return found->in_place && !is_tiled(*found); })) {
      return collect(session, ids, query, reply, offers, wait);
    }
  }
}

}  // namespace steer::client
